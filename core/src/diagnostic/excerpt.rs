//! Chooses the pieces of source that a diagnostic shows, so that a huge file gives a small message.

use std::ops::Range;

use super::Label;

/// A longer span is underlined only at its start.
const MAX_SPAN_BYTES: usize = 240;

/// How much of a long line is shown on each side of a label.
const MARGIN_BYTES: usize = 100;

/// Labels that are at most this far apart share an excerpt.
const MAX_GAP_BYTES: usize = 240;

const CUT_MARK: &str = "...";

/// A range of a file's text, and the labels in it, each with the range that it underlines.
pub struct Excerpt<'a> {
    pub range: Range<usize>,
    labels: Vec<(Range<usize>, &'a Label)>,
}

impl<'a> Excerpt<'a> {
    /// The text to show, with a mark where a line was cut, and the labels' ranges within that text.
    pub fn show(&self, text: &str) -> (String, impl Iterator<Item = (Range<usize>, &'a Label)>) {
        let Range { start, end } = self.range;
        let opening = if start == 0 || text[..start].ends_with('\n') { "" } else { CUT_MARK };
        let closing = if end == text.len() || text[end..].starts_with('\n') { "" } else { CUT_MARK };
        let shift = move |offset| offset - start + opening.len();
        let labels =
            self.labels.iter().map(move |(range, label)| (shift(range.start)..shift(range.end), *label));
        (format!("{opening}{}{closing}\n", &text[start..end]), labels)
    }
}

/// Groups the labels of one file into excerpts, in the order of the text.
pub fn excerpts<'a>(text: &str, mut labels: Vec<&'a Label>) -> Vec<Excerpt<'a>> {
    labels.sort_by_key(|label| label.span.start);
    let mut excerpts: Vec<Excerpt> = Vec::new();
    for label in labels {
        let underlined = underlined(text, label.span.range());
        let range = line_start(text, underlined.start)..line_end(text, underlined.end);
        match excerpts.last_mut() {
            Some(last) if range.start <= last.range.end + MAX_GAP_BYTES => {
                last.range.end = last.range.end.max(range.end);
                last.labels.push((underlined, label));
            }
            _ => excerpts.push(Excerpt { range, labels: vec![(underlined, label)] }),
        }
    }
    excerpts
}

fn underlined(text: &str, span: Range<usize>) -> Range<usize> {
    if span.len() <= MAX_SPAN_BYTES { span } else { span.start..line_end(text, span.start) }
}

fn line_start(text: &str, offset: usize) -> usize {
    let limit = text.ceil_char_boundary(offset.saturating_sub(MARGIN_BYTES));
    text[limit..offset].rfind('\n').map_or(limit, |newline| limit + newline + 1)
}

fn line_end(text: &str, offset: usize) -> usize {
    let limit = text.floor_char_boundary(offset + MARGIN_BYTES);
    text[offset..limit].find('\n').map_or(limit, |newline| offset + newline)
}
