//! Memory for objects: a free list for each small size, and the system's allocator for the rest.
//!
//! Generated code pops the free lists itself, and calls [`kp_allocate`] when one is empty. A list is refilled with
//! one *batch* of blocks. Nothing counts the blocks as they come and go: before the program's memory grows,
//! [`sweep`] walks the lists and takes back each batch that is wholly free, for any size to use.

mod batches;

use std::alloc::{self, Layout};
use std::cell::Cell;
use std::ops::Deref;
use std::ptr::null_mut;

use self::batches::{BATCH_WORDS, Batch, Batches};
use crate::context::context;
use crate::hosted::{self, IS_HOSTED, blocks};

pub const WORD: usize = size_of::<u64>();
/// The largest size, in words, that has a free list.
pub const MAX_SMALL_WORDS: usize = 64;

/// A static that only the program's thread uses.
#[repr(transparent)]
pub struct Unshared<T>(pub T);

// SAFETY: a program runs on one thread, and tests take turns.
unsafe impl<T> Sync for Unshared<T> {}

impl<T> Deref for Unshared<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        &self.0
    }
}

#[repr(C)]
pub struct Heap {
    /// The first free block of each size. A free block's first word is the address of the next.
    pub free_lists: [Cell<*mut u64>; MAX_SMALL_WORDS + 1],
    batches: Batches,
    /// How many blocks exist, in use or on a free list. Counting here keeps counters off the fast paths.
    blocks: Cell<usize>,
}

impl Heap {
    pub const fn new() -> Self {
        Self {
            free_lists: [const { Cell::new(null_mut()) }; MAX_SMALL_WORDS + 1],
            batches: Batches::new(),
            blocks: Cell::new(0),
        }
    }
}

#[inline(always)]
fn heap() -> &'static Heap {
    &context().heap
}

#[inline(always)]
fn has_free_list(words: usize) -> bool {
    words <= MAX_SMALL_WORDS && !cfg!(feature = "system-allocator")
}

#[inline(always)]
pub(super) fn allocate(words: usize) -> *mut u64 {
    if has_free_list(words) {
        let block = heap().free_lists[words].get();
        if !block.is_null() {
            // SAFETY: a free block starts with its link.
            heap().free_lists[words].set(unsafe { block.cast::<*mut u64>().read() });
            return block;
        }
    }
    if IS_HOSTED { allocate_within_limit(words) } else { kp_allocate(words) }
}

/// Unlike generated code, whose blocks are small, the runtime can be halted here.
#[inline(never)]
fn allocate_within_limit(words: usize) -> *mut u64 {
    hosted::take_bytes(layout(words).size());
    allocate_slowly(words)
}

/// Allocates a block that no free list could supply.
#[cfg_attr(feature = "standalone", unsafe(no_mangle))]
#[inline(never)]
pub(crate) extern "C" fn kp_allocate(words: usize) -> *mut u64 {
    allocate_slowly(words)
}

#[inline(always)]
fn allocate_slowly(words: usize) -> *mut u64 {
    if !has_free_list(words) {
        heap().blocks.set(heap().blocks.get() + 1);
        return from_system(words);
    }
    if heap().free_lists[words].get().is_null() {
        refill(words);
    }
    allocate(words)
}

fn refill(words: usize) {
    let batch = heap().batches.take();
    let count = blocks_in_batch(words);
    heap().blocks.set(heap().blocks.get() + count);
    for index in (0..count).rev() {
        // SAFETY: the block lies inside the batch, which nothing else uses.
        unsafe { deallocate(batch.start().add(index * words), words) }
    }
}

/// The last word is the batch's tally.
fn blocks_in_batch(words: usize) -> usize {
    (BATCH_WORDS - 1) / words
}

/// The blocks of a list. Each link is read before its block is given, so the caller may write over it.
fn free_blocks(mut next: *mut u64) -> impl Iterator<Item = *mut u64> {
    std::iter::from_fn(move || {
        let block = next;
        // SAFETY: a free block starts with its link.
        next = unsafe { block.cast::<*mut u64>().as_ref() }.copied()?;
        Some(block)
    })
}

/// Makes every wholly free batch a spare one. This takes time in proportion to the free blocks.
pub fn sweep() {
    const TAKEN_BACK: usize = usize::MAX;
    let mut emptied = Vec::new();
    for (words, list) in heap().free_lists.iter().enumerate().skip(1) {
        for block in free_blocks(list.get()) {
            Batch::around(block).tally().update(|free| free + 1);
        }
        let (all, mut last_link) = (blocks_in_batch(words), list.as_ptr());
        for block in free_blocks(list.get()) {
            let batch = Batch::around(block);
            if batch.tally().get() == all {
                batch.tally().set(TAKEN_BACK);
                heap().blocks.set(heap().blocks.get() - all);
                emptied.push(batch);
            } else if batch.tally().get() != TAKEN_BACK {
                batch.tally().set(0);
                // SAFETY: the link is the list's head, or the first word of a free block.
                unsafe { std::mem::replace(&mut last_link, block.cast()).write(block) }
            }
        }
        // SAFETY: as above.
        unsafe { last_link.write(null_mut()) }
    }
    heap().batches.add_spare(emptied);
}

/// The memory that the heap holds and no free list has.
pub fn spare_bytes() -> usize {
    heap().batches.spare_bytes()
}

/// Gives the system at least this much of the spare memory, or all of it, and tells how much that was.
pub fn return_spare(bytes: usize) -> usize {
    heap().batches.return_spare(bytes)
}

/// The capacity to grow to, from `needed` to `wanted`. Room that may never be used must not exhaust a memory limit.
#[inline]
pub(super) fn affordable(needed: usize, wanted: usize, item_bytes: usize) -> usize {
    wanted.min(needed.saturating_add(context().memory.bytes_left() / 2 / item_bytes))
}

/// # Safety
/// The block must have been allocated with this size, and must not be used again.
#[inline(always)]
pub(super) unsafe fn deallocate(block: *mut u64, words: usize) {
    if has_free_list(words) {
        // SAFETY: the block is at least a word long, and is ours again.
        unsafe { block.cast::<*mut u64>().write(heap().free_lists[words].replace(block)) }
    } else {
        // SAFETY: by the caller's promise.
        unsafe { return_to_system(block, words) }
    }
}

#[inline(never)]
unsafe fn return_to_system(block: *mut u64, words: usize) {
    heap().blocks.set(heap().blocks.get() - 1);
    // SAFETY: `from_system` made the block.
    unsafe { free_bare(block, words) }
}

/// A block for something other than an object, which the leak check does not count.
pub(super) fn allocate_bare(words: usize) -> *mut u64 {
    hosted::take_bytes(layout(words).size());
    from_system(words)
}

/// # Safety
/// The block must be from [`allocate_bare`], with this size, and must not be used again.
#[inline(always)]
pub(super) unsafe fn free_bare(block: *mut u64, words: usize) {
    // SAFETY: by the caller's promise.
    unsafe {
        if IS_HOSTED {
            context().memory.count_returned(words * WORD);
            blocks::free(block.cast());
        } else {
            alloc::dealloc(block.cast(), layout(words));
        }
    }
}

/// Moves a block's contents to a larger one.
///
/// # Safety
/// As for [`deallocate`].
pub(super) unsafe fn grow(block: *mut u64, words: usize, new_words: usize) -> *mut u64 {
    // SAFETY: both blocks hold at least `words` words, and the old one is the caller's to give up.
    unsafe {
        if has_free_list(words) {
            let grown = allocate(new_words);
            grown.copy_from_nonoverlapping(block, words);
            deallocate(block, words);
            grown
        } else if IS_HOSTED {
            let more = layout(new_words).size() - words * WORD;
            hosted::take_bytes(more);
            context().memory.count_taken(more);
            or_out_of_memory(blocks::resize(block.cast(), new_words * WORD))
        } else {
            or_out_of_memory(alloc::realloc(block.cast(), layout(words), layout(new_words).size()))
        }
    }
}

fn from_system(words: usize) -> *mut u64 {
    if IS_HOSTED {
        context().memory.make_room_for(layout(words).size());
        context().memory.count_taken(words * WORD);
        return or_out_of_memory(blocks::allocate(words * WORD));
    }
    // SAFETY: every object has a header, so the size is not zero.
    or_out_of_memory(unsafe { alloc::alloc(layout(words)) })
}

fn or_out_of_memory(block: *mut u8) -> *mut u64 {
    if block.is_null() { crate::program::out_of_memory() } else { block.cast() }
}

fn layout(words: usize) -> Layout {
    Layout::array::<u64>(words).unwrap_or_else(|_| crate::program::out_of_memory())
}

/// A length as objects store it. A larger one could not be held.
#[inline(always)]
pub(super) fn stored_length(length: usize) -> u32 {
    u32::try_from(length).unwrap_or_else(|_| crate::program::out_of_memory())
}

/// How many objects are allocated. This walks the free lists, so it is slow.
pub fn live_objects() -> usize {
    heap().blocks.get() - heap().free_lists.iter().map(|list| free_blocks(list.get()).count()).sum::<usize>()
}
