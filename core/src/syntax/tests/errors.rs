//! Snapshots of what the parser says about faulty code.

use insta::assert_snapshot;

use super::{file, parse, transcript};
use crate::syntax::{Dialect, parse_module};

fn errors_in(dialect: Dialect, programs: &[&str]) -> String {
    transcript(programs, |code| {
        let (sources, parsed) = parse(code, dialect);
        parsed.expect_err(code).render(&sources, false)
    })
}

fn errors(programs: &[&str]) -> String {
    errors_in(Dialect::Classic, programs)
}

#[test]
fn foreign_operators() {
    let sources = [
        "a + b",
        "a - b",
        "a -1",
        "a * b",
        "a / 2",
        "a % b",
        "a ** 2",
        "a == b",
        "a != b",
        "a <= b",
        "a && b",
        "a or b",
        "!done",
        "a ? b : c",
        "x |> f",
        "n += 1; n",
        "1..5",
        "[...items]",
    ];
    assert_snapshot!(errors(&sources));
}

#[test]
fn foreign_habits() {
    let sources = [
        "let a = 1; a",
        "function f(x) { x }",
        "f(x) = x; f",
        "f = x => x; f",
        "f = (x) -> x; f",
        "f = (x) => { y = x; y }; f",
        "f = (x) => return x; f",
        "if (a) { b }",
        "if a then b else c",
        "items[0]",
        "items.1",
        "point.x = 1; point",
        "f(k = 1)",
        "{a, b}",
        "(1, 2)",
        "x | (y) => y",
        "x | $ 1",
        "'text'",
        "# comment\n1",
        "/* comment */ 1",
        "line_count",
    ];
    assert_snapshot!(errors(&sources));
}

#[test]
fn faulty_literals() {
    let sources = [
        "007",
        "0xFF",
        "1_000",
        ".5",
        "2nd",
        r#""C:\Users""#,
        r#""\u12""#,
        r#""\ud83d!""#,
        r#""\u{d83d}""#,
        r#""\u{110000}""#,
        r#""\u{1f61b""#,
        "\"open",
        "`open",
        "a = \"one;\nb = \"two\";\nb",
    ];
    assert_snapshot!(errors(&sources));
}

#[test]
fn pasted_characters() {
    let sources = ["“Hello”", "a =\u{a0}1; a", "a\u{200b}", "–1", "café"];
    assert_snapshot!(errors(&sources));
}

#[test]
fn missing_punctuation() {
    let sources = [
        "a = 1\nb = 2;\na",
        "[\n  1\n  2\n]",
        "f(1 2)",
        "{a: 1 b: 2}",
        "f(1, [2, 3)",
        "total = sum([1, 2];\ntotal",
        "(a = 1; a",
        "f(1))",
        "[1,, 2]",
        "x |",
        "[a, 1] = b; a",
        "(k: 1) => k",
    ];
    assert_snapshot!(errors(&sources));
}

#[test]
fn missing_results() {
    let sources = ["", " \n", "// nothing", "a = 1;", "f(1);", "()", "_"];
    assert_snapshot!(errors(&sources));
}

#[test]
fn misplaced_assignments() {
    let programs = ["foo = 42", "a = b = 1; a", "[a = 1]"];
    assert_snapshot!("misplaced_assignments_classic", errors_in(Dialect::Classic, &programs));
    assert_snapshot!("misplaced_assignments_0_19", errors_in(Dialect::V019, &programs));
}

#[test]
fn faulty_modules() {
    let errors = transcript(&["a = 1", "a = 1;\na", "[a, b] = [1, 2];"], |code| {
        let (sources, file) = file("module.kp", code);
        parse_module(&sources, file, Dialect::Classic).strictly().unwrap_err().render(&sources, false)
    });
    assert_snapshot!(errors);
}

#[test]
fn ambiguous_steps() {
    let programs = ["1 | adder(2)(3)", "table @ key()", "[1, 2] // two\n| f()(1)(2)"];
    let warnings = transcript(&programs, |code| {
        let (sources, parsed) = parse(code, Dialect::Classic);
        let [warning] = &parsed.unwrap().ambiguities[..] else { panic!("{code} has one ambiguous step") };
        assert!(!warning.is_error());
        warning.render(&sources, false)
    });
    assert_snapshot!(warnings);
}
