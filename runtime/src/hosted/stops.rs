//! Stops a script that has passed a limit, in a way that it cannot catch.
//!
//! A stop *trips* the stack limit, so that every check of it fails until the host has control again. It then travels
//! as an error does. Code that cannot fail *halts* instead: it unwinds to the nearest [`shield`], which every entry
//! from generated code has, and which turns that into a failure. So nothing unwinds through generated code.
//!
//! A [`poll`] is only where the heap is whole, so the instance goes on afterwards. Passing the memory limit waits for
//! the next poll too. But an operation that goes far past it is halted where it is, which leaves the instance *spent*.

use std::convert::Infallible;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::Ordering::SeqCst;

use super::{IS_HOSTED, hosting, with_host};
use crate::context::context;
use crate::value::{Error, Outcome, Thrown, throw};

/// A stack limit that no stack pointer passes.
pub const TRIPPED: usize = usize::MAX;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stop {
    TimeLimit,
    Cancelled,
    /// From `io/exit`, with its status.
    Exit(i32),
    HostPanic,
    MemoryLimit,
    OutOfMemory,
    /// A panic in the runtime.
    Bug,
}

/// What a halt unwinds with.
pub struct Halt;

/// Stops the script at its next check. The first reason stands, unless a later one spends the instance.
#[cold]
pub fn stop(reason: Stop) {
    stop_or_spend(reason, matches!(reason, Stop::OutOfMemory | Stop::Bug));
}

fn stop_or_spend(reason: Stop, spends: bool) {
    let hosting = hosting();
    if hosting.stop.get().is_none() || (spends && !hosting.is_spent()) {
        hosting.stop.set(Some(reason));
        hosting.is_spent.set(spends);
    }
    context().stack_limit.word().store(TRIPPED, SeqCst);
}

#[inline(always)]
pub fn is_stopped() -> bool {
    IS_HOSTED && context().stack_limit.get() == TRIPPED && has_reason_to_stop()
}

#[cold]
#[inline(never)]
fn has_reason_to_stop() -> bool {
    let reason = hosting().stop.get().or_else(|| with_host(|host| host.requested_stop())?);
    reason.inspect(|&reason| stop(reason)).is_some()
}

#[inline(always)]
pub(crate) fn is_spent() -> bool {
    IS_HOSTED && hosting().is_spent()
}

/// For work whose time the size of its operands does not bound.
#[inline(always)]
pub fn poll() {
    if is_stopped() {
        halt();
    }
}

/// For work that is about to hold this many bytes, which only an executable's allocator would count.
#[inline(always)]
pub fn expect_bytes(bytes: usize) {
    if IS_HOSTED {
        context().memory.make_room_for(bytes);
        poll();
    }
}

/// For an allocation, which may be in the middle of a change to the heap.
#[inline(always)]
pub(crate) fn take_bytes(bytes: usize) {
    if IS_HOSTED {
        context().memory.make_room_for(bytes);
        if has_stopped() && context().memory.would_far_exceed_limit(bytes) {
            stop_or_spend(Stop::MemoryLimit, true);
        }
        halt_if_spent();
    }
}

/// Whether a stop has been taken, and not only asked for.
#[inline(always)]
pub(crate) fn has_stopped() -> bool {
    IS_HOSTED && hosting().stop.get().is_some()
}

/// For each step of writing a text that may be far larger than what it is made from.
#[inline(always)]
pub(crate) fn keep_within_limits(text: &str) {
    expect_bytes(text.len());
}

#[inline(always)]
pub(crate) fn halt_if_spent() {
    if is_spent() {
        halt();
    }
}

/// Unwinds without running the panic hook. The script must have been stopped, or an error must be in flight.
#[cold]
pub(crate) fn halt() -> ! {
    panic::resume_unwind(Box::new(Halt))
}

#[inline(always)]
pub fn shield<T>(work: impl FnOnce() -> Outcome<T>) -> Outcome<T> {
    if !IS_HOSTED {
        return work();
    }
    panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| Err(unwound(payload.is::<Halt>())))
}

/// A spent instance has no error in flight, since it may not allocate.
#[cold]
fn unwound(is_halt: bool) -> Thrown {
    if !is_halt {
        stop(Stop::Bug);
    }
    if is_spent() {
        return Thrown;
    }
    let error = context().error_in_flight.take();
    let outcome = shield::<Infallible>(|| Err(error.map_or_else(|| throw("stopped", []), Error::throw)));
    outcome.map_or_else(|thrown| thrown, |never| match never {})
}
