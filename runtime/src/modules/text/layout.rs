//! Lines text up in a terminal's columns.

use unicode_width::UnicodeWidthStr;

use crate::hosted;
use crate::modules::{bad_argument, whole_between};
use crate::value::{Outcome, Str};

/// A string's length must fit in 32 bits.
const MAX_COUNT: i64 = i32::MAX as i64;

pub fn width(string: &Str) -> usize {
    string.as_str().width()
}

pub fn pad_start(string: &Str, columns: f64, filler: &Str) -> Outcome<Str> {
    Ok(Str::new(&(padding(string, columns, filler)? + string.as_str())))
}

pub fn pad_end(string: &Str, columns: f64, filler: &Str) -> Outcome<Str> {
    Ok(Str::new(&[string.as_str(), &padding(string, columns, filler)?].concat()))
}

/// The filler as often as it fits, then as much of it as fits, and then a space where half a character would.
fn padding(string: &Str, columns: f64, filler: &Str) -> Outcome<String> {
    let wanted =
        (whole_between(columns, -MAX_COUNT, MAX_COUNT)?.max(0) as usize).saturating_sub(width(string));
    let Some(times) = wanted.checked_div(width(filler)) else {
        return Err(bad_argument(filler.into(), "text that takes up a column or more"));
    };
    let (left, filler) = (wanted % width(filler), filler.as_str());
    let starts = filler.char_indices().map(|(end, _)| &filler[..end]);
    let part =
        starts.inspect(|_| hosted::poll()).take_while(|start| start.width() <= left).last().unwrap_or("");
    hosted::expect_bytes(filler.len().saturating_mul(times));
    Ok(filler.repeat(times) + part + &" ".repeat(left - part.width()))
}

pub fn repeat(string: &Str, count: f64) -> Outcome<Str> {
    let most = MAX_COUNT / string.as_str().len().max(1) as i64;
    let count = whole_between(count, 0, most)? as usize;
    hosted::expect_bytes(string.byte_count() * count);
    Ok(Str::new(&string.as_str().repeat(count)))
}
