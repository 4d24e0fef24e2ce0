//! A script's values, as the host holds them.

use std::fmt;
use std::mem::ManuallyDrop;

use kpc_runtime::abi::{Kind as RawKind, Kinds};
use kpc_runtime::hosted::{self as rt, Role};
use serde::de::DeserializeOwned;

use crate::arguments::Packed;
use crate::machine::{Lodged, Machine};
use crate::{Arguments, Elements, Error, Instance, IntoValue, Kept, Result, deserialize};

/// A value in an instance. Cloning it copies nothing.
pub struct Value<'a> {
    pub(crate) machine: &'a Machine,
    raw: ManuallyDrop<rt::Value>,
}

/// What a value is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the names are the language's")]
pub enum Kind {
    Null,
    Boolean,
    Number,
    String,
    Array,
    Object,
    Function,
    Stream,
    Error,
    Class,
    Protocol,
    /// Of any other class, such as `Set`, `Var` or a host's.
    Instance,
}

impl<'a> Value<'a> {
    #[inline(always)]
    pub(crate) fn new(machine: &'a Machine, raw: impl Into<rt::Value>) -> Self {
        Self { machine, raw: ManuallyDrop::new(raw.into()) }
    }

    #[inline(always)]
    pub(crate) fn raw(&self) -> &rt::Value {
        &self.raw
    }

    /// The result may be dropped only while the machine is entered.
    #[inline(always)]
    pub(crate) fn into_raw(self, machine: &Machine) -> Result<rt::Value> {
        if !std::ptr::eq(self.machine, machine) {
            return Err(foreign());
        }
        // SAFETY: the wrapper is not dropped.
        Ok(unsafe { ManuallyDrop::take(&mut ManuallyDrop::new(self).raw) })
    }

    /// The instance that owns the value.
    pub fn instance(&self) -> &'a Instance {
        &self.machine.owner
    }

    /// What the value is.
    pub fn kind(&self) -> Kind {
        match self.raw.kind() {
            RawKind::Null => Kind::Null,
            RawKind::Boolean => Kind::Boolean,
            RawKind::Number => Kind::Number,
            RawKind::String => Kind::String,
            RawKind::Array => Kind::Array,
            RawKind::Object => Kind::Object,
            RawKind::Function => Kind::Function,
            RawKind::Stream | RawKind::EmptyStream => Kind::Stream,
            RawKind::Error => Kind::Error,
            RawKind::Class => Kind::Class,
            RawKind::Protocol => Kind::Protocol,
            _ => Kind::Instance,
        }
    }

    /// The number, if the value is one.
    #[inline]
    pub fn as_f64(&self) -> Option<f64> {
        self.raw.as_number()
    }

    /// The boolean, if the value is one.
    #[inline]
    pub fn as_bool(&self) -> Option<bool> {
        self.raw.as_bool()
    }

    /// Converts the value with serde. A stream or another collection is read as a sequence.
    ///
    /// The copy counts against the instance's limits, and may be nested 128 deep.
    #[inline]
    pub fn to<T: DeserializeOwned>(&self) -> Result<T> {
        deserialize::from_value(self)
    }

    /// The text that `display` gives.
    pub fn display(&self) -> Result<String> {
        self.machine.run(|| rt::display(&self.raw))
    }

    /// Calls a function with positional arguments, such as `()`, `(&order,)` or `(1, "two", &value)`.
    #[inline]
    pub fn call(&self, positional: impl Arguments<'a>) -> Result<Self> {
        let _entered = self.machine.enter();
        self.call_packed(positional.pack(self.instance())?, rt::Value::ABSENT)
    }

    /// The same, with named arguments too: anything that becomes an object, such as a struct or a map.
    pub fn call_named(&self, positional: impl Arguments<'a>, named: impl IntoValue<'a>) -> Result<Self> {
        let _entered = self.machine.enter();
        let named: rt::Object = self.instance().value(named)?.require()?;
        let named = if named.is_empty() { rt::Value::ABSENT } else { named.into() };
        self.call_packed(positional.pack(self.instance())?, named)
    }

    #[inline(always)]
    fn call_packed(&self, Packed([a, b, c, more]): Packed, named: rt::Value) -> Result<Self> {
        let result = self.machine.run(|| match self.raw.downcast_ref::<rt::Function>() {
            Some(function) => (function.code().entry)(function.bits(), a, b, c, more, named),
            None => Err(rt::throw("notCallable", [("value", self.raw().clone())])),
        });
        result.map(|raw| Self::new(self.machine, raw))
    }

    /// A property of an object or an instance, if it has one. That includes methods, and an error's `details`.
    pub fn get(&self, key: &str) -> Result<Option<Self>> {
        let found = self.machine.with(|| {
            Ok(match self.raw.downcast_ref::<rt::Object>() {
                Some(object) => object.field(key).cloned(),
                None => rt::property(&self.raw, key),
            })
        });
        Ok(found?.map(|raw| Self::new(self.machine, raw)))
    }

    /// All the properties of an object or an instance, in order. Other values have none.
    pub fn properties(&self) -> Result<Vec<(String, Self)>> {
        self.machine.with(|| {
            let object = self.raw.downcast_ref().cloned().unwrap_or_else(|| rt::properties(&self.raw));
            Ok(object
                .entries()
                .map(|(key, value)| (key.as_str().to_owned(), Self::new(self.machine, value)))
                .collect())
        })
    }

    /// The elements of a collection. Each of a stream's is computed when it is asked for, by a call of its own.
    pub fn elements(self) -> Elements<'a> {
        Elements::new(self)
    }

    /// The class that the value belongs to. It has the property `name`.
    pub fn class(&self) -> Result<Self> {
        self.machine.with(|| Ok(Self::new(self.machine, rt::Type::class_of(&self.raw))))
    }

    /// The name of a function, if the value is one.
    pub fn function_name(&self) -> Result<Option<String>> {
        self.machine.with(|| Ok(self.raw.downcast_ref().map(rt::Function::name)))
    }

    /// The data of an instance of a host's class, if it is a `T`.
    pub fn data<T: 'static>(&self) -> Option<&T> {
        rt::HostInstance::of(&self.raw)?.data().find::<Lodged<T>>().map(Lodged::get)
    }

    /// A number that no other value has while this one lives. Null, booleans, numbers and short strings have none.
    pub fn identity(&self) -> Option<u64> {
        self.raw.is_on_heap().then(|| self.raw.bits())
    }

    /// Holds the value without borrowing its instance.
    pub fn keep(&self) -> Kept {
        Kept::new(self.machine, self.raw().clone())
    }

    /// An error for a host's function to return, so that the script gets this one, which must be an error.
    pub fn to_error(&self) -> Error {
        let described = self
            .machine
            .with(|| Ok(self.raw.downcast_ref().map(|error| Error::holding(self.machine, error))));
        described.unwrap_or_else(Some).unwrap_or_else(|| self.mismatch("Error"))
    }

    /// The result may be dropped only while the machine is entered.
    pub(crate) fn require<T: rt::Typed>(&self) -> Result<T> {
        self.raw.downcast_ref().cloned().ok_or_else(|| self.mismatch(T::NAME))
    }

    #[cold]
    pub(crate) fn mismatch(&self, expected: &str) -> Error {
        let refused = self
            .machine
            .run(|| Err::<std::convert::Infallible, _>(Role::Argument.reject(&self.raw, expected)));
        refused.map_or_else(|error| error, |never| match never {})
    }

    pub(crate) fn is_collection(&self) -> bool {
        self.raw.is_one_of(Kinds::COLLECTION)
    }
}

#[cold]
pub(crate) fn foreign() -> Error {
    Error::new("foreignValue", "the value belongs to another instance")
}

impl Clone for Value<'_> {
    #[inline]
    fn clone(&self) -> Self {
        Self::new(self.machine, self.raw().clone())
    }
}

impl Drop for Value<'_> {
    #[inline]
    fn drop(&mut self) {
        let _entered = self.raw.is_unique().then(|| self.machine.enter());
        // SAFETY: the value is not used again, and its context is current if it is to be freed.
        unsafe { ManuallyDrop::drop(&mut self.raw) }
    }
}

impl fmt::Debug for Value<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        const MAX_CHARS: usize = 1000;
        match self.machine.run(|| Ok(rt::preview(&self.raw, MAX_CHARS))) {
            Ok(text) => formatter.write_str(&text),
            Err(_) => write!(formatter, "{:?}", self.kind()),
        }
    }
}
