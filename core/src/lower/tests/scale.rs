//! Huge programs. The sizes are such that a quadratic pass would take minutes.

use super::{errors, lowered};
use crate::resolve::tree::STATEMENTS_PER_CHUNK;
use crate::syntax::tests::with_compiler_stack;

fn numbered(count: usize, piece: impl Fn(usize) -> String) -> String {
    (0..count).map(piece).collect()
}

/// The number of instructions in each function.
fn sizes(code: &str) -> Vec<usize> {
    lowered(code).live_functions().map(|(_, function)| function.body.insts().count()).collect()
}

#[track_caller]
fn assert_linear(code: &str) {
    let size: usize = sizes(code).iter().sum();
    assert!(size <= 2 * code.len(), "{code:.60} gives {size} instructions");
}

#[test]
fn everything_nests_10_000_deep() {
    let levels = [
        ("[x, ", "]"),
        ("[*", "]"),
        ("{a: ", "}"),
        ("x(", ")"),
        ("$ ", ""),
        ("(a: = ", ") => a"),
        ("(a = ", "; a)"),
        ("if(x, then: x, else: $ ", ")"),
        ("try($ ", ", onError: x)"),
        ("(f = $ ", "; f())"),
    ];
    with_compiler_stack(move || {
        for (before, after) in levels {
            assert_linear(&format!("(x) => {}x{}", before.repeat(10_000), after.repeat(10_000)));
        }
        for (before, after) in [("[", "]"), ("{a: ", "}")] {
            assert_linear(&format!("({}a{}) => a", before.repeat(10_000), after.repeat(10_000)));
        }
    });
}

#[test]
fn each_of_10_000_nested_conditions_may_read_its_own_name() {
    with_compiler_stack(|| {
        let names = numbered(10_000, |n| format!("a{n} = x();"));
        let conditions = numbered(10_000, |n| format!("if(a{n}, then: $ {n}, else: $ "));
        assert_linear(&format!("(x) => ({names} [{conditions}0{}])", ")".repeat(10_000)));
    });
}

#[test]
fn a_pipeline_has_5_000_steps() {
    with_compiler_stack(|| assert_linear(&format!("(x) => x{}", " | butIf(x, | add(x))".repeat(5_000))));
}

#[test]
fn an_outermost_block_of_50_000_values_is_split() {
    let code = numbered(50_000, |n| format!("a{} = up(a{n});", n + 1));
    let sizes = sizes(&format!("a0 = 0; {code} a50000"));
    assert!(sizes.len() > 50_000 / STATEMENTS_PER_CHUNK);
    assert!(sizes.iter().all(|&size| size <= 3 * STATEMENTS_PER_CHUNK));
}

#[test]
fn a_block_has_50_000_functions() {
    let cycle = numbered(50_000, |n| format!("f{n} = $ f{}(x);", (n + 1) % 50_000));
    assert_linear(&format!("x = newVar(0); {cycle} f0()"));
    assert_linear(&format!("(x) => ({cycle} f0())"));
    assert_linear(&format!("(x) => ({} 0)", numbered(50_000, |n| format!("f{n} = $ x; f{n}();"))));
}

#[test]
fn a_table_of_200_000_literals_is_one_constant() {
    assert_eq!(sizes(&format!("[{}]", numbered(200_000, |n| format!("{{id: {n}}},")))), [0]);
}

#[test]
fn an_object_has_50_000_keys() {
    assert_linear(&format!("(x) => {{{}}}", numbered(50_000, |n| format!("k{n}: x,"))));
}

#[test]
fn all_of_20_000_misspelt_names_are_reported() {
    let code = numbered(20_000, |n| format!("name{n} = nome{n};"));
    assert_eq!(errors(&format!("{code} 0")).len(), 20_000);
}

#[test]
fn a_function_captures_65_000_names_and_no_more() {
    let capturing = |count| {
        let (names, uses) =
            (numbered(count, |n| format!("a{n} = x();")), numbered(count, |n| format!("a{n},")));
        format!("(x) => ({names} $ [{uses}])")
    };
    assert_linear(&capturing(65_000));
    let [error] = &errors(&capturing(65_001))[..] else { panic!("not one error") };
    assert_eq!((&error["type"], &error["details"]["limit"]), (&"tooManyCaptures".into(), &65_000.into()));
}

#[test]
fn captures_that_grow_as_the_square_of_the_program_are_refused() {
    with_compiler_stack(|| {
        let (functions, uses) =
            (numbered(10_000, |n| format!("(a{n}) => ")), numbered(10_000, |n| format!("a{n},")));
        let [error] = &errors(&format!("{functions}[{uses}]"))[..] else { panic!("not one error") };
        assert_eq!(
            (&error["type"], &error["details"]["limit"]),
            (&"tooManyCaptures".into(), &1_000_000.into())
        );
    });
}
