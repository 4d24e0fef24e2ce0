//! Going on after a syntax error, so that one run finds several and a half-written file still has a tree.
//!
//! A rule that can do without what is missing *notes* the error and goes on. Any other fails, as far as the nearest
//! item or statement, which is left out. Nothing changes before the first error, so that one is always the same.

use super::MAX_ERRORS;
use super::parser::{Parse, Parser};
use super::token::{Token, TokenKind};
use crate::ast::{Expr, ExprKind, Literal};
use crate::diagnostic::Diagnostic;

/// Explaining an error may read the whole file, so the parser gives up after this many, reported or not.
const MAX_FAULTS: usize = 200;
/// An error that comes within this many tokens of another is taken for its echo.
const ECHO_TOKENS: usize = 3;

pub struct Faults {
    pub errors: Vec<Diagnostic>,
    pub count: usize,
    /// The token at the last fault, or at the end of what was then skipped.
    last: usize,
    /// With a token or a bracket missing, the structure is a guess, and so would any later error be.
    is_first_enough: bool,
}

impl Faults {
    pub fn new(lexer_errors: Vec<Diagnostic>, tokens: &[Token]) -> Self {
        let count = |is_wanted: fn(&Token) -> bool| tokens.iter().filter(|token| is_wanted(token)).count();
        let pairs = count(|token| token.closed_after.is_some());
        let is_balanced =
            count(|token| matches!(token.kind, TokenKind::Open(_) | TokenKind::Close(_))) == 2 * pairs;
        Self {
            is_first_enough: !is_balanced || !lexer_errors.is_empty(),
            errors: lexer_errors,
            count: 0,
            last: 0,
        }
    }
}

impl Parser<'_> {
    /// Records an error. This fails only if the whole parse must end.
    pub fn note(&mut self, error: Diagnostic) -> Parse<()> {
        let Faults { ref errors, is_first_enough, last, .. } = self.faults;
        let is_on_new_line =
            || self.text(self.tokens[last.min(self.next)].span.to(self.peek().span)).contains('\n');
        let is_news = !is_first_enough
            && errors.len() < MAX_ERRORS
            && self.next >= last + ECHO_TOKENS
            && is_on_new_line();
        if errors.is_empty() || is_news {
            self.faults.errors.push(error.clone());
        }
        self.faults.last = self.next;
        self.faults.count += if error.kind() == "nestingTooDeep" { MAX_FAULTS } else { 1 };
        if self.faults.count < MAX_FAULTS { Ok(()) } else { Err(error) }
    }

    /// Gives nothing if the rule fails.
    pub fn attempt<T>(&mut self, rule: impl FnOnce(&mut Self) -> Parse<T>) -> Parse<Option<T>> {
        let nesting = self.nesting;
        rule(self).map(Some).or_else(|error| {
            self.nesting = nesting;
            self.note(error).map(|()| None)
        })
    }

    /// Whether a rule succeeds here with no error. It consumes what it reads, but its errors are not recorded.
    pub fn parses_cleanly<T>(&mut self, rule: fn(&mut Self) -> Parse<T>) -> bool {
        let (errors, count, last) = (self.faults.errors.len(), self.faults.count, self.faults.last);
        // One fault short of the limit, the first is fatal.
        self.faults.count = MAX_FAULTS - 1;
        let is_clean = rule(self).is_ok();
        self.faults.errors.truncate(errors);
        (self.faults.count, self.faults.last) = (count, last);
        is_clean
    }

    /// Goes past the next separator, but not out of the enclosing brackets. A definition on a line of its own is
    /// taken to start a statement.
    pub fn skip_past(&mut self, separator: TokenKind) {
        let starts_statement = |parser: &Self| {
            separator == TokenKind::Semicolon && parser.at_definition() && parser.at_line_start()
        };
        while !matches!(self.peek().kind, TokenKind::Close(_) | TokenKind::End)
            && !starts_statement(self)
            && !self.eat(separator)
        {
            self.next += self.skip(0);
        }
        self.faults.last = self.faults.last.max(self.next.saturating_sub(1));
    }

    /// What stands for a value that is missing.
    pub fn hole(&self) -> Expr {
        Expr { kind: ExprKind::Literal(Literal::Null), span: self.previous().span.after() }
    }
}
