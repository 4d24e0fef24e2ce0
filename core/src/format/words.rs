//! Tokens, each with the comments before it.
//!
//! A line may *break* after an opening bracket or a separator, and before a closing bracket or a pipeline's step. A
//! comment that is anywhere else moves on to the next such place.

use crate::source::FileId;
use crate::syntax::lexer::{Lexed, tokenize};
use crate::syntax::token::TokenKind;

pub struct Word<'a> {
    pub kind: TokenKind,
    pub text: &'a str,
    pub comments: Vec<Comment<'a>>,
    pub follows_blank_line: bool,
    /// The position of the last word of what this one starts: its closing bracket, or else itself.
    pub last: usize,
}

pub struct Comment<'a> {
    pub text: &'a str,
    /// Whether it ends the line of the code before it.
    pub is_trailing: bool,
    pub follows_blank_line: bool,
}

/// The last word is the end. The commas that end lists are left out.
pub fn read(text: &str, file: FileId) -> Vec<Word<'_>> {
    let Lexed { tokens, comments, .. } = tokenize(text, file);
    let (mut words, mut waiting, mut open) = (Vec::<Word>::new(), Vec::new(), Vec::new());
    let (mut comments, mut read_to) = (comments.into_iter().peekable(), 0);
    let line_breaks = |from: usize, to: usize| text[from..to.max(from)].matches(['\n', '\r']).count();
    for (position, token) in tokens.iter().enumerate() {
        while let Some(comment) =
            comments.next_if(|comment| comment.start < token.span.start || token.kind == TokenKind::End)
        {
            let breaks = line_breaks(read_to, comment.range().start);
            let is_trailing = breaks == 0 && waiting.is_empty() && !words.is_empty();
            waiting.push(Comment {
                text: text[comment.range()].trim_end(),
                is_trailing,
                follows_blank_line: breaks > 1,
            });
            read_to = comment.range().end;
        }
        let follows_blank_line = line_breaks(read_to, token.span.range().start) > 1;
        read_to = token.span.range().end;
        if token.kind == TokenKind::Comma && matches!(tokens[position + 1].kind, TokenKind::Close(_)) {
            continue;
        }
        let may_break = words.last().is_none_or(|previous| may_break(previous.kind, token.kind));
        let comments = if may_break { std::mem::take(&mut waiting) } else { Vec::new() };
        let last = words.len();
        words.push(Word {
            kind: token.kind,
            text: &text[token.span.range()],
            comments,
            follows_blank_line,
            last,
        });
        match token.kind {
            TokenKind::Open(_) => open.push(last),
            TokenKind::Close(_) => {
                open.pop().into_iter().for_each(|opening: usize| words[opening].last = last)
            }
            _ => {}
        }
    }
    words
}

fn may_break(before: TokenKind, after: TokenKind) -> bool {
    use TokenKind::{Close, Comma, End, Open, Semicolon};
    matches!(before, Open(_) | Comma | Semicolon) || matches!(after, Close(_) | End) || is_step(before, after)
}

/// The operator that starts a point-free pipeline has no input before it, and is no step.
pub fn is_step(before: TokenKind, operator: TokenKind) -> bool {
    matches!(operator, TokenKind::Pipe | TokenKind::PipeDot | TokenKind::At) && before.ends_operand()
}

pub fn have_same_text(a: &[Word], b: &[Word]) -> bool {
    fn texts<'a>(words: &'a [Word]) -> impl Iterator<Item = &'a str> {
        words.iter().flat_map(|word| word.comments.iter().map(|comment| comment.text).chain([word.text]))
    }
    texts(a).eq(texts(b))
}
