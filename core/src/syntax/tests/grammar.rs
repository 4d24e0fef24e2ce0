//! What valid code means: each piece of sugar against the same program without it.

use super::{DIALECTS, file, parse, shape, tree};
use crate::ast::{ExprKind, Literal};
use crate::syntax::{Dialect, parse_module};

#[track_caller]
fn assert_same_in(dialect: Dialect, code: &str, plain: &str) {
    assert_eq!(shape(&tree(code, dialect)), shape(&tree(plain, dialect)), "{code} in {dialect:?}");
}

/// Both dialects agree, so neither has a reason to warn.
#[track_caller]
fn assert_same(code: &str, plain: &str) {
    for dialect in DIALECTS {
        assert_same_in(dialect, code, plain);
        assert!(parse(code, dialect).1.unwrap().ambiguities.is_empty(), "{code} is not ambiguous");
    }
}

fn literal(code: &str) -> Literal {
    match tree(code, Dialect::Classic).kind {
        ExprKind::Literal(literal) => literal,
        other => panic!("{code} is {other:?}"),
    }
}

#[test]
fn numbers_are_json_numbers() {
    let numbers = [("0", 0.0), ("-2.50", -2.5), ("1E3", 1e3), ("25e-1", 2.5), ("1e999", f64::INFINITY)];
    for (code, number) in numbers {
        assert_eq!(literal(code), Literal::Number(number));
    }
    assert!(matches!(literal("-0"), Literal::Number(zero) if zero.is_sign_negative()));
    assert_same("[1,2,3.5]", "[1, 2, 3.5]");
    assert_same("1.e", r#"1 @ "e""#);
}

#[test]
fn escapes_are_read_once_from_the_left() {
    let strings = [
        (r#""\"\\\/\b\f\n\r\t""#, "\"\\/\u{8}\u{c}\n\r\t"),
        (r#""\u00e9\u{1f61b}\ud83d\ude1b""#, "é😛😛"),
        (r#""\u{22}\\u{41}""#, r#""\u{41}"#),
        (r#"`\n "// raw`"#, r#"\n "// raw"#),
        ("``", ""),
    ];
    for (code, text) in strings {
        assert_eq!(literal(code), Literal::String(text.to_owned()));
    }
}

#[test]
fn comments_and_a_first_line_for_the_shell_are_skipped() {
    assert_same("// one\n[1, // two\n2] // three", "[1, 2]");
    assert_same("#!/usr/bin/env -S kpc run\n42", "42");
}

#[test]
fn lists_may_end_with_a_comma() {
    assert_same("([a,], {b:,},) => f([1,], {c: 2,},)", "([a], {b:}) => f([1], {c: 2})");
}

#[test]
fn a_bare_key_is_a_string_and_may_stand_for_its_value() {
    assert_same("{a: 1, b:}", r#"{"a": 1, "b": b}"#);
    assert_same("f(a:, 1)", r#"f(1, "a": a)"#);
    assert_same("{a:, b: = 1} = c; a", r#"{"a": a, "b": b = 1} = c; a"#);
    assert_ne!(shape(&tree("{(a): 1}", Dialect::Classic)), shape(&tree("{a: 1}", Dialect::Classic)));
}

#[test]
fn a_statement_without_a_pattern_is_ignored() {
    assert_same("f(); 1", "_ = f(); 1");
}

#[test]
fn functions_reach_as_far_right_as_they_can() {
    assert_same("$ $ x | f", "() => (() => (f(x)))");
    assert_same("(a) => (b) => a @ b", "(a) => ((b) => (a @ b))");
}

#[test]
fn pipelines_run_from_left_to_right() {
    assert_same("x | f | g(a, k: b)", "g(f(x), a, k: b)");
    assert_same("x | f @ 1 | g", "g((f(x)) @ 1)");
    assert_same("x | (f(a))", "(f(a))(x)");
    assert_same("x | m/f", "m/f(x)");
    assert_same("x | o.f(a)", r#"(o @ "f")(x, a)"#);
    assert_same("x | f |.g(a)", r#"(f(x) @ "g")(a)"#);
    assert_same("x @ a.b", r#"x @ (a @ "b")"#);
    assert_same("f(x).name", r#"f(x) @ "name""#);
    assert_same("x | f ! | g", "g((f(x))!)");
}

#[test]
fn a_pipeline_without_an_input_is_a_function() {
    assert_same("| f(a) @ 1", "(pipelineArg) => f(pipelineArg, a) @ 1");
    assert_same("|.name", "(pipelineArg) => pipelineArg.name");
    assert_same("@ 1", "(pipelineArg) => pipelineArg @ 1");
}

#[test]
fn the_dialects_disagree_on_two_forms() {
    assert_same_in(Dialect::Classic, "x | f(a)(b)", "f(x, a)(b)");
    assert_same_in(Dialect::V019, "x | f(a)(b)", "f(a)(x, b)");
    assert_same_in(Dialect::Classic, "x @ f(a)", "(x @ f)(a)");
    assert_same_in(Dialect::V019, "x @ f(a)", "x @ (f(a))");
}

#[test]
fn a_step_that_classic_cannot_read_has_one_meaning() {
    assert_same("x | f(a).g(b)", "f(a).g(x, b)");
    assert_same("x | f(a).g(b)(c)", "f(a).g(b)(x, c)");
    assert_same("x @ f(a).g", "x @ (f(a).g)");
}

#[test]
fn the_parentheses_that_a_warning_offers_settle_the_meaning() {
    assert_same("(x | f(a))(b)", "f(x, a)(b)");
    assert_same("x | (f(a))(b)", "f(a)(x, b)");
}

#[test]
fn a_module_is_a_list_of_definitions() {
    for (code, names) in [("", [].as_slice()), ("// two\nf = (x) => x;\npi = 3;", &["f", "pi"])] {
        let (sources, file) = file("module.kp", code);
        let module = parse_module(&sources, file, Dialect::Classic).strictly().unwrap().tree;
        let written = module.definitions.iter().map(|definition| &code[definition.name_span.range()]);
        assert_eq!(written.collect::<Vec<_>>(), names);
    }
}
