//! Function values, and the convention for calling one whose code is not known.

use std::ptr::from_ref;

use super::record::Record;
use super::typed::typed_value;
use super::{Array, Kind, Kinds, Object, Outcome, Value};
use crate::builtin::Builtin;
use crate::program::tables::{self, NameId};
use crate::signature::{self, Parameter};

/// How many positional arguments travel in registers.
pub const REGISTER_ARGUMENTS: usize = 3;

/// Takes the function, borrowed, and then owned arguments: the first positional ones, an array of any
/// others, and an object of the named ones. Those that are not given are absent.
pub type Entry = extern "C" fn(u64, Value, Value, Value, Value, Value) -> Outcome;

/// What the closures of one function share.
#[repr(C)]
pub struct Code {
    pub entry: Entry,
    /// None for a builtin, whose [`Builtin`] starts with its code.
    pub name: NameId,
    /// The parameters, as [`signature::encode`] records them.
    pub usage: NameId,
}

impl Code {
    fn text(&self, name: NameId) -> String {
        if name == NameId::NONE { String::new() } else { tables::owner_of_code(self).name(name) }
    }

    pub fn builtin(&'static self) -> Option<&'static Builtin> {
        // SAFETY: code without a name is the first field of a builtin.
        (self.name == NameId::NONE).then(|| unsafe { &*from_ref(self).cast() })
    }
}

typed_value! {
    /// A record of code and captured values. With the header's flag set it is a *handle*: one of many
    /// interchangeable records, all equal, for the same code and the same owner in the first slot.
    pub struct Function = Kinds::FUNCTION, "Function"
}

impl Function {
    /// A builtin whose first argument is fixed, such as a method.
    pub fn bound(builtin: &'static Builtin, receiver: Value) -> Self {
        let function = Self(Record::allocate(Kind::Function, from_ref(builtin).cast(), [receiver]));
        function.header().inspect(|header| header.set_flag());
        function
    }

    #[inline(always)]
    pub fn code(&self) -> &'static Code {
        // SAFETY: a function is a record whose descriptor is its code.
        unsafe { &*self.record().descriptor.cast() }
    }

    pub fn builtin(&self) -> Option<&'static Builtin> {
        self.code().builtin()
    }

    /// What a handle stands for: its code's address and its owner.
    pub fn handle(&self) -> Option<(usize, &Value)> {
        // SAFETY: a function's slots never change.
        let owner =
            unsafe { self.slots() }.first().filter(|_| self.header().is_some_and(|own| own.flag()))?;
        Some((from_ref(self.code()).addr(), owner))
    }

    pub fn name(&self) -> String {
        if let Some(name) = self.host_name() {
            return name.as_str().to_owned();
        }
        self.builtin().map_or_else(|| self.code().text(self.code().name), Builtin::full_name)
    }

    /// The parameters of a function that the program defines. A builtin gives none.
    pub fn parameters(&self) -> Vec<Parameter> {
        signature::decode(&self.code().text(self.code().usage))
    }

    #[inline(always)]
    pub fn call<const N: usize>(&self, positional: [Value; N]) -> Outcome {
        self.call_with(positional, Value::ABSENT)
    }

    #[inline(always)]
    pub fn call_named<const N: usize>(&self, positional: [Value; N], named: Object) -> Outcome {
        self.call_with(positional, named.into())
    }

    /// The named arguments are an object, or absent.
    #[inline(always)]
    pub fn call_with<const N: usize>(&self, positional: [Value; N], named: Value) -> Outcome {
        const { assert!(N <= REGISTER_ARGUMENTS) };
        let mut positional = positional.into_iter();
        let mut next = || positional.next().unwrap_or(Value::ABSENT);
        (self.code().entry)(self.bits(), next(), next(), next(), Value::ABSENT, named)
    }

    /// Calls the function with any number of arguments.
    pub fn apply(&self, positional: &Array, named: Object) -> Outcome {
        self.call_unpacked(unpack(positional), named)
    }

    /// The same, but the array holds no argument during the call.
    pub fn apply_once(&self, positional: Array, named: Object) -> Outcome {
        let unpacked = unpack(&positional);
        drop(positional);
        self.call_unpacked(unpacked, named)
    }

    #[inline(always)]
    fn call_unpacked(&self, [a, b, c, more]: [Value; REGISTER_ARGUMENTS + 1], named: Object) -> Outcome {
        let named = if named.is_empty() { Value::ABSENT } else { named.into() };
        (self.code().entry)(self.bits(), a, b, c, more, named)
    }
}

/// Positional arguments as an [`Entry`] takes them.
#[inline(always)]
fn unpack(positional: &Array) -> [Value; REGISTER_ARGUMENTS + 1] {
    let register = |index| positional.elements().get(index).cloned().unwrap_or(Value::ABSENT);
    let more = match positional.len() {
        ..=REGISTER_ARGUMENTS => Value::ABSENT,
        count => positional.slice(REGISTER_ARGUMENTS..count).into(),
    };
    [register(0), register(1), register(2), more]
}

/// All the positional arguments that an [`Entry`] was given.
pub fn gather_arguments(registers: [Value; REGISTER_ARGUMENTS], more: &Value) -> Array {
    let more = more.downcast_ref::<Array>().map_or(&[][..], Array::elements);
    let given = registers.iter().take_while(|argument| !argument.is_absent()).count();
    let mut all = Array::with_capacity(given + more.len());
    registers
        .into_iter()
        .map_while(Value::present)
        .chain(more.iter().cloned())
        .for_each(|each| all.push(each));
    all
}
