//! Runs the executable that `kpc run` has built.

use std::ffi::OsString;
use std::io;
use std::path::Path;
use std::process::{Command, ExitCode, ExitStatus};

use kpc_core::diagnostic::Diagnostic;

use crate::scratch::Scratch;

/// Runs `executable`, which is inside `scratch`, as though it were the file `source`.
pub fn execute(
    executable: &Path,
    scratch: Scratch,
    source: &Path,
    words: &[OsString],
) -> Result<ExitCode, Diagnostic> {
    start(executable, scratch, source, words).map(exit_code).map_err(|cause| cannot_run(source, &cause))
}

pub fn cannot_run(source: &Path, cause: &io::Error) -> Diagnostic {
    let message = format!("cannot run the executable built from {}: {cause}", source.display());
    Diagnostic::error("cannotRun", message)
        .hint("the target must be this machine's, and the folder TMPDIR must allow executables")
}

#[cfg(unix)]
fn start(executable: &Path, scratch: Scratch, source: &Path, words: &[OsString]) -> io::Result<ExitStatus> {
    use std::os::fd::AsRawFd;
    use std::os::unix::process::CommandExt;

    // Where an open file has a path, the program takes kpc's place, and so gets its signals too.
    let open = std::fs::File::open(executable)?;
    let open_path = format!("/proc/self/fd/{}", open.as_raw_fd());
    if Path::new(&open_path).exists() {
        drop(scratch);
        return Err(Command::new(open_path).arg0(source).args(words).exec());
    }
    Command::new(executable).arg0(source).args(words).status()
}

#[cfg(not(unix))]
fn start(executable: &Path, _scratch: Scratch, _source: &Path, words: &[OsString]) -> io::Result<ExitStatus> {
    Command::new(executable).args(words).status()
}

/// The status as a shell would give it.
fn exit_code(status: ExitStatus) -> ExitCode {
    #[cfg(unix)]
    if let Some(signal) = std::os::unix::process::ExitStatusExt::signal(&status) {
        return ExitCode::from(128 + signal as u8);
    }
    status.code().and_then(|code| u8::try_from(code).ok()).map_or(ExitCode::FAILURE, ExitCode::from)
}
