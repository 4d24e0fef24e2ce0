//! Patterns and parameter lists as text, for errors and usage lines.

use crate::ast::{ElementPattern, EntryPattern, Expr, ExprKind, Function, Literal, Pattern, PatternKind};

/// Every level of a nested pattern is described, which would take quadratic time without a limit.
const MAX_PATTERN_BYTES: usize = 100;

/// What an error calls the value that a pattern lacks.
pub fn pattern(pattern: &Pattern) -> String {
    let mut text = String::new();
    write_pattern(pattern, &mut text);
    text
}

fn write_pattern(pattern: &Pattern, text: &mut String) {
    match &pattern.kind {
        PatternKind::Ignore => text.push('_'),
        PatternKind::Name(name) => text.push_str(name),
        PatternKind::Array(elements) => write_list(['[', ']'], elements, text, |element, text| {
            let (ElementPattern::Single { target, .. } | ElementPattern::Rest(target, _)) = element;
            write_pattern(target, text);
        }),
        PatternKind::Object(entries) => write_list(['{', '}'], entries, text, |entry, text| {
            let (prefix, target) = match entry {
                EntryPattern::Single { key, target, .. } => {
                    ([literal_key(key).unwrap_or("(...)"), ": "], target)
                }
                EntryPattern::Rest(target, _) => (["**", ""], target),
            };
            text.extend(prefix);
            write_pattern(target, text);
        }),
    }
}

fn write_list<T>([open, close]: [char; 2], items: &[T], text: &mut String, write: impl Fn(&T, &mut String)) {
    text.push(open);
    for (index, item) in items.iter().enumerate() {
        text.push_str(if index == 0 { "" } else { ", " });
        if text.len() > MAX_PATTERN_BYTES {
            text.push_str("...");
            break;
        }
        write(item, text);
    }
    text.push(close);
}

/// The parameters as a command line would give them.
pub fn usage(function: &Function) -> String {
    let positional = function.positional.iter().map(|parameter| match parameter {
        ElementPattern::Single { target, default: None } => format!("<{}>", pattern(target)),
        ElementPattern::Single { target, .. } => format!("[{}]", pattern(target)),
        ElementPattern::Rest(target, _) => format!("[{}...]", pattern(target)),
    });
    let named = function.named.iter().map(|parameter| match parameter {
        EntryPattern::Single { key, default, .. } => {
            let key = literal_key(key).unwrap_or("name");
            if default.is_none() { format!("--{key} <{key}>") } else { format!("[--{key} <{key}>]") }
        }
        EntryPattern::Rest(..) => "[--name <value>...]".to_owned(),
    });
    positional.chain(named).collect::<Vec<_>>().join(" ")
}

pub fn literal_key(key: &Expr) -> Option<&str> {
    if let ExprKind::Literal(Literal::String(text)) = &key.kind { Some(text) } else { None }
}
