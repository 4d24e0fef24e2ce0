//! Patterns and parameter lists.

use super::errors::Enclosure;
use super::parser::{Parse, Parser};
use super::token::{Bracket, TokenKind};
use crate::ast::{ElementPattern, EntryPattern, Expr, Pattern, PatternKind};
use crate::source::Span;

impl Parser<'_> {
    /// `pattern ::= NAME | "_" | "[" element_pattern,* "]" | "{" entry_pattern,* "}"`
    pub fn pattern(&mut self) -> Parse<Pattern> {
        let span = self.peek().span;
        match self.peek().kind {
            TokenKind::Open(Bracket::Square) => self.subtree(Self::array_pattern),
            TokenKind::Open(Bracket::Curly) => self.subtree(Self::object_pattern),
            _ if self.eat(TokenKind::Name) => Ok(self.name_as_pattern(span)),
            _ if self.eat(TokenKind::Underscore) => Ok(Pattern { kind: PatternKind::Ignore, span }),
            _ => Err(self.expected_pattern()),
        }
    }

    /// `parameters ::= "(" (element_pattern | entry_pattern),* ")"`, and the `=>` that the caller saw.
    pub fn parameters(&mut self) -> Parse<(Vec<ElementPattern>, Vec<EntryPattern>)> {
        let (mut positional, mut named) = (Vec::new(), Vec::new());
        self.list(Enclosure::Parameters, |parser| {
            if parser.at_entry() {
                named.push(parser.entry_pattern()?);
            } else {
                positional.push(parser.element_pattern()?);
            }
            Ok(())
        })?;
        self.advance();
        Ok((positional, named))
    }

    fn array_pattern(&mut self) -> Parse<Pattern> {
        let start = self.peek().span;
        let mut elements = Vec::new();
        self.list(Enclosure::ArrayPattern, |parser| {
            parser.element_pattern().map(|next| elements.push(next))
        })?;
        self.pattern_node(start, PatternKind::Array(elements))
    }

    fn object_pattern(&mut self) -> Parse<Pattern> {
        let start = self.peek().span;
        let mut entries = Vec::new();
        self.list(Enclosure::ObjectPattern, |parser| parser.entry_pattern().map(|next| entries.push(next)))?;
        self.pattern_node(start, PatternKind::Object(entries))
    }

    /// `element_pattern ::= "*" pattern | pattern [default]`
    fn element_pattern(&mut self) -> Parse<ElementPattern> {
        let start = self.peek().span;
        if self.eat(TokenKind::Star) {
            return Ok(ElementPattern::Rest(self.pattern()?, self.since(start)));
        }
        Ok(ElementPattern::Single { target: self.pattern()?, default: self.default()? })
    }

    /// `entry_pattern ::= "**" pattern | (NAME ":" | key pattern) [default]`
    fn entry_pattern(&mut self) -> Parse<EntryPattern> {
        let start = self.peek().span;
        if self.eat(TokenKind::DoubleStar) {
            return Ok(EntryPattern::Rest(self.pattern()?, self.since(start)));
        }
        let is_shorthand = self.at_lone_key();
        let key = self.key()?;
        let target = if is_shorthand { self.name_as_pattern(key.span) } else { self.pattern()? };
        Ok(EntryPattern::Single { key, target, default: self.default()? })
    }

    /// `default ::= "=" assignable`
    fn default(&mut self) -> Parse<Option<Expr>> {
        self.eat(TokenKind::Equals).then(|| self.value()).transpose()
    }

    fn name_as_pattern(&self, span: Span) -> Pattern {
        Pattern { kind: PatternKind::Name(self.text(span).to_owned()), span }
    }

    fn pattern_node(&mut self, start: Span, kind: PatternKind) -> Parse<Pattern> {
        self.nesting.add_level(self.previous().span)?;
        Ok(Pattern { kind, span: self.since(start) })
    }
}
