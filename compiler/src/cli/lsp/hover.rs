//! Describing what a name stands for, and listing a file's definitions.

use kpc_core::manual::{self, Entry};
use kpc_core::navigation::{Binding, Meaning};
use kpc_core::source::Span;
use kpc_runtime::abi::Kinds;
use serde_json::{Value, json};

use super::analysis::Analysis;

const FUNCTION_SYMBOL: u8 = 12;
const VARIABLE_SYMBOL: u8 = 13;

pub fn hover(analysis: &Analysis, offset: u32) -> Option<Value> {
    let (span, meaning) = meaning_at(analysis, offset)?;
    let (signature, prose) = describe(analysis, meaning);
    let mut text = format!("```kenpali\n{signature}\n```\n\n{prose}");
    if let Meaning::Library(entry) = meaning
        && !entry.examples().is_empty()
    {
        text += &format!("\n\n```kenpali\n{}```", entry.examples());
    }
    Some(json!({"contents": {"kind": "markdown", "value": text.trim_end()}, "range": analysis.range(span)}))
}

/// The name at a cursor, or the method if the class of its receiver is known.
pub fn meaning_at(analysis: &Analysis, offset: u32) -> Option<(Span, Meaning)> {
    if let Some(mention) = analysis.index.mention_at(analysis.file, offset) {
        return Some((mention.span, mention.meaning));
    }
    let &(key, receiver) =
        analysis.index.properties.iter().find(|(key, _)| key.touches(analysis.file, offset))?;
    let method =
        methods(analysis.kinds(receiver)?).find(|method| method.name == &analysis.text()[key.range()])?;
    Some((key, Meaning::Library(method)))
}

pub fn methods(kinds: Kinds) -> impl Iterator<Item = &'static Entry> {
    manual::classes(kinds).flat_map(manual::members)
}

/// A signature or a type, and the manual's text or the definition's comment.
pub fn describe(analysis: &Analysis, meaning: Meaning) -> (String, String) {
    match meaning {
        Meaning::Library(entry) => (entry.signature(), entry.meaning()),
        Meaning::Binding(id) => {
            let binding = &analysis.index.bindings[id];
            (signature(analysis, binding), comment_above(analysis, binding))
        }
    }
}

fn signature(analysis: &Analysis, binding: &Binding) -> String {
    let type_of = |span| analysis.kinds(span).map(type_name);
    match &binding.signature {
        Some(signature) => {
            let labels: Vec<_> =
                signature.parameters.iter().map(|parameter| parameter.label.as_str()).collect();
            let result = type_of(signature.body).map(|name| format!(" -> {name}"));
            format!("{}({}){}", binding.name, labels.join(", "), result.unwrap_or_default())
        }
        None => binding
            .value
            .and_then(type_of)
            .map_or_else(|| binding.name.clone(), |name| format!("{} <{name}>", binding.name)),
    }
}

fn type_name(kinds: Kinds) -> String {
    if let Some(exact) = kpc_runtime::abi::TYPES.iter().find(|info| info.members == kinds) {
        return exact.name.to_owned();
    }
    match &Vec::from_iter(manual::classes(kinds))[..] {
        [only] => (*only).to_owned(),
        classes => format!("either({})", classes.join(", ")),
    }
}

fn comment_above(analysis: &Analysis, binding: &Binding) -> String {
    let before =
        analysis.sources.text(binding.span.file)[..binding.span.range().start].trim_end_matches([' ', '\t']);
    let lines = before.strip_suffix('\n').unwrap_or_default().rsplit('\n');
    let mut comments: Vec<_> = lines
        .map_while(|line| line.trim().strip_prefix("//"))
        .map(|text| text.strip_prefix(' ').unwrap_or(text))
        .collect();
    comments.reverse();
    comments.join("\n")
}

/// Each definition, with those in its value as its children.
pub fn symbols(analysis: &Analysis) -> Value {
    /// Clients read the answer recursively.
    const MAX_DEPTH: usize = 16;
    let is_listed = |binding: &&Binding| binding.span.file == analysis.file && !binding.is_parameter;
    let mut definitions: Vec<_> = analysis.index.bindings.iter().filter(is_listed).collect();
    definitions.sort_by_key(|binding| binding.span.start);

    fn list(analysis: &Analysis, definitions: &mut &[&Binding], end: u32, depth: usize) -> Vec<Value> {
        let mut symbols = Vec::new();
        while let Some((binding, rest)) =
            definitions.split_first().filter(|(first, _)| first.span.start < end)
        {
            *definitions = rest;
            let whole = binding.span.to(binding.value.unwrap_or(binding.span));
            let children = if depth < MAX_DEPTH {
                list(analysis, definitions, whole.end, depth + 1)
            } else {
                Vec::new()
            };
            let kind = if binding.signature.is_some() { FUNCTION_SYMBOL } else { VARIABLE_SYMBOL };
            let (range, name_range) = (analysis.range(whole), analysis.range(binding.span));
            symbols.push(json!({"name": binding.name, "kind": kind, "range": range, "selectionRange": name_range, "children": children}));
        }
        symbols
    }
    list(analysis, &mut &definitions[..], u32::MAX, 0).into()
}
