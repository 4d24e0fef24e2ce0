//! The blocks that an instance has from the application's allocator, in a list so that all can be freed at once.

use std::alloc::{self, Layout};
use std::cell::Cell;
use std::ptr::null_mut;

use super::hosting;

/// What comes before each block.
#[repr(C)]
struct Link {
    previous: *mut Link,
    next: *mut Link,
    bytes: usize,
}

pub(super) struct Blocks {
    first: Cell<*mut Link>,
}

impl Blocks {
    pub(super) const fn new() -> Self {
        Self { first: Cell::new(null_mut()) }
    }

    pub(super) fn take(&self) -> Self {
        Self { first: self.first.replace(null_mut()).into() }
    }

    unsafe fn add(&self, link: *mut Link, bytes: usize) -> *mut u8 {
        let next = self.first.replace(link);
        // SAFETY: the caller's link is allocated and in no list.
        unsafe {
            link.write(Link { previous: null_mut(), next, bytes });
            if let Some(next) = next.as_mut() {
                next.previous = link;
            }
            link.add(1).cast()
        }
    }

    unsafe fn remove(&self, block: *mut u8) -> (*mut Link, Layout) {
        // SAFETY: the caller's block is in the list.
        unsafe {
            let link = block.cast::<Link>().sub(1);
            let Link { previous, next, bytes } = link.read();
            match previous.as_mut() {
                Some(previous) => previous.next = next,
                None => self.first.set(next),
            }
            if let Some(next) = next.as_mut() {
                next.previous = previous;
            }
            (link, layout(bytes).unwrap_unchecked())
        }
    }
}

impl Drop for Blocks {
    fn drop(&mut self) {
        while !self.first.get().is_null() {
            // SAFETY: the block is in the list, and was allocated with this layout.
            unsafe {
                let (link, layout) = self.remove(self.first.get().add(1).cast());
                alloc::dealloc(link.cast(), layout);
            }
        }
    }
}

fn layout(bytes: usize) -> Option<Layout> {
    Layout::from_size_align(bytes.checked_add(size_of::<Link>())?, align_of::<Link>()).ok()
}

/// Gives null if the allocator refuses. The block is aligned to a word.
pub(crate) fn allocate(bytes: usize) -> *mut u8 {
    // SAFETY: the size includes a link, and so is not zero.
    unsafe {
        let link = layout(bytes).map_or(null_mut(), |layout| alloc::alloc(layout));
        if link.is_null() { link } else { hosting().blocks.add(link.cast(), bytes) }
    }
}

/// Gives null, and leaves the block as it is, if the allocator refuses.
///
/// # Safety
/// The block must be from [`allocate`], in the current instance.
pub(crate) unsafe fn resize(block: *mut u8, bytes: usize) -> *mut u8 {
    let (blocks, Some(new_layout)) = (&hosting().blocks, layout(bytes)) else { return null_mut() };
    // SAFETY: by the caller's promise.
    unsafe {
        let (link, old_layout) = blocks.remove(block);
        let moved = alloc::realloc(link.cast(), old_layout, new_layout.size());
        if moved.is_null() {
            blocks.add(link, (*link).bytes);
            return moved;
        }
        blocks.add(moved.cast(), bytes)
    }
}

/// # Safety
/// As for [`resize`], and the block must not be used again.
pub(crate) unsafe fn free(block: *mut u8) {
    // SAFETY: by the caller's promise.
    unsafe {
        let (link, layout) = hosting().blocks.remove(block);
        alloc::dealloc(link.cast(), layout);
    }
}
