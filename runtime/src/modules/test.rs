//! The `test` module.

use crate::builtin::builtins;
use crate::display::{preview, push_quoted};
use crate::equality::equal;
use crate::value::{Array, Error, Function, Kinds, Object, Outcome, Str, Value, throw};

builtins! {
    pub static TEST in "test";

    /// Throws `notEqual` unless `eq` holds. Its details are both values, and the first `difference` in words.
    acts equal(actual: &Value, expected: &Value) -> () = expect_equal;
    /// The error that `f` throws. It throws `didNotThrow` if there is none, and `wrongError` for another type.
    acts throws(f: &Function, type: Option<&Str> [named] = null) -> Error = expect_error;
}

const MAX_SHOWN_CHARS: usize = 48;
/// How much of two strings' common start is shown before their difference.
const CONTEXT_CHARS: usize = 12;
/// Each step compares all that is below it, so this keeps the search linear.
const MAX_STEPS: usize = 32;

fn expect_equal(actual: &Value, expected: &Value) -> Outcome<()> {
    if equal(actual, expected) {
        return Ok(());
    }
    let (mut place, mut pair) = (String::new(), (actual, expected));
    for _ in 0..MAX_STEPS {
        let Some(inner) = step_towards_difference(pair.0, pair.1, &mut place) else { break };
        pair = inner;
    }
    let mut difference = contrast(pair.0, pair.1);
    if !place.is_empty() {
        difference = format!("at `{}`, {difference}", place.trim_start());
    }
    let difference = difference.as_str().into();
    Err(throw(
        "notEqual",
        [("actual", actual.clone()), ("expected", expected.clone()), ("difference", difference)],
    ))
}

/// The first members that both values have, and that differ. Their index is added to `place`.
fn step_towards_difference<'a>(
    a: &'a Value,
    b: &'a Value,
    place: &mut String,
) -> Option<(&'a Value, &'a Value)> {
    if let (Some(a), Some(b)) = (a.downcast_ref::<Array>(), b.downcast_ref::<Array>()) {
        let (index, pair) =
            (1_usize..).zip(a.elements().iter().zip(b.elements())).find(|(_, (a, b))| !equal(a, b))?;
        place.push_str(&format!(" @ {index}"));
        return Some(pair);
    }
    let (a, b) = (a.downcast_ref::<Object>()?, b.downcast_ref::<Object>()?);
    let mut shared = a.entries().filter_map(|(key, value)| Some((key, (value, b.get(key)?))));
    let (key, pair) = shared.find(|(_, (a, b))| !equal(a, b))?;
    place.push_str(" @ ");
    push_quoted(place, key.as_str());
    Some(pair)
}

/// How two values differ, if no pair of their members does.
fn contrast(actual: &Value, expected: &Value) -> String {
    let show = |value: &Value| preview(value, MAX_SHOWN_CHARS);
    if let (Some(actual), Some(expected)) = (actual.downcast_ref::<Array>(), expected.downcast_ref::<Array>())
        && actual.len() != expected.len()
    {
        return format!("expected a length of {}, but got {}", expected.len(), actual.len());
    }
    if let (Some(actual), Some(expected)) =
        (actual.downcast_ref::<Object>(), expected.downcast_ref::<Object>())
    {
        for (has, lacks, fault) in [(expected, actual, "is missing"), (actual, expected, "was not expected")]
        {
            if let Some((key, _)) = has.entries().find(|(key, _)| lacks.get(key).is_none()) {
                return format!("the property {} {fault}", show(key));
            }
        }
    }
    if let (Some(actual), Some(expected)) = (actual.downcast_ref::<Str>(), expected.downcast_ref::<Str>()) {
        let same = actual.as_str().chars().zip(expected.as_str().chars()).take_while(|(a, b)| a == b).count();
        if same > 2 * CONTEXT_CHARS {
            let start = same - CONTEXT_CHARS;
            let [actual, expected] =
                [actual, expected].map(|text| show(&text.slice(start..text.char_count())));
            return format!("from character {}, expected {expected}, but got {actual}", start + 1);
        }
    }
    let is_stream = actual.is_one_of(Kinds::STREAM);
    let hint = if is_stream { " (a stream equals only itself, so use `toArray`)" } else { "" };
    format!("expected {}, but got {}{hint}", show(expected), show(actual))
}

fn expect_error(function: &Function, expected: Option<&Str>) -> Outcome<Error> {
    let error = match function.call([]) {
        Ok(value) => return Err(throw("didNotThrow", [("value", value)])),
        Err(thrown) => thrown.catch(),
    };
    match expected {
        Some(expected) if expected != error.error_type() => Err(throw(
            "wrongError",
            [
                ("expected", expected.into()),
                ("actual", error.error_type().into()),
                ("details", error.details().into()),
            ],
        )),
        _ => Ok(error),
    }
}
