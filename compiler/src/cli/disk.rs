//! The real file system, as the loader sees it.

use std::cell::RefCell;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use kpc_core::load::{Files, STANDARD_INPUT};

/// More than the compiler accepts, so that a file without end is refused as too large.
const MAX_READ_BYTES: u64 = 257 << 20;

#[derive(Default)]
pub struct Disk {
    files_read: RefCell<Vec<PathBuf>>,
    /// A file that has been looked at, and awaits its real reading. It may be a pipe, which gives its bytes once.
    previewed: RefCell<Option<(PathBuf, Vec<u8>)>>,
}

impl Disk {
    pub fn preview(&self, path: &Path) -> io::Result<Vec<u8>> {
        let bytes = self.read(path)?;
        self.supply(path, bytes.clone());
        Ok(bytes)
    }

    /// Makes the next reading of a path give these bytes.
    pub fn supply(&self, path: &Path, bytes: Vec<u8>) {
        self.previewed.replace(Some((path.to_owned(), bytes)));
    }

    pub fn files_read(&self) -> Vec<PathBuf> {
        self.files_read.borrow().clone()
    }
}

impl Files for Disk {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        if let Some((_, bytes)) = self.previewed.borrow_mut().take_if(|(previewed, _)| previewed == path) {
            return Ok(bytes);
        }
        let reader: Box<dyn Read> = if path == STANDARD_INPUT {
            Box::new(io::stdin())
        } else {
            self.files_read.borrow_mut().push(path.to_owned());
            Box::new(File::open(path)?)
        };
        let mut bytes = Vec::new();
        reader.take(MAX_READ_BYTES).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    fn identify(&self, path: &Path) -> Option<PathBuf> {
        path.canonicalize().ok().filter(|real| !real.is_dir())
    }

    fn is_folder(&self, path: &Path) -> bool {
        path.is_dir()
    }

    fn link_target(&self, path: &Path) -> Option<PathBuf> {
        path.is_symlink().then(|| self.identify(path))?
    }

    fn list(&self, folder: &Path) -> Vec<PathBuf> {
        // The empty path, which is the folder of a bare file name, cannot be opened.
        let entries = Path::new(".").join(folder).read_dir().into_iter().flatten().flatten();
        entries.map(|entry| folder.join(entry.file_name())).collect()
    }
}
