//! The global allocator: the system's, but with a limit, and with a message when it fails.
//!
//! Small objects come from arenas, so this sees only arenas and large blocks.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicIsize};

use super::exit::Stop;
use super::os;

/// Huge pages save faults and address translations, but would waste too much of a smaller block.
const MIN_BYTES_FOR_HUGE_PAGES: usize = 4 << 20;

#[cfg_attr(feature = "standalone", global_allocator)]
static ALLOCATOR: Allocator =
    Allocator { is_limited: AtomicBool::new(false), bytes_left: AtomicIsize::new(0) };

struct Allocator {
    is_limited: AtomicBool,
    bytes_left: AtomicIsize,
}

pub(super) fn limit_to(bytes: usize) {
    ALLOCATOR.bytes_left.store(bytes.min(isize::MAX as usize / 2) as isize, Relaxed);
    ALLOCATOR.is_limited.store(true, Relaxed);
}

impl Allocator {
    #[inline]
    fn spend(&self, bytes: isize) {
        if self.is_limited.load(Relaxed) && self.bytes_left.fetch_sub(bytes, Relaxed) < bytes {
            self.is_limited.store(false, Relaxed);
            Stop::MemoryLimit.now();
        }
    }
}

#[inline]
fn granted(block: *mut u8, size: usize) -> *mut u8 {
    if block.is_null() {
        Stop::OutOfMemory.now();
    }
    if size >= MIN_BYTES_FOR_HUGE_PAGES {
        os::prefer_huge_pages(block, size);
    }
    block
}

// SAFETY: each method passes its caller's promises on to the system's allocator, and none unwinds.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        self.spend(layout.size() as isize);
        granted(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        self.spend(new_size as isize - layout.size() as isize);
        granted(unsafe { System.realloc(block, layout, new_size) }, new_size)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        self.spend(-(layout.size() as isize));
        unsafe { System.dealloc(block, layout) }
    }
}
