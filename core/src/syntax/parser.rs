//! The parser's state, and the moves that every rule of the grammar is made of.

use super::errors::Enclosure;
use super::lexer::{Lexed, tokenize};
use super::nesting::Nesting;
use super::recovery::Faults;
use super::token::{Token, TokenKind};
use super::{Dialect, Parsed};
use crate::ast::{Expr, ExprKind};
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Span};

pub type Parse<T> = Result<T, Diagnostic>;

pub struct Parser<'a> {
    source: &'a str,
    pub tokens: Vec<Token>,
    pub next: usize,
    pub faults: Faults,
    pub dialect: Dialect,
    pub nesting: Nesting,
    pub ambiguities: Vec<Diagnostic>,
}

impl<'a> Parser<'a> {
    pub fn new(source: &'a str, file: FileId, dialect: Dialect) -> Self {
        let Lexed { tokens, errors, .. } = tokenize(source, file);
        let faults = Faults::new(errors, &tokens);
        Self {
            source,
            tokens,
            next: 0,
            faults,
            dialect,
            nesting: Nesting::default(),
            ambiguities: Vec::new(),
        }
    }

    /// `nothing` gives the tree if the rule gives up.
    pub fn run<T>(mut self, rule: fn(&mut Self) -> Parse<T>, nothing: fn(&Self) -> T) -> Parsed<T> {
        let tree = rule(&mut self).unwrap_or_else(|error| {
            _ = self.note(error);
            nothing(&self)
        });
        Parsed { tree, ambiguities: self.ambiguities, errors: self.faults.errors }
    }

    pub fn source(&self) -> &'a str {
        self.source
    }

    pub fn text(&self, span: Span) -> &'a str {
        &self.source[span.range()]
    }

    /// The token `distance` places after the next one. Past the end, it is the end again.
    pub fn ahead(&self, distance: usize) -> Token {
        self.tokens[(self.next + distance).min(self.tokens.len() - 1)]
    }

    pub fn peek(&self) -> Token {
        self.ahead(0)
    }

    pub fn at(&self, kind: TokenKind) -> bool {
        self.peek().kind == kind
    }

    /// The last token consumed, or at the start, the first token.
    pub fn previous(&self) -> Token {
        self.tokens[self.next.saturating_sub(1)]
    }

    /// Whether the last token consumed closes brackets that open at the start of a line.
    pub fn previous_group_starts_line(&self) -> bool {
        let is_opening =
            |&index: &usize| self.tokens[index].closed_after == Some((self.next - 1 - index) as u32);
        let opening = (1..self.next).rev().find(is_opening);
        opening.is_some_and(|index| {
            self.text(self.tokens[index - 1].span.after().to(self.tokens[index].span.before())).contains('\n')
        })
    }

    /// Whether a line that starts with `|` comes after `start`, among the tokens consumed.
    pub fn has_piped_line_since(&self, start: Span) -> bool {
        self.text(self.since(start)).lines().skip(1).any(|line| line.trim_start().starts_with('|'))
    }

    /// The distance past the token at `distance`, and past all that it encloses if it opens a bracket.
    pub fn skip(&self, distance: usize) -> usize {
        distance + self.ahead(distance).closed_after.unwrap_or(0) as usize + 1
    }

    /// Consumes the next token, which must not be the end.
    pub fn advance(&mut self) -> Token {
        self.next += 1;
        self.previous()
    }

    pub fn eat(&mut self, kind: TokenKind) -> bool {
        let found = self.at(kind);
        self.next += usize::from(found);
        found
    }

    /// The span from `start` to the last token consumed.
    pub fn since(&self, start: Span) -> Span {
        start.to(self.previous().span)
    }

    /// Parses one child of a node, keeping count of the depth.
    pub fn subtree<T>(&mut self, rule: impl FnOnce(&mut Self) -> Parse<T>) -> Parse<T> {
        let siblings = self.nesting.enter(self.peek().span)?;
        let tree = rule(self)?;
        self.nesting.leave(siblings);
        Ok(tree)
    }

    /// Finishes a node that began at `start`, and whose children are all that the subtree holds so far.
    pub fn node(&mut self, start: Span, kind: ExprKind) -> Parse<Expr> {
        self.nesting.add_level(self.previous().span)?;
        Ok(Expr { kind, span: self.since(start) })
    }

    /// Parses brackets around items that commas separate. The next token is the opening bracket.
    pub fn list(&mut self, enclosure: Enclosure, mut item: impl FnMut(&mut Self) -> Parse<()>) -> Parse<()> {
        let opening = self.advance();
        let closing = TokenKind::Close(enclosure.bracket());
        while !self.eat(closing) {
            if matches!(self.peek().kind, TokenKind::Close(_) | TokenKind::End) {
                return self.note(self.unclosed(enclosure, opening));
            }
            self.attempt(&mut item)?;
            if !self.eat(TokenKind::Comma) && !self.at(closing) {
                self.note(self.unfinished_list(enclosure, opening))?;
                if opening.closed_after.is_none() {
                    break;
                }
                self.skip_past(TokenKind::Comma);
            }
        }
        Ok(())
    }
}
