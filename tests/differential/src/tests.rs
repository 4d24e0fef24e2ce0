//! Tests of the generator and the shrinker, which need no compiler.

use std::collections::HashSet;

use kpc_runtime::abi::{CORE, METHODS};

use crate::generate::{Language, program};
use crate::reference::comparable;
use crate::rules::{Piece, RULES, TOPICS};
use crate::shrink::shrink;
use crate::tree::{Node, Part};

#[test]
fn a_seed_always_gives_the_same_program() {
    assert_eq!(program(7, Language::Whole).code(), program(7, Language::Whole).code());
    assert_ne!(program(7, Language::Whole).code(), program(8, Language::Whole).code());
}

/// The addresses of the pieces of text in a program, each of which tells the rule that it came from.
fn texts(node: &Node) -> Vec<*const u8> {
    let own = node
        .parts
        .iter()
        .filter_map(|part| if let Part::Text(text) = part { Some(text.as_ptr()) } else { None });
    own.chain(node.children().flat_map(texts)).collect()
}

#[test]
fn every_rule_is_used() {
    let mut unused: Vec<_> = RULES.iter().collect();
    for seed in 0..5000 {
        let used: HashSet<_> = texts(&program(seed, Language::Whole)).into_iter().collect();
        unused.retain(|rule| !matches!(rule.template[0], Piece::Text(text) if used.contains(&text.as_ptr())));
        if unused.is_empty() {
            return;
        }
    }
    panic!("never used: {unused:?}");
}

#[test]
fn the_rules_name_every_core_function_and_method() {
    let rules = TOPICS.concat();
    let code = rules.lines().filter(|line| !line.starts_with("//"));
    let words: HashSet<&str> =
        code.flat_map(|line| line.split(|next: char| !next.is_alphanumeric())).collect();
    let builtins =
        CORE.iter().chain(METHODS).copied().flatten().filter(|builtin| builtin.owner != "newRegex");
    let missing: Vec<&str> =
        builtins.map(|builtin| builtin.name).filter(|name| !words.contains(name)).collect();
    assert_eq!(missing, [""; 0]);
}

#[test]
fn shrinking_keeps_the_fault_and_little_else() {
    let has_fault = |node: &Node| node.code().contains("| distinct");
    let large = (0..).map(|seed| program(seed, Language::Whole)).filter(|node| node.code().len() > 1000);
    for original in large.filter(has_fault).take(5) {
        let shrunk = shrink(original, |node| Ok(has_fault(node))).unwrap();
        assert!(has_fault(&shrunk) && shrunk.code().len() < 200, "{}", shrunk.code());
    }
}

#[test]
fn frames_inside_the_core_library_are_not_compared() {
    let error = |names: &[&str]| {
        let frames: Vec<String> = names.iter().map(|name| format!("{{function: \"{name}\"}}")).collect();
        comparable(&format!("[Error {{type: \"e\", details: {{}}, calls: [{}]}}, 1]", frames.join(", ")))
    };
    assert_eq!(error(&["add", "sum", "$main/f"]), error(&["sum", "$main/f"]));
    assert_ne!(error(&["sum", "$main/f"]), error(&["$main/f"]));
}

#[test]
fn functions_that_builtins_make_get_the_same_names() {
    assert_eq!(comparable(r#"Function {name: "value_"}"#), r#"Function {name: "newStream/value"}"#);
    assert_eq!(comparable(r#""Function {name: \"cache/$anon1\"}""#), r#""Function {name: \"cache/call\"}""#);
}
