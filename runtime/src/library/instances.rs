//! The properties of instances: their methods, and the data of errors and types.

use super::keyed::{MAP_METHODS, MUTABLE_MAP_METHODS, MUTABLE_SET_METHODS, SET_METHODS};
use super::mutable::{MUTABLE_ARRAY_METHODS, VAR_METHODS};
use super::streams::STREAM_METHODS;
use super::types::displayed;
use crate::builtin::{Builtin, builtins};
use crate::modules::REGEX_METHODS;
use crate::value::host::HostInstance;
use crate::value::{Error, Function, Kind, Object, Str, Stream, Type, Value};

builtins! {
    static TYPE_METHODS in "Type";

    /// The class or protocol as text.
    acts display(type: &Type) -> Str = |class| displayed(class);
}

/// The tables of methods. A method's first parameter tells which kinds have it.
pub static METHODS: &[&[&Builtin]] = &[
    STREAM_METHODS,
    TYPE_METHODS,
    SET_METHODS,
    MAP_METHODS,
    VAR_METHODS,
    MUTABLE_ARRAY_METHODS,
    MUTABLE_SET_METHODS,
    MUTABLE_MAP_METHODS,
    REGEX_METHODS,
];

/// Whether reading this key from some instance makes a fresh value. Any other property lives as long as its owner.
pub fn has_instance_property(key: &str) -> bool {
    matches!(key, "calls" | "protocols" | "supers")
        || METHODS.iter().copied().flatten().any(|method| method.name == key)
}

/// Whether no instance has a property with this key.
pub fn is_only_objects_key(key: &str) -> bool {
    !has_instance_property(key) && !matches!(key, "type" | "details" | "name")
}

pub fn property(instance: &Value, key: &str) -> Option<Value> {
    if let Some(own) = HostInstance::of(instance) {
        return own.properties().field(key).cloned();
    }
    if data_keys(instance).contains(&key) {
        return datum(instance, key);
    }
    methods(instance).find(|method| method.name == key).map(|method| bind(method, instance))
}

pub fn properties(instance: &Value) -> Object {
    if let Some(own) = HostInstance::of(instance) {
        return own.properties().clone();
    }
    let data = data_keys(instance).iter().filter_map(|&key| Some((key, datum(instance, key)?)));
    data.chain(methods(instance).map(|method| (method.name, bind(method, instance)))).collect()
}

fn bind(method: &'static Builtin, instance: &Value) -> Value {
    Function::bound(method, instance.clone()).into()
}

fn methods(instance: &Value) -> impl Iterator<Item = &'static Builtin> {
    let is_end = instance.downcast_ref().is_some_and(Stream::is_empty);
    let kind = if is_end { Kind::EmptyStream } else { instance.kind() };
    let table = match kind {
        Kind::Stream | Kind::EmptyStream => STREAM_METHODS,
        Kind::Class | Kind::Protocol => TYPE_METHODS,
        Kind::Var => VAR_METHODS,
        Kind::MutableArray => MUTABLE_ARRAY_METHODS,
        Kind::Set => SET_METHODS,
        Kind::Map => MAP_METHODS,
        Kind::MutableSet => MUTABLE_SET_METHODS,
        Kind::MutableMap => MUTABLE_MAP_METHODS,
        Kind::Regex => REGEX_METHODS,
        _ => &[],
    };
    table.iter().copied().filter(move |method| method.params[0].kinds.contains(kind))
}

fn data_keys(instance: &Value) -> &'static [&'static str] {
    match instance.kind() {
        Kind::Error => &["type", "details", "calls"],
        Kind::Class => &["name", "protocols"],
        Kind::Protocol => &["name", "supers"],
        _ => &[],
    }
}

/// The value for one of the instance's [`data_keys`].
fn datum(instance: &Value, key: &str) -> Option<Value> {
    if let Some(error) = instance.downcast_ref::<Error>() {
        return Some(match key {
            "type" => error.error_type().into(),
            "details" => error.details().into(),
            _ => error.trace().calls().into(),
        });
    }
    let class = instance.downcast_ref::<Type>()?;
    Some(match key {
        "name" => class.name().into(),
        _ => class.protocols().into(),
    })
}
