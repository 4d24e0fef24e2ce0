//! Builtins that programs cannot name: the operations of the language itself, which generated code calls.

use crate::builtin::builtins;
use crate::value::cycles::{assign_cell, new_cell};
use crate::value::function::gather_arguments;
use crate::value::typed::{Role, typed_value};
use crate::value::{Array, Function, Kinds, Object, Outcome, Str, Value, Var, throw};

typed_value! {
    /// Any value, or none.
    pub struct Optional = Kinds(u32::MAX), "Any"
}

impl From<Option<Value>> for Optional {
    fn from(value: Option<Value>) -> Self {
        Self(value.unwrap_or(Value::ABSENT))
    }
}

builtins! {
    pub static SUPPORT in "support";

    // A failed guard calls one of these, with the value that it refused first.
    acts wrongType(value: &Value, expected: &Str) -> () = |value, expected| refuse(Role::Operand, value, expected);
    acts wrongArgumentType(value: &Value, expected: &Str) -> () =
        |value, expected| refuse(Role::Argument, value, expected);
    acts wrongReturnType(value: &Value, expected: &Str) -> () =
        |value, expected| refuse(Role::Result, value, expected);
    acts notCallable(value: &Value) -> () = |value| fail("notCallable", [("value", value)]);
    acts missingArgument(absent: &Optional, name: &Value) -> () = |_, name| fail("missingArgument", [("name", name)]);
    acts missingElement(absent: &Optional, source: &Value, name: &Value) -> () =
        |_, source, name| fail("missingElement", [("value", source), ("name", name)]);
    acts missingProperty(absent: &Optional, source: &Value, key: &Value) -> () =
        |_, source, key| fail("missingProperty", [("value", source), ("key", key)]);
    acts nameUsedBeforeAssignment(absent: &Optional, name: &Value) -> () =
        |_, name| fail("nameUsedBeforeAssignment", [("name", name)]);

    // What hosted code calls wherever it might otherwise never stop.
    acts poll() -> () = crate::program::stack::check;

    pure newCell() -> Var = new_cell;
    pure readCell(cell: &Var) -> Optional = |cell| Optional(cell.get());
    acts assignCell(cell: &Var, value: Value) -> () = assign_cell;

    pure arrayWithRoom(room: f64) -> Array = |room| Array::with_capacity(room as usize);
    pure append(array: Array, element: Value) -> Array = Array::followed_by;
    pure prepend(array: Array, element: Value) -> Array = Array::preceded_by;
    pure concatenate(array: Array, more: Array) -> Array = Array::concatenated;
    pure withProperty(object: Object, key: &Str, value: Value) -> Object = with_property;
    pure withProperties(object: Object, more: &Object) -> Object = Object::merged;
    pure withoutKeys(object: Object, keys: &Array) -> Object = |object, keys| object.without(keys.elements());
    // Absent if the object lacks the key. Generated code gives the key's number, to fill the shape's cache.
    pure lookUp(object: &Object, key: &Str, number: Option<f64>) -> Optional = look_up;

    acts apply(function: &Function, positional: Array, named: Object) -> Value =
        |function, positional, named| function.apply_once(positional, named);
    pure gatherArguments(a: Optional, b: Optional, c: Optional, more: &Optional) -> Array =
        |a, b, c, more| gather_arguments([a.0, b.0, c.0], more);
}

fn refuse(role: Role, value: &Value, expected: &Str) -> Outcome<()> {
    Err(role.reject(value, expected.as_str()))
}

fn fail<const N: usize>(error_type: &str, details: [(&str, &Value); N]) -> Outcome<()> {
    Err(throw(error_type, details.map(|(key, value)| (key, value.clone()))))
}

fn with_property(mut object: Object, key: &Str, value: Value) -> Object {
    object.insert(key, value);
    object
}

fn look_up(object: &Object, key: &Str, number: Option<f64>) -> Optional {
    if let Some(number) = number {
        object.cache_key(key, number as usize);
    }
    Optional(object.get(key).cloned().unwrap_or(Value::ABSENT))
}
