//! Declares the names in patterns, and resolves patterns in the order that they bind.

use super::scopes::Origin;
use super::tree::{Binding, ElementPattern, Member, ObjectPattern, Pattern, PatternKind};
use super::{Resolver, describe, errors};
use crate::ast;
use crate::source::Span;

impl<'a> Resolver<'a> {
    pub(super) fn declare(&mut self, pattern: &'a ast::Pattern, origin: Origin) {
        match &pattern.kind {
            ast::PatternKind::Ignore => {}
            ast::PatternKind::Name(text) => {
                let name = self.module.constants.string(text);
                let binding = Binding { name, function: None, is_early: false, is_global: false };
                let binding = self.tree.bindings.push(binding);
                if let Err(first) = self.scopes.declare(text, pattern.span, binding, origin) {
                    self.errors.push(errors::duplicate_name(text, pattern.span, first));
                }
            }
            ast::PatternKind::Array(elements) => self.declare_elements(elements, origin),
            ast::PatternKind::Object(entries) => self.declare_entries(entries, origin),
        }
    }

    pub(super) fn declare_elements(&mut self, elements: &'a [ast::ElementPattern], origin: Origin) {
        for ast::ElementPattern::Single { target, .. } | ast::ElementPattern::Rest(target, _) in elements {
            self.declare(target, origin);
        }
    }

    pub(super) fn declare_entries(&mut self, entries: &'a [ast::EntryPattern], origin: Origin) {
        for ast::EntryPattern::Single { target, .. } | ast::EntryPattern::Rest(target, _) in entries {
            self.declare(target, origin);
        }
    }

    pub(super) fn pattern(&mut self, pattern: &'a ast::Pattern) -> Pattern {
        let kind = match &pattern.kind {
            ast::PatternKind::Ignore => PatternKind::Ignore,
            ast::PatternKind::Name(name) => PatternKind::Binding(self.scopes.assign(name)),
            ast::PatternKind::Array(elements) => PatternKind::Array(self.element_patterns(elements)),
            ast::PatternKind::Object(entries) => PatternKind::Object(self.entry_patterns(entries)),
        };
        Pattern { kind, span: pattern.span }
    }

    pub(super) fn element_patterns(&mut self, elements: &'a [ast::ElementPattern]) -> Vec<ElementPattern> {
        let mut rests = Vec::new();
        let resolved = elements.iter().map(|element| match element {
            ast::ElementPattern::Single { target, default } => {
                let name = self.module.constants.string(&describe::pattern(target));
                ElementPattern::Single(self.member(target, default.as_ref()), name)
            }
            ast::ElementPattern::Rest(target, span) => {
                rests.push((target, *span));
                ElementPattern::Rest(self.pattern(target))
            }
        });
        let resolved = resolved.collect();
        self.refuse_overlap(&rests);
        resolved
    }

    pub(super) fn entry_patterns(&mut self, entries: &'a [ast::EntryPattern]) -> ObjectPattern {
        let mut resolved = ObjectPattern::default();
        let mut rests = Vec::new();
        for entry in entries {
            match entry {
                ast::EntryPattern::Single { key, target, default } => {
                    resolved.members.push((self.expression(key), self.member(target, default.as_ref())));
                }
                ast::EntryPattern::Rest(target, span) => rests.push((target, *span)),
            }
        }
        // The rest binds last, wherever it is written.
        rests.iter().for_each(|(target, _)| resolved.rest = Some(Box::new(self.pattern(target))));
        self.refuse_overlap(&rests);
        resolved
    }

    fn member(&mut self, target: &'a ast::Pattern, default: Option<&'a ast::Expr>) -> Member {
        let default = default.map(|default| self.expression(default));
        Member { target: self.pattern(target), default }
    }

    fn refuse_overlap(&mut self, rests: &[(&ast::Pattern, Span)]) {
        if let [first, second, ..] = *rests {
            let [first, second] = [first, second].map(|(target, span)| (describe::pattern(target), span));
            self.errors.push(errors::overlapping_rests(first, second));
        }
    }
}
