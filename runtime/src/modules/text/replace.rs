//! Replaces the matches of a string or of a regex.

use std::ops::Range;

use super::regex::{match_object, matches, ranges};
use crate::value::opaque::Regex;
use crate::value::typed::{Role, typed_value};
use crate::value::{Array, Function, Kind, Kinds, Object, Outcome, Str, Value};

typed_value!(pub struct Sought = Kinds::of(&[Kind::String, Kind::Regex]), "either(String, Regex)");
typed_value!(pub struct Replacement = Kinds::STRING.or(Kinds::FUNCTION), "either(String, Function)");

pub fn replace(string: &Str, old: &Sought, with: &Replacement) -> Outcome<Str> {
    let text = string.as_str();
    let (mut result, mut copied) = (String::with_capacity(text.len()), 0);
    let mut put = |range: Range<usize>, new: &Str| {
        crate::hosted::keep_within_limits(&result);
        result.extend([&text[copied..range.start], new.as_str()]);
        copied = range.end;
    };
    // Every match is found before any function runs, since that may use the regex too.
    match (old.downcast_ref::<Regex>(), with.downcast_ref::<Function>()) {
        (regex, Some(function)) => {
            let found = match regex {
                Some(regex) => matches(regex, string),
                None => literal_matches(text, old.require_ref(Role::Argument)?),
            };
            for (range, described) in found {
                put(range, &function.call([described])?.require(Role::Result)?);
            }
        }
        (Some(regex), None) => {
            for range in ranges(regex, text, usize::MAX) {
                put(range, with.require_ref(Role::Argument)?);
            }
        }
        (None, None) => {
            for (start, part) in text.match_indices(old.require_ref::<Str>(Role::Argument)?.as_str()) {
                put(start..start + part.len(), with.require_ref(Role::Argument)?);
            }
        }
    }
    Ok(Str::new(&(result + &text[copied..])))
}

fn literal_matches(text: &str, part: &Str) -> Vec<(Range<usize>, Value)> {
    let (mut found, mut counted_to, mut index) = (Vec::new(), 0, 1);
    for (start, _) in text.match_indices(part.as_str()) {
        index += text[counted_to..start].chars().count();
        counted_to = start;
        let described = match_object(part.into(), index, Array::default(), Object::default());
        found.push((start..start + part.byte_count(), described));
    }
    found
}
