//! The inside of an instance, and the three ways across its boundary.
//!
//! | Way | For |
//! |---|---|
//! | [`Machine::with`] | Work on values that runs no script and does not recurse |
//! | [`Machine::run`] | Anything else. It has a stack of its own, and is part of a timed *call* |
//! | [`Machine::call_host`] | The host's code, from inside a run |

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::mem::ManuallyDrop;
use std::panic::{self, AssertUnwindSafe};
use std::ptr::NonNull;
use std::sync::Arc;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};

use kpc_runtime::hosted::{self as rt, Context, Halt, Host, Outcome, Stop, TRIPPED};

use crate::engine::Hook;
use crate::kept::Released;
use crate::loader::Loader;
use crate::serialize::Layouts;
use crate::stack::{Depths, Visit};
use crate::watch::Watch;
use crate::{Error, Instance, Limits, Result};

/// Each call of the host from a script, and of a script from that, takes some of the host's stack.
const MAX_NESTING: u32 = 100;

pub(crate) struct Machine {
    /// Lets a host's function have the instance.
    pub owner: ManuallyDrop<Instance>,
    context: NonNull<Context>,
    pub watch: Arc<Watch>,
    pub released: Arc<Released>,
    pub limits: Cell<Limits>,
    pub max_frame_bytes: Cell<usize>,
    /// How many calls there have been, and how many parts of the present one are unfinished.
    calls: Cell<u64>,
    nesting: Cell<u32>,
    /// Those of the innermost run.
    depths: Cell<Option<NonNull<Depths>>>,
    panic: Cell<Option<Box<dyn Any + Send>>>,
    /// The host's data that scripts have let go of. Dropping it is the host's code, and waits for the host's stack.
    pub discarded: RefCell<Vec<Box<dyn Any>>>,
    pub hook: RefCell<Option<Hook>>,
    /// These two hold values, which must not be dropped after the context.
    pub names: ManuallyDrop<RefCell<HashMap<String, rt::Value>>>,
    pub layouts: ManuallyDrop<Layouts>,
    pub loader: Loader,
}

impl Machine {
    pub fn create() -> Result<NonNull<Self>> {
        let loader = Loader::new()?;
        let (context, place) =
            (loader.context(), NonNull::from(Box::leak(Box::<Self>::new_uninit())).cast::<Self>());
        // SAFETY: the loader has room for the context, and both stay where they are until `destroy`.
        unsafe {
            Context::create(context.as_ptr(), place);
            place.write(Self {
                owner: ManuallyDrop::new(Instance(place)),
                context,
                watch: Arc::new(Watch::new(context.as_ref().stack_limit.word().into())),
                released: Arc::default(),
                limits: Cell::default(),
                max_frame_bytes: Cell::default(),
                calls: Cell::default(),
                nesting: Cell::default(),
                depths: Cell::default(),
                panic: Cell::default(),
                discarded: RefCell::default(),
                hook: RefCell::default(),
                names: ManuallyDrop::default(),
                layouts: ManuallyDrop::default(),
                loader,
            });
        }
        Ok(place)
    }

    /// # Safety
    /// The machine must be from [`Self::create`], and nothing may use it again.
    pub unsafe fn destroy(mut place: NonNull<Self>) {
        // SAFETY: by the caller's promise.
        unsafe {
            place.as_ref().watch.close();
            let entered = place.as_ref().context().enter();
            ManuallyDrop::drop(&mut place.as_mut().names);
            ManuallyDrop::drop(&mut place.as_mut().layouts);
            drop(entered);
            Context::destroy(place.as_ref().context.as_ptr());
            drop(Box::from_raw(place.as_ptr()));
        }
    }

    #[inline(always)]
    pub fn context(&self) -> &Context {
        // SAFETY: the context lives as long as the machine.
        unsafe { self.context.as_ref() }
    }

    #[inline(always)]
    pub fn enter(&self) -> rt::Entered {
        // SAFETY: only the thread that has the instance gets here, and each value is checked to be its own.
        unsafe { self.context().enter() }
    }

    #[inline(always)]
    fn stop(&self) -> Option<Stop> {
        self.context().hosting.stop.get()
    }

    /// A panic in the work passes through, since it may be in the host's `Serialize`.
    #[inline(always)]
    pub fn with<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let _entered = self.enter();
        if self.stop().is_none() {
            match panic::catch_unwind(AssertUnwindSafe(work)) {
                Ok(result) if self.stop().is_none() => return result,
                Err(payload) if !payload.is::<Halt>() => panic::resume_unwind(payload),
                _ => {}
            }
        }
        Err(self.stopped())
    }

    /// Makes some work one call, under one time limit, unless it is part of one already.
    #[inline(always)]
    pub fn call<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        struct Part<'a>(&'a Machine);
        impl Drop for Part<'_> {
            #[inline(always)]
            fn drop(&mut self) {
                self.0.end_part();
            }
        }

        let _part = Part(self);
        if self.nesting.replace(self.nesting.get() + 1) == 0 {
            self.calls.update(|calls| calls + 1);
            self.watch.begin(self.calls.get()).map_err(Error::out_of_memory)?;
            self.released.drop_values(self);
        }
        work()
    }

    #[inline(always)]
    fn end_part(&self) {
        self.nesting.update(|nesting| nesting - 1);
        if self.nesting.get() == 0 {
            self.watch.end();
            if self.stop().is_some() {
                self.recover();
            }
            self.drop_discarded();
        }
    }

    #[inline(always)]
    pub fn run<T>(&self, work: impl FnOnce() -> Outcome<T>) -> Result<T> {
        let _entered = self.enter();
        if self.stop().is_some()
            || self.nesting.get() > MAX_NESTING
            || self.context().hosting.forbids_scripts.get()
        {
            return Err(self.refusal());
        }
        self.call(|| {
            self.on_own_stack(|| match rt::shield(work) {
                Ok(result) if self.stop().is_none() => Ok(result),
                _ => Err(self.failure()),
            })?
        })
    }

    #[inline(always)]
    fn on_own_stack<T>(&self, work: impl FnOnce() -> T) -> Result<T> {
        let outer = self.depths.get();
        let bytes = self.depths().map_or(self.limits.get().stack, |outer| outer.bytes_left.get());
        let visit = Visit::new(bytes, self.max_frame_bytes.get()).map_err(Error::out_of_memory)?;
        let result = visit.run(|depths| self.move_to(Some(depths.into())), work);
        self.move_to(outer);
        Ok(result)
    }

    #[inline(always)]
    fn depths(&self) -> Option<&Depths> {
        // SAFETY: a run names its depths only while they last.
        self.depths.get().map(|depths| unsafe { depths.as_ref() })
    }

    /// A plain store may undo a trip, which the watch then makes again at its next tick.
    #[inline(always)]
    fn move_to(&self, depths: Option<NonNull<Depths>>) {
        self.depths.set(depths);
        let limit = if self.stop().is_some() { TRIPPED } else { self.stack_limit() };
        self.context().stack_limit.word().store(limit, Relaxed);
    }

    #[inline(always)]
    fn stack_limit(&self) -> usize {
        self.depths().map_or(0, Depths::limit)
    }

    /// Runs the host's code on the host's stack. A panic stops the script, and goes on once the call is over.
    #[inline(always)]
    pub fn call_host<T>(&self, work: impl FnOnce() -> Result<T>) -> Outcome<T> {
        let guarded = || {
            panic::catch_unwind(AssertUnwindSafe(|| {
                self.drop_discarded();
                work()
            }))
        };
        // SAFETY: only a run reaches a host's function, and the innermost one's stack is then the current one.
        match unsafe { self.depths().expect("a script is running").on_host_stack(guarded) } {
            Ok(Ok(result)) if self.stop().is_none() => Ok(result),
            Ok(Err(error)) if self.stop().is_none() => Err(error.throw(self)),
            outcome => {
                if let Err(payload) = outcome {
                    self.panic.set(Some(payload));
                    rt::stop(Stop::HostPanic);
                }
                Err(rt::throw("stopped", []))
            }
        }
    }

    #[inline(always)]
    pub fn drop_discarded(&self) {
        if !self.discarded.borrow().is_empty() {
            drop(self.discarded.take());
        }
    }

    /// Why nothing may run now.
    #[cold]
    fn refusal(&self) -> Error {
        match self.stop() {
            Some(_) => self.stopped(),
            None if self.nesting.get() > MAX_NESTING => {
                Error::new("stackOverflow", "the calls are nested too deeply")
            }
            None => Error::new(
                "forbiddenCall",
                "a class's `toStream` and `isEmpty` may not call into the instance",
            ),
        }
    }

    /// Takes the error in flight.
    #[cold]
    fn failure(&self) -> Error {
        let in_flight = self.context().error_in_flight.take();
        let described = in_flight
            .as_ref()
            .filter(|_| self.stop().is_none())
            .map(|error| rt::shield(|| Ok(Error::describe(self, error))));
        match (self.stop(), described) {
            (None, Some(Ok(error))) => error,
            (stop, _) => {
                self.context().error_in_flight.take();
                Error::of_stop(stop.unwrap_or(Stop::Bug), self.limits.get()).with_trace_of(in_flight.as_ref())
            }
        }
    }

    #[cold]
    pub fn stopped(&self) -> Error {
        let error = self.failure();
        if self.nesting.get() == 0 {
            self.recover();
        }
        error
    }

    /// Ends a stop, once the host has control again.
    #[cold]
    fn recover(&self) {
        if !self.context().hosting.is_spent() {
            self.context().hosting.stop.set(None);
            self.context().stack_limit.word().store(0, Relaxed);
        }
        if let Some(payload) = self.panic.take().filter(|_| !std::thread::panicking()) {
            panic::resume_unwind(payload);
        }
    }
}

impl Host for Machine {
    fn requested_stop(&self) -> Option<Stop> {
        // The limit goes back first, so that a trip which comes meanwhile is not lost.
        self.context().stack_limit.word().store(self.stack_limit(), SeqCst);
        self.watch.requested_stop()
    }

    fn has_stack_at(&self, address: usize) -> bool {
        let (before, has_room) =
            (self.stack_limit(), self.depths().is_none_or(|depths| depths.deepen_to(address)));
        _ = self.context().stack_limit.word().compare_exchange(before, self.stack_limit(), SeqCst, Relaxed);
        has_room
    }

    fn write(&self, line: &str) -> Outcome<()> {
        let Some(hook) = self.hook.borrow().clone() else { return Ok(()) };
        self.call_host(|| {
            hook(line);
            Ok(())
        })
    }
}

/// Something of the host's inside a value.
pub(crate) struct Lodged<T: Any> {
    pub machine: NonNull<Machine>,
    contents: ManuallyDrop<T>,
}

impl<T: Any> Lodged<T> {
    pub fn new(machine: &Machine, contents: T) -> Self
    where
        T: Send,
    {
        Self { machine: machine.into(), contents: ManuallyDrop::new(contents) }
    }

    #[inline(always)]
    pub fn get(&self) -> &T {
        &self.contents
    }
}

impl<T: Any> Drop for Lodged<T> {
    fn drop(&mut self) {
        // SAFETY: the machine outlives its values, and the contents are not used again.
        unsafe {
            let contents = Box::new(ManuallyDrop::take(&mut self.contents));
            self.machine.as_ref().discarded.borrow_mut().push(contents);
        }
    }
}
