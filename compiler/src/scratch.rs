//! Temporary folders that go away however kpc ends, an interrupt included.

use std::path::{self, Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::{env, fs, io};

use kpc_core::diagnostic::Diagnostic;

/// The folders that exist now.
static LIVE: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

pub struct Scratch(PathBuf);

impl Scratch {
    /// A folder in the system's place for temporary files.
    pub fn new() -> Result<Self, Diagnostic> {
        let parent = env::temp_dir();
        Self::inside(&parent).map_err(|cause| failure(&parent, &cause))
    }

    pub fn inside(parent: &Path) -> io::Result<Self> {
        #[cfg(unix)]
        interrupts::watch();
        // A plain error for the commonest fault: the one from `tempfile` names a folder that never existed.
        let parent = path::absolute(parent)?;
        parent.metadata()?;
        let mut live = live_folders();
        let folder = tempfile::Builder::new().prefix(".kpc-").tempdir_in(parent)?.keep();
        live.push(folder.clone());
        Ok(Self(folder))
    }

    pub fn path(&self) -> &Path {
        &self.0
    }

    pub fn write(&self, name: &str, contents: &[u8]) -> Result<(), Diagnostic> {
        fs::write(self.0.join(name), contents).map_err(|cause| failure(&self.0, &cause))
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        let mut live = live_folders();
        live.retain(|folder| *folder != self.0);
        remove(&self.0);
    }
}

fn live_folders() -> MutexGuard<'static, Vec<PathBuf>> {
    LIVE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Tries again if a tool that is still running adds a file meanwhile.
fn remove(folder: &Path) {
    for _ in 0..10 {
        if fs::remove_dir_all(folder).is_ok() {
            return;
        }
    }
}

fn failure(folder: &Path, cause: &io::Error) -> Diagnostic {
    let message = format!("cannot write temporary files in {}: {cause}", folder.display());
    Diagnostic::error("fileNotWritable", message).hint("TMPDIR chooses the folder for temporary files")
}

#[cfg(unix)]
mod interrupts {
    use std::ffi::c_int;
    use std::sync::Once;
    use std::{mem, ptr, thread};

    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
    use signal_hook::iterator::Signals;
    use signal_hook::low_level::emulate_default_handler;

    /// From now on, a signal that ends kpc first removes the live folders.
    pub fn watch() {
        static STARTED: Once = Once::new();
        STARTED.call_once(|| {
            // The thread registers the signals itself, so that they keep their effect if it cannot start.
            let (ready, wait) = std::sync::mpsc::channel::<()>();
            let _ = thread::Builder::new().spawn(move || {
                let signals = Signals::new([SIGHUP, SIGINT, SIGTERM].into_iter().filter(is_heeded));
                drop(ready);
                if let Some(signal) = signals.ok().and_then(|mut signals| signals.forever().next()) {
                    let live = super::live_folders();
                    live.iter().for_each(|folder| super::remove(folder));
                    let _ = emulate_default_handler(signal);
                }
            });
            let _ = wait.recv();
        });
    }

    /// A signal that is ignored, as under `nohup`, has to stay so for the program that `kpc run` starts.
    fn is_heeded(signal: &c_int) -> bool {
        // SAFETY: all zeros is a valid `sigaction`, and with no new action the call only fills it in.
        unsafe {
            let mut action: libc::sigaction = mem::zeroed();
            libc::sigaction(*signal, ptr::null(), &raw mut action);
            action.sa_sigaction != libc::SIG_IGN
        }
    }
}
