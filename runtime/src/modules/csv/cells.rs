//! Splits one row into cells, as RFC 4180 says.
//!
//! The usual crates accept any quoting, so that one stray quote joins the rest of a file into a cell. This does not.

use crate::modules::lines::{Cursor, fault};
use crate::value::{Object, Outcome, Str, Thrown, Value};

pub struct Splitter {
    pub separator: u8,
    /// Whether the spaces at the start of a cell belong to the separator.
    pub skips_spaces: bool,
    /// The file, or null.
    pub path: Value,
}

impl Splitter {
    /// Adds the cells of the row that starts with `line`, which the cursor is at. It ends at the row's last line.
    #[inline]
    pub fn split(&self, mut line: Str, mut cursor: Cursor, cells: &mut Vec<Value>) -> Outcome<Cursor> {
        let mut start = 0;
        loop {
            let text = without_return(&line);
            while self.skips_spaces && text.as_bytes().get(start) == Some(&b' ') {
                start += 1;
            }
            let rest = &text.as_bytes()[start..];
            let end = if rest.first() == Some(&b'"') {
                let (cell, end);
                (cell, end, cursor) = self.quoted(&mut line, start + 1, cursor)?;
                cells.push(cell);
                end
            } else {
                let end = start + rest.iter().position(|&byte| byte == self.separator).unwrap_or(rest.len());
                cells.push(text[start..end].into());
                end
            };
            if end == without_return(&line).len() {
                return Ok(cursor);
            }
            start = end + 1;
        }
    }

    /// Reads on from an opening quote. It gives the cell, and where that ends in what is by then the line.
    fn quoted(
        &self,
        line: &mut Str,
        mut start: usize,
        mut cursor: Cursor,
    ) -> Outcome<(Value, usize, Cursor)> {
        let (first_line, mut earlier) = (cursor.number, String::new());
        loop {
            let text = without_return(line);
            let Some(quote) = memchr::memchr(b'"', &text.as_bytes()[start..]).map(|offset| start + offset)
            else {
                earlier.extend([&text[start..], "\n"]);
                cursor = cursor.advance()?;
                let unclosed = || self.fault(first_line, "a cell opens with a quote that nothing closes");
                (*line, start) = (cursor.line()?.ok_or_else(unclosed)?, 0);
                continue;
            };
            let after = &text.as_bytes()[quote + 1..];
            if after.first() == Some(&b'"') {
                earlier.push_str(&text[start..=quote]);
                start = quote + 2;
                continue;
            }
            let spaces = after.iter().take_while(|&&byte| byte == b' ' && byte != self.separator).count();
            if after.get(spaces).is_some_and(|&byte| byte != self.separator) {
                let reason =
                    "a quoted cell goes on after its closing quote; a quote inside it must be doubled";
                return Err(self.fault(first_line, reason));
            }
            let last = &text[start..quote];
            let cell = if earlier.is_empty() { last.into() } else { (earlier + last).as_str().into() };
            return Ok((cell, quote + 1 + spaces, cursor));
        }
    }

    #[cold]
    pub fn fault(&self, line: usize, reason: &str) -> Thrown {
        fault("invalidCsv", &self.path, line, &Object::from_iter([("reason", reason.into())]))
    }
}

/// Lines that were split by hand may still end with the first half of CRLF.
#[inline(always)]
fn without_return(line: &Str) -> &str {
    let text = line.as_str();
    text.strip_suffix('\r').unwrap_or(text)
}

#[inline]
pub fn is_blank(cell: &Value) -> bool {
    cell.downcast_ref::<Str>()
        .is_some_and(|cell| cell.as_str().bytes().all(|byte| byte.is_ascii_whitespace()))
}
