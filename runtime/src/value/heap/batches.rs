//! The pieces of memory that free lists are made from, and where they wait while no list has them.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::{Cell, RefCell};
use std::ops::RangeInclusive;

use super::WORD;
use crate::context::context;
use crate::hosted::{IS_HOSTED, blocks};
use crate::program::{os, out_of_memory};

pub(super) const BATCH_WORDS: usize = 1024;
const BATCH_BYTES: usize = BATCH_WORDS * WORD;
/// Arenas grow with the heap, so that a small program stays small and a large one gets huge pages.
const ARENA_BATCHES: RangeInclusive<usize> = 128..=4096;

/// It is aligned to its size, so a block's address tells its batch.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Batch(*mut u64);

impl Batch {
    /// The block must be one from a free list.
    pub(super) fn around(block: *mut u64) -> Self {
        Self(block.map_addr(|address| address & !(BATCH_BYTES - 1)))
    }

    pub(super) fn start(self) -> *mut u64 {
        self.0
    }

    fn after(self) -> Self {
        Self(self.0.wrapping_add(BATCH_WORDS))
    }

    /// Where a sweep counts the batch's free blocks. It is zero at other times.
    pub(super) fn tally(self) -> &'static Cell<usize> {
        // SAFETY: an arena lasts as long as its heap, and no block covers a batch's last word.
        unsafe { &*self.0.add(BATCH_WORDS - 1).cast() }
    }
}

pub(super) struct Batches {
    /// Those that still take memory, from the highest address to the lowest.
    spare: RefCell<Vec<Batch>>,
    /// Runs of those whose pages have gone back to the system, each with its length.
    returned: RefCell<Vec<(Batch, usize)>>,
    /// The run that is being used up, whose pages take no memory yet.
    untouched: Cell<(Batch, usize)>,
    /// How many all the arenas have together.
    total: Cell<usize>,
}

impl Batches {
    pub(super) const fn new() -> Self {
        Self {
            spare: RefCell::new(Vec::new()),
            returned: RefCell::new(Vec::new()),
            untouched: Cell::new((Batch(std::ptr::null_mut()), 0)),
            total: Cell::new(0),
        }
    }

    pub(super) fn take(&self) -> Batch {
        if self.spare.borrow().is_empty() {
            context().memory.make_room_for(BATCH_BYTES);
        }
        let spare = self.spare.borrow_mut().pop();
        let batch = spare.unwrap_or_else(|| self.take_untouched());
        // SAFETY: this is the tally, which may be uninitialised.
        unsafe { batch.0.add(BATCH_WORDS - 1).write(0) };
        batch
    }

    fn take_untouched(&self) -> Batch {
        context().memory.count_taken(BATCH_BYTES);
        let (batch, length) = match self.untouched.get() {
            (_, 0) => self.returned.borrow_mut().pop().unwrap_or_else(|| self.new_arena()),
            run => run,
        };
        self.untouched.set((batch.after(), length - 1));
        batch
    }

    /// An arena is only address space, so it goes round the global allocator, which would count all of it.
    #[cold]
    fn new_arena(&self) -> (Batch, usize) {
        let mut length = self.total.get().clamp(*ARENA_BATCHES.start(), *ARENA_BATCHES.end());
        while length > 0 {
            let bytes = length * BATCH_BYTES;
            let start = if IS_HOSTED {
                blocks::allocate(bytes + BATCH_BYTES)
                    .map_addr(|address| address.next_multiple_of(BATCH_BYTES))
            } else {
                // SAFETY: the size is neither zero nor huge, and the alignment is a power of two.
                unsafe { System.alloc(Layout::from_size_align_unchecked(bytes, BATCH_BYTES)) }
            };
            if !start.is_null() {
                os::prefer_huge_pages(start, bytes);
                self.total.set(self.total.get() + length);
                return (Batch(start.cast()), length);
            }
            length /= 2;
        }
        out_of_memory()
    }

    /// Keeping them in order gives new objects neighbouring addresses, and leaves long runs to return.
    pub(super) fn add_spare(&self, emptied: Vec<Batch>) {
        if !emptied.is_empty() {
            let mut spare = self.spare.borrow_mut();
            spare.extend(emptied);
            spare.sort_unstable_by(|a, b| b.cmp(a));
        }
    }

    pub(super) fn spare_bytes(&self) -> usize {
        self.spare.borrow().len() * BATCH_BYTES
    }

    pub(super) fn return_spare(&self, bytes: usize) -> usize {
        let mut spare = self.spare.borrow_mut();
        let count = bytes.div_ceil(BATCH_BYTES).min(spare.len());
        for run in spare[..count].chunk_by(|&higher, lower| lower.after() == higher) {
            let lowest = run[run.len() - 1];
            // SAFETY: nothing is in a spare batch.
            unsafe { os::discard_pages(lowest.0.cast(), run.len() * BATCH_BYTES) };
            self.returned.borrow_mut().push((lowest, run.len()));
        }
        spare.drain(..count);
        count * BATCH_BYTES
    }
}
