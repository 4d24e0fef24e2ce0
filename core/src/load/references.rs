//! Finds the modules that a syntax tree names.

use rustc_hash::FxHashSet;

use crate::ast::{Element, ElementPattern, Entry, EntryPattern, Expr, ExprKind, Pattern, PatternKind};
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
    finder.expressions(expressions);
    finder.found
}

#[derive(Default)]
struct Finder<'a> {
    seen: FxHashSet<&'a str>,
    found: Vec<Reference>,
}

impl<'a> Finder<'a> {
    fn expressions(&mut self, expressions: impl IntoIterator<Item = &'a Expr>) {
        expressions.into_iter().for_each(|expression| self.expression(expression));
    }

    fn expression(&mut self, expression: &'a Expr) {
        match &expression.kind {
            ExprKind::Literal(_) | ExprKind::Name { module: None, .. } => {}
            ExprKind::Name { module: Some(module), name } => {
                if self.seen.insert(module) {
                    let (module, name) = (module.clone(), name.clone());
                    self.found.push(Reference { module, name, span: expression.span });
                }
            }
            ExprKind::Array(elements) => self.members(elements, &[]),
            ExprKind::Object(entries) => self.members(&[], entries),
            ExprKind::Block { definitions, result } => {
                for definition in definitions {
                    self.pattern(&definition.pattern);
                    self.expression(&definition.value);
                }
                self.expression(result);
            }
            ExprKind::Function(function) => {
                self.member_patterns(&function.positional, &function.named);
                self.expression(&function.body);
            }
            ExprKind::Call { callee, positional, named } => {
                self.expression(callee);
                self.members(positional, named);
            }
            ExprKind::Index { collection, index } => self.expressions([&**collection, index]),
            ExprKind::Catch(inner) => self.expression(inner),
        }
    }

    fn members(&mut self, elements: &'a [Element], entries: &'a [Entry]) {
        for Element::Single(value) | Element::Spread(value, _) in elements {
            self.expression(value);
        }
        for entry in entries {
            match entry {
                Entry::Single { key, value } => self.expressions([key, value]),
                Entry::Spread(value, _) => self.expression(value),
            }
        }
    }

    fn pattern(&mut self, pattern: &'a Pattern) {
        match &pattern.kind {
            PatternKind::Ignore | PatternKind::Name(_) => {}
            PatternKind::Array(elements) => self.member_patterns(elements, &[]),
            PatternKind::Object(entries) => self.member_patterns(&[], entries),
        }
    }

    fn member_patterns(&mut self, elements: &'a [ElementPattern], entries: &'a [EntryPattern]) {
        for element in elements {
            match element {
                ElementPattern::Single { target, default } => {
                    self.pattern(target);
                    self.expressions(default);
                }
                ElementPattern::Rest(target, _) => self.pattern(target),
            }
        }
        for entry in entries {
            match entry {
                EntryPattern::Single { key, target, default } => {
                    self.expression(key);
                    self.pattern(target);
                    self.expressions(default);
                }
                EntryPattern::Rest(target, _) => self.pattern(target),
            }
        }
    }
}
