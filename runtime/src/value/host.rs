//! The functions, classes and instances that a host adds. An executable has none, and no test for one.

use std::any::Any;
use std::ptr::from_ref;

use super::function::{Code, REGISTER_ARGUMENTS};
use super::opaque::Opaque;
use super::record::Record;
use super::typed::{Role, typed_value};
use super::{Array, Function, Kind, Kinds, Object, Outcome, Str, Stream, Thrown, Type, Typed, Value};
use crate::hosted::{self, IS_HOSTED, hosting};
use crate::program::stack;
use crate::program::tables::NameId;

/// What a host's function does.
pub trait Callee: Any {
    fn call(&self, arguments: &Arguments) -> Outcome;
}

pub struct Arguments<'a> {
    pub function: &'a Function,
    registers: [Value; REGISTER_ARGUMENTS],
    more: Value,
    named: Value,
}

impl Arguments<'_> {
    #[inline(always)]
    pub fn positional(&self, position: usize) -> Option<&Value> {
        match self.registers.get(position) {
            Some(argument) => Some(argument).filter(|argument| !argument.is_absent()),
            None => self.more.downcast_ref::<Array>()?.get(position - REGISTER_ARGUMENTS),
        }
    }

    pub fn named(&self) -> Option<&Object> {
        self.named.downcast_ref()
    }
}

impl Function {
    /// A record of the callee and the name.
    pub fn of_host<C: Callee>(name: &str, callee: C) -> Self {
        let code: &'static Code =
            const { &Code { entry: enter::<C>, name: NameId::HOST, usage: NameId::NONE } };
        let slots = [Opaque::new(callee).into(), name.into()];
        // SAFETY: the record is a function.
        unsafe { Record::allocate(Kind::Function, from_ref(code).cast(), slots).assume() }
    }

    pub(super) fn host_name(&self) -> Option<&Str> {
        // SAFETY: the slots are as `of_host` wrote them.
        (IS_HOSTED && self.code().name == NameId::HOST).then(|| unsafe { self.slots()[1].assume_ref() })
    }
}

extern "C" fn enter<C: Callee>(
    function: u64,
    a: Value,
    b: Value,
    c: Value,
    more: Value,
    named: Value,
) -> Outcome {
    // SAFETY: the caller lends a function that `of_host` made.
    let (function, callee) = unsafe {
        let function = &*from_ref(&function).cast::<Function>();
        (function, function.slots()[0].assume_ref::<Opaque>())
    };
    let arguments = Arguments { function, registers: [a, b, c], more, named };
    hosted::shield(|| {
        stack::check()?;
        let result = callee.get::<C>().call(&arguments)?;
        hosted::poll();
        Ok(result)
    })
}

typed_value! {
    /// A record of a name and an array of protocols. Every other type has no slots.
    pub struct HostType = Kinds::TYPE, "Type"
}

impl HostType {
    pub fn class(name: &str, protocols: Array) -> Self {
        Self(Record::plain(Kind::Class, [name.into(), protocols.into()]))
    }

    pub fn protocol(name: &str, supers: Array) -> Self {
        Self(Record::plain(Kind::Protocol, [name.into(), supers.into()]))
    }

    #[inline(always)]
    pub fn of(class: &Type) -> Option<&Self> {
        // SAFETY: a type is a record, whose slots never change.
        (IS_HOSTED && !unsafe { class.slots() }.is_empty()).then(|| class.upcast_ref())
    }

    pub(super) fn name(&self) -> &Str {
        // SAFETY: the slots are as they were written above.
        unsafe { self.slots()[0].assume_ref() }
    }

    pub(super) fn protocols(&self) -> &Array {
        // SAFETY: as for the name.
        unsafe { self.slots()[1].assume_ref() }
    }
}

typed_value! {
    /// A record of a class, an object of properties, and the host's own data.
    pub struct HostInstance = Kinds::HOST, "Instance"
}

impl HostInstance {
    pub fn new(class: HostType, properties: Object, data: Opaque) -> Self {
        let extends = |name| class.upcast_ref::<Type>().extends(&Type::named(name));
        let kind = match (extends("Sequence"), extends("Collection")) {
            (true, _) => Kind::HostSequence,
            (_, true) => Kind::HostCollection,
            _ => Kind::HostInstance,
        };
        Self(Record::plain(kind, [class.into(), properties.into(), data.into()]))
    }

    #[inline(always)]
    pub fn of(value: &Value) -> Option<&Self> {
        if IS_HOSTED { value.downcast_ref() } else { None }
    }

    pub fn class(&self) -> Type {
        // SAFETY: the slots are as `new` wrote them.
        unsafe { self.slots()[0].clone().assume() }
    }

    pub fn properties(&self) -> &Object {
        // SAFETY: as for the class.
        unsafe { self.slots()[1].assume_ref() }
    }

    pub fn data(&self) -> &Opaque {
        // SAFETY: as for the class.
        unsafe { self.slots()[2].assume_ref() }
    }

    pub(super) fn is_member_of(&self, wanted: &Type) -> bool {
        self.class().extends(wanted)
            || ["Any", "Instance"].iter().any(|name| Type::named(name).bits() == wanted.bits())
    }

    pub fn method(&self, name: &str) -> Option<&Function> {
        self.properties().field(name)?.downcast_ref()
    }

    pub fn to_stream(&self) -> Stream {
        let missing =
            || super::throw("missingProperty", [("value", self.into()), ("key", "toStream".into())]);
        without_scripts(|| call_host(self.method("toStream").ok_or_else(missing)?)?.require(Role::Result))
    }

    pub fn is_empty(&self) -> bool {
        match self.method("isEmpty") {
            Some(method) => without_scripts(|| call_host(method)?.require_bool(Role::Result)),
            None => self.to_stream().is_empty(),
        }
    }
}

/// Calls the host from where the compiler has assumed that no script runs, and the runtime has no way to fail.
fn without_scripts<T>(work: impl FnOnce() -> Outcome<T>) -> T {
    let was_forbidden = hosting().forbids_scripts.replace(true);
    let outcome = hosted::shield(work);
    hosting().forbids_scripts.set(was_forbidden);
    outcome.unwrap_or_else(|Thrown| hosted::halt())
}

fn call_host(method: &Function) -> Outcome {
    if method.host_name().is_some() {
        method.call([])
    } else {
        Err(Role::Operand.reject(method, "a host's function"))
    }
}
