//! Making, reading and calling values. Each function takes the instance that the values belong to.

use std::ffi::{c_char, c_void};

use kenpali::{Error, Instance, Kept, Kind, Result, Value};

use crate::engine::{Data, KenpaliDestructor, KenpaliFunction, host_function};
use crate::error::{KenpaliError, attempt};
use crate::instance::KenpaliInstance;
use crate::{KenpaliText, items, required, text, utf8};

/// A value in some instance.
pub struct KenpaliValue(pub(crate) Kept);

#[repr(C)]
pub enum KenpaliKind {
    /// For a null pointer, or another instance's value.
    Invalid,
    Null,
    Boolean,
    Number,
    String,
    Array,
    Object,
    Function,
    Stream,
    Error,
    Other,
}

pub(crate) fn parse_json(json: &str) -> Result<serde_json::Value> {
    serde_json::from_str(json).map_err(|cause| Error::new("invalidJson", cause.to_string()))
}

/// # Safety
/// As for [`attempt`].
pub(crate) unsafe fn give<'a>(
    instance: Option<&'a KenpaliInstance>,
    error: *mut *mut KenpaliError,
    make: impl FnOnce(&'a Instance) -> Result<Value<'a>>,
) -> Option<Box<KenpaliValue>> {
    unsafe { attempt(error, || Ok(KenpaliValue(make(&required(instance, "instance")?.0)?.keep()).into())) }
}

fn open<'a>(instance: Option<&'a KenpaliInstance>, value: Option<&KenpaliValue>) -> Result<Value<'a>> {
    required(instance, "instance")?.0.get(&required(value, "value")?.0)
}

/// # Safety
/// As for [`items`], and each item must be null or a value.
unsafe fn open_all<'a>(
    instance: Option<&'a KenpaliInstance>,
    values: *const *const KenpaliValue,
    count: usize,
) -> Result<Vec<Value<'a>>> {
    unsafe { items(values, count, "values")?.iter().map(|value| open(instance, value.as_ref())).collect() }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn kenpali_from_json(
    instance: Option<&KenpaliInstance>,
    json: *const c_char,
    error: *mut *mut KenpaliError,
) -> Option<Box<KenpaliValue>> {
    unsafe { give(instance, error, |instance| instance.value(parse_json(text(json, "json")?)?)) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn kenpali_from_number(
    instance: Option<&KenpaliInstance>,
    number: f64,
    error: *mut *mut KenpaliError,
) -> Option<Box<KenpaliValue>> {
    unsafe { give(instance, error, |instance| instance.value(number)) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn kenpali_from_string(
    instance: Option<&KenpaliInstance>,
    bytes: *const c_char,
    length: usize,
    error: *mut *mut KenpaliError,
) -> Option<Box<KenpaliValue>> {
    unsafe {
        give(instance, error, |instance| {
            instance.value(utf8(items(bytes.cast(), length, "bytes")?, "bytes")?)
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn kenpali_new_array(
    instance: Option<&KenpaliInstance>,
    values: *const *const KenpaliValue,
    count: usize,
    error: *mut *mut KenpaliError,
) -> Option<Box<KenpaliValue>> {
    unsafe { give(instance, error, |own| own.array(open_all(instance, values, count)?)) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn kenpali_new_object(
    instance: Option<&KenpaliInstance>,
    keys: *const *const c_char,
    values: *const *const KenpaliValue,
    count: usize,
    error: *mut *mut KenpaliError,
) -> Option<Box<KenpaliValue>> {
    unsafe {
        give(instance, error, |own| {
            let keys = items(keys, count, "keys")?
                .iter()
                .map(|&key| text(key, "keys"))
                .collect::<Result<Vec<_>>>()?;
            own.object(keys.into_iter().zip(open_all(instance, values, count)?))
        })
    }
}

/// A function to pass to a script.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kenpali_new_function(
    instance: Option<&KenpaliInstance>,
    name: *const c_char,
    function: KenpaliFunction,
    data: *mut c_void,
    destructor: KenpaliDestructor,
    error: *mut *mut KenpaliError,
) -> Option<Box<KenpaliValue>> {
    let data = Data(data, destructor);
    unsafe {
        give(instance, error, |instance| {
            instance.function(text(name, "name")?, host_function(function, data)?)
        })
    }
}

/// Calls a function. `named` is an object of the named arguments, or null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kenpali_call(
    instance: Option<&KenpaliInstance>,
    function: Option<&KenpaliValue>,
    arguments: *const *const KenpaliValue,
    count: usize,
    named: Option<&KenpaliValue>,
    error: *mut *mut KenpaliError,
) -> Option<Box<KenpaliValue>> {
    unsafe {
        give(instance, error, |_| {
            let (function, arguments) = (open(instance, function)?, open_all(instance, arguments, count)?);
            match named {
                Some(_) => function.call_named(arguments, open(instance, named)?),
                None => function.call(arguments),
            }
        })
    }
}

/// A property of an object, or a method of an instance, such as a stream's `isEmpty`, `value` and `next`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kenpali_get(
    instance: Option<&KenpaliInstance>,
    value: Option<&KenpaliValue>,
    key: *const c_char,
    error: *mut *mut KenpaliError,
) -> Option<Box<KenpaliValue>> {
    unsafe {
        give(instance, error, |_| {
            let key = text(key, "key")?;
            let missing =
                || Error::new("missingProperty", format!("there is no property {key:?}")).detail("key", key);
            open(instance, value)?.get(key)?.ok_or_else(missing)
        })
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn kenpali_kind(
    instance: Option<&KenpaliInstance>,
    value: Option<&KenpaliValue>,
) -> KenpaliKind {
    match open(instance, value).map(|value| value.kind()) {
        Err(_) => KenpaliKind::Invalid,
        Ok(Kind::Null) => KenpaliKind::Null,
        Ok(Kind::Boolean) => KenpaliKind::Boolean,
        Ok(Kind::Number) => KenpaliKind::Number,
        Ok(Kind::String) => KenpaliKind::String,
        Ok(Kind::Array) => KenpaliKind::Array,
        Ok(Kind::Object) => KenpaliKind::Object,
        Ok(Kind::Function) => KenpaliKind::Function,
        Ok(Kind::Stream) => KenpaliKind::Stream,
        Ok(Kind::Error) => KenpaliKind::Error,
        Ok(_) => KenpaliKind::Other,
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn kenpali_to_number(
    instance: Option<&KenpaliInstance>,
    value: Option<&KenpaliValue>,
    number: &mut f64,
    error: *mut *mut KenpaliError,
) -> bool {
    unsafe { attempt(error, || open(instance, value)?.to()) }.map(|found| *number = found).is_some()
}

/// The text of a string.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kenpali_to_string(
    instance: Option<&KenpaliInstance>,
    value: Option<&KenpaliValue>,
    error: *mut *mut KenpaliError,
) -> Option<Box<KenpaliText>> {
    unsafe { attempt(error, || Ok(KenpaliText::new(open(instance, value)?.to::<String>()?).into())) }
}

/// A stream or another collection becomes an array, and a number that is not finite becomes null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kenpali_to_json(
    instance: Option<&KenpaliInstance>,
    value: Option<&KenpaliValue>,
    error: *mut *mut KenpaliError,
) -> Option<Box<KenpaliText>> {
    unsafe {
        attempt(error, || {
            Ok(KenpaliText::new(open(instance, value)?.to::<serde_json::Value>()?.to_string()).into())
        })
    }
}

/// The text that `display` gives.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kenpali_display(
    instance: Option<&KenpaliInstance>,
    value: Option<&KenpaliValue>,
    error: *mut *mut KenpaliError,
) -> Option<Box<KenpaliText>> {
    unsafe { attempt(error, || Ok(KenpaliText::new(open(instance, value)?.display()?).into())) }
}

/// Another handle of the same value.
#[unsafe(no_mangle)]
pub extern "C" fn kenpali_value_copy(value: &KenpaliValue) -> Box<KenpaliValue> {
    KenpaliValue(value.0.clone()).into()
}

#[unsafe(no_mangle)]
pub extern "C" fn kenpali_value_free(value: Option<Box<KenpaliValue>>) {
    drop(value);
}
