//! Reads the forms whose nodes have a `type`: classic and 0.19.
//!
//! They differ only in how an entry is written, and the two ways never clash, so one grammar reads both.

use super::document::{Kind, Value};
use super::reader::{Grammar, Read, Reader};
use crate::ast::{
    Element, ElementPattern, Entry, EntryPattern, Expr, ExprKind, Function, Pattern, PatternKind,
};
use crate::diagnostic::{Diagnostic, closest, quote};

pub const GRAMMAR: Grammar = Grammar { expression, pattern };

const EXPRESSION_TYPES: &[&str] =
    &["literal", "name", "array", "object", "block", "function", "call", "index", "catch"];
const PATTERN_TYPES: &[&str] = &["name", "ignore", "arrayPattern", "objectPattern"];

fn type_of(node: &Value) -> Option<&str> {
    node.get("type")?.as_str()
}

fn expression(reader: &mut Reader, node: &Value) -> Read<ExprKind> {
    Ok(match type_of(node) {
        Some("literal") => reader.literal(reader.required(node, "value")?)?,
        Some("name") => reader.name(node)?,
        Some("array") => ExprKind::Array(reader.list(node, "elements", element)?),
        Some("object") => ExprKind::Object(reader.list(node, "entries", entry)?),
        Some("block") => reader.block(node, "defs")?,
        Some("function") => ExprKind::Function(Box::new(Function {
            positional: reader.optional_list(node, "posParams", element_pattern)?,
            named: reader.optional_list(node, "namedParams", entry_pattern)?,
            body: reader.child(node, "body")?,
        })),
        Some("call") => ExprKind::Call {
            callee: Box::new(reader.child(node, "callee")?),
            positional: reader.optional_list(node, "posArgs", element)?,
            named: reader.optional_list(node, "namedArgs", entry)?,
        },
        Some("index") => ExprKind::Index {
            collection: Box::new(reader.child(node, "collection")?),
            index: Box::new(reader.child(node, "index")?),
        },
        Some("catch") => ExprKind::Catch(Box::new(reader.child(node, "expression")?)),
        _ => return Err(wrong_type(reader, node, "an expression", EXPRESSION_TYPES)),
    })
}

fn element(reader: &mut Reader, node: &Value) -> Read<Element> {
    Ok(match type_of(node) {
        Some("spread") => Element::Spread(reader.child(node, "value")?, node.span),
        _ => Element::Single(reader.expression(node)?),
    })
}

fn entry(reader: &mut Reader, node: &Value) -> Read<Entry> {
    if type_of(node) == Some("spread") {
        return Ok(Entry::Spread(reader.child(node, "value")?, node.span));
    }
    let (key, value) = reader.pair(node)?;
    Ok(match type_of(key) {
        Some("spread") => Entry::Spread(reader.expression(value)?, node.span),
        _ => Entry::Single { key: reader.key(key)?, value: reader.expression(value)? },
    })
}

fn pattern(reader: &mut Reader, node: &Value) -> Read<PatternKind> {
    Ok(match type_of(node) {
        Some("ignore") => PatternKind::Ignore,
        Some("name") => PatternKind::Name(reader.string(reader.required(node, "name")?)?.to_owned()),
        Some("arrayPattern") => PatternKind::Array(reader.list(node, "names", element_pattern)?),
        Some("objectPattern") => PatternKind::Object(reader.list(node, "entries", entry_pattern)?),
        _ => return Err(wrong_type(reader, node, "a pattern", PATTERN_TYPES)),
    })
}

fn element_pattern(reader: &mut Reader, node: &Value) -> Read<ElementPattern> {
    if type_of(node) == Some("rest") {
        return Ok(ElementPattern::Rest(reader.child_pattern(node, "name")?, node.span));
    }
    let (target, default) = target_and_default(reader, node)?;
    Ok(ElementPattern::Single { target, default })
}

fn entry_pattern(reader: &mut Reader, node: &Value) -> Read<EntryPattern> {
    if type_of(node) == Some("rest") {
        return Ok(EntryPattern::Rest(reader.child_pattern(node, "name")?, node.span));
    }
    let (key, target) = reader.pair(node)?;
    if type_of(key) == Some("rest") {
        return Ok(EntryPattern::Rest(reader.pattern(target)?, node.span));
    }
    let key = reader.key(key)?;
    let (target, default) = target_and_default(reader, target)?;
    Ok(EntryPattern::Single { key, target, default })
}

fn target_and_default(reader: &mut Reader, node: &Value) -> Read<(Pattern, Option<Expr>)> {
    Ok(match type_of(node) {
        Some("optional") => (reader.child_pattern(node, "name")?, Some(reader.child(node, "defaultValue")?)),
        _ => (reader.pattern(node)?, None),
    })
}

fn wrong_type(reader: &Reader, node: &Value, wanted: &str, types: &[&str]) -> Diagnostic {
    if !matches!(node.kind, Kind::Object(_)) {
        return reader.expected(wanted, node);
    }
    let written = match reader.required(node, "type").and_then(|written| reader.string(written)) {
        Ok(written) => written,
        Err(error) => return error,
    };
    let error = reader.malformed(node, format!("expected {wanted}, found the type {}", quote(written)));
    error.hint(match closest(written, types.iter().copied()) {
        Some(meant) => format!("did you mean `{meant}`?"),
        None => format!("the type of {wanted} is one of {}", types.join(", ")),
    })
}
