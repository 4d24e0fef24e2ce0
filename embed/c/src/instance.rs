//! Instances, and stopping their calls.

use kenpali::{Canceller, Instance};

use crate::engine::{KenpaliEngine, KenpaliProgram, limits};
use crate::error::{KenpaliError, attempt};
use crate::required;
use crate::value::{KenpaliValue, give};

/// A heap, and the programs that have run in it.
#[repr(transparent)]
pub struct KenpaliInstance(pub(crate) Instance);

/// Stops an instance's call from any thread.
pub struct KenpaliCanceller(Canceller);

impl KenpaliInstance {
    pub(crate) fn of(instance: &Instance) -> *const Self {
        std::ptr::from_ref(instance).cast()
    }
}

/// An empty instance, with the engine's limits and writer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kenpali_instance_new(
    engine: Option<&KenpaliEngine>,
    error: *mut *mut KenpaliError,
) -> Option<Box<KenpaliInstance>> {
    unsafe { attempt(error, || Ok(KenpaliInstance(required(engine, "engine")?.0.instance()?).into())) }
}

/// Frees all that the instance holds. The handles of its values must still be freed, but can no longer be used.
#[unsafe(no_mangle)]
pub extern "C" fn kenpali_instance_free(instance: Option<Box<KenpaliInstance>>) {
    drop(instance);
}

/// Replaces the limits, for the calls that start from now on. Zero is no limit, or the usual 16 MiB for the stack.
#[unsafe(no_mangle)]
pub extern "C" fn kenpali_instance_set_limits(
    instance: &KenpaliInstance,
    seconds: f64,
    memory_bytes: usize,
    stack_bytes: usize,
) {
    instance.0.set_limits(limits(seconds, memory_bytes, stack_bytes));
}

/// Evaluates a program, and gives its result.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kenpali_run(
    instance: Option<&KenpaliInstance>,
    program: Option<&KenpaliProgram>,
    error: *mut *mut KenpaliError,
) -> Option<Box<KenpaliValue>> {
    unsafe { give(instance, error, |instance| instance.run(&required(program, "program")?.0)) }
}

#[unsafe(no_mangle)]
pub extern "C" fn kenpali_canceller_new(instance: &KenpaliInstance) -> Box<KenpaliCanceller> {
    KenpaliCanceller(instance.0.canceller()).into()
}

/// Makes the call that is running fail with `cancelled`, and tells whether there was one. Not for a signal handler.
#[unsafe(no_mangle)]
pub extern "C" fn kenpali_cancel(canceller: &KenpaliCanceller) -> bool {
    canceller.0.cancel()
}

#[unsafe(no_mangle)]
pub extern "C" fn kenpali_canceller_free(canceller: Option<Box<KenpaliCanceller>>) {
    drop(canceller);
}
