//! Huge programs. The sizes are such that a quadratic parser would take minutes.

use super::{as_json, parse, tree, with_compiler_stack};
use crate::ast::{Expr, ExprKind};
use crate::json::{read_program, write_program};
use crate::syntax::Dialect;
use crate::syntax::nesting::MAX_DEPTH;

/// What comes before and after an expression to nest it by one level.
const LEVELS: [(&str, &str); 10] = [
    ("[", "]"),
    ("[*", "]"),
    ("{a: ", "}"),
    ("{(", "): 1}"),
    ("f(", ")"),
    ("x | f(k: ", ")"),
    ("$ ", ""),
    ("(a: = ", ") => a"),
    ("(a = ", "; a)"),
    ("", " | f(1)"),
];

fn nested((before, after): (&str, &str), depth: usize) -> String {
    format!("{}1{}", before.repeat(depth), after.repeat(depth))
}

/// Parses `code`, and checks that it also survives being stored as JSON.
fn stored(code: &str) -> Expr {
    let (mut sources, parsed) = parse(code, Dialect::V019);
    let tree = parsed.unwrap().tree;
    let json = write_program(&tree, &sources, Dialect::V019, false);
    let file = sources.add("main.json", json.as_bytes()).unwrap();
    let reread = read_program(&sources, file).unwrap();
    assert!(write_program(&reread, &sources, Dialect::V019, false) == json, "{code:.40} changed");
    tree
}

#[track_caller]
fn assert_refused(code: &str, kind: &str) {
    let (sources, parsed) = parse(code, Dialect::V019);
    let Err(error) = parsed else { panic!("{code:.40} was accepted") };
    assert_eq!(as_json(&error, &sources)["type"], kind, "{code:.40}");
    assert!(error.render(&sources, false).len() < 2000, "the message for {code:.40} is too long");
}

#[test]
fn everything_nests_10_000_deep_in_code_and_in_json() {
    with_compiler_stack(|| {
        for level in LEVELS {
            let code = nested(level, 10_000);
            assert!(stored(&code).span.range().len() >= code.len() - "()".len());
        }
        assert!(matches!(stored(&nested(("(", ")"), 10_000)).kind, ExprKind::Literal(_)));
        for level in [("[", "]"), ("{a: ", "}")] {
            let code = format!("{} = x; a", nested(level, 10_000).replace('1', "a"));
            assert!(matches!(stored(&code).kind, ExprKind::Block { .. }));
        }
    });
}

#[test]
fn the_deepest_program_can_be_stored_and_one_more_level_is_refused() {
    with_compiler_stack(|| {
        for level in [("(a: = ", ") => a"), ("", " | f(1)")] {
            stored(&nested(level, MAX_DEPTH));
        }
        for level in LEVELS {
            assert_refused(&nested(level, MAX_DEPTH + 1), "nestingTooDeep");
        }
    });
}

#[test]
fn unbalanced_brackets_are_refused() {
    with_compiler_stack(|| {
        for opening in ["(", "[", "{", "f(", "x | f("] {
            assert_refused(&opening.repeat(100_000), "nestingTooDeep");
        }
        assert_refused(&format!("{}1", "f(a, ".repeat(20_000)), "unclosedArguments");
        assert_refused(&format!("{}{}", "(".repeat(20_000), "]".repeat(20_000)), "unexpectedToken");
    });
}

#[test]
fn a_pipeline_has_5_000_steps_even_if_each_is_ambiguous() {
    with_compiler_stack(|| {
        let parsed = parse(&format!("x{}", " | f(a)(b)".repeat(5_000)), Dialect::Classic).1.unwrap();
        assert_eq!(parsed.ambiguities.len(), 5_000);
    });
}

#[test]
fn a_block_has_50_000_definitions() {
    let code: String = (0..50_000).map(|n| format!("[a{n}] = f(a{});\n", n + 1)).collect();
    let ExprKind::Block { definitions, .. } = stored(&(code + "a0")).kind else { panic!("not a block") };
    assert_eq!(definitions.len(), 50_000);
}

#[test]
fn a_table_has_200_000_elements_on_one_line() {
    let code = format!("[{}]", r#""é", "#.repeat(200_000));
    let ExprKind::Array(elements) = stored(&code).kind else { panic!("not an array") };
    assert_eq!(elements.len(), 200_000);

    let (sources, _) = super::file("main.kp", &code);
    let json = write_program(&tree(&code, Dialect::V019), &sources, Dialect::V019, true);
    assert!(json.contains(r#""start": 999997, "end": 999999"#));
}
