//! Finds the Kenpali files that some paths stand for.

use std::io;
use std::path::{Path, PathBuf};

use kpc_core::diagnostic::Diagnostic;
use kpc_core::load;

const CODE_EXTENSIONS: [&str; 3] = ["kp", "kpc", "kpcm"];

pub fn is_code(path: &Path) -> bool {
    path.extension()
        .is_some_and(|actual| CODE_EXTENSIONS.iter().any(|code| actual.eq_ignore_ascii_case(code)))
}

/// Each path that is not a folder, and the wanted files under each that is, in order and without repeats.
/// A folder that cannot be read adds to `errors`, and stops nothing.
pub fn expand(paths: &[PathBuf], is_wanted: fn(&Path) -> bool, errors: &mut Vec<Diagnostic>) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for path in paths {
        if path != load::STANDARD_INPUT && path.is_dir() {
            search(path, is_wanted, &mut files, errors);
        } else {
            files.push(path.clone());
        }
    }
    let mut seen = rustc_hash::FxHashSet::default();
    files.retain(|file| seen.insert(file.canonicalize().unwrap_or_else(|_| file.clone())));
    files
}

/// Symbolic links are passed over, because they may lead out of the folder or round in a circle.
fn search(
    folder: &Path,
    is_wanted: fn(&Path) -> bool,
    files: &mut Vec<PathBuf>,
    errors: &mut Vec<Diagnostic>,
) {
    let mut entries = match folder.read_dir().and_then(Iterator::collect::<io::Result<Vec<_>>>) {
        Ok(entries) => entries,
        Err(cause) => return errors.push(load::unreadable(&folder.to_string_lossy(), &cause)),
    };
    entries.sort_by_key(|entry| entry.file_name());
    for entry in entries {
        let name = entry.file_name();
        let is_hidden = name.as_encoded_bytes().starts_with(b".");
        let path = if folder == "." { name.into() } else { entry.path() };
        match entry.file_type() {
            _ if is_hidden => {}
            Ok(kind) if kind.is_dir() && !is_generated(&path) => search(&path, is_wanted, files, errors),
            Ok(kind) if kind.is_file() && is_wanted(&path) => files.push(path),
            _ => {}
        }
    }
}

/// Cargo and other tools mark the folders that they fill.
fn is_generated(folder: &Path) -> bool {
    folder.ends_with("node_modules") || folder.join("CACHEDIR.TAG").exists()
}
