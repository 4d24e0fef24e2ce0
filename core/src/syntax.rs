//! Kenpali Code: from text to the syntax tree.
//!
//! The parser descends recursively and never backtracks. Where the grammar cannot tell a pattern from an
//! expression until after a closing bracket, the parser looks there directly: the lexer has paired the
//! brackets.

mod ambiguity;
mod errors;
mod expression;
mod habits;
mod lexer;
pub(crate) mod literal;
pub(crate) mod nesting;
mod parser;
mod pattern;
mod pipeline;
mod scope;
pub(crate) mod stray;
#[cfg(test)]
pub(crate) mod tests;
mod token;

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

#[derive(Debug)]
pub struct Parsed<T> {
    pub tree: T,
    /// A warning for each pipeline step that the other dialect would read differently.
    pub ambiguities: Vec<Diagnostic>,
}

pub fn parse_program(sources: &Sources, file: FileId, dialect: Dialect) -> Result<Parsed<Expr>, Diagnostic> {
    Parser::new(sources.text(file), file, dialect)?.run(Parser::program)
}

pub fn parse_module(sources: &Sources, file: FileId, dialect: Dialect) -> Result<Parsed<Module>, Diagnostic> {
    Parser::new(sources.text(file), file, dialect)?.run(Parser::module)
}
