//! Making objects, and listing their properties.

use super::instances;
use super::validation::each_pair;
use crate::builtin::builtins;
use crate::collection::{Collection, Sequence, pairs};
use crate::value::typed::{Role, typed_value};
use crate::value::{Array, Kinds, Object, Outcome, Str, Type, Value};

typed_value!(pub struct ObjectOrInstance = Kinds::OBJECT.or(Kinds::INSTANCE), "either(Object, Instance)");
typed_value!(struct ArrayOrInstance = Kinds::ARRAY.or(Kinds::INSTANCE), "either(Array, Instance)");

builtins! {
    pub static FUNCTIONS in "";

    /// An object from a sequence of `[key, value]` pairs, or from another instance's class and properties.
    acts toObject(value: ArrayOrInstance) -> Object = |value| to_object(value.into());
    /// The object's keys, in order.
    pure keys(object: &Object) -> Array = keys;
    /// The `[key, value]` pairs of an object or an instance, in order.
    pure properties(object: &ObjectOrInstance) -> Array = |object| pairs(&properties(object));
    /// One object with the properties of all. Where keys clash, the later value wins.
    acts merge(objects: Collection) -> Object = merge;
}

/// Takes an array or an instance.
pub fn to_object(value: Value) -> Outcome<Object> {
    let mut object = Object::default();
    match value.downcast::<Sequence>() {
        Ok(pairs) => each_pair(&pairs.into_array()?, |key: &Str, value| object.insert(key, value.clone()))?,
        Err(instance) => {
            object.insert(&"#class".into(), Type::class_of(&instance).name().into());
            copy_properties(&instances::properties(&instance), &mut object);
        }
    }
    Ok(object)
}

fn keys(object: &Object) -> Array {
    let mut keys = Array::with_capacity(object.len());
    object.entries().for_each(|(key, _)| keys.push(key.into()));
    keys
}

fn properties(value: &ObjectOrInstance) -> Object {
    value.downcast_ref().cloned().unwrap_or_else(|| instances::properties(value))
}

fn merge(objects: Collection) -> Outcome<Object> {
    let mut merged = Object::default();
    objects.visit(|object| {
        copy_properties(&mergeable(&object)?, &mut merged);
        Ok(())
    })?;
    Ok(merged)
}

pub fn mergeable(value: &Value) -> Outcome<Object> {
    value.require_ref(Role::Argument).map(properties)
}

fn copy_properties(from: &Object, to: &mut Object) {
    from.entries().for_each(|(key, value)| to.insert(key, value.clone()));
}
