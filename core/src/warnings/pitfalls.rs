//! Advice for calls that are written as another language would have them.

use kpc_runtime::abi::{Kind, Kinds};

use super::callee::Call;
use super::fact::Fact;

pub fn for_surplus(call: &Call) -> Option<&'static str> {
    Some(match call.builtin()? {
        ("", "least" | "greatest") if !call.positional[1].fact.is(Kinds::FUNCTION) => {
            "it takes a collection: write `[a, b] | greatest`, or `least`"
        }
        ("", "join") if call.positional[0].fact.is(Kinds::STRING) || call.positional.len() > 2 => {
            "it takes a sequence of strings: write `[a, b] | join`"
        }
        ("", "toNumber") => "for another base, write `text/parseInteger(string, base: 16)`",
        ("", "sub" | "div") if call.positional.len() > 2 => {
            "take one step at a time, as in `a | sub(b) | sub(c)`"
        }
        ("math", "round") => "for decimal places, `text/fixed(n, 2)` gives a string",
        ("json", "stringify") => "for lines and indents, write `indent: 2`",
        ("text", "newRegex") => "the flags are `ignoreCase: true`, `multiline: true` and `dotAll: true`",
        ("io", "print") => "it prints one value: write `[a, b] | join(on: \" \")` for several strings",
        _ => return None,
    })
}

pub fn for_name(call: &Call, key: &str) -> Option<&'static str> {
    Some(match (call.builtin()?, key) {
        (("", "sort" | "least" | "greatest"), "key") => "write `by:`",
        (("", "sort"), "reverse" | "descending") => "write `| sort | reverse`",
        (("", "join" | "split"), "sep" | "separator" | "with" | "by") => "write `on:`",
        (("csv", _), "delimiter" | "sep") => "write `separator:`",
        _ => return None,
    })
}

/// For an argument of which none of the `expected` kinds is possible.
pub fn for_type(call: &Call, expected: Kinds, given: Fact) -> Option<&'static str> {
    Some(match call.builtin().unwrap_or_default() {
        _ if given.is(Kinds::FUNCTION) => "to use what a function gives, call it, as in `f()`",
        ("", "add") if given.is(Kinds::STRING) => {
            "write `[a, b] | join` for strings, or read a number with `toNumber`"
        }
        ("", "add") if given.is(Kinds::ARRAY) => "write `[*a, *b]` to join arrays, or `sum` to add one up",
        ("", "length") if given.is(Kinds::KEYED) => "write `.size()` after a map or a set",
        ("", "length") if given.is(Kinds::OBJECT) => "write `object/size`",
        ("", "keys") | ("object", _) if given.is_map() => "a map has methods for this, such as `map.keys()`",
        _ if expected == Kinds::BOOLEAN => {
            "only `true` and `false` are conditions: test the value, as with `isNull` or `isEmpty`"
        }
        _ if expected.contains(Kind::Array) && given.is(Kinds::STREAM) => {
            "read the stream first, with `| toArray`"
        }
        _ if expected == Kinds::NUMBER && given.is(Kinds::STRING) => {
            "`toNumber` reads a number from a string"
        }
        _ if expected == Kinds::STRING => "`display` turns any value into a string",
        _ => return None,
    })
}
