//! Warnings: what the language accepts, but what a programmer is unlikely to have meant.
//!
//! The pass reads the syntax tree, which may still have name errors, and changes nothing. One walk finds what is
//! certain of each value, such as its kinds or which function it is. Each check speaks only from that, so a value
//! that could be anything never draws a warning.
//!
//! ```text
//! ["a", "b"] | join(",")    `join` takes 1 positional argument, so this one is ignored; write `on: ","`
//! ```

mod allow;
mod arguments;
mod callbacks;
mod callee;
mod fact;
mod indexes;
mod pitfalls;
mod streams;
mod walk;

use kpc_runtime::abi::Kinds;
use rustc_hash::FxHashMap;

use crate::diagnostic::Diagnostic;
use crate::load::Program;
use crate::source::{Sources, Span};

pub use self::allow::remove_allowed;

/// Every type of warning.
pub const TYPES: [&str; 13] = [
    "ambiguousIndex",
    "ambiguousPipe",
    "drainedInput",
    "ignoredArgument",
    "indexZero",
    "mapAsObject",
    "missingArgument",
    "missingDollar",
    "nameUsedBeforeAssignment",
    "notCallable",
    "unreadStream",
    "wrongArgumentType",
    "wrongType",
];

/// The program's warnings, in the order of their places.
pub fn find(program: &Program, sources: &Sources) -> Vec<Diagnostic> {
    let (mut warnings, _) = walk::walk(program, sources, false);
    warnings.sort_by_key(|warning| warning.place().map(|span| (span.file, span.start)));
    warnings
}

/// The kinds that the expression at each place may have, wherever something is certain.
pub fn known_kinds(program: &Program, sources: &Sources) -> FxHashMap<Span, Kinds> {
    walk::walk(program, sources, true).1
}
