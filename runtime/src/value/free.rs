//! Freeing an object and whatever only it kept alive, by worklists that are threaded through the dead objects.

use std::mem::ManuallyDrop;
use std::ops::Range;
use std::ptr::null_mut;

use super::header::Header;
use super::heap::{self, MAX_SMALL_WORDS};
use super::record::RECORD_WORDS;
use super::{Kind, TAG_SHIFT, Value, array, opaque, string};

/// The slots of a record whose descriptor owns its contents. They are only there for [`Dead::link`].
pub(super) const SPARE_SLOT: [Value; 1] = [Value::NULL];

/// Objects without references, whose contents are still to be released.
struct Dead(*mut Header);

impl Dead {
    /// The word that freeing does not read: a plain record's descriptor, or else the one after that.
    #[inline(always)]
    unsafe fn link(object: *mut Header) -> *mut *mut Header {
        // SAFETY: every object has that word.
        unsafe { object.cast::<*mut Header>().add(if (*object).kind().owns_only_slots() { 1 } else { 2 }) }
    }

    #[inline(always)]
    unsafe fn push(&mut self, object: *mut Header) {
        // SAFETY: the object is dead, so its link is free.
        unsafe { Self::link(object).write(std::mem::replace(&mut self.0, object)) }
    }

    #[inline(always)]
    fn pop(&mut self) -> Option<*mut Header> {
        // SAFETY: `push` wrote the link.
        (!self.0.is_null()).then(|| unsafe {
            let next = Self::link(self.0).read();
            std::mem::replace(&mut self.0, next)
        })
    }
}

/// # Safety
/// The object's last reference must have been released.
#[cfg_attr(feature = "standalone", unsafe(no_mangle))]
#[inline(never)]
pub(crate) unsafe extern "C" fn kp_free(object: *mut Header) {
    if crate::hosted::is_spent() {
        return;
    }
    let mut others = Dead(null_mut());
    // SAFETY: by the caller's promise.
    unsafe {
        free_small_objects(object, &mut others);
        if !others.0.is_null() {
            free_others(others);
        }
    }
}

/// Frees the commonest objects in a loop that calls nothing, and so saves no registers.
#[inline(always)]
unsafe fn free_small_objects(mut object: *mut Header, others: &mut Dead) {
    let mut waiting = Dead(null_mut());
    loop {
        // Most objects take at most one other with them, which then needs no list.
        let mut latest = None;
        // SAFETY: the kind tells the layout, and each value is read once.
        unsafe {
            match extent(object).filter(|&(_, words)| words <= MAX_SMALL_WORDS) {
                Some((held, words)) => {
                    for word in held {
                        let dead = release(object.cast::<Value>().add(word).read());
                        if let Some(earlier) = dead.and_then(|dead| latest.replace(dead)) {
                            waiting.push(earlier);
                        }
                    }
                    heap::deallocate(object.cast(), words);
                }
                None => others.push(object),
            }
        }
        let Some(next) = latest.or_else(|| waiting.pop()) else { return };
        object = next;
    }
}

/// Which words of an object hold references, and how many it has, unless it owns more than its block.
#[inline(always)]
unsafe fn extent(object: *mut Header) -> Option<(Range<usize>, usize)> {
    // SAFETY: the kind tells the layout.
    unsafe {
        if (*object).kind().owns_only_slots() {
            let words = RECORD_WORDS + usize::from((*object).slots());
            Some((RECORD_WORDS..words, words))
        } else if (*object).kind() == Kind::Array {
            array::extent(object.cast())
        } else if (*object).kind() == Kind::String {
            string::extent(object.cast())
        } else {
            None
        }
    }
}

#[inline(never)]
unsafe fn free_others(mut others: Dead) {
    while let Some(object) = others.pop() {
        // SAFETY: the kind tells the layout, and `release` gives only dead objects.
        unsafe {
            let mut release =
                |child| release(child).into_iter().for_each(|dead| free_small_objects(dead, &mut others));
            if (*object).kind() == Kind::String {
                string::free_offsets(object.cast());
            } else if (*object).kind() == Kind::Array {
                array::detach_annex(object.cast()).into_iter().for_each(&mut release);
            }
            match extent(object) {
                Some((held, words)) => {
                    let values =
                        std::slice::from_raw_parts(object.cast::<Value>().add(held.start), held.len());
                    let (runs, rest) = values.as_chunks();
                    let counted = runs.iter().filter(|run| has_any_on_heap(run)).flatten();
                    counted.chain(rest).for_each(|value| release(std::ptr::read(value)));
                    heap::deallocate(object.cast(), words);
                }
                None => opaque::free(object.cast()),
            }
        }
    }
}

/// It has no branch, so that a long array of numbers is passed over with vector instructions.
#[inline(always)]
fn has_any_on_heap(run: &[Value; 16]) -> bool {
    run.iter().fold(0, |signs, value| signs | (value.bits() >> TAG_SHIFT).wrapping_sub(1)).cast_signed() < 0
}

/// Gives the object, if this was its last reference.
#[inline(always)]
fn release(child: Value) -> Option<*mut Header> {
    let child = ManuallyDrop::new(child);
    child.header().is_some_and(Header::release).then(|| child.address())
}
