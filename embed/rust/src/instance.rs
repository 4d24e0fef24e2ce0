//! Where programs run.

use std::ptr::NonNull;
use std::sync::Arc;

use kpc_runtime::abi::NameId;
use kpc_runtime::hosted as rt;

use crate::machine::Machine;
use crate::value::foreign;
use crate::{Canceller, Error, IntoValue, Kept, Limits, Program, Result, Value};

/// A heap, and the programs that have run in it. Nothing in one instance can reach another.
///
/// It can move between threads. Dropping it frees all that it holds, cycles included.
pub struct Instance(pub(crate) NonNull<Machine>);

// SAFETY: values borrow the instance, and what the host lodges in it is `Send`.
unsafe impl Send for Instance {}

impl Instance {
    #[inline(always)]
    pub(crate) fn machine(&self) -> &Machine {
        // SAFETY: the instance owns its machine.
        unsafe { self.0.as_ref() }
    }

    /// Evaluates a program, and gives its result. Each run has a copy of the program, which stays in the instance.
    pub fn run(&self, program: &Program) -> Result<Value<'_>> {
        let (machine, _entered) = (self.machine(), self.machine().enter());
        // SAFETY: a program is hosted code for this runtime.
        let loaded = machine.with(|| unsafe { machine.loader.load(&program.image) })?;
        machine.context().add_program(loaded);
        machine.max_frame_bytes.update(|bytes| bytes.max(loaded.max_frame_bytes));
        for index in 0..loaded.extern_count {
            // SAFETY: each of these globals holds the id of its name, until it is given its value.
            unsafe {
                let global = loaded.globals.add(index);
                let name = loaded.name(NameId(global.cast::<u64>().read() as u32));
                global.write(self.raw(self.supply(&name, program)?)?);
            }
        }
        machine.run(|| (loaded.main)()).map(|raw| Value::new(machine, raw))
    }

    fn supply(&self, name: &str, program: &Program) -> Result<Value<'_>> {
        match (self.defined(name), program.supplies.get(name)) {
            (Some(value), _) => Ok(value),
            (None, Some(Some(supply))) => supply(self),
            _ => Err(Error::new("nameNotDefined", format!("the host has not defined `{name}`"))
                .detail("name", name)),
        }
    }

    /// Gives a [declared](crate::Engine::declare) name its value, for the programs that run here from now on.
    pub fn define<'a>(&'a self, name: &str, value: impl IntoValue<'a>) -> Result<()> {
        let (value, _entered) = (self.raw(value)?, self.machine().enter());
        self.machine().names.borrow_mut().insert(name.to_owned(), value);
        Ok(())
    }

    pub(crate) fn defined(&self, name: &str) -> Option<Value<'_>> {
        self.machine().names.borrow().get(name).map(|raw| Value::new(self.machine(), raw))
    }

    /// Converts anything that serde can serialise. An integer that a double cannot hold exactly is an error.
    #[inline]
    pub fn value<'a>(&'a self, value: impl IntoValue<'a>) -> Result<Value<'a>> {
        value.into_value(self)
    }

    /// The result may be dropped only while the machine is entered.
    #[inline(always)]
    pub(crate) fn raw<'a>(&'a self, value: impl IntoValue<'a>) -> Result<rt::Value> {
        self.value(value)?.into_raw(self.machine())
    }

    /// An array, whose elements may be values.
    pub fn array<'a>(&'a self, elements: impl IntoIterator<Item: IntoValue<'a>>) -> Result<Value<'a>> {
        let elements = elements.into_iter().map(|element| self.raw(element));
        self.machine().with(|| Ok(Value::new(self.machine(), elements.collect::<Result<rt::Array>>()?)))
    }

    /// An object, whose properties may be values.
    pub fn object<'a, K: AsRef<str>, V: IntoValue<'a>>(
        &'a self,
        properties: impl IntoIterator<Item = (K, V)>,
    ) -> Result<Value<'a>> {
        let properties =
            properties.into_iter().map(|(key, value)| Ok((rt::Str::new(key.as_ref()), self.raw(value)?)));
        self.machine().with(|| Ok(Value::new(self.machine(), properties.collect::<Result<rt::Object>>()?)))
    }

    /// An error as a value, with an object of its details.
    pub fn new_error<'a>(&'a self, error_type: &str, details: impl IntoValue<'a>) -> Result<Value<'a>> {
        let _entered = self.machine().enter();
        let details = self.value(details)?.require()?;
        self.machine().with(|| Ok(Value::new(self.machine(), rt::Error::new(error_type.into(), details))))
    }

    /// The value that a script threw, with nothing cut short, if it was a script in this instance that threw it.
    pub fn thrown(&self, error: &Error) -> Option<Value<'_>> {
        self.get(error.original()?).ok()
    }

    /// A value that was [kept](Value::keep) from this instance.
    pub fn get(&self, kept: &Kept) -> Result<Value<'_>> {
        kept.get(self.machine()).map(|raw| Value::new(self.machine(), raw)).ok_or_else(foreign)
    }

    /// The limits in force.
    pub fn limits(&self) -> Limits {
        self.machine().limits.get()
    }

    /// Replaces the limits, for the calls that start from now on.
    pub fn set_limits(&self, limits: Limits) {
        let machine = self.machine();
        if machine.limits.replace(limits).memory != limits.memory {
            machine.context().memory.limit_to(limits.memory);
        }
        machine.watch.set_limit(limits.time);
    }

    /// Replaces the engine's [hook](crate::Engine::on_write) for `write` and `debug`.
    pub fn on_write(&self, hook: impl Fn(&str) + Send + Sync + 'static) {
        self.machine().hook.replace(Some(Arc::new(hook)));
    }

    /// A way for another thread to stop this instance's calls.
    pub fn canceller(&self) -> Canceller {
        Canceller(self.machine().watch.clone())
    }

    /// Whether a script was stopped half-way through changing the heap, so that every later call fails.
    ///
    /// That happens only if one allocation goes far past the memory limit, or the system refuses one.
    pub fn is_spent(&self) -> bool {
        self.machine().context().hosting.is_spent()
    }

    /// Drops the host's functions and data that scripts have let go of. That otherwise waits until a call ends.
    pub fn drop_released(&self) {
        self.machine().drop_discarded();
    }

    /// How many values are allocated, once all that can be freed has been. It is slow, and meant for tests of leaks.
    #[doc(hidden)]
    pub fn live_objects(&self) -> Result<usize> {
        self.machine().run(|| Ok(rt::live_objects()))
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        // SAFETY: nothing borrows the instance any more.
        unsafe { Machine::destroy(self.0) }
    }
}
