//! The `object` module.

use crate::builtin::builtins;
use crate::builtin::parameter::Rest;
use crate::value::{Array, Object, Str};

builtins! {
    pub static OBJECT in "object";

    /// Whether the object has a property with this key.
    pure has(object: &Object, key: &Str) -> bool = |object, key| object.get(key).is_some();
    /// How many properties the object has.
    pure size(object: &Object) -> usize = Object::len;
    /// The values of the properties, in the order of their keys.
    pure values(object: &Object) -> Array = |object| object.entries().map(|(_, value)| value.clone()).collect::<Array>();
    /// The object without the properties that have these keys.
    pure without(object: &Object, keys: Rest<&Str>) -> Object =
        |object, keys| object.filtered(|key| keys.iter().all(|unwanted| unwanted != key));
}
