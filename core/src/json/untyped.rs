//! Reads the oldest form, in which one property of a node, such as `calling`, tells what it is.

use super::document::{Kind, Value};
use super::reader::{Grammar, Read, Reader};
use crate::ast::{Element, ElementPattern, Entry, EntryPattern, Expr, ExprKind, Function, PatternKind};

pub const GRAMMAR: Grammar = Grammar { expression, pattern };

const EXPRESSION_KEYS: [&str; 9] =
    ["literal", "array", "object", "name", "defining", "given", "calling", "indexing", "catching"];

fn expression(reader: &mut Reader, node: &Value) -> Read<ExprKind> {
    let found = EXPRESSION_KEYS.into_iter().find_map(|key| Some((key, node.get(key)?)));
    Ok(match found {
        Some(("literal", value)) => reader.literal(value)?,
        Some(("array", _)) => ExprKind::Array(reader.list(node, "array", element)?),
        Some(("object", _)) => ExprKind::Object(reader.list(node, "object", entry)?),
        Some(("name", _)) => reader.name(node)?,
        Some(("defining", _)) => reader.block(node, "defining")?,
        Some(("given", parameters)) => function(reader, node, parameters)?,
        Some(("calling", callee)) => ExprKind::Call {
            callee: Box::new(reader.expression(callee)?),
            positional: reader.optional_list(node, "args", element)?,
            named: reader.optional_list(node, "namedArgs", entry)?,
        },
        Some(("indexing", collection)) => ExprKind::Index {
            collection: Box::new(reader.expression(collection)?),
            index: Box::new(reader.child(node, "at")?),
        },
        Some(("catching", inner)) => ExprKind::Catch(Box::new(reader.expression(inner)?)),
        _ => {
            return Err(reader.expected("an expression", node).hint(format!(
                "either every node has a `type`, or every expression has one of the properties {}",
                EXPRESSION_KEYS.join(", ")
            )));
        }
    })
}

fn function(reader: &mut Reader, node: &Value, parameters: &Value) -> Read<ExprKind> {
    if !matches!(parameters.kind, Kind::Object(_)) {
        return Err(reader.expected("an object", parameters));
    }
    Ok(ExprKind::Function(Box::new(Function {
        positional: reader.optional_list(parameters, "params", element_pattern)?,
        named: reader.optional_list(parameters, "namedParams", entry_pattern)?,
        body: reader.child(node, "result")?,
    })))
}

fn element(reader: &mut Reader, node: &Value) -> Read<Element> {
    Ok(match node.get("spread") {
        Some(value) => Element::Spread(reader.expression(value)?, node.span),
        None => Element::Single(reader.expression(node)?),
    })
}

fn entry(reader: &mut Reader, node: &Value) -> Read<Entry> {
    if let Some(value) = node.get("spread") {
        return Ok(Entry::Spread(reader.expression(value)?, node.span));
    }
    let (key, value) = reader.pair(node)?;
    Ok(Entry::Single { key: reader.key(key)?, value: reader.expression(value)? })
}

fn pattern(reader: &mut Reader, node: &Value) -> Read<PatternKind> {
    Ok(match &node.kind {
        Kind::Null => PatternKind::Ignore,
        Kind::String(name) => PatternKind::Name(name.clone()),
        _ if node.get("arrayPattern").is_some() => {
            PatternKind::Array(reader.list(node, "arrayPattern", element_pattern)?)
        }
        _ if node.get("objectPattern").is_some() => {
            PatternKind::Object(reader.list(node, "objectPattern", entry_pattern)?)
        }
        _ => {
            return Err(reader
                .expected("a pattern", node)
                .hint("a pattern is a string, null, or an object with `arrayPattern` or `objectPattern`"));
        }
    })
}

fn element_pattern(reader: &mut Reader, node: &Value) -> Read<ElementPattern> {
    if let Some(target) = node.get("rest") {
        return Ok(ElementPattern::Rest(reader.pattern(target)?, node.span));
    }
    let target = reader.pattern(without_default(reader, node)?)?;
    Ok(ElementPattern::Single { target, default: default(reader, node)? })
}

/// A name that is its own key, or `{name, property}`; either may be wrapped in `{name, defaultValue}`.
fn entry_pattern(reader: &mut Reader, node: &Value) -> Read<EntryPattern> {
    if let Some(target) = node.get("rest") {
        return Ok(EntryPattern::Rest(reader.pattern(target)?, node.span));
    }
    let binding = if node.get("property").is_some() { node } else { without_default(reader, node)? };
    let (key, target) = match binding.get("property") {
        Some(key) => (key, reader.required(binding, "name")?),
        None if binding.as_str().is_some() => (binding, binding),
        None => return Err(reader.expected("a string, or an object with `name` and `property`", binding)),
    };
    let (key, target) = (reader.key(key)?, reader.pattern(target)?);
    Ok(EntryPattern::Single { key, target, default: default(reader, node)? })
}

fn without_default<'v>(reader: &Reader, node: &'v Value) -> Read<&'v Value> {
    if node.get("defaultValue").is_some() { reader.required(node, "name") } else { Ok(node) }
}

fn default(reader: &mut Reader, node: &Value) -> Read<Option<Expr>> {
    node.get("defaultValue").map(|default| reader.expression(default)).transpose()
}
