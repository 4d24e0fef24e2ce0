//! The `text` module.

pub mod regex;

use crate::builtin::builtins;
use crate::value::Str;
use crate::value::opaque::Regex;

builtins! {
    pub static TEXT in "text";

    /// The string without the white space at either end.
    pure trim(string: &Str) -> Str = trim;
    /// The string with each letter in its small form, by Unicode's rules for no particular language.
    pure toLowerCase(string: &Str) -> Str =
        |string| with_case(string, u8::is_ascii_uppercase, str::to_lowercase);
    /// The string with each letter as a capital, which may make it longer.
    pure toUpperCase(string: &Str) -> Str =
        |string| with_case(string, u8::is_ascii_lowercase, str::to_uppercase);
    /// Whether the string's first characters are `prefix`.
    pure startsWith(string: &Str, prefix: &Str) -> bool = |string, prefix| string.as_str().starts_with(prefix.as_str());
    /// What follows `prefix`, or the whole string if it starts some other way.
    pure removePrefix(string: &Str, prefix: &Str) -> Str = remove_prefix;
    /// Whether the string's last characters are `suffix`.
    pure endsWith(string: &Str, suffix: &Str) -> bool = |string, suffix| string.as_str().ends_with(suffix.as_str());
    /// What precedes `suffix`, or the whole string if it ends some other way.
    pure removeSuffix(string: &Str, suffix: &Str) -> Str = remove_suffix;
    /// Compiles a regular expression in JavaScript's syntax. Throws `invalidRegex`.
    acts newRegex(pattern: Str) -> Regex = regex::compile;
}

/// JavaScript's white space, which is what `\s` matches.
fn is_space(character: char) -> bool {
    character == '\u{feff}' || (character.is_whitespace() && character != '\u{85}')
}

fn trim(string: &Str) -> Str {
    let leading = string.as_str().chars().take_while(|&character| is_space(character)).count();
    let trailing = string.as_str().chars().rev().take_while(|&character| is_space(character)).count();
    without_ends(string, leading, trailing.min(string.char_count() - leading))
}

fn remove_prefix(string: &Str, prefix: &Str) -> Str {
    let is_there = string.as_str().starts_with(prefix.as_str());
    without_ends(string, if is_there { prefix.char_count() } else { 0 }, 0)
}

fn remove_suffix(string: &Str, suffix: &Str) -> Str {
    let is_there = string.as_str().ends_with(suffix.as_str());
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
