//! Tests of the parser, and the helpers that the other tests of the front end share.

mod errors;
mod grammar;
pub mod programs;
mod properties;
mod scale;

use super::{Dialect, Parsed, parse_program};
use crate::ast::Expr;
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Sources};

pub const DIALECTS: [Dialect; 2] = [Dialect::Classic, Dialect::V019];

pub fn file(name: &str, text: &str) -> (Sources, FileId) {
    let mut sources = Sources::default();
    let file = sources.add(name, text.as_bytes()).unwrap();
    (sources, file)
}

pub fn parse(code: &str, dialect: Dialect) -> (Sources, Result<Parsed<Expr>, Diagnostic>) {
    let (sources, file) = file("main.kp", code);
    let parsed = parse_program(&sources, file, dialect).strictly();
    (sources, parsed)
}

#[track_caller]
pub fn tree(code: &str, dialect: Dialect) -> Expr {
    let (sources, parsed) = parse(code, dialect);
    parsed.map_err(|error| println!("{}", error.render(&sources, false))).expect("the code is valid").tree
}

/// Everything in a tree but its spans. Unlike `==`, this tells zero from negative zero.
pub fn shape(tree: &Expr) -> String {
    let text = format!("{tree:?}");
    let mut pieces = text.split("Span { file: ");
    let first = pieces.next().unwrap().to_owned();
    pieces.fold(first, |shape, piece| shape + piece.split_once('}').unwrap().1)
}

/// The `{"type": ..., "details": ...}` form of a diagnostic.
pub fn as_json(diagnostic: &Diagnostic, sources: &Sources) -> serde_json::Value {
    serde_json::from_str(&diagnostic.to_json(sources)).unwrap()
}

/// The text of a snapshot: each source, followed by what `explain` says about it.
pub fn transcript(sources: &[&str], explain: impl Fn(&str) -> String) -> String {
    let entry = |source: &&str| format!("===== {}\n{}\n", source.replace('\n', "\n===== "), explain(source));
    sources.iter().map(entry).collect::<Vec<_>>().join("\n")
}

/// Runs a test on a stack as large as the compiler's own.
pub fn with_compiler_stack(test: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(1 << 30).spawn(test).unwrap().join().unwrap();
}
