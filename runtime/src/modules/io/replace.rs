//! Writes a file so that a failure leaves the earlier contents whole.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::descriptors::with_descriptor;
use crate::program::os;

/// A symbolic link is followed, and the file keeps its permissions, its owner and its other names.
pub(super) fn replace(path: &Path, contents: &[u8]) -> io::Result<()> {
    match fs::metadata(path) {
        Ok(existing) if existing.is_file() && !is_descriptor(path) => replace_regular_file(path, contents),
        Err(cause) if cause.kind() == ErrorKind::NotFound && !path.is_symlink() => {
            Draft::beside(path)?.move_to(path, contents)
        }
        // A device, a pipe or an open descriptor cannot be replaced, only added to.
        _ => super::append(path, contents),
    }
}

/// Whether the path names something that the process has open, which may be a regular file.
fn is_descriptor(path: &Path) -> bool {
    ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self/fd"].into_iter().any(|name| path.starts_with(name))
}

fn replace_regular_file(path: &Path, contents: &[u8]) -> io::Result<()> {
    // Renaming asks only the folder's leave, and would get round a read-only file.
    let open = || with_descriptor(|| File::options().write(true).open(path));
    let (old, path) = (open()?, fs::canonicalize(path)?);
    let replaced = match Draft::beside(&path) {
        Ok(draft) if !os::pass_on_identity(&old, &draft.file)? => return overwrite(old, contents),
        draft => {
            // Windows may refuse to replace a file that is open.
            drop(old);
            draft.and_then(|draft| draft.move_to(&path, contents))
        }
    };
    match replaced.as_ref().map_err(io::Error::kind) {
        // The folder cannot be changed, or the file is a mount point.
        Err(ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem | ErrorKind::ResourceBusy) => {
            overwrite(open()?, contents)
        }
        _ => replaced,
    }
}

/// For a file that a new one cannot stand in for. What needs more space goes first, since that can be undone.
fn overwrite(mut file: File, contents: &[u8]) -> io::Result<()> {
    let old_length = file.seek(SeekFrom::End(0))?;
    let (over, beyond) = contents.split_at(old_length.min(contents.len() as u64) as usize);
    if let Err(cause) = file.write_all(beyond) {
        file.set_len(old_length)?;
        return Err(cause);
    }
    file.rewind()?;
    file.write_all(over)?;
    file.set_len(contents.len() as u64)?;
    sync(&file)
}

/// Some file systems have no way to do it.
fn sync(file: &File) -> io::Result<()> {
    match file.sync_all() {
        Err(cause) if matches!(cause.kind(), ErrorKind::Unsupported | ErrorKind::InvalidInput) => Ok(()),
        synced => synced,
    }
}

/// A new file, which is removed unless it takes another's place.
struct Draft {
    file: File,
    path: Option<PathBuf>,
}

impl Draft {
    fn beside(destination: &Path) -> io::Result<Self> {
        let mut attempt = 0_u64;
        loop {
            let path = destination.with_file_name(format!(".kpc-{}-{attempt}.tmp", std::process::id()));
            match with_descriptor(|| File::create_new(&path)) {
                Err(cause) if cause.kind() == ErrorKind::AlreadyExists => attempt += 1,
                created => return created.map(|file| Self { file, path: Some(path) }),
            }
        }
    }

    fn move_to(mut self, destination: &Path, contents: &[u8]) -> io::Result<()> {
        self.file.write_all(contents)?;
        // Otherwise a crash could leave the name on a file whose contents never reached the disk.
        sync(&self.file)?;
        if let Some(path) = &self.path {
            fs::rename(path, destination)?;
        }
        self.path = None;
        Ok(())
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        if let Some(path) = &self.path {
            drop(fs::remove_file(path));
        }
    }
}
