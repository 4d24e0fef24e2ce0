//! Freeing an object and whatever only it kept alive, in bounded stack.

use std::cell::RefCell;

use super::heap::{self, Unshared};
use super::record::{Header, RECORD_WORDS};
use super::{Kind, Value, array, opaque, string, table};

/// Recursion is the fastest way through a shallow structure. Anything deeper waits in [`DEFERRED`].
const MAX_DEPTH: u32 = 100;

static DEFERRED: Unshared<RefCell<Vec<*mut Header>>> = Unshared(RefCell::new(Vec::new()));

/// # Safety
/// The object's last reference must have been released.
#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn kp_free(object: *mut Header) {
    // SAFETY: by the caller's promise, which holds for deferred objects too.
    unsafe {
        free_in_line(object, 0);
        if !(*DEFERRED.as_ptr()).is_empty() {
            free_deferred();
        }
    }
}

#[cold]
unsafe fn free_deferred() {
    let next = || DEFERRED.borrow_mut().pop();
    while let Some(object) = next() {
        // SAFETY: only objects without references are deferred.
        unsafe { free(object, 0) }
    }
}

unsafe fn free(object: *mut Header, depth: u32) {
    if depth < MAX_DEPTH {
        // SAFETY: by the caller's promise.
        unsafe { free_in_line(object, depth) }
    } else {
        defer(object);
    }
}

#[cold]
fn defer(object: *mut Header) {
    DEFERRED.borrow_mut().push(object);
}

#[inline(always)]
unsafe fn free_in_line(object: *mut Header, depth: u32) {
    // SAFETY: the kind tells the layout, and each slot is read once.
    unsafe {
        if !(*object).kind.owns_only_slots() {
            return free_with_contents(object, depth);
        }
        let words = RECORD_WORDS + usize::from((*object).slots);
        for word in RECORD_WORDS..words {
            release(object.cast::<Value>().add(word).read(), depth);
        }
        heap::deallocate(object.cast(), words);
    }
}

#[inline(never)]
unsafe fn free_with_contents(object: *mut Header, depth: u32) {
    let release = |child| release(child, depth);
    // SAFETY: the kind tells the layout.
    unsafe {
        match (*object).kind {
            Kind::Array => array::free(object.cast(), release),
            Kind::String => string::free(object.cast(), release),
            Kind::Opaque => opaque::free(object.cast()),
            _ => table::free(object.cast(), release),
        }
    }
}

#[inline(always)]
fn release(child: Value, depth: u32) {
    let child = std::mem::ManuallyDrop::new(child);
    if child.header().is_some_and(Header::release) {
        // SAFETY: the last reference is gone.
        unsafe { free(child.address(), depth + 1) }
    }
}
