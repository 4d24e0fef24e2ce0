//! What differs between operating systems.

#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

use std::io::Write;

#[cfg(unix)]
pub use self::unix::*;
#[cfg(windows)]
pub use self::windows::*;

/// Writes to standard error. There is nowhere to report a failure.
pub fn write_error(bytes: &[u8]) {
    drop(std::io::stderr().write_all(bytes));
}
