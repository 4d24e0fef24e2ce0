//! The built-in modules. An executable links only the functions that its program names.

mod io;
mod json;
mod math;
mod text;

pub use self::text::regex::METHODS as REGEX_METHODS;
use crate::builtin::Builtin;
use crate::value::{Outcome, throw};

pub const FUNCTIONS: &[&[&Builtin]] = &[text::TEXT, json::JSON, io::IO, math::MATH];

/// An argument that must be a whole number from zero to `max`.
fn whole_number(argument: f64, max: u8) -> Outcome<u8> {
    let whole = argument as u8;
    if f64::from(whole) == argument && whole <= max {
        return Ok(whole);
    }
    let expected = format!("a whole number from 0 to {max}");
    Err(throw("badArgumentValue", [("value", argument.into()), ("expected", expected.as_str().into())]))
}
