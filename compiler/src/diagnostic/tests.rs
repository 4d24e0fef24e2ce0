//! Tests of how diagnostics are shown.

use insta::assert_snapshot;
use serde_json::json;

use super::{Diagnostic, closest};
use crate::source::{FileId, Sources, Span};
use crate::syntax::tests::{as_json, file};

fn find(sources: &Sources, file: FileId, text: &str) -> Span {
    let start = sources.text(file).find(text).unwrap();
    Span::new(file, start..start + text.len())
}

#[test]
fn labels_in_two_files() {
    let (mut sources, main) = file("main.kp", &format!("first = 1;\n{}\tshapes/área", "// gap\n".repeat(60)));
    let module = sources.add("shapes.kp", b"area = (side) => mul(side, side);").unwrap();
    let error = Diagnostic::error("example", "the message")
        .label(find(&sources, main, "shapes/área"), "the place")
        .label(find(&sources, module, "area"), "context in another file")
        .label(find(&sources, main, "first"), "context far above")
        .hint("the hint");
    assert_snapshot!(error.render(&sources, false));
}

#[test]
fn a_long_line_is_cut_but_keeps_its_column() {
    let (sources, file) = file("main.kp", &format!("[{0}wrong, {0}]", "1, ".repeat(10_000)));
    let error = Diagnostic::error("example", "the message").label(find(&sources, file, "wrong"), "the place");
    assert_snapshot!(error.render(&sources, false));
}

#[test]
fn only_colour_sends_commands_to_the_terminal() {
    let (sources, file) = file("main.kp", "\u{1b}[2J");
    let text = sources.text(file);
    let error = Diagnostic::error("example", text).label(Span::new(file, 0..4), text).hint(text);
    assert!(!error.render(&sources, false).contains('\u{1b}'));
    let coloured = error.render(&sources, true);
    assert!(coloured.contains('\u{1b}') && !coloured.contains(text));
}

#[test]
fn the_json_form_has_inclusive_ends_and_keeps_given_details() {
    let (sources, file) = file("main.kp", "1;\n[\"é😛");
    let error = Diagnostic::error("example", "the message")
        .label(find(&sources, file, "\"é😛"), "")
        .hint("the hint")
        .detail("file", "given");
    let details = json!({
        "file": "given", "message": "the message", "line": 2, "column": 2, "hints": ["the hint"],
        "start": {"line": 2, "column": 2}, "end": {"line": 2, "column": 4},
    });
    assert_eq!(as_json(&error, &sources), json!({"type": "example", "details": details}));
}

#[test]
fn only_likely_slips_get_a_suggestion() {
    let suggest = |wrong| closest(wrong, ["transform", "toArray", "length", "add", "and", "x"]);
    assert_eq!(suggest("lenght"), Some("length"));
    assert_eq!(suggest("toarray"), Some("toArray"));
    assert_eq!(suggest("aod"), Some("add"));
    assert_eq!(suggest("map"), None);
    assert_eq!(suggest("y"), None);
}
