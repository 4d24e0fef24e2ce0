//! Kenpali Code: from text to the syntax tree.
//!
//! The parser descends recursively and never backtracks. Where the grammar cannot tell a pattern from an
//! expression until after a closing bracket, the parser looks there directly: the lexer has paired the
//! brackets.

mod ambiguity;
mod errors;
mod expression;
mod habits;
pub mod lexer;
pub(crate) mod literal;
pub(crate) mod nesting;
mod parser;
mod pattern;
mod pipeline;
mod recovery;
mod scope;
pub(crate) mod stray;
#[cfg(test)]
pub(crate) mod tests;
pub mod token;

use self::parser::Parser;
use crate::ast::{Expr, Module};
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Sources};

/// The version of the specification that decides where the two disagree.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    Classic,
    V019,
}

/// One file has no more errors reported than this.
const MAX_ERRORS: usize = 20;

#[derive(Debug)]
pub struct Parsed<T> {
    /// If there are errors, it has what could be made out, and a null with an empty span for each missing value.
    pub tree: T,
    /// A warning for each pipeline step that the other dialect would read differently.
    pub ambiguities: Vec<Diagnostic>,
    pub errors: Vec<Diagnostic>,
}

impl<T> Parsed<T> {
    /// The first error, if there is any.
    pub fn strictly(mut self) -> Result<Self, Diagnostic> {
        if self.errors.is_empty() { Ok(self) } else { Err(self.errors.swap_remove(0)) }
    }
}

pub fn parse_program(sources: &Sources, file: FileId, dialect: Dialect) -> Parsed<Expr> {
    Parser::new(sources.text(file), file, dialect).run(Parser::program, Parser::hole)
}

pub fn parse_module(sources: &Sources, file: FileId, dialect: Dialect) -> Parsed<Module> {
    Parser::new(sources.text(file), file, dialect).run(Parser::module, |_| Module { definitions: Vec::new() })
}

/// Whether a file reads better as a module than as a program. No file is valid as both.
pub fn looks_like_module(sources: &Sources, file: FileId) -> bool {
    let [mut as_module, mut as_program] =
        [(); 2].map(|()| Parser::new(sources.text(file), file, Dialect::Classic));
    let has_no_result =
        as_module.tokens.iter().rev().nth(1).is_none_or(|last| last.kind == token::TokenKind::Semicolon);
    has_no_result
        && as_module.module().is_ok()
        && (as_program.program().is_err() || as_module.faults.count <= as_program.faults.count)
}
