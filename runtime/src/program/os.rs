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

/// Huge pages save faults and address translations, but would waste too much of a smaller block.
const MIN_BYTES_FOR_HUGE_PAGES: usize = 4 << 20;

/// Only Linux takes this advice.
#[inline]
pub fn prefer_huge_pages(_block: *mut u8, size: usize) {
    if size >= MIN_BYTES_FOR_HUGE_PAGES {
        #[cfg(target_os = "linux")]
        advise_huge_pages(_block, size);
    }
}

/// Has the system's allocator give back the pages of its free blocks, which only glibc would otherwise keep.
pub fn trim_allocator() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: this touches no block that is in use.
    unsafe {
        libc::malloc_trim(0);
    }
}

/// Writes to standard error. There is nowhere to report a failure.
pub fn write_error(bytes: &[u8]) {
    drop(std::io::stderr().write_all(bytes));
}
