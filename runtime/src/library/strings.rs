//! Taking strings apart and putting them together.

use super::bad_argument;
use super::validation::require_elements;
use crate::builtin::builtins;
use crate::collection::{Sequence, characters};
use crate::value::{Array, Kinds, Outcome, Str, Value};

builtins! {
    pub static FUNCTIONS in "";

    /// The number of each code point in the string.
    pure toCodePoints(string: &Str) -> Array = to_code_points;
    /// The string whose code points have these numbers.
    acts fromCodePoints(codePoints: &Array) -> Str = from_code_points;
    /// Puts strings end to end, with `on` between each two.
    acts join(strings: Sequence [drained], on: &Str [named] = "") -> Str = join;
    /// Puts strings end to end, with a line feed between each two.
    acts joinLines(strings: Sequence [drained]) -> Str = |strings| join(strings, &"\n".into());
    /// The parts of the string between occurrences of `on`, or its characters if `on` is empty.
    pure split(string: &Str, on: &Str [named]) -> Array = split;
    /// The parts of the string between line feeds.
    pure splitLines(string: &Str) -> Array = |string| split_at_byte(string.as_str(), b'\n');
}

fn to_code_points(string: &Str) -> Array {
    let mut numbers = Array::with_capacity(string.char_count());
    string.as_str().chars().for_each(|character| numbers.push(f64::from(u32::from(character)).into()));
    numbers
}

fn from_code_points(code_points: &Array) -> Outcome<Str> {
    let character = |element: &Value| {
        element.as_number().and_then(exact_u32).and_then(char::from_u32).ok_or_else(|| {
            require_elements(code_points, Kinds::NUMBER, "Number")
                .err()
                .unwrap_or_else(|| bad_argument(element.clone()))
        })
    };
    match code_points.elements() {
        [only] => character(only).map(Str::from),
        many => {
            let mut text = String::with_capacity(many.len());
            for element in many {
                text.push(character(element)?);
            }
            Ok(Str::new(&text))
        }
    }
}

/// Adding 2⁵² leaves a small whole number in the low bits, which is quicker than a cast that must saturate.
#[inline(always)]
fn exact_u32(number: f64) -> Option<u32> {
    let low = (number + (1_u64 << 52) as f64).to_bits() as u32;
    (f64::from(low) == number).then_some(low)
}

fn join(strings: Sequence, separator: &Str) -> Outcome<Str> {
    let strings = strings.into_array()?;
    match Str::joined(strings.elements(), separator) {
        Some(joined) => Ok(joined),
        None => require_elements(&strings, Kinds::STRING, "String").map(|()| Str::EMPTY),
    }
}

fn split(string: &Str, separator: &Str) -> Array {
    match separator.as_str().as_bytes() {
        [] => characters(string),
        &[byte] => split_at_byte(string.as_str(), byte),
        _ => string.as_str().split(separator.as_str()).map(Value::from).collect(),
    }
}

fn split_at_byte(text: &str, separator: u8) -> Array {
    let mut parts = Array::with_capacity(8);
    let mut start = 0;
    for end in memchr::memchr_iter(separator, text.as_bytes()) {
        parts.push(text[start..end].into());
        start = end + 1;
    }
    parts.push(text[start..].into());
    parts
}
