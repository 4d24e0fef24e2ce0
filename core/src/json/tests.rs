//! Tests of reading and writing Kenpali JSON.

mod errors;
mod properties;
mod stored;

use super::{read_program, write_program};
use crate::ast::Expr;
use crate::diagnostic::Diagnostic;
use crate::source::Sources;
use crate::syntax::Dialect;
use crate::syntax::tests::{file, parse};

fn read(json: &str) -> (Sources, Result<Expr, Diagnostic>) {
    let (sources, file) = file("main.json", json);
    let tree = read_program(&sources, file);
    (sources, tree)
}

/// What `kpc parse` prints.
fn write(code: &str, dialect: Dialect, positions: bool) -> String {
    let (sources, parsed) = parse(code, dialect);
    write_program(&parsed.unwrap().tree, &sources, dialect, positions) + "\n"
}
