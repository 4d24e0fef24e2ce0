//! Kenpali JSON: reads its three published forms, and writes the two typed ones.

mod document;
mod layout;
mod reader;
#[cfg(test)]
mod tests;
mod typed;
mod untyped;
mod writer;

use self::reader::Reader;
pub use self::writer::write_program;
use crate::ast::Expr;
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Sources};

/// Reads a program in any form. Its spans point into the JSON, whatever `start` and `end` its nodes have.
pub fn read_program(sources: &Sources, file: FileId) -> Result<Expr, Diagnostic> {
    let root = document::parse(sources.text(file), file)?;
    let grammar = if root.get("type").is_some() { &typed::GRAMMAR } else { &untyped::GRAMMAR };
    Reader::new(&root, grammar).expression(&root)
}
