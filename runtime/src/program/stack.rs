//! Turns running out of stack into an error that can be caught.

use std::cell::Cell;

use crate::value::heap::Unshared;
use crate::value::{Outcome, Thrown, throw};

/// Code that may recurse fails when the stack pointer is below this. The rest of the stack is for leaves.
#[unsafe(export_name = "kp_stack_limit")]
pub(super) static LIMIT: Unshared<Cell<usize>> = Unshared(Cell::new(0));

#[inline(always)]
pub fn check() -> Outcome<()> {
    let marker = std::mem::MaybeUninit::<u8>::uninit();
    if marker.as_ptr().addr() < LIMIT.get() { Err(overflow()) } else { Ok(()) }
}

#[cold]
fn overflow() -> Thrown {
    throw("stackOverflow", [])
}

/// Generated code calls this when it finds the stack pointer below the limit.
#[unsafe(no_mangle)]
extern "C" fn kp_stack_overflow() {
    let _in_flight = overflow();
}
