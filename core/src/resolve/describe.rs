//! Patterns and parameter lists as text, for errors and usage lines.

use kpc_runtime::abi::{Fallback, Parameter, Passing, encode_signature};

use crate::ast::{ElementPattern, EntryPattern, Expr, Function, Literal, Pattern, PatternKind};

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
                    ([key.as_string().unwrap_or("(...)"), ": "], target)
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

/// The parameters as an executable records them. `literal_of` gives the value of a default, if that is certain.
pub fn usage<'a>(function: &'a Function, literal_of: impl Fn(&'a Expr) -> Option<&'a Literal>) -> String {
    let parameter = |passing, name: &str, default: Option<&'a Expr>| {
        let fallback = match default.map(&literal_of) {
            None => Fallback::None,
            Some(Some(&Literal::Boolean(boolean))) => Fallback::Boolean(boolean),
            Some(Some(&Literal::Number(number))) => {
                Fallback::Number(ryu_js::Buffer::new().format(number).to_owned())
            }
            Some(Some(Literal::String(text))) if text.len() <= MAX_PATTERN_BYTES => {
                Fallback::Text(text.clone())
            }
            Some(_) => Fallback::Other,
        };
        Parameter { passing, name: name.to_owned(), fallback }
    };
    let positional = function.positional.iter().map(|element| match element {
        ElementPattern::Single { target, default } => {
            parameter(Passing::Positional, &pattern(target), default.as_ref())
        }
        ElementPattern::Rest(target, _) => parameter(Passing::Rest, &pattern(target), None),
    });
    let named = function.named.iter().map(|entry| match entry {
        EntryPattern::Single { key, default, .. } if let Some(key) = key.as_string() => {
            parameter(Passing::Named, key, default.as_ref())
        }
        // A computed key could be any.
        _ => parameter(Passing::NamedRest, "", None),
    });
    encode_signature(&positional.chain(named).collect::<Vec<_>>())
}
