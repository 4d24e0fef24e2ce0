//! Writes a file so that a failure leaves the earlier contents whole.

use std::fs::{self, File, Permissions};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

/// A symbolic link is followed, and the file keeps its permissions.
pub(super) fn replace(path: &Path, contents: &[u8]) -> io::Result<()> {
    match fs::metadata(path) {
        Ok(existing) if existing.is_file() && !is_descriptor(path) => {
            // Renaming asks only the folder's leave, and would get round a read-only file.
            File::options().write(true).open(path)?;
            write_beside_and_rename(&fs::canonicalize(path)?, contents, Some(existing.permissions()))
        }
        Err(cause) if cause.kind() == ErrorKind::NotFound && !path.is_symlink() => {
            write_beside_and_rename(path, contents, None)
        }
        // A device, a pipe or an open descriptor cannot be replaced, only added to.
        _ => File::options().append(true).create(true).open(path)?.write_all(contents),
    }
}

/// Whether the path names something that the process has open, which may be a regular file.
fn is_descriptor(path: &Path) -> bool {
    ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self/fd"].into_iter().any(|name| path.starts_with(name))
}

fn write_beside_and_rename(path: &Path, contents: &[u8], permissions: Option<Permissions>) -> io::Result<()> {
    let (draft, mut file) = create_beside(path)?;
    let written = permissions
        .map_or(Ok(()), |permissions| file.set_permissions(permissions))
        .and_then(|()| file.write_all(contents));
    drop(file);
    written.and_then(|()| fs::rename(&draft, path)).inspect_err(|_| drop(fs::remove_file(&draft)))
}

fn create_beside(path: &Path) -> io::Result<(PathBuf, File)> {
    let mut attempt = 0_u64;
    loop {
        let draft = path.with_file_name(format!(".kpc-{}-{attempt}.tmp", std::process::id()));
        match File::create_new(&draft) {
            Err(cause) if cause.kind() == ErrorKind::AlreadyExists => attempt += 1,
            created => return created.map(|file| (draft, file)),
        }
    }
}
