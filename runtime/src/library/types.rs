//! Asking what a value is, and converting it to something else.

use crate::builtin::builtins;
use crate::collection::Collection;
use crate::display::{display, number_string};
use crate::value::typed::typed_value;
use crate::value::{Array, Kind, Kinds, Outcome, Str, Stream, Type, Value, throw};

typed_value!(struct Class = Kinds::of(&[Kind::Class]), "Class");
typed_value!(struct StringOrNumber = Kinds::STRING.or(Kinds::NUMBER), "either(String, Number)");

builtins! {
    pub static FUNCTIONS in "";

    /// The class that the value belongs to.
    pure classOf(value: &Value) -> Class = |value| Class(Type::class_of(value).into());
    /// Whether the value is `null`.
    pure isNull(value: &Value) -> bool = Value::is_null;
    /// Whether the value is `true` or `false`.
    pure isBoolean(value: &Value) -> bool = |value| value.is_one_of(Kinds::BOOLEAN);
    /// Whether the value is a number, be it infinite or NaN.
    pure isNumber(value: &Value) -> bool = |value| value.is_one_of(Kinds::NUMBER);
    /// Whether the value is a string.
    pure isString(value: &Value) -> bool = |value| value.is_one_of(Kinds::STRING);
    /// Whether the value is an array. A mutable array is not one.
    pure isArray(value: &Value) -> bool = |value| value.is_one_of(Kinds::ARRAY);
    /// Whether the value is a stream.
    pure isStream(value: &Value) -> bool = |value| value.is_one_of(Kinds::STREAM);
    /// Whether the value is an object. An instance is not one.
    pure isObject(value: &Value) -> bool = |value| value.is_one_of(Kinds::OBJECT);
    /// Whether the value can be called.
    pure isFunction(value: &Value) -> bool = |value| value.is_one_of(Kinds::FUNCTION);
    /// Whether the value is an error. This catches nothing.
    pure isError(value: &Value) -> bool = |value| value.kind() == Kind::Error;
    /// Whether the value is a class, such as `Number`.
    pure isClass(value: &Value) -> bool = |value| value.kind() == Kind::Class;
    /// Whether the value is a protocol, such as `Sequence`.
    pure isProtocol(value: &Value) -> bool = |value| value.kind() == Kind::Protocol;
    /// Whether the value is a string, an array, a mutable array or a stream.
    pure isSequence(value: &Value) -> bool = |value| value.is_one_of(Kinds::SEQUENCE);
    /// Whether the value is a class or a protocol.
    pure isType(value: &Value) -> bool = |value| value.is_one_of(Kinds::TYPE);
    /// Whether the value is neither a function nor of a type that JSON has.
    pure isInstance(value: &Value) -> bool = |value| value.is_one_of(Kinds::INSTANCE);
    /// Reads a decimal number from a string, or throws `notNumeric`. A number stays as it is.
    acts toNumber(value: &StringOrNumber) -> f64 = |value| to_number(value);
    /// The value as text, much as it would be written in code. No stream is forced.
    acts display(value: &Value) -> Str = displayed;
    /// The elements of a collection, as an array.
    acts toArray(value: Collection) -> Array = Collection::into_array;
    /// The elements that a collection has now, as a stream. A stream stays as it is.
    pure toStream(value: Collection) -> Stream = Collection::into_stream;
}

pub fn displayed(value: &Value) -> Outcome<Str> {
    match value.as_number() {
        Some(number) => Ok(number_string(number)),
        None => Ok(display(value)?.as_str().into()),
    }
}

fn to_number(value: &Value) -> Outcome<f64> {
    let number = value.downcast_ref::<Str>().map_or(value.as_number(), |string| parse(string.as_str()));
    number.ok_or_else(|| throw("notNumeric", [("value", value.clone())]))
}

fn parse(text: &str) -> Option<f64> {
    /// A double holds every integer of this many digits.
    const EXACT_DIGITS: usize = 15;
    let (sign, unsigned) = text.strip_prefix('-').map_or((1.0, text), |unsigned| (-1.0, unsigned));
    let after_integer = after_digits(unsigned)?;
    // Rust's grammar is the same from here on, but that it allows a point without digits.
    let after_fraction = after_integer.strip_prefix('.').map_or(Some(after_integer), after_digits)?;
    if !after_fraction.is_empty() || unsigned.len() > EXACT_DIGITS {
        return text.parse().ok();
    }
    let digits = unsigned.bytes().filter(|&byte| byte != b'.');
    let significand = digits.fold(0, |integer, digit| integer * 10 + i64::from(digit - b'0'));
    // Both operands are exact, so the quotient is rounded correctly.
    let scale = (1..after_integer.len()).fold(1, |scale, _| scale * 10_i64);
    Some(sign * significand as f64 / scale as f64)
}

/// What follows the digits that the text must start with.
fn after_digits(text: &str) -> Option<&str> {
    let count = text.bytes().take_while(u8::is_ascii_digit).count();
    (count > 0).then(|| &text[count..])
}
