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

/// Only Linux takes this advice.
#[cfg(not(target_os = "linux"))]
pub fn prefer_huge_pages(_block: *mut u8, _size: usize) {}

/// Writes to standard error. There is nowhere to report a failure.
pub fn write_error(bytes: &[u8]) {
    drop(std::io::stderr().write_all(bytes));
}
