//! How to mend the mistakes that newcomers make most.

use crate::display::preview;
use crate::value::{Error, Kind, Kinds, Object, Str, Value};

/// Edit distance takes quadratic time, so only this many keys, of this many bytes, are compared.
const MAX_COMPARED: usize = 100;

pub(super) fn hint(error: &Error) -> Option<String> {
    let details = error.details();
    let text = |key| details.field(key).and_then(Value::downcast_ref::<Str>).map(Str::as_str);
    let value = details.field("value");
    let hint = match error.error_type().as_str() {
        "wrongArgumentType" => for_argument(text("expectedType")?, value?)?,
        "wrongType" if is_from_operator(error) => match text("expectedType")? {
            "Number" if value?.kind() == Kind::String => {
                "an array or a string has no properties or methods, so call a function: `items | length`"
            }
            "either(Sequence, Object, Instance)" if value?.is_null() => {
                "null has no properties, so test for it with `isNull`; `regex.match` gives it unless the whole string matches"
            }
            _ => return None,
        },
        "indexOutOfBounds" if details.field("index")?.as_number() == Some(0.0) => {
            "the first element is number 1"
        }
        "missingProperty" => return for_property(value?, text("key")?),
        "notNumeric" if text("value")?.trim() != text("value")? => {
            "remove the white space first, with `text/trim`"
        }
        "notNumeric" if text("value")?.contains(',') => {
            "a number has a point before its decimals, and no commas"
        }
        "invalidRegex" if text("pattern")?.contains("(?P<") => "a named group is written `(?<name>...)`",
        "invalidRegex" if text("pattern")?.starts_with("(?i)") => {
            "pass `ignoreCase: true` in place of `(?i)`"
        }
        _ => return None,
    };
    Some(hint.to_owned())
}

/// Whether the innermost frame is the program's own, and not that of a builtin such as `validate`.
fn is_from_operator(error: &Error) -> bool {
    let first = error.trace().steps().first().map(|(step, _)| step.frames());
    first.is_some_and(|frames| frames.first().is_some_and(|frame| frame.place.is_some()))
}

fn for_argument(expected: &str, value: &Value) -> Option<&'static str> {
    Some(match expected {
        // A branch without its `$` is evaluated at once, so the message shows a value that looks unrelated.
        "Function" | "either(Function, Null)" => "to pass an expression as a function, put `$` before it",
        "Boolean" => "only `true` and `false` are conditions: test the value, as with `isNull` or `isEmpty`",
        "Sequence" | "Object" if value.is_one_of(Kinds::KEYED) => {
            "a map or a set has methods for this, such as `.size()`"
        }
        "Array" if value.is_one_of(Kinds::STREAM) => "read the stream first, with `toArray`",
        "Number" if value.downcast_ref::<Str>()?.as_str().parse::<f64>().is_ok() => {
            "`toNumber` reads a number from a string"
        }
        _ => return None,
    })
}

fn for_property(owner: &Value, key: &str) -> Option<String> {
    if matches!(owner.kind(), Kind::Map | Kind::MutableMap) {
        return Some("to look up one of a map's keys, write `map.at(key)`".to_owned());
    }
    let others = owner.downcast_ref::<Object>()?.entries().map(|(other, _)| other).take(MAX_COMPARED);
    let others = others.filter(|other| other.as_str().len().max(key.len()) <= MAX_COMPARED);
    let distance =
        |other: &Str| strsim::osa_distance(&key.to_ascii_lowercase(), &other.as_str().to_ascii_lowercase());
    let nearest =
        others.min_by_key(|other| distance(other)).filter(|other| distance(other) <= key.len() / 3)?;
    Some(format!("did you mean {}?", preview(nearest, MAX_COMPARED)))
}
