//! Tells which separator a file has.

use super::cells::Splitter;
use crate::modules::lines::Cursor;
use crate::value::{Outcome, Str};

const CANDIDATES: [u8; 3] = [b',', b';', b'\t'];
/// How far to look ahead when the first row has more than one candidate.
const MAX_SAMPLED_ROWS: usize = 50;

/// The separator that a first line such as `sep=;` names, as Excel writes and reads it.
pub fn declared(line: &Str) -> Option<u8> {
    match line.as_str().trim_end_matches('\r').trim_matches('"').as_bytes() {
        &[b's', b'e', b'p', b'=', separator] => Some(separator),
        _ => None,
    }
}

/// Judges by the row at the cursor, and looks further only if that has no candidate or several.
pub fn detect(cursor: &Cursor, splitter: &Splitter) -> Outcome<u8> {
    let mut rows = Rows { cursor: cursor.clone(), is_started: false };
    let first = rows.next_counts()?.unwrap_or_default();
    let mut likely: Vec<usize> = (0..CANDIDATES.len()).filter(|&candidate| first[candidate] > 0).collect();
    if likely.is_empty() {
        // This is one column, or else a title, which the right separator will show up.
        let second = rows.next_counts()?.unwrap_or_default();
        return Ok(CANDIDATES[second.iter().position(|&count| count > 0).unwrap_or(0)]);
    }
    for _ in 0..MAX_SAMPLED_ROWS {
        let Some(counts) = (if likely.len() > 1 { rows.next_counts()? } else { None }) else { break };
        if likely.iter().all(|&candidate| counts[candidate] != first[candidate]) {
            // The row is ragged whichever it is, and the reader will say so.
            likely.truncate(1);
        } else {
            likely.retain(|&candidate| counts[candidate] == first[candidate]);
        }
    }
    if let [only] = likely[..] {
        return Ok(CANDIDATES[only]);
    }
    let names: Vec<_> = likely.iter().map(|&candidate| ["`,`", "`;`", "a tab"][candidate]).collect();
    let reason = format!("the separator could be {}; name it with `separator:`", names.join(" or "));
    Err(splitter.fault(cursor.number, &reason))
}

struct Rows {
    cursor: Cursor,
    is_started: bool,
}

impl Rows {
    /// How often each candidate comes outside quotes, in the next row that has anything else in it.
    fn next_counts(&mut self) -> Outcome<Option<[usize; 3]>> {
        let (mut counts, mut is_quoted) = ([0; 3], false);
        loop {
            if std::mem::replace(&mut self.is_started, true) && !self.cursor.rest.is_empty() {
                self.cursor = self.cursor.clone().advance()?;
            }
            let Some(line) = self.cursor.line()? else { return Ok(None) };
            if !is_quoted && is_empty_row(&line) {
                continue;
            }
            // A quote opens a cell only at its start, or as the second of a doubled pair.
            let mut may_open = true;
            for byte in line.as_str().bytes() {
                let candidate = CANDIDATES.iter().position(|&candidate| candidate == byte);
                match candidate {
                    _ if byte == b'"' && (is_quoted || may_open) => {
                        (is_quoted, may_open) = (!is_quoted, true)
                    }
                    Some(candidate) if !is_quoted => {
                        (counts[candidate], may_open) = (counts[candidate] + 1, true)
                    }
                    _ => may_open &= byte == b' ',
                }
            }
            if !is_quoted {
                return Ok(Some(counts));
            }
        }
    }
}

/// Whether a line is empty by one of the candidates.
pub fn is_empty_row(line: &Str) -> bool {
    let is_empty_by = |separator: u8| {
        line.as_str().split(char::from(separator)).all(|cell| matches!(cell.trim_ascii(), "" | "\"\""))
    };
    CANDIDATES.into_iter().any(is_empty_by)
}
