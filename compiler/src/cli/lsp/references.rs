//! Going to a definition, finding its uses in any file, and renaming it.

use std::path::PathBuf;

use kpc_core::diagnostic::quote;
use kpc_core::load::Files;
use kpc_core::navigation::{Meaning, Mention};
use kpc_core::source::Span;
use kpc_core::syntax::lexer::tokenize;
use kpc_core::syntax::token::TokenKind;
use lsp_server::ErrorCode;
use serde_json::{Map, Value, json};

use super::analysis::Analysis;
use super::workspace::{Workspace, identity};
use super::{Answer, Refusal};

fn binding_at(analysis: &Analysis, offset: u32) -> Option<usize> {
    if let Meaning::Binding(id) = analysis.index.mention_at(analysis.file, offset)?.meaning {
        Some(id)
    } else {
        None
    }
}

fn location(workspace: &Workspace, analysis: &Analysis, span: Span) -> Value {
    json!({"uri": workspace.uri_of(analysis.path(span.file)), "range": analysis.range(span)})
}

pub fn definition(workspace: &Workspace, analysis: &Analysis, offset: u32) -> Option<Value> {
    Some(location(workspace, analysis, analysis.index.bindings[binding_at(analysis, offset)?].span))
}

/// Visits each file that mentions a binding, with that file's analysis and its own id for the binding.
fn for_each_user(
    workspace: &Workspace,
    analysis: &Analysis,
    id: usize,
    mut visit: impl FnMut(&Analysis, usize),
) {
    let binding = &analysis.index.bindings[id];
    if binding.module.is_none() {
        return visit(analysis, id);
    }
    let home = identity(analysis.path(binding.span.file));
    let has_name = |path: &PathBuf| {
        workspace.read(path).is_ok_and(|text| memchr::memmem::find(&text, binding.name.as_bytes()).is_some())
    };
    for other in workspace
        .files_around(&home)
        .iter()
        .filter(|path| has_name(path))
        .filter_map(|path| Analysis::of(path, workspace))
    {
        let mut alike = other
            .index
            .bindings
            .iter()
            .enumerate()
            .filter(|(_, own)| own.name == binding.name && own.span.start == binding.span.start);
        if let Some((own, _)) = alike.find(|(_, own)| identity(other.path(own.span.file)) == home) {
            visit(&other, own);
        }
    }
}

fn own_mentions(analysis: &Analysis, id: usize) -> impl Iterator<Item = &Mention> {
    analysis.index.mentions_of(id).filter(|mention| mention.span.file == analysis.file)
}

pub fn references(workspace: &Workspace, analysis: &Analysis, offset: u32, wants_definition: bool) -> Value {
    let mut locations = Vec::new();
    if let Some(id) = binding_at(analysis, offset) {
        for_each_user(workspace, analysis, id, |user, id| {
            let wanted = own_mentions(user, id)
                .filter(|mention| wants_definition || mention.span != user.index.bindings[id].span);
            locations.extend(wanted.map(|mention| location(workspace, user, mention.span)));
        });
    }
    locations.into()
}

pub fn rename(workspace: &Workspace, analysis: &Analysis, offset: u32, name: &str) -> Answer {
    let refuse = |reason: String| Refusal(ErrorCode::RequestFailed, reason);
    let id = binding_at(analysis, offset)
        .ok_or_else(|| refuse("there is no name of the program's own here".to_owned()))?;
    let lexed = tokenize(name, analysis.file);
    if !lexed.errors.is_empty()
        || lexed.tokens[0].kind != TokenKind::Name
        || lexed.tokens[0].span.range().len() != name.len()
    {
        return Err(refuse(format!(
            "{} is not a name: use a letter, and then letters and digits",
            quote(name)
        )));
    }
    // Wherever the old name could be used, the new one must mean nothing yet.
    let scope = analysis.index.bindings[id].scope;
    let text = analysis.sources.text(scope.file);
    let is_unqualified = |span: Span| !text[..span.range().start].ends_with('/');
    let mut in_scope =
        analysis.index.mentions.iter().filter(|mention| scope.touches(mention.span.file, mention.span.start));
    if analysis.index.bindings[id].name != name
        && in_scope.any(|mention| &text[mention.span.range()] == name && is_unqualified(mention.span))
    {
        return Err(refuse(format!("{} already means something here", quote(name))));
    }

    let mut changes = Map::new();
    for_each_user(workspace, analysis, id, |user, id| {
        let edits: Vec<_> = own_mentions(user, id).map(|mention| edit(user, mention, name)).collect();
        if !edits.is_empty() {
            changes.insert(workspace.uri_of(user.path(user.file)), edits.into());
        }
    });
    Ok(json!({"changes": changes}))
}

/// `{old:}` becomes `{old: new}`, since the key must stay.
fn edit(analysis: &Analysis, mention: &Mention, name: &str) -> Value {
    let after = &analysis.text()[mention.span.range().end..];
    match after.find(':').filter(|_| mention.is_shorthand) {
        Some(colon) => {
            let place = Span { end: mention.span.end + colon as u32 + 1, ..mention.span }.after();
            json!({"range": analysis.range(place), "newText": format!(" {name}")})
        }
        None => json!({"range": analysis.range(mention.span), "newText": name}),
    }
}
