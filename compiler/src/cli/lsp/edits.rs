//! Quick fixes and formatting.

use kpc_core::diagnostic::quote;
use kpc_core::format::format;
use kpc_core::source::Span;
use serde_json::{Value, json};

use super::analysis::Analysis;

/// The fixes of the diagnostics on the lines of a range.
pub fn quick_fixes(analysis: &Analysis, uri: &str, range: &Value) -> Value {
    let line_of = |offset| u64::from(analysis.sources.position(analysis.file, offset).line - 1);
    let [first, last] = ["start", "end"].map(|end| range[end]["line"].as_u64().unwrap_or(0));
    let is_near =
        |span: Span| span.file == analysis.file && line_of(span.start) <= last && line_of(span.end) >= first;
    let near = analysis.diagnostics().iter().filter(|diagnostic| diagnostic.place().is_some_and(is_near));
    let actions = near.filter_map(|diagnostic| {
        let (place, text) = diagnostic.fixes().first()?;
        let title = match (place.is_empty(), text.is_empty()) {
            (true, _) => format!("Insert {}", quote(text.trim())),
            (_, true) => format!("Remove {}", quote(&analysis.text()[place.range()])),
            _ => format!("Change to {}", quote(text)),
        };
        let edits: Vec<_> = diagnostic.fixes().iter().map(|(span, text)| json!({"range": analysis.range(*span), "newText": text})).collect();
        let (diagnostics, edit) = ([analysis.describe(diagnostic)], json!({"changes": {uri: edits}}));
        Some(json!({"title": title, "kind": "quickfix", "diagnostics": diagnostics, "isPreferred": true, "edit": edit}))
    });
    actions.collect()
}

/// A file with a syntax error is left alone.
pub fn formatting(analysis: &Analysis) -> Option<Value> {
    let formatted = format(&analysis.sources, analysis.file, analysis.dialect).ok()?;
    let whole = analysis.range(Span::new(analysis.file, 0..analysis.text().len()));
    Some(if formatted == analysis.text() {
        json!([])
    } else {
        json!([{"range": whole, "newText": formatted}])
    })
}
