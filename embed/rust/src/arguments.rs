//! What can be passed to a script.

use kpc_runtime::abi::REGISTER_ARGUMENTS;
use kpc_runtime::hosted as rt;
use serde::Serialize;

use crate::{Instance, Result, Value, serialize};

/// A [`Value`], a reference to one, or anything that serde can serialise.
pub trait IntoValue<'a> {
    #[doc(hidden)]
    fn into_value(self, instance: &'a Instance) -> Result<Value<'a>>;
}

impl<'a, T: Serialize> IntoValue<'a> for T {
    #[inline(always)]
    fn into_value(self, instance: &'a Instance) -> Result<Value<'a>> {
        let machine = instance.machine();
        machine.with(|| Ok(Value::new(machine, serialize::to_raw(machine, &self)?)))
    }
}

impl<'a> IntoValue<'a> for Value<'_> {
    #[inline(always)]
    fn into_value(self, instance: &'a Instance) -> Result<Value<'a>> {
        Ok(Value::new(instance.machine(), self.into_raw(instance.machine())?))
    }
}

impl<'a> IntoValue<'a> for &Value<'_> {
    #[inline(always)]
    fn into_value(self, instance: &'a Instance) -> Result<Value<'a>> {
        self.clone().into_value(instance)
    }
}

/// Positional arguments: a tuple of up to six [`IntoValue`]s, or a vector of any number.
pub trait Arguments<'a> {
    /// The instance must be entered.
    #[doc(hidden)]
    fn pack(self, instance: &'a Instance) -> Result<Packed>;
}

/// The arguments that travel in registers, and an array of any others.
pub struct Packed(pub(crate) [rt::Value; REGISTER_ARGUMENTS + 1]);

impl Packed {
    #[inline(always)]
    fn new(instance: &Instance, arguments: impl IntoIterator<Item = rt::Value>) -> Result<Self> {
        let mut arguments = arguments.into_iter().peekable();
        let mut next = || arguments.next().unwrap_or(rt::Value::ABSENT);
        let (a, b, c) = (next(), next(), next());
        let more = match arguments.peek() {
            None => rt::Value::ABSENT,
            Some(_) => instance.machine().with(|| Ok(arguments.collect::<rt::Array>().into()))?,
        };
        Ok(Self([a, b, c, more]))
    }
}

impl<'a, T: IntoValue<'a>> Arguments<'a> for Vec<T> {
    fn pack(self, instance: &'a Instance) -> Result<Packed> {
        Packed::new(instance, self.into_iter().map(|each| instance.raw(each)).collect::<Result<Vec<_>>>()?)
    }
}

macro_rules! tuples {
    ($(($($part:ident $index:tt),*))*) => {$(
        impl<'a, $($part: IntoValue<'a>),*> Arguments<'a> for ($($part,)*) {
            #[inline(always)]
            fn pack(self, instance: &'a Instance) -> Result<Packed> {
                Packed::new(instance, [$(instance.raw(self.$index)?),*])
            }
        }
    )*};
}

tuples! {
    ()
    (A 0)
    (A 0, B 1)
    (A 0, B 1, C 2)
    (A 0, B 1, C 2, D 3)
    (A 0, B 1, C 2, D 3, E 4)
    (A 0, B 1, C 2, D 3, E 4, F 5)
}
