//! One step of a walk over the tree, for the passes that care about only some kinds of node.

use super::{Element, ElementPattern, Entry, EntryPattern, Expr, ExprKind, Pattern, PatternKind};

impl Expr {
    /// Visits the expressions that are directly inside this one or its patterns, in the order in which they are written.
    pub fn for_each_child<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        match &self.kind {
            ExprKind::Literal(_) | ExprKind::Name { .. } => {}
            ExprKind::Array(elements) => in_members(elements, &[], visit),
            ExprKind::Object(entries) => in_members(&[], entries, visit),
            ExprKind::Block { definitions, result } => {
                for definition in definitions {
                    in_pattern(&definition.pattern, visit);
                    visit(&definition.value);
                }
                visit(result);
            }
            ExprKind::Function(function) => {
                in_member_patterns(&function.positional, &function.named, visit);
                visit(&function.body);
            }
            ExprKind::Call { callee, positional, named } => {
                visit(callee);
                in_members(positional, named, visit);
            }
            ExprKind::Index { collection, index } => {
                visit(collection);
                visit(index);
            }
            ExprKind::Catch(inner) => visit(inner),
        }
    }
}

fn in_members<'a>(elements: &'a [Element], entries: &'a [Entry], visit: &mut impl FnMut(&'a Expr)) {
    for Element::Single(value) | Element::Spread(value, _) in elements {
        visit(value);
    }
    for entry in entries {
        if let Entry::Single { key, .. } = entry {
            visit(key);
        }
        let (Entry::Single { value, .. } | Entry::Spread(value, _)) = entry;
        visit(value);
    }
}

fn in_pattern<'a>(pattern: &'a Pattern, visit: &mut impl FnMut(&'a Expr)) {
    match &pattern.kind {
        PatternKind::Ignore | PatternKind::Name(_) => {}
        PatternKind::Array(elements) => in_member_patterns(elements, &[], visit),
        PatternKind::Object(entries) => in_member_patterns(&[], entries, visit),
    }
}

fn in_member_patterns<'a>(
    elements: &'a [ElementPattern],
    entries: &'a [EntryPattern],
    visit: &mut impl FnMut(&'a Expr),
) {
    for element in elements {
        in_pattern(element.target(), visit);
        if let ElementPattern::Single { default: Some(default), .. } = element {
            visit(default);
        }
    }
    for entry in entries {
        if let EntryPattern::Single { key, .. } = entry {
            visit(key);
        }
        in_pattern(entry.target(), visit);
        if let EntryPattern::Single { default: Some(default), .. } = entry {
            visit(default);
        }
    }
}
