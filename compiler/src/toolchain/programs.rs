//! Finds the programs that kpc runs.

use std::env;
use std::path::{self, Path, PathBuf};

/// Finds a program as a shell would. The path is absolute, because the program will run in another folder.
pub fn find(program: impl AsRef<Path>) -> Option<PathBuf> {
    let program = program.as_ref();
    let folders = if program.components().count() > 1 {
        vec![PathBuf::new()]
    } else {
        env::split_paths(&env::var_os("PATH")?).collect()
    };
    let with_suffix = program.with_added_extension(env::consts::EXE_EXTENSION);
    let mut candidates = folders.iter().flat_map(|folder| [folder.join(program), folder.join(&with_suffix)]);
    path::absolute(candidates.find(|candidate| is_executable(candidate))?).ok()
}

#[cfg(unix)]
fn is_executable(path: &Path) -> bool {
    use std::os::unix::fs::PermissionsExt;
    path.metadata().is_ok_and(|file| file.is_file() && file.permissions().mode() & 0o111 != 0)
}

#[cfg(not(unix))]
fn is_executable(path: &Path) -> bool {
    path.is_file()
}
