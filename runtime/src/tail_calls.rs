//! Keeps a long run of tail calls through function values in constant stack.
//!
//! Such a call is an ordinary one, so that a short run keeps its frames for traces. The caller *announces* how long
//! the run is, and the callee takes that if it makes tail calls itself. The call that finds the run at its limit
//! becomes a *trampoline*. From then on, every few calls, one is *deferred*: it fails, which unwinds the tail calls
//! above the trampoline, and the trampoline makes it in their place.
//!
//! The length of a run is a whole number until there is a trampoline, and has a half after that.

use std::cell::Cell;
use std::mem::offset_of;

use crate::builtin::builtins;
use crate::context::{Context, context};
use crate::value::function::Code;
use crate::value::{Array, Function, Object, Outcome, Value, throw};

/// The language promises the frames of a run of 1,000.
pub const MAX_TAIL_RUN: f64 = 1024.0;
/// How many calls are stacked above a trampoline. Processors predict about this many returns.
const CALLS_PER_BOUNCE: f64 = 12.0;

/// Generated code makes and takes announcements itself, at these offsets in the context.
pub const TAIL_CALLEE_OFFSET: usize = offset_of!(Context, tail_calls.callee);
pub const TAIL_RUN_OFFSET: usize = offset_of!(Context, tail_calls.run);

#[repr(C)]
pub struct TailCalls {
    /// Whom the announcement is for. One that is never taken names code that never takes any.
    callee: Cell<Option<&'static Code>>,
    run: Cell<f64>,
    deferred: Cell<Option<(Function, Array, Object)>>,
}

impl TailCalls {
    pub const fn new() -> Self {
        Self { callee: Cell::new(None), run: Cell::new(0.0), deferred: Cell::new(None) }
    }

    /// A callee may fail before it takes its announcement, which a later call must not find.
    pub fn withdraw(&self) {
        self.callee.set(None);
    }

    fn take_if(&self, is_addressed: impl FnOnce(&'static Code) -> bool) -> f64 {
        if self.callee.take().is_some_and(is_addressed) { self.run.get() } else { 0.0 }
    }
}

builtins! {
    pub static TAIL_CALLS in "support";

    acts announceTailCall(callee: &Function, run: f64) -> () = announce;
    // Zero if this call of the function is no tail call.
    acts takeTailRun(own: &Function) -> f64 =
        |own| context().tail_calls.take_if(|callee| std::ptr::eq(callee, own.code()));
    // A tail call by a run that has reached its limit.
    acts continueTailRun(callee: Function, positional: Array, named: Object, run: f64) -> Value = continue_run;
}

#[inline]
fn announce(callee: &Function, run: f64) {
    context().tail_calls.callee.set(Some(callee.code()));
    context().tail_calls.run.set(run);
}

fn continue_run(mut callee: Function, mut positional: Array, mut named: Object, run: f64) -> Outcome {
    let deferred = &context().tail_calls.deferred;
    if run > MAX_TAIL_RUN {
        deferred.set(Some((callee, positional, named)));
        return Err(throw("deferredCall", []));
    }
    loop {
        announce(&callee, MAX_TAIL_RUN - CALLS_PER_BOUNCE + 0.5);
        let thrown = match callee.apply_once(positional, named) {
            Ok(result) => return Ok(result),
            Err(thrown) => thrown,
        };
        let Some(next) = deferred.take() else { return Err(thrown) };
        drop(thrown.catch());
        (callee, positional, named) = next;
    }
}

/// The run that a builtin continues by ending in a call.
pub struct TailRun(f64);

impl TailRun {
    /// The builtin must ask before it calls anything.
    pub fn of_builtin(name: &str) -> Self {
        Self(context().tail_calls.take_if(|callee| callee.builtin().is_some_and(|own| own.name == name)))
    }

    pub fn call<const N: usize>(self, callee: &Function, positional: [Value; N]) -> Outcome {
        if self.0 < MAX_TAIL_RUN {
            announce(callee, self.0 + 1.0);
            callee.call(positional)
        } else {
            continue_run(callee.clone(), Array::from_iter(positional), Object::default(), self.0)
        }
    }
}
