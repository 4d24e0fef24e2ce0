//! Counts the program's memory, holds it to its limit, and keeps it in proportion to what is live.
//!
//! The count covers the heap's batches and every block from the global allocator. It may rise freely to a *ceiling*.
//! There the heap is swept, and the ceiling is set a quarter above what is really in use. So a sweep, whose cost is at
//! most in proportion to that, is paid for by the growth before the next.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::atomic::AtomicIsize;
use std::sync::atomic::Ordering::Relaxed;

use super::exit::Stop;
use super::os;
use crate::context::context;
use crate::hosted::{self, IS_HOSTED};
use crate::value::heap;

/// Below this, sweeping would save too little to be worth its time.
const MIN_CEILING: usize = 8 << 20;
/// Spare memory goes back to the system in pieces of at least this size.
const MIN_RETURNED_BYTES: usize = 2 << 20;
const MIN_LEEWAY: usize = 1 << 20;
const NO_LIMIT: isize = isize::MAX / 2;

thread_local! {
    /// Whether this is the program's thread, outside a sweep. No other allocation may touch the heap.
    static MAY_SWEEP: Cell<bool> = const { Cell::new(false) };
}

/// The thread that keeps the time allocates a little too. The fields are atomic only to make that sound: an update
/// that it loses does no harm.
pub struct Memory {
    taken: AtomicIsize,
    ceiling: AtomicIsize,
    limit: AtomicIsize,
}

impl Memory {
    pub const fn new() -> Self {
        let [taken, ceiling, limit] =
            [AtomicIsize::new(0), AtomicIsize::new(NO_LIMIT), AtomicIsize::new(NO_LIMIT)];
        Self { taken, ceiling, limit }
    }

    /// The program's thread calls this first.
    pub(super) fn start(&self, limit: Option<usize>) {
        self.limit_to(limit);
        MAY_SWEEP.set(true);
    }

    pub fn limit_to(&self, limit: Option<usize>) {
        let limit = limit.map_or(NO_LIMIT, signed);
        self.limit.store(limit, Relaxed);
        self.ceiling.store(limit.min(signed(MIN_CEILING)), Relaxed);
    }

    /// The blocks on free lists count as in use.
    pub fn bytes_in_use(&self) -> usize {
        usize::try_from(self.taken.load(Relaxed)).unwrap_or(0).saturating_sub(heap::spare_bytes())
    }

    /// How much more the limit allows.
    pub fn bytes_left(&self) -> usize {
        (self.limit.load(Relaxed) as usize).saturating_sub(self.bytes_in_use())
    }

    /// An instance that has passed its limit may use a little more, on its way to where it can be stopped.
    pub(crate) fn would_far_exceed_limit(&self, bytes: usize) -> bool {
        let limit = self.limit.load(Relaxed) as usize;
        self.bytes_in_use().saturating_add(bytes) > limit + limit / 8 + MIN_LEEWAY
    }

    #[inline]
    pub fn count_taken(&self, bytes: usize) {
        self.taken.store(self.taken.load(Relaxed).wrapping_add_unsigned(bytes), Relaxed);
    }

    #[inline]
    pub fn count_returned(&self, bytes: usize) {
        self.taken.store(self.taken.load(Relaxed).wrapping_sub_unsigned(bytes), Relaxed);
    }

    /// Ends the program, or stops an instance, if the limit does not allow this much more.
    #[inline]
    pub fn make_room_for(&self, bytes: usize) {
        if self.excess(bytes) > 0 {
            self.reclaim(bytes);
        }
    }

    /// How far this much more would be above the ceiling.
    #[inline]
    fn excess(&self, bytes: usize) -> isize {
        self.taken.load(Relaxed) + signed(bytes) - self.ceiling.load(Relaxed)
    }

    #[cold]
    #[inline(never)]
    fn reclaim(&self, bytes: usize) {
        let may_sweep = if IS_HOSTED { !hosted::has_stopped() } else { MAY_SWEEP.replace(false) };
        if !may_sweep {
            return;
        }
        if self.excess(bytes) > signed(heap::spare_bytes()) {
            heap::sweep();
            if !IS_HOSTED {
                os::trim_allocator();
            }
            let (needed, limit) =
                (signed(self.bytes_in_use().saturating_add(bytes)), self.limit.load(Relaxed));
            if needed > limit && IS_HOSTED {
                return hosted::stop(hosted::Stop::MemoryLimit);
            } else if needed > limit {
                Stop::MemoryLimit.now();
            }
            self.ceiling.fetch_max(limit.min(needed + needed / 4), Relaxed);
        }
        if let Ok(excess @ 1..) = usize::try_from(self.excess(bytes)) {
            self.count_returned(heap::return_spare(excess.max(MIN_RETURNED_BYTES)));
        }
        MAY_SWEEP.set(true);
    }

    /// Sweeps now, so that [`Self::bytes_in_use`] leaves out what has just been freed.
    pub fn sweep(&self) {
        hosted::halt_if_spent();
        let was_allowed = MAY_SWEEP.replace(false);
        heap::sweep();
        MAY_SWEEP.set(was_allowed);
    }
}

#[inline]
fn signed(bytes: usize) -> isize {
    bytes.min(NO_LIMIT as usize) as isize
}

/// The system's allocator, but counted, and with a message when it fails.
struct Allocator;

#[cfg_attr(feature = "standalone", global_allocator)]
static ALLOCATOR: Allocator = Allocator;

#[inline]
fn granted(block: *mut u8, size: usize) -> *mut u8 {
    if block.is_null() {
        Stop::OutOfMemory.now();
    }
    context().memory.count_taken(size);
    os::prefer_huge_pages(block, size);
    block
}

// SAFETY: each method passes its caller's promises on to the system's allocator, and none unwinds.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        context().memory.make_room_for(layout.size());
        granted(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        context().memory.make_room_for(new_size.saturating_sub(layout.size()));
        context().memory.count_returned(layout.size());
        granted(unsafe { System.realloc(block, layout, new_size) }, new_size)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        context().memory.count_returned(layout.size());
        unsafe { System.dealloc(block, layout) }
    }
}
