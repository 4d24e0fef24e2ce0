//! Tests of how diagnostics are shown.

use insta::assert_snapshot;
use serde_json::json;

use super::{Diagnostic, closest};
use crate::source::{FileId, MAX_FILE_MIB, Sources, Span};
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

#[test]
fn other_encodings() {
    let utf32: Vec<u8> = "[1]".chars().flat_map(|character| u32::from(character).to_le_bytes()).collect();
    let files: [(&str, &[u8]); 6] = [
        ("latin-1.kp", b"a = 1;\r\n\"caf\xe9\""),
        ("utf-16-without-mark.kp", b"[\x001\0,\0 \x002\0]\0"),
        ("utf-16-lone-surrogate.kp", b"\xff\xfe\"\0\x3d\xd8\"\0"),
        ("utf-16-cut-short.kp", b"\xfe\xff\x001\0"),
        ("utf-32.kp", &utf32),
        ("executable", b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\0\0\0\x03\0\x3e\0\xb0"),
    ];
    let mut sources = Sources::default();
    let errors = files
        .map(|(name, bytes)| Diagnostic::from(sources.add(name, bytes).unwrap_err()).render(&sources, false));
    assert_snapshot!(errors.join("\n\n"));
}

#[test]
fn a_file_past_the_limit_is_refused() {
    let mut sources = Sources::default();
    let error = sources.add("huge.kp", &vec![0; (MAX_FILE_MIB << 20) + 1]).unwrap_err();
    assert_eq!(
        Diagnostic::from(error).render(&sources, false),
        "error[fileTooLarge]: huge.kp is larger than the limit of 256 MiB"
    );
}
