//! Gives the program a deep stack, and turns running out of it into an error that can be caught.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;

use super::{os, out_of_memory};
use crate::context::context;
use crate::hosted::{self, IS_HOSTED};
use crate::value::{Outcome, Thrown, throw};

/// The language promises a million calls.
const DEPTH: usize = 1_100_000;
/// Allows for the builtins between one generated frame and the next.
const BUILTIN_FRAME_BYTES: usize = 768;
const MAX_BYTES: usize = 4 << 30;
/// What is kept for code that does not check, besides a few generated frames.
const LEAF_BYTES: usize = 256 << 10;
/// Where memory is limited, the stack gets one part in this many.
const SHARE: usize = 4;

/// In a host, another thread may [trip](hosted::TRIPPED) it.
#[repr(transparent)]
pub struct StackLimit(AtomicUsize);

impl StackLimit {
    pub(crate) const fn new() -> Self {
        Self(AtomicUsize::new(0))
    }

    #[inline(always)]
    pub fn get(&self) -> usize {
        // SAFETY: in an executable, only the program's thread uses the word.
        if IS_HOSTED { self.0.load(Relaxed) } else { unsafe { self.0.as_ptr().read() } }
    }

    #[inline(always)]
    pub fn word(&self) -> &AtomicUsize {
        &self.0
    }
}

/// Starts the program's thread, and tells it the size of its stack. Only the pages that it reaches take memory.
pub(super) fn spawn(
    max_frame_bytes: usize,
    memory_limit: Option<usize>,
    run: impl FnOnce(usize) + Clone + Send + 'static,
) {
    let margin = LEAF_BYTES + 4 * max_frame_bytes;
    let least = 2 * margin;
    let wanted = DEPTH.saturating_mul(max_frame_bytes + BUILTIN_FRAME_BYTES).min(MAX_BYTES);
    let limits = [memory_limit, os::address_space_limit()].into_iter().flatten();
    let mut bytes = limits.map(|limit| limit / SHARE).fold(wanted, usize::min).max(least);
    while bytes >= least {
        let run = run.clone();
        let start = move || {
            let top = std::mem::MaybeUninit::<u8>::uninit();
            context().stack_limit.word().store(top.as_ptr().addr() - (bytes - margin), Relaxed);
            run(bytes);
        };
        if thread::Builder::new().stack_size(bytes).spawn(start).is_ok() {
            return;
        }
        bytes /= 2;
    }
    out_of_memory()
}

#[inline(always)]
pub fn check() -> Outcome<()> {
    let marker = std::mem::MaybeUninit::<u8>::uninit();
    match marker.as_ptr().addr() {
        top if top >= context().stack_limit.get() => Ok(()),
        top if IS_HOSTED => check_again(top),
        _ => Err(overflow()),
    }
}

/// The limit may have been tripped for a reason that no longer holds, or be one that the host will move.
#[cold]
fn check_again(top: usize) -> Outcome<()> {
    let has_room = !hosted::is_stopped() && hosted::with_host(|host| host.has_stack_at(top)) == Some(true);
    if has_room { Ok(()) } else { Err(overflow()) }
}

#[cold]
fn overflow() -> Thrown {
    throw("stackOverflow", [])
}

/// Generated code calls this when it finds the stack pointer below the limit.
#[cfg_attr(feature = "standalone", unsafe(no_mangle))]
extern "C" fn kp_stack_overflow() {
    let _in_flight = overflow();
}
