//! Comments of the form `// allow: TYPE, TYPE`.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Sources};

/// Drops each warning that a comment allows, at the end of its line or alone on the line before.
pub fn remove_allowed(warnings: &mut Vec<Diagnostic>, sources: &Sources) {
    let mut by_file = FxHashMap::<FileId, _>::default();
    warnings.retain(|warning| {
        let Some(span) = warning.place() else { return true };
        let allowed = by_file.entry(span.file).or_insert_with(|| allowances(sources.text(span.file)));
        !allowed.contains(&(sources.position(span.file, span.start).line, warning.kind()))
    });
}

/// The numbers of lines, each with a type of warning.
fn allowances(text: &str) -> FxHashSet<(u32, &str)> {
    let mut allowed = FxHashSet::default();
    for (number, line) in (1..).zip(text.lines()) {
        if let Some((code, types)) = line.split_once("// allow:") {
            let number = if code.trim().is_empty() { number + 1 } else { number };
            allowed.extend(types.split([',', ' ']).map(|kind| (number, kind)));
        }
    }
    allowed
}
