//! Splits Kenpali Code into tokens, and pairs its brackets.

use super::token::{Bracket, Token, TokenKind};
use super::{literal, stray};
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Span};

/// The tokens of `text`. The last is always [`TokenKind::End`], placed directly after the one before it.
pub fn tokenize(text: &str, file: FileId) -> Result<Vec<Token>, Diagnostic> {
    let mut tokens: Vec<Token> = Vec::new();
    let mut rest = skip_blanks(if text.starts_with("#!") { skip_line(text) } else { text });
    while !rest.is_empty() {
        let start = text.len() - rest.len();
        let Some((kind, length)) = recognise(rest) else {
            return Err(stray::explain(text, Span::new(file, start..text.len()), &tokens));
        };
        tokens.push(Token { kind, span: Span::new(file, start..start + length), closed_after: None });
        rest = skip_blanks(&rest[length..]);
    }
    let end = tokens.last().map_or(Span::new(file, 0..0), |last| last.span.after());
    tokens.push(Token { kind: TokenKind::End, span: end, closed_after: None });
    pair_brackets(&mut tokens);
    Ok(tokens)
}

fn skip_blanks(mut text: &str) -> &str {
    loop {
        text = text.trim_start_matches([' ', '\t', '\n', '\r']);
        if !text.starts_with("//") {
            return text;
        }
        text = skip_line(text);
    }
}

fn skip_line(text: &str) -> &str {
    text.trim_start_matches(|character| character != '\n' && character != '\r')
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
