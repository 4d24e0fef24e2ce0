//! Memory for objects: a free list for each small size, and the system's allocator for the rest.
//!
//! Generated code pops the free lists itself, and calls [`kp_allocate`] when one is empty.

use std::alloc::{self, Layout};
use std::cell::Cell;
use std::ops::{Deref, RangeInclusive};
use std::ptr::null_mut;

use crate::context::context;

pub const WORD: usize = size_of::<u64>();
/// The largest size, in words, that has a free list.
pub const MAX_SMALL_WORDS: usize = 64;
/// How much of an arena one free list takes at a time.
const BATCH_WORDS: usize = 1024;
/// Arenas grow with the heap, so that a small program stays small and a large one gets huge pages.
const ARENA_BATCHES: RangeInclusive<usize> = 128..=4096;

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
    /// The part of the newest arena that no free list has taken yet.
    uncarved: Cell<(*mut u64, usize)>,
    /// The size of all arenas together.
    arena_words: Cell<usize>,
    /// How many blocks exist, in use or on a free list. Counting here keeps counters off the fast paths.
    blocks: Cell<usize>,
}

impl Heap {
    pub const fn new() -> Self {
        Self {
            free_lists: [const { Cell::new(null_mut()) }; MAX_SMALL_WORDS + 1],
            uncarved: Cell::new((null_mut(), 0)),
            arena_words: Cell::new(0),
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
    kp_allocate(words)
}

/// Allocates a block that no free list could supply.
#[unsafe(no_mangle)]
#[inline(never)]
extern "C" fn kp_allocate(words: usize) -> *mut u64 {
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
    let (mut batch, mut left) = heap().uncarved.get();
    if left == 0 {
        left = heap()
            .arena_words
            .get()
            .clamp(ARENA_BATCHES.start() * BATCH_WORDS, ARENA_BATCHES.end() * BATCH_WORDS);
        heap().arena_words.set(heap().arena_words.get() + left);
        batch = from_system(left);
    }
    heap().uncarved.set((batch.wrapping_add(BATCH_WORDS), left - BATCH_WORDS));
    let count = BATCH_WORDS / words;
    heap().blocks.set(heap().blocks.get() + count);
    for index in (0..count).rev() {
        // SAFETY: the block lies inside the batch, which nothing else uses.
        unsafe { deallocate(batch.add(index * words), words) }
    }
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
    // SAFETY: `from_system` made the block with this layout.
    unsafe { alloc::dealloc(block.cast(), layout(words)) }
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
        } else {
            or_out_of_memory(alloc::realloc(block.cast(), layout(words), layout(new_words).size()))
        }
    }
}

fn from_system(words: usize) -> *mut u64 {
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
    let length = |list: &Cell<*mut u64>| {
        let present = |block: *mut u64| (!block.is_null()).then_some(block);
        // SAFETY: a free block starts with its link.
        std::iter::successors(present(list.get()), |block| {
            present(unsafe { block.cast::<*mut u64>().read() })
        })
        .count()
    };
    heap().blocks.get() - heap().free_lists.iter().map(length).sum::<usize>()
}

/// Gives up every free block, so that [`live_objects`] is quick again after a test that freed millions.
#[cfg(test)]
pub(super) fn abandon_free_blocks() {
    heap().blocks.set(live_objects());
    heap().free_lists.iter().for_each(|list| list.set(null_mut()));
}
