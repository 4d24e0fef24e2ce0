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
    pure keys(object: &Object) -> Array = Object::keys;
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
            object = object.merged(&instances::properties(&instance));
        }
    }
    Ok(object)
}

fn properties(value: &ObjectOrInstance) -> Object {
    value.downcast_ref().cloned().unwrap_or_else(|| instances::properties(value))
}

fn merge(objects: Collection) -> Outcome<Object> {
    let mut merged: Option<Object> = None;
    objects.visit(|object| {
        let more = mergeable(&object)?;
        merged = Some(merged.take().map_or_else(|| more.clone(), |merged| merged.merged(&more)));
        Ok(())
    })?;
    Ok(merged.unwrap_or_default())
}

pub fn mergeable(value: &Value) -> Outcome<Object> {
    value.require_ref(Role::Argument).map(properties)
}
