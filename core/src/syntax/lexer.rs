//! Splits Kenpali Code into tokens and comments, and pairs its brackets.

use super::token::{Bracket, Token, TokenKind};
use super::{MAX_ERRORS, literal, stray};
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Span};

pub struct Lexed {
    /// The last is always [`TokenKind::End`], placed directly after the one before it.
    pub tokens: Vec<Token>,
    /// Each runs to the end of its line. A first line that starts with `#!` is one.
    pub comments: Vec<Span>,
    /// One for each line that has text which is no token, up to [`MAX_ERRORS`].
    pub errors: Vec<Diagnostic>,
}

pub fn tokenize(text: &str, file: FileId) -> Lexed {
    let (mut tokens, mut comments, mut errors) = (Vec::<Token>::new(), Vec::new(), Vec::new());
    let (mut start, mut quiet_until) = (0, 0);
    loop {
        let rest = text[start..].trim_start_matches([' ', '\t', '\n', '\r']);
        start = text.len() - rest.len();
        let span = |length| Span::new(file, start..start + length);
        let length = if rest.is_empty() {
            break;
        } else if rest.starts_with("//") || (start == 0 && rest.starts_with("#!")) {
            comments.push(span(line_length(rest)));
            line_length(rest)
        } else if let Some((kind, length)) = recognise(rest) {
            tokens.push(Token { kind, span: span(length), closed_after: None });
            length
        } else {
            if start >= quiet_until && errors.len() < MAX_ERRORS {
                errors.push(stray::explain(text, span(rest.len()), &tokens));
                // What is left of a comment or a string would only draw more errors.
                quiet_until =
                    if rest.starts_with(['"', '`', '/']) { text.len() } else { start + line_length(rest) };
            }
            let length = stray_length(rest);
            tokens.extend((word_length(rest) > 0).then(|| Token {
                kind: TokenKind::Name,
                span: span(length),
                closed_after: None,
            }));
            length
        };
        start += length;
    }
    let end = tokens.last().map_or(Span::new(file, 0..0), |last| last.span.after());
    tokens.push(Token { kind: TokenKind::End, span: end, closed_after: None });
    pair_brackets(&mut tokens);
    Lexed { tokens, comments, errors }
}

fn line_length(rest: &str) -> usize {
    rest.find(['\n', '\r']).unwrap_or(rest.len())
}

/// How much to pass over where there is no token. An unclosed string has no quote after it, so takes all the rest.
fn stray_length(rest: &str) -> usize {
    if rest.starts_with(['"', '`']) { rest.len() } else { word_length(rest).max(rest.ceil_char_boundary(1)) }
}

/// The kind and the length of the token at the start of `rest`.
fn recognise(rest: &str) -> Option<(TokenKind, usize)> {
    use TokenKind::*;
    Some(match rest.as_bytes() {
        // No program has these tokens side by side, and they are easier to explain as one symbol.
        [b'=' | b'!', b'=', ..] | [b'|', b'|' | b'>', ..] | [b'/', b'*', ..] | [b'.', b'.', ..] => {
            return None;
        }
        [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => word(rest)?,
        [b'0'..=b'9' | b'-', ..] => {
            let length = literal::number_length(rest)?;
            (word_length(&rest[length..]) == 0).then_some((Number, length))?
        }
        [b'"', ..] => (String, literal::string_length(rest)?),
        [b'`', ..] => (RawString, rest[1..].find('`')? + 2),
        [b'=', b'>', ..] => (Arrow, 2),
        [b'|', b'.', ..] => (PipeDot, 2),
        [b'*', b'*', ..] => (DoubleStar, 2),
        [byte, ..] => (punctuation(*byte)?, 1),
        [] => return None,
    })
}

fn word(rest: &str) -> Option<(TokenKind, usize)> {
    let length = word_length(rest);
    let kind = match &rest[..length] {
        "null" => TokenKind::Null,
        "true" => TokenKind::True,
        "false" => TokenKind::False,
        "_" => TokenKind::Underscore,
        name if name.contains('_') => return None,
        _ => TokenKind::Name,
    };
    Some((kind, length))
}

/// The length of what most languages would take for one name: underscores count.
pub fn word_length(rest: &str) -> usize {
    rest.bytes().take_while(|&byte| byte.is_ascii_alphanumeric() || byte == b'_').count()
}

fn punctuation(byte: u8) -> Option<TokenKind> {
    use TokenKind::*;
    Some(match byte {
        b'(' => Open(Bracket::Round),
        b')' => Close(Bracket::Round),
        b'[' => Open(Bracket::Square),
        b']' => Close(Bracket::Square),
        b'{' => Open(Bracket::Curly),
        b'}' => Close(Bracket::Curly),
        b'@' => At,
        b'!' => Bang,
        b':' => Colon,
        b',' => Comma,
        b'$' => Dollar,
        b'.' => Dot,
        b'=' => Equals,
        b'|' => Pipe,
        b';' => Semicolon,
        b'/' => Slash,
        b'*' => Star,
        _ => return None,
    })
}

/// Unbalanced brackets are left for the parser, which can tell better where the mistake is. The pairs
/// made here never cross, which keeps looking ahead linear.
fn pair_brackets(tokens: &mut [Token]) {
    let mut open: Vec<(Bracket, usize)> = Vec::new();
    for index in 0..tokens.len() {
        match tokens[index].kind {
            TokenKind::Open(bracket) => open.push((bracket, index)),
            TokenKind::Close(bracket) => {
                // Looking two deep keeps one forgotten bracket from unpairing all those around it.
                if let Some(skipped) = open.iter().rev().take(2).position(|&(kind, _)| kind == bracket) {
                    let depth = open.len() - 1 - skipped;
                    let (_, opening) = open[depth];
                    tokens[opening].closed_after = Some((index - opening) as u32);
                    open.truncate(depth);
                }
            }
            _ => {}
        }
    }
}
