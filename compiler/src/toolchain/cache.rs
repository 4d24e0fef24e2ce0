//! The folder where runtime libraries and stubs for other targets are kept.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};
use std::{env, io};

use kpc_core::diagnostic::Diagnostic;

use super::target::Target;
use crate::scratch::Scratch;

/// A digest of everything that goes into the library, so that versions of kpc can share one cache.
const KEY: &str = env!("KPC_RUNTIME_KEY");
/// The same, of what else goes into the stubs.
const STUBS_KEY: &str = env!("KPC_STUBS_KEY");

/// The place of one target's files.
pub struct Cache {
    folder: PathBuf,
}

impl Cache {
    pub fn locate(target: Target) -> Result<Self, Diagnostic> {
        let root = user_cache_folder().ok_or_else(|| {
            Diagnostic::error("cacheNotWritable", "cannot find a cache folder for the runtime library")
                .hint("set XDG_CACHE_HOME to a folder's absolute path")
        })?;
        Ok(Self { folder: root.join("kpc").join(KEY).join(target.name()) })
    }

    /// Each file appears whole or not at all, so reading it needs no lock.
    pub fn library(&self) -> PathBuf {
        self.folder.join("libkpc_runtime.a")
    }

    pub fn stubs(&self) -> PathBuf {
        self.folder.join(format!("{STUBS_KEY}.stubs"))
    }

    pub fn store_stubs(&self, contents: &[u8]) -> Result<(), Diagnostic> {
        let store = || {
            fs::create_dir_all(&self.folder)?;
            let scratch = Scratch::inside(&self.folder)?;
            let draft = scratch.path().join("draft");
            fs::write(&draft, contents)?;
            fs::rename(draft, self.stubs())
        };
        store().map_err(|cause| self.failure(&cause))
    }

    /// Keeps other processes from filling the cache until the file is dropped.
    pub fn lock(&self, before_waiting: impl FnOnce()) -> Result<File, Diagnostic> {
        let acquire = || {
            fs::create_dir_all(&self.folder)?;
            let file = File::create(self.folder.join("lock"))?;
            // A file system without locks costs only a repeated build.
            if let Err(TryLockError::WouldBlock) = file.try_lock() {
                before_waiting();
                file.lock()?;
            }
            Ok(file)
        };
        acquire().map_err(|cause| self.failure(&cause))
    }

    /// Stores the library that `build` makes in the empty folder that it is given.
    pub fn fill(&self, build: impl FnOnce(&Path) -> Result<PathBuf, Diagnostic>) -> Result<(), Diagnostic> {
        let scratch = Scratch::inside(&self.folder).map_err(|cause| self.failure(&cause))?;
        fs::rename(build(scratch.path())?, self.library()).map_err(|cause| self.failure(&cause))
    }

    fn failure(&self, cause: &io::Error) -> Diagnostic {
        Diagnostic::error("cacheNotWritable", format!("cannot write to {}: {cause}", self.folder.display()))
            .hint("set XDG_CACHE_HOME to a folder that you can write to")
    }
}

fn user_cache_folder() -> Option<PathBuf> {
    let variable = |name| env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    variable("XDG_CACHE_HOME").or_else(|| match env::consts::OS {
        "windows" => variable("LOCALAPPDATA"),
        "macos" => Some(env::home_dir()?.join("Library/Caches")),
        _ => Some(env::home_dir()?.join(".cache")),
    })
}
