//! The `json` module.

use super::whole_number;
use crate::builtin::builtins;
use crate::json::{self, Writer};
use crate::value::{Outcome, Str, Value};

const MAX_INDENT: u8 = 16;

builtins! {
    pub static JSON in "json";

    /// The value that a JSON text stands for, with its keys in order. Throws `invalidJson`, with a line and a column.
    acts parse(text: &Str) -> Value = |text| json::parse(text.as_str());
    /// A value as JSON: on one line, or with `indent` spaces a level. Streams and mutable arrays become arrays.
    /// Throws `notJson` for functions, other instances, infinities and NaN.
    acts stringify(value: &Value, indent: Option<f64> [named] = null) -> Str = stringify;
}

fn stringify(value: &Value, indent: Option<f64>) -> Outcome<Str> {
    let indent = whole_number(indent.unwrap_or(0.0), MAX_INDENT)?;
    Writer::indented(indent.into()).write(value).map(Str::new)
}
