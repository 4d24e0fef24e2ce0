//! The built-in modules. An executable links only the functions that its program names.

mod bits;
mod cli;
mod csv;
mod encoding;
mod files;
mod io;
mod json;
mod lines;
mod math;
mod object;
mod path;
mod random;
mod seq;
mod test;
mod text;
mod time;

pub use self::cli::{HELP_REQUESTED, USAGE_ERROR, is_command};
pub use self::text::regex::METHODS as REGEX_METHODS;
use crate::builtin::Builtin;
use crate::value::{Function, Outcome, Str, Thrown, Value, throw};

pub const FUNCTIONS: &[&[&Builtin]] = &[
    seq::SEQ,
    object::OBJECT,
    text::TEXT,
    math::MATH,
    bits::BITS,
    random::RANDOM,
    json::JSON,
    csv::CSV,
    time::TIME,
    io::IO,
    files::FILES,
    path::PATH,
    cli::CLI,
    test::TEST,
];

/// A double tells every integer up to this one from its neighbours.
const MAX_SAFE_INTEGER: i64 = (1 << f64::MANTISSA_DIGITS) - 1;

/// An argument that must be a whole number from zero to `max`.
fn whole_number(argument: f64, max: u8) -> Outcome<u8> {
    whole_between(argument, 0, max.into()).map(|whole| whole as u8)
}

/// An argument that must be a whole number within bounds, both of which are included.
fn whole_between(argument: f64, least: i64, greatest: i64) -> Outcome<i64> {
    let whole = argument as i64;
    if whole as f64 == argument && (least..=greatest).contains(&whole) {
        return Ok(whole);
    }
    Err(bad_argument(argument.into(), &format!("a whole number from {least} to {greatest}")))
}

/// The meaning of an argument that must be one of a few words.
fn one_of<T: Copy>(argument: &Str, options: &[(&str, T)]) -> Outcome<T> {
    if let Some(&(_, meaning)) = options.iter().find(|(word, _)| *word == argument.as_str()) {
        return Ok(meaning);
    }
    let words: Vec<_> = options.iter().map(|(word, _)| *word).collect();
    Err(bad_argument(argument.into(), &["one of ", &words.join(", ")].concat()))
}

#[cold]
fn bad_argument(value: Value, expected: &str) -> Thrown {
    throw("badArgumentValue", [("value", value), ("expected", expected.into())])
}

/// The result of a search that has found nothing.
fn not_found(default: Option<&Function>) -> Outcome {
    match default {
        Some(default) => default.call([]),
        None => Err(throw("notFound", [])),
    }
}
