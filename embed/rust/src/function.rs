//! A host's functions.

use kpc_runtime::hosted::{self as rt, Outcome};
use serde::de::DeserializeOwned;

use crate::machine::{Lodged, Machine};
use crate::{Error, Instance, IntoValue, Result, Value};

/// A script's call of a host's function.
pub struct Call<'a> {
    machine: &'a Machine,
    arguments: &'a rt::Arguments<'a>,
}

impl<'a> Call<'a> {
    /// The instance that is calling.
    #[inline]
    pub fn instance(&self) -> &'a Instance {
        &self.machine.owner
    }

    /// A positional argument, counting from 0.
    #[inline]
    pub fn argument(&self, position: usize) -> Option<Value<'a>> {
        self.arguments.positional(position).map(|raw| Value::new(self.machine, raw))
    }

    /// All the positional arguments.
    pub fn arguments(&self) -> impl Iterator<Item = Value<'a>> {
        (0..).map_while(|position| self.argument(position))
    }

    /// An object of the named arguments.
    pub fn named(&self) -> Result<Value<'a>> {
        self.machine
            .with(|| Ok(Value::new(self.machine, self.arguments.named().cloned().unwrap_or_default())))
    }

    /// A positional argument, converted with serde. If it is missing or does not fit, the error says so.
    #[inline]
    pub fn get<T: DeserializeOwned>(&self, position: usize) -> Result<T> {
        match self.argument(position) {
            Some(argument) => argument.to().map_err(|cause| self.misfit(position, cause)),
            None => Err(self.fault("missingArgument", position, "is missing")),
        }
    }

    /// The value for the function to return.
    #[inline]
    pub fn give(&self, result: impl IntoValue<'a>) -> Result<Value<'a>> {
        self.instance().value(result)
    }

    /// The function itself.
    pub(crate) fn callee(&self) -> &rt::Function {
        self.arguments.function
    }

    #[cold]
    fn misfit(&self, position: usize, cause: Error) -> Error {
        if cause.error_type() != "conversionFailed" {
            return cause;
        }
        self.fault("wrongArgumentType", position, &format!("does not fit: {}", cause.message()))
    }

    #[cold]
    fn fault(&self, error_type: &str, position: usize, complaint: &str) -> Error {
        let _entered = self.machine.enter();
        Error::new(error_type, format!("argument {} of `{}` {complaint}", position + 1, self.callee().name()))
    }
}

struct HostFunction<F: 'static>(Lodged<F>);

impl<F: for<'a> Fn(&Call<'a>) -> Result<Value<'a>>> rt::Callee for HostFunction<F> {
    #[inline(always)]
    fn call(&self, arguments: &rt::Arguments) -> Outcome {
        // SAFETY: the machine outlives its values.
        let machine = unsafe { self.0.machine.as_ref() };
        machine.call_host(|| self.0.get()(&Call { machine, arguments })?.into_raw(machine))
    }
}

impl Instance {
    /// A function that scripts can call. An error that it returns is thrown in the script.
    ///
    /// If it panics, the script is stopped, and the panic goes on from the call that ran the script.
    pub fn function<F>(&self, name: &str, body: F) -> Result<Value<'_>>
    where
        F: for<'a> Fn(&Call<'a>) -> Result<Value<'a>> + Send + 'static,
    {
        let machine = self.machine();
        machine.with(|| {
            Ok(Value::new(machine, rt::Function::of_host(name, HostFunction(Lodged::new(machine, body)))))
        })
    }
}
