//! Random input for property tests: valid programs, and damaged copies of valid text.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

/// Every run tries the same cases, so that a failure can be repeated.
pub fn seeded() -> ProptestConfig {
    ProptestConfig { rng_seed: RngSeed::Fixed(19), failure_persistence: None, ..ProptestConfig::default() }
}

/// The forms of expressions. `E` stands for an expression, `P` for a pattern and `L` for a literal.
const EXPRESSIONS: &[&str] = &[
    "[E, *E, E]",
    "[]",
    "{a: E, b:, (E): E, **E}",
    "{L: E}",
    "(P = E; E; E)",
    "((P, P = E, *P) => E)",
    "((a:, b: = E, L: P = E, **P) => E)",
    "($ E)",
    "(E)(E, *E, a: E, b:, **E)",
    "(E | E)",
    "(E | f(E)(E) @ g(E))",
    "(E @ E)",
    "(E).a",
    "(E !)",
    "(| f(E) |.a)",
];

const PATTERNS: &[&str] = &["a", "_", "[]", "[a, [b] = E, *c]", "{a:, b: = E, (E): [c], **d}"];

/// Kenpali Code that is valid in both dialects, and uses any part of the grammar.
pub fn program() -> impl Strategy<Value = String> {
    let leaf = prop_oneof![literal(), select(&["a", "m/f"][..]).prop_map(str::to_owned)];
    leaf.prop_recursive(3, 64, 4, |inner| {
        let parts = (select(EXPRESSIONS), vec(select(PATTERNS), 3), vec(inner, 4), literal());
        parts.prop_map(|(form, patterns, expressions, literal)| {
            let form = fill(form, 'P', &patterns);
            // The literal is split off first, because it may hold a capital letter.
            let pieces: Vec<String> = form.split('L').map(|piece| fill(piece, 'E', &expressions)).collect();
            pieces.join(&literal)
        })
    })
}

fn fill(form: &str, hole: char, fillings: &[impl AsRef<str>]) -> String {
    let mut pieces = form.split(hole);
    let first = pieces.next().unwrap().to_owned();
    pieces.zip(fillings.iter().cycle()).fold(first, |text, (piece, filling)| text + filling.as_ref() + piece)
}

fn literal() -> impl Strategy<Value = String> {
    prop_oneof![
        select(&["null", "true", "false", "-0", "1e999", "-1e999", "`\\`"][..]).prop_map(str::to_owned),
        any::<f64>().prop_map(|number| format!("{number:e}")),
        "(?s).{0,6}".prop_map(|text| serde_json::Value::from(text).to_string()),
    ]
}

const SPLINTERS: &[&str] = &[
    "", "(", ")", "[", "]", "{", "}", ",", ";", ":", "=", "=>", "|", "|.", ".", "@", "!", "$", "*", "**",
    "/", "_", "\"", "`", "\\", "\\u", "\\u{", "//", "\n", "\r", "-", "0", "e", "null", "é", "😛", "\u{1b}",
    "\u{202e}",
];

/// Text from `valid` in which a few short ranges are replaced by pieces of syntax.
pub fn damaged(valid: impl Strategy<Value = String>) -> impl Strategy<Value = String> {
    (valid, vec((any::<Index>(), 0..8usize, select(SPLINTERS)), 1..4)).prop_map(|(mut text, edits)| {
        for (place, length, splinter) in edits {
            let start = text.floor_char_boundary(place.index(text.len() + 1));
            text.replace_range(start..text.floor_char_boundary(start + length), splinter);
        }
        text
    })
}
