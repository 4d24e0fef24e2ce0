//! Finds the modules that a syntax tree names.

use rustc_hash::FxHashSet;

use crate::ast::{Expr, ExprKind};
use crate::source::Span;

/// A use of `module/name`.
pub struct Reference {
    pub module: String,
    pub name: String,
    pub span: Span,
}

/// The first use of each module in some expressions.
pub fn modules_in<'a>(expressions: impl IntoIterator<Item = &'a Expr>) -> Vec<Reference> {
    let mut finder = Finder::default();
    expressions.into_iter().for_each(|expression| finder.expression(expression));
    finder.found
}

#[derive(Default)]
struct Finder<'a> {
    seen: FxHashSet<&'a str>,
    found: Vec<Reference>,
}

impl<'a> Finder<'a> {
    fn expression(&mut self, expression: &'a Expr) {
        if let ExprKind::Name { module: Some(module), name } = &expression.kind
            && self.seen.insert(module)
        {
            self.found.push(Reference { module: module.clone(), name: name.clone(), span: expression.span });
        }
        expression.for_each_child(&mut |child| self.expression(child));
    }
}
