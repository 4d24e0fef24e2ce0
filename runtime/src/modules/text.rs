//! The `text` module.

pub mod bytes;
mod layout;
mod numbers;
pub mod regex;
mod replace;

use self::replace::{Replacement, Sought};
use super::not_found;
use crate::builtin::builtins;
use crate::collection::Sequence;
use crate::regex::is_space;
use crate::value::opaque::Regex;
use crate::value::{Array, Function, Outcome, Str, Value};

builtins! {
    pub static TEXT in "text";

    /// The string without the white space at either end.
    pure trim(string: &Str) -> Str = trim;
    /// The string without the white space at its start.
    pure trimStart(string: &Str) -> Str = |string| without_ends(string, leading_spaces(string), 0);
    /// The string without the white space at its end.
    pure trimEnd(string: &Str) -> Str = |string| without_ends(string, 0, trailing_spaces(string));
    /// The string with each letter in its small form, by Unicode's rules for no particular language.
    pure toLowerCase(string: &Str) -> Str =
        |string| with_case(string, u8::is_ascii_uppercase, str::to_lowercase);
    /// The string with each letter as a capital, which may make it longer.
    pure toUpperCase(string: &Str) -> Str =
        |string| with_case(string, u8::is_ascii_lowercase, str::to_uppercase);
    /// Whether the string's first characters are `prefix`.
    pure startsWith(string: &Str, prefix: &Str) -> bool = starts_with;
    /// What follows `prefix`, or the whole string if it starts some other way.
    pure removePrefix(string: &Str, prefix: &Str) -> Str = remove_prefix;
    /// Whether the string's last characters are `suffix`.
    pure endsWith(string: &Str, suffix: &Str) -> bool = ends_with;
    /// What precedes `suffix`, or the whole string if it ends some other way.
    pure removeSuffix(string: &Str, suffix: &Str) -> Str = remove_suffix;
    /// Whether `part` comes anywhere in the string.
    pure contains(string: &Str, part: &Str) -> bool = |string, part| string.as_str().contains(part.as_str());
    /// The index at which `part` first starts. If there is none, calls `default` or throws `notFound`.
    acts indexOf(string: &Str, part: &Str, default: Option<&Function> [named] = null) -> Value = index_of;
    /// The string with every match of `old` replaced. `with` is literal text, or a function that makes the text from
    /// an object such as `findAll` gives.
    acts replace(string: &Str, old: &Sought, with: &Replacement [named]) -> Str = replace::replace;
    /// The string so many times over.
    acts repeat(string: &Str, count: f64) -> Str = layout::repeat;
    /// How many columns the string takes in a terminal. A Chinese character takes two, and an accent none.
    pure width(string: &Str) -> usize = layout::width;
    /// The string with enough of `with` before it to take up `width` columns. A wider one is not cut.
    acts padStart(string: &Str, width: f64, with: &Str [named] = (" ")) -> Str = layout::pad_start;
    /// The string with enough of `with` after it to take up `width` columns. A wider one is not cut.
    acts padEnd(string: &Str, width: f64, with: &Str [named] = (" ")) -> Str = layout::pad_end;
    /// The number with so many decimal places. It rounds the exact binary value, as C does.
    acts fixed(n: f64, places: f64) -> Str = numbers::fixed;
    /// A whole number in a base from 2 to 36, with small letters.
    acts digits(n: f64, base: f64 [named] = 10) -> Str = numbers::digits;
    /// The whole number that some digits stand for, after any sign. Throws `notNumeric`.
    acts parseInteger(string: &Str, base: f64 [named] = 10) -> f64 = numbers::parse_integer;
    /// The string's bytes in UTF-8, as numbers from 0 to 255.
    pure encode(string: &Str) -> Array = bytes::encode;
    /// The string that some bytes stand for. Throws `invalidEncoding`.
    acts decode(bytes: Sequence, encoding: &Str [named] = ("utf-8")) -> Str = bytes::decode;
    /// Compiles a regular expression in JavaScript's syntax. The flags are its `i`, `m` and `s`. Throws `invalidRegex`.
    acts newRegex(
        pattern: Str, ignoreCase: bool [named] = false, multiline: bool [named] = false, dotAll: bool [named] = false
    ) -> Regex = regex::compile;
    /// A pattern that matches just this text.
    pure escapeRegex(string: &Str) -> Str = regex::escape;
}

fn starts_with(string: &Str, prefix: &Str) -> bool {
    string.start(prefix.char_count()).as_str().starts_with(prefix.as_str())
}

fn ends_with(string: &Str, suffix: &Str) -> bool {
    string.end(suffix.char_count()).as_str().ends_with(suffix.as_str())
}

fn leading_spaces(string: &Str) -> usize {
    spaces(|reach| string.start(reach).as_str().chars().take_while(|&each| is_space(each)).count())
}

fn trailing_spaces(string: &Str) -> usize {
    spaces(|reach| string.end(reach).as_str().chars().rev().take_while(|&each| is_space(each)).count())
}

/// Looks further from an end for as long as all that it has seen is white space.
fn spaces(count_within: impl Fn(usize) -> usize) -> usize {
    let mut reach = 16;
    loop {
        match count_within(reach) {
            count if count < reach => return count,
            count => reach = 2 * count,
        }
    }
}

fn trim(string: &Str) -> Str {
    let (leading, trailing) = (leading_spaces(string), trailing_spaces(string));
    without_ends(string, leading, trailing.min(string.char_count() - leading))
}

fn index_of(string: &Str, part: &Str, default: Option<&Function>) -> Outcome {
    match string.as_str().find(part.as_str()) {
        Some(start) => Ok((string.as_str()[..start].chars().count() + 1).into()),
        None => not_found(default),
    }
}

fn remove_prefix(string: &Str, prefix: &Str) -> Str {
    let is_there = starts_with(string, prefix);
    without_ends(string, if is_there { prefix.char_count() } else { 0 }, 0)
}

fn remove_suffix(string: &Str, suffix: &Str) -> Str {
    let is_there = ends_with(string, suffix);
    without_ends(string, 0, if is_there { suffix.char_count() } else { 0 })
}

/// A slice shares a long string's text, so a parser that keeps cutting off the front stays linear.
fn without_ends(string: &Str, leading: usize, trailing: usize) -> Str {
    if leading + trailing == 0 {
        string.clone()
    } else {
        string.slice(leading..string.char_count() - trailing)
    }
}

#[inline(always)]
fn with_case(string: &Str, is_changed: fn(&u8) -> bool, convert: fn(&str) -> String) -> Str {
    let is_unchanged = string.as_str().bytes().all(|byte| byte.is_ascii() && !is_changed(&byte));
    if is_unchanged { string.clone() } else { convert(string.as_str()).as_str().into() }
}
