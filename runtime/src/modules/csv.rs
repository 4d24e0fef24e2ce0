//! The `csv` module.

mod cells;
mod header;
mod reader;
mod separator;
mod writer;

use self::reader::Reader;
use super::bad_argument;
use crate::builtin::builtins;
use crate::collection::Sequence;
use crate::value::{Outcome, Str, Stream};

builtins! {
    pub static CSV in "csv";

    /// A stream of arrays of strings, one for each row that is not empty. A quoted cell may span lines. Without
    /// a separator, it tells `,`, `;` and tab apart. Throws `invalidCsv`, with a line, for a ragged row.
    acts rows(lines: Sequence, separator: Option<&Str> [named] = null) -> Stream =
        |lines, separator| Reader::rows(lines, separator.map(separator_byte).transpose()?);
    /// The rows of some lines as a stream of objects, whose keys come from the first row. A title above that is an error.
    acts records(lines: Sequence, separator: Option<&Str> [named] = null) -> Stream =
        |lines, separator| Reader::records(lines, separator.map(separator_byte).transpose()?);
    /// The text of some rows, each with a line feed. They are arrays, or objects under a header of the first one's
    /// keys. With `guardFormulas`, a string that a spreadsheet would run gets `'` before it.
    acts stringify(rows: Sequence, separator: &Str [named] = (","), guardFormulas: bool [named] = true) -> Str =
        |rows, separator, guards| writer::write(rows, separator_byte(separator)?, guards);
}

fn separator_byte(separator: &Str) -> Outcome<u8> {
    match separator.as_str().as_bytes() {
        &[byte] if !matches!(byte, b'"' | b'\n' | b'\r') => Ok(byte),
        _ => Err(bad_argument(separator.into(), "one ASCII character that is not a quote or a line end")),
    }
}
