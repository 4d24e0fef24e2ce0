//! The `files` module. It follows a symbolic link only where that is the folder to list or to walk.

use std::fs::{self, FileType};
use std::io::{self, ErrorKind};

use super::io::descriptors::with_descriptor;
use super::io::seconds_at;
use super::path::joined;
use crate::builtin::builtins;
use crate::program::output::reason;
use crate::value::stream::Recipe;
use crate::value::typed::Role;
use crate::value::{Array, Object, Outcome, Str, Stream, Thrown, Value, throw};

builtins! {
    pub static FILES in "files";

    /// The names in a folder, sorted.
    acts list(path: &Str) -> Array =
        |path| entries(path).map(|entries| entries.iter().map(|(name, _)| name.as_str().into()).collect::<Array>());
    /// The path of everything inside a folder, at any depth: in order of name, with each folder before what it
    /// holds. Links are listed and not followed. For a file, it is just that file.
    acts walk(path: &Str) -> Stream = walk;
    /// `{kind:, size:, modified:}`, or null if nothing is there. The kind is `"file"`, `"folder"` or `"link"`,
    /// the size is in bytes, and the time is as `io/now` gives it.
    acts info(path: &Str) -> Value = info;
    /// Makes a folder, and any that lead to it. It may exist already.
    acts makeFolder(path: &Str) -> () =
        |path| fs::create_dir_all(path.as_str()).map_err(|cause| failure("writeFailed", path, &cause));
    /// Deletes a file, a link or an empty folder, or with `recursive` a folder and all that it holds.
    acts remove(path: &Str, recursive: bool [named] = false) -> () =
        |path, recursive| remove(path.as_str(), recursive).map_err(|cause| failure("removeFailed", path, &cause));
}

#[cold]
fn failure(error_type: &str, path: &Str, cause: &io::Error) -> Thrown {
    throw(error_type, [("path", path.into()), ("reason", reason(cause))])
}

fn entries(folder: &Str) -> Outcome<Vec<(String, FileType)>> {
    let unreadable = |cause| failure("readFailed", folder, &cause);
    let mut entries = Vec::new();
    for entry in with_descriptor(|| fs::read_dir(folder.as_str())).map_err(unreadable)? {
        let entry = entry.map_err(unreadable)?;
        // An altered name would lead to another file, or to none.
        let name = entry.file_name().into_string().map_err(|name| {
            unreadable(io::Error::other(format!("it holds the name {name:?}, which is not UTF-8")))
        })?;
        entries.push((name, entry.file_type().map_err(unreadable)?));
    }
    entries.sort_unstable_by(|(a, _), (b, _)| a.cmp(b));
    Ok(entries)
}

fn walk(path: &Str) -> Outcome<Stream> {
    let metadata = fs::metadata(path.as_str()).map_err(|cause| failure("readFailed", path, &cause))?;
    if metadata.is_dir() {
        Walk::after((path.into(), Value::NULL))
    } else {
        Ok(Stream::ready::<Walk>(path.into(), (Value::NULL, Value::NULL)))
    }
}

/// A folder is read only when the stream goes past it, so a program may remove or skip what it has just seen.
struct Walk;

impl Recipe for Walk {
    /// The folder to enter or null, and the paths that wait: null, or `[path, isFolder, others]`.
    type State = (Value, Value);

    fn after((folder, mut waiting): Self::State) -> Outcome<Stream> {
        if let Some(folder) = folder.downcast_ref::<Str>() {
            for (name, kind) in entries(folder)?.iter().rev() {
                waiting =
                    [joined(folder.as_str(), name).as_str().into(), kind.is_dir().into(), waiting].into();
            }
        }
        let Some([path, is_folder, others]) = waiting.downcast_ref().map(Array::elements) else {
            return Ok(Stream::empty());
        };
        let to_enter = if is_folder.require_bool(Role::Operand)? { path.clone() } else { Value::NULL };
        Ok(Stream::ready::<Self>(path.clone(), (to_enter, others.clone())))
    }
}

fn info(path: &Str) -> Outcome {
    let metadata = match fs::symlink_metadata(path.as_str()) {
        Ok(metadata) => metadata,
        Err(cause) if matches!(cause.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
            return Ok(Value::NULL);
        }
        Err(cause) => return Err(failure("readFailed", path, &cause)),
    };
    let kind = match metadata.file_type() {
        kind if kind.is_symlink() => "link",
        kind if kind.is_dir() => "folder",
        _ => "file",
    };
    let modified = metadata.modified().map_err(|cause| failure("readFailed", path, &cause))?;
    let (size, modified) = (metadata.len() as f64, seconds_at(modified));
    Ok(Object::from_iter([("kind", kind.into()), ("size", size.into()), ("modified", modified.into())])
        .into())
}

fn remove(path: &str, is_recursive: bool) -> io::Result<()> {
    // With a separator after it, a link's path would stand for its target.
    let path = std::path::Path::new(path).components().as_path();
    match fs::symlink_metadata(path)?.file_type() {
        kind if kind.is_dir() && is_recursive => fs::remove_dir_all(path),
        kind if kind.is_dir() => fs::remove_dir(path),
        // Windows counts a link to a folder as a folder.
        kind if kind.is_symlink() && cfg!(windows) => fs::remove_file(path).or_else(|_| fs::remove_dir(path)),
        _ => fs::remove_file(path),
    }
}
