//! The `json` module.

use super::lines::{Cursor, fault};
use super::{one_of, whole_number};
use crate::builtin::builtins;
use crate::collection::Sequence;
use crate::json::{self, LargeIntegers, Writer};
use crate::value::opaque::Opaque;
use crate::value::stream::{Recipe, Upstream};
use crate::value::{Outcome, Str, Stream, Value};

const MAX_INDENT: u8 = 16;

builtins! {
    pub static JSON in "json";

    /// The value that a JSON text stands for, with its keys in order. Throws `invalidJson`, with a line and a column.
    /// For an integer that a number would change, `largeIntegers` is `"round"`, `"string"` or `"error"`.
    acts parse(text: &Str, largeIntegers: &Str [named] = ("round")) -> Value =
        |text, choice| json::parse(text.as_str(), large_integers(choice)?);
    /// A stream of the value on each line that is not blank. An error gives the line's number in the input.
    acts lines(lines: Sequence, largeIntegers: &Str [named] = ("round")) -> Stream = lines;
    /// A value as JSON: on one line, or with `indent` spaces a level. Streams and mutable arrays become arrays.
    /// Throws `notJson` for functions, other instances, infinities and NaN.
    acts stringify(value: &Value, indent: Option<f64> [named] = null) -> Str = stringify;
}

#[inline]
fn large_integers(choice: &Str) -> Outcome<LargeIntegers> {
    use LargeIntegers::{Error, Round, String};
    one_of(choice, &[("round", Round), ("string", String), ("error", Error)])
}

fn stringify(value: &Value, indent: Option<f64>) -> Outcome<Str> {
    let indent = whole_number(indent.unwrap_or(0.0), MAX_INDENT)?;
    Writer::indented(indent.into()).into_text(value).map(Str::from)
}

fn lines(lines: Sequence, choice: &Str) -> Outcome<Stream> {
    let cursor = Cursor::start(lines);
    let settings = Lines { path: cursor.path(), large_integers: large_integers(choice)? };
    Lines::from(cursor, Opaque::new(settings))
}

/// A line is parsed when its value is asked for, so a program can catch one error and go on.
struct Lines {
    path: Value,
    large_integers: LargeIntegers,
}

impl Lines {
    fn from(mut cursor: Cursor, settings: Opaque) -> Outcome<Stream> {
        while let Some(line) = cursor.line()? {
            if !line.as_str().trim_start().is_empty() {
                return Ok(Stream::lazy::<Self>((line, cursor.rest, cursor.number, settings)));
            }
            cursor = cursor.advance()?;
        }
        Ok(Stream::empty())
    }
}

impl Recipe for Lines {
    /// The line, the cursor that is at it, and a [`Lines`].
    type State = (Str, Stream, usize, Opaque);

    fn value((line, _, number, settings): Self::State) -> Outcome {
        let Self { path, large_integers } = settings.get();
        json::parse(line.as_str(), *large_integers).map_err(|thrown| {
            let error = thrown.catch();
            let mut details = error.details().clone();
            if matches!(line.as_str().trim(), "[" | "{") {
                let reason = "each line must be a whole value; `json/parse` reads one that spans lines";
                details.insert(&"reason".into(), reason.into());
            }
            fault(error.error_type().as_str(), path, number, &details)
        })
    }

    fn after((_, rest, number, settings): Self::State) -> Outcome<Stream> {
        Self::from(Cursor { rest, number }.advance()?, settings)
    }

    fn upstream((_, rest, ..): Self::State) -> Upstream {
        Upstream::Examines(rest)
    }
}
