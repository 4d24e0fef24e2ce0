//! The line of source at which an error was thrown.

use crate::program::tables::{self, NameId};
use crate::trace::{Trace, Unwound};

/// How much of a long line is shown on each side of the place.
const MAX_SIDE_CHARS: usize = 80;

/// The innermost line of the trace and a mark under it, if the executable has its source.
pub(super) fn lines(trace: &Trace) -> Option<[String; 3]> {
    let site = trace.steps().iter().find_map(|&(step, _)| match step {
        Unwound::Site(site) => tables::program().sites(site).find(|site| site.file != NameId::NONE),
        Unwound::Builtin(_) => None,
    })?;
    let source = tables::program().name(NameId(site.file.0 + 1));
    let line = source.lines().nth(site.line as usize - 1)?;
    let before = site.column as usize - 1;
    let skipped = before.saturating_sub(MAX_SIDE_CHARS);
    let visible = line.chars().take(before + MAX_SIDE_CHARS).skip(skipped);
    let visible: String =
        visible.map(|character| if character.is_control() { ' ' } else { character }).collect();
    let (number, indent) = (site.line.to_string(), " ".repeat(before - skipped));
    let margin = " ".repeat(number.len());
    Some([format!("{margin} |"), format!("{number} | {visible}"), format!("{margin} | {indent}^")])
}
