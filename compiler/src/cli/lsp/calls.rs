//! The call that a cursor is in. It is found among the tokens, since its brackets may not be closed yet.

use kpc_core::manual;
use kpc_core::navigation::{Meaning, Parameter, Role};
use kpc_core::syntax::lexer::tokenize;
use kpc_core::syntax::token::{Bracket, TokenKind};
use kpc_runtime::abi::Passing;
use serde_json::{Value, json};

use super::analysis::Analysis;
use super::hover::{describe, meaning_at};

pub struct Call<'a> {
    callee: Meaning,
    pub parameters: Vec<Parameter>,
    /// How many positional arguments come before the cursor's, with any that is piped in.
    position: usize,
    /// The keys so far, and that of the cursor's argument.
    pub keys: Vec<&'a str>,
    key: Option<&'a str>,
}

pub fn call_at(analysis: &Analysis, offset: u32) -> Option<Call<'_>> {
    let text = &analysis.text()[..offset as usize];
    let tokens = tokenize(text, analysis.file).tokens;
    let is_unclosed = |&position: &usize| {
        matches!(tokens[position].kind, TokenKind::Open(_)) && tokens[position].closed_after.is_none()
    };
    let is_call = |&position: &usize| {
        tokens[position].kind == TokenKind::Open(Bracket::Round)
            && tokens[position - 1].kind == TokenKind::Name
    };
    let opening = (1..tokens.len()).rev().filter(is_unclosed).find(is_call)?;
    let (_, callee) = meaning_at(analysis, tokens[opening - 1].span.end)?;
    let mut before_callee = tokens[..opening].iter().rev().map(|token| token.kind);
    let is_piped = before_callee
        .find(|kind| !matches!(kind, TokenKind::Name | TokenKind::Slash | TokenKind::Dot))
        == Some(TokenKind::Pipe);

    let (mut position, mut keys, mut key, mut next) = (usize::from(is_piped), Vec::new(), None, opening + 1);
    while next < tokens.len() && !is_unclosed(&next) {
        match tokens[next].kind {
            TokenKind::Comma => position += usize::from(key.take().is_none()),
            TokenKind::Colon => keys.push(*key.insert(&text[tokens[next - 1].span.range()])),
            _ => {}
        }
        next += tokens[next].closed_after.unwrap_or(0) as usize + 1;
    }
    Some(Call { callee, parameters: parameters(analysis, callee)?, position, keys, key })
}

fn parameters(analysis: &Analysis, callee: Meaning) -> Option<Vec<Parameter>> {
    let entry = match callee {
        Meaning::Binding(id) => {
            return Some(analysis.index.bindings[id].signature.as_ref()?.parameters.clone());
        }
        Meaning::Library(entry) => entry,
    };
    let declared = entry.params()?.iter().map(|param| {
        let role = match param.passing {
            Passing::Positional => Role::Positional,
            Passing::Rest => Role::Rest,
            Passing::Named => Role::Named(param.name.to_owned()),
            Passing::NamedRest => Role::NamedRest,
        };
        Parameter { label: manual::parameter(param), role }
    });
    Some(declared.collect())
}

pub fn signature_help(analysis: &Analysis, offset: u32) -> Option<Value> {
    let Call { callee, parameters, position, key, .. } = call_at(analysis, offset)?;
    let with_role = |role: Role| parameters.iter().position(|parameter| parameter.role == role);
    let active = match key {
        Some(key) => with_role(Role::Named(key.to_owned())).or_else(|| with_role(Role::NamedRest)),
        None => with_role(Role::Rest).filter(|&rest| rest <= position).or(Some(position)),
    };
    let (label, prose) = describe(analysis, callee);
    // Offsets tell apart the labels that are parts of others.
    let mut start = label.find('(')? + 1;
    let places = parameters.iter().map(|parameter| {
        let length = parameter.label.encode_utf16().count();
        start += length + ", ".len();
        json!({"label": [start - length - ", ".len(), start - ", ".len()]})
    });
    let signature = json!({"label": label, "documentation": prose, "parameters": Vec::from_iter(places)});
    Some(
        json!({"signatures": [signature], "activeSignature": 0, "activeParameter": active.unwrap_or(parameters.len())}),
    )
}
