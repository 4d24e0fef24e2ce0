//! What could be typed at a cursor. The client narrows the list by what has been.

use std::collections::BTreeMap;

use kpc_core::load::Import;
use kpc_core::manual::{self, Subject};
use kpc_core::navigation::{Meaning, Role};
use kpc_core::syntax::lexer::tokenize;
use kpc_core::syntax::token::TokenKind;
use kpc_runtime::abi::Kinds;
use serde_json::{Value, json};

use super::analysis::Analysis;
use super::calls::call_at;
use super::hover::{describe, methods};

/// The protocol's numbers for the kinds of item.
const FUNCTION: u8 = 3;
const VARIABLE: u8 = 6;
const MODULE: u8 = 9;
const PROPERTY: u8 = 10;

pub fn complete(analysis: &Analysis, offset: u32) -> Vec<Value> {
    if is_in_text(analysis, offset) {
        return Vec::new();
    }
    fn before_word(text: &str) -> &str {
        text.trim_end_matches(|character: char| character.is_ascii_alphanumeric())
    }
    let before = before_word(&analysis.text()[..offset as usize]);
    // Of two items with one label, the later is the one that the name would mean.
    let mut items = BTreeMap::new();
    let mut offer = |item: Value| items.insert(item["label"].to_string(), item);
    let named = |meaning| item(analysis, meaning);
    let bindings =
        || analysis.index.bindings.iter().enumerate().filter(|(_, binding)| !binding.span.is_empty());

    if let Some(qualified) = before.strip_suffix('/') {
        let module = &qualified[before_word(qualified).len()..];
        manual::members(module)
            .filter(|_| !module.is_empty())
            .map(Meaning::Library)
            .map(named)
            .for_each(|item| _ = offer(item));
        if let Some(&Import::File(index)) = analysis.program.imports.get(&(analysis.file, module.to_owned()))
        {
            bindings()
                .filter(|(_, binding)| binding.module == Some(index))
                .for_each(|(id, _)| _ = offer(named(Meaning::Binding(id))));
        }
    } else if before.ends_with('.') {
        let properties = analysis.index.properties.iter().filter(|(key, _)| key.file == analysis.file);
        let (here, elsewhere): (Vec<_>, Vec<_>) =
            properties.partition(|(key, _)| key.touches(analysis.file, offset));
        let kinds = here.first().and_then(|&&(_, receiver)| analysis.kinds(receiver)).unwrap_or(Kinds::ANY);
        for (key, _) in
            elsewhere.into_iter().filter(|(key, _)| !key.is_empty() && kinds.0 & Kinds::OBJECT.0 != 0)
        {
            offer(json!({"label": analysis.text()[key.range()], "kind": PROPERTY}));
        }
        methods(kinds).for_each(|method| _ = offer(named(Meaning::Library(method))));
    } else {
        let core = manual::members("").filter(|entry| !matches!(entry.subject, Subject::OlderName(_)));
        core.for_each(|entry| _ = offer(named(Meaning::Library(entry))));
        bindings()
            .filter(|(_, binding)| binding.scope.touches(analysis.file, offset))
            .for_each(|(id, _)| _ = offer(named(Meaning::Binding(id))));
        analysis
            .modules
            .iter()
            .for_each(|module| _ = offer(json!({"label": format!("{module}/"), "kind": MODULE})));
        let call = call_at(analysis, offset).filter(|_| before.trim_end().ends_with(['(', ',']));
        for parameter in call.iter().flat_map(|call| &call.parameters) {
            if let Role::Named(name) = &parameter.role
                && call.as_ref().is_some_and(|call| !call.keys.contains(&name.as_str()))
            {
                offer(
                    json!({"label": format!("{name}:"), "kind": PROPERTY, "detail": parameter.label, "sortText": format!("!{name}")}),
                );
            }
        }
    }
    items.into_values().collect()
}

fn item(analysis: &Analysis, meaning: Meaning) -> Value {
    let (name, is_function) = match meaning {
        Meaning::Library(entry) => (entry.name, entry.params().is_some()),
        Meaning::Binding(id) => {
            (analysis.index.bindings[id].name.as_str(), analysis.index.bindings[id].signature.is_some())
        }
    };
    let (detail, prose) = describe(analysis, meaning);
    json!({"label": name, "kind": if is_function { FUNCTION } else { VARIABLE }, "detail": detail, "documentation": prose})
}

/// Whether the cursor is in a comment or a string.
fn is_in_text(analysis: &Analysis, offset: u32) -> bool {
    let lexed = tokenize(analysis.text(), analysis.file);
    let mut strings =
        lexed.tokens.iter().filter(|token| matches!(token.kind, TokenKind::String | TokenKind::RawString));
    lexed.comments.iter().any(|comment| comment.start < offset && offset <= comment.end)
        || strings.any(|string| string.span.start < offset && offset < string.span.end)
}
