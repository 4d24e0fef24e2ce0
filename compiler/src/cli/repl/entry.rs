//! What was typed: whether it is finished, and the program that it stands for.

use std::collections::BTreeSet;

use kpc_core::ast::{self, Definition, Element, Expr, ExprKind, Literal, Pattern, PatternKind};
use kpc_core::source::Sources;
use kpc_core::syntax::lexer::{Lexed, tokenize};
use kpc_core::syntax::token::TokenKind;
use kpc_core::syntax::{Dialect, parse_program};

/// No program can spell this name.
const NEW_VALUE: &str = "new value";

pub struct Entry {
    /// A whole program. An entry may end in a definition, with or without its `;`.
    pub code: String,
    pub has_result: bool,
    /// The definitions in parentheses are not the entry's own.
    first_token: u32,
}

fn lex(text: &str) -> Option<Lexed> {
    let file = Sources::default().add("", &[]).ok()?;
    Some(tokenize(text, file))
}

/// Whether a bracket or a raw string is open, or the last token needs another.
pub fn is_unfinished(text: &str) -> bool {
    let Some(Lexed { tokens, errors, .. }) = lex(text) else { return false };
    if let Some(error) = errors.first() {
        return error.place().is_some_and(|place| text[place.range().start..].starts_with('`'));
    }
    let depth = tokens.iter().try_fold(0_usize, |depth, token| match token.kind {
        TokenKind::Open(_) => Some(depth + 1),
        TokenKind::Close(_) => depth.checked_sub(1),
        _ => Some(depth),
    });
    let last = tokens.iter().rev().nth(1).map_or(TokenKind::Semicolon, |token| token.kind);
    depth.is_some_and(|depth| depth > 0 || !(last.ends_operand() || last == TokenKind::Semicolon))
}

impl Entry {
    /// There is none in text that is only comments.
    pub fn read(text: &str) -> Option<Self> {
        let parses = |code: &String| {
            let mut sources = Sources::default();
            sources
                .add("", code.as_bytes())
                .is_ok_and(|file| parse_program(&sources, file, Dialect::Classic).errors.is_empty())
        };
        let Lexed { tokens, errors, .. } = lex(text)?;
        if tokens.len() == 1 && errors.is_empty() {
            return None;
        }
        let code = ["", "\nnull", "\n;null"].iter().map(|ending| format!("{text}{ending}")).find(parses);
        let code = code.unwrap_or_else(|| text.to_owned());
        Some(Self { has_result: code.len() == text.len(), code, first_token: tokens[0].span.start })
    }

    /// Turns `a = 1; b` into `a = 1; [{a:}, b]`.
    pub fn export_definitions(&self, tree: &mut Expr, known: &BTreeSet<String>) {
        let span = tree.span;
        let node = |kind| Expr { kind, span };
        let name = |name: &str| node(ExprKind::Name { name: name.to_owned(), module: None });
        let block = |definitions, result| node(ExprKind::Block { definitions, result: Box::new(result) });
        let (mut definitions, result) =
            match std::mem::replace(&mut tree.kind, ExprKind::Literal(Literal::Null)) {
                ExprKind::Block { definitions, result } if span.start == self.first_token => {
                    (definitions, *result)
                }
                other => (Vec::new(), node(other)),
            };
        let mut defined = Vec::new();
        definitions.iter().for_each(|definition| {
            definition.pattern.for_each_name(&mut |name, _| defined.push(name.to_owned()))
        });
        let export = |own: &String| ast::Entry::Single {
            key: node(ExprKind::Literal(Literal::String(own.clone()))),
            value: name(own),
        };
        let parts = [node(ExprKind::Object(defined.iter().map(export).collect())), result];
        let result = node(ExprKind::Array(parts.map(Element::Single).into()));

        // In `n = n | up`, the second `n` is the old one, unless the value is a function, which may be recursive.
        let earlier = match &mut definitions[..] {
            [Definition { value, .. }]
                if !matches!(value.kind, ExprKind::Function(_))
                    && defined.iter().any(|own| known.contains(own)) =>
            {
                let pattern = Pattern { kind: PatternKind::Name(NEW_VALUE.to_owned()), span };
                vec![Definition { pattern, value: std::mem::replace(value, name(NEW_VALUE)) }]
            }
            _ => Vec::new(),
        };
        *tree = [definitions, earlier]
            .into_iter()
            .filter(|own| !own.is_empty())
            .fold(result, |inner, own| block(own, inner));
    }
}
