//! What the readers say about faulty documents.

use insta::assert_snapshot;

use super::read;
use crate::syntax::nesting::MAX_DEPTH;
use crate::syntax::tests::{as_json, transcript, with_compiler_stack};

fn errors(documents: &[&str]) -> String {
    transcript(documents, |json| {
        let (sources, tree) = read(json);
        tree.expect_err(json).render(&sources, false)
    })
}

#[test]
fn invalid_json() {
    let sources = [
        "",
        r#"{"literal": 1,}"#,
        r#"{literal: 1}"#,
        r#"{"literal": 'a'}"#,
        r#"{“literal”: 1}"#,
        "{\"literal\":\u{a0}1}",
        "// comment\n{}",
        "{\"array\": [\n  {\"literal\": 1}\n",
        r#"{"literal": "open}"#,
        "{\"literal\": \"two\nlines\"}",
        r#"{"literal": "\u{41}"}"#,
        r#"{"literal": 1} 2"#,
    ];
    assert_snapshot!(errors(&sources));
}

#[test]
fn malformed_typed_nodes() {
    let sources = [
        r#"{"type": "litteral", "value": 1}"#,
        r#"{"type": "loop"}"#,
        r#"{"type": "literal", "value": [1]}"#,
        r#"{"type": "array", "elements": [{"type": "name", "name": "a"}, 2]}"#,
        r#"{"type": "array", "elements": [{"literal": 1}]}"#,
        r#"{"type": "array", "element": []}"#,
        r#"{"type": "object", "entries": [["key"]]}"#,
        r#"{"type": "call", "callee": {"type": "name", "name": "f"}, "args": []}"#,
        r#"{"type": "block", "defs": [[{"type": "rest"}, null]]}"#,
    ];
    assert_snapshot!(errors(&sources));
}

#[test]
fn malformed_untyped_nodes() {
    let sources = [
        "[1, 2]",
        r#"{"version": "1.0"}"#,
        r#"{"given": [], "result": {"literal": 1}}"#,
        r#"{"given": {"namedParams": [1]}, "result": {"literal": 1}}"#,
        r#"{"defining": [[1, {"literal": 1}]], "result": {"literal": 1}}"#,
        r#"{"indexing": {"name": "a"}}"#,
    ];
    assert_snapshot!(errors(&sources));
}

#[test]
fn untyped_nodes_nest_as_deeply_as_the_limit_and_no_further() {
    with_compiler_stack(|| {
        let nested =
            |depth| format!(r#"{}{{"literal": 1}}{}"#, r#"{"array": ["#.repeat(depth), "]}".repeat(depth));
        assert!(read(&nested(MAX_DEPTH)).1.is_ok());
        for json in [nested(MAX_DEPTH + 1), "[".repeat(1_000_000)] {
            let (sources, tree) = read(&json);
            assert_eq!(as_json(&tree.unwrap_err(), &sources)["details"]["limit"], MAX_DEPTH);
        }
    });
}

#[test]
fn a_long_path_is_cut_in_the_message_and_whole_in_the_details() {
    let (sources, tree) = read(&format!("{}7{}", r#"{"catching": "#.repeat(100), "}".repeat(100)));
    let details = &as_json(&tree.unwrap_err(), &sources)["details"];
    assert_eq!(details["path"], format!("${}", ".catching".repeat(100)));
    assert!(details["message"].as_str().unwrap().len() < 200);
}
