//! Functions, literals, names, arrays, objects and argument lists.

use super::errors::Enclosure;
use super::literal::{Notation, number_value, string_value};
use super::parser::{Parse, Parser};
use super::token::{Bracket, TokenKind};
use crate::ast::{Element, Entry, Expr, ExprKind, Function, Literal};
use crate::source::Span;

#[derive(Default)]
pub struct Arguments {
    pub positional: Vec<Element>,
    pub named: Vec<Entry>,
}

impl Parser<'_> {
    /// An assignable in a place where no `=` may follow it.
    pub fn value(&mut self) -> Parse<Expr> {
        let start = self.peek().span;
        let value = self.assignable()?;
        if self.at(TokenKind::Equals) {
            let (next, nesting) = (self.next, self.nesting);
            let error = self.assignment_as_expression(start, &value);
            (self.next, self.nesting) = (next, nesting);
            self.note(error)?;
        }
        Ok(value)
    }

    /// `assignable ::= parameters "=>" assignable | "$" assignable | pipeline`
    pub fn assignable(&mut self) -> Parse<Expr> {
        self.subtree(|parser| {
            let start = parser.peek().span;
            let (positional, named) = if parser.eat(TokenKind::Dollar) {
                (Vec::new(), Vec::new())
            } else if parser.at_parameters() {
                parser.parameters()?
            } else {
                return parser.pipeline();
            };
            let body = parser.assignable()?;
            parser.node(start, ExprKind::Function(Box::new(Function { positional, named, body })))
        })
    }

    fn at_parameters(&self) -> bool {
        self.at(TokenKind::Open(Bracket::Round)) && self.ahead(self.skip(0)).kind == TokenKind::Arrow
    }

    /// `atom ::= group | array | object | name | literal`
    pub fn atom(&mut self) -> Parse<Expr> {
        match self.peek().kind {
            TokenKind::Open(Bracket::Round) => self.group(),
            TokenKind::Open(Bracket::Square) => self.array(),
            TokenKind::Open(Bracket::Curly) => self.object(),
            TokenKind::Name => self.name(),
            _ => self.literal(),
        }
    }

    fn literal(&mut self) -> Parse<Expr> {
        let span = self.peek().span;
        let literal = match self.peek().kind {
            TokenKind::Null => Literal::Null,
            TokenKind::True => Literal::Boolean(true),
            TokenKind::False => Literal::Boolean(false),
            TokenKind::Number => Literal::Number(number_value(self.text(span))),
            TokenKind::String => Literal::String(string_value(self.source(), span, Notation::Code)?),
            TokenKind::RawString => Literal::String(self.text(span).trim_matches('`').to_owned()),
            _ => return self.note(self.expected_expression()).map(|()| self.hole()),
        };
        self.advance();
        Ok(Expr { kind: ExprKind::Literal(literal), span })
    }

    /// `name ::= [NAME "/"] NAME`
    fn name(&mut self) -> Parse<Expr> {
        let first = self.advance().span;
        if !self.eat(TokenKind::Slash) {
            return Ok(self.name_as_reference(first));
        }
        let last = self.name_token()?;
        let (name, module) = (self.text(last).to_owned(), Some(self.text(first).to_owned()));
        Ok(Expr { kind: ExprKind::Name { name, module }, span: first.to(last) })
    }

    pub fn name_token(&mut self) -> Parse<Span> {
        if self.at(TokenKind::Name) {
            return Ok(self.advance().span);
        }
        self.note(self.expected_name()).map(|()| self.hole().span)
    }

    fn name_as_reference(&self, span: Span) -> Expr {
        Expr { kind: ExprKind::Name { name: self.text(span).to_owned(), module: None }, span }
    }

    pub fn name_as_string(&self, span: Span) -> Expr {
        Expr { kind: ExprKind::Literal(Literal::String(self.text(span).to_owned())), span }
    }

    fn array(&mut self) -> Parse<Expr> {
        let start = self.peek().span;
        let mut elements = Vec::new();
        self.list(Enclosure::Array, |parser| parser.element().map(|element| elements.push(element)))?;
        self.node(start, ExprKind::Array(elements))
    }

    /// `element ::= ["*"] assignable`
    fn element(&mut self) -> Parse<Element> {
        let start = self.peek().span;
        if self.eat(TokenKind::Star) {
            Ok(Element::Spread(self.value()?, self.since(start)))
        } else {
            Ok(Element::Single(self.value()?))
        }
    }

    fn object(&mut self) -> Parse<Expr> {
        let start = self.peek().span;
        let mut entries = Vec::new();
        self.list(Enclosure::Object, |parser| parser.entry().map(|entry| entries.push(entry)))?;
        self.node(start, ExprKind::Object(entries))
    }

    /// `entry ::= "**" assignable | NAME ":" | key assignable`
    fn entry(&mut self) -> Parse<Entry> {
        let start = self.peek().span;
        if self.eat(TokenKind::DoubleStar) {
            return Ok(Entry::Spread(self.value()?, self.since(start)));
        }
        let is_shorthand = self.at_lone_key();
        let key = self.key()?;
        let value = if is_shorthand { self.name_as_reference(key.span) } else { self.value()? };
        Ok(Entry::Single { key, value })
    }

    /// `key ::= (NAME | assignable) ":"`, where a bare name stands for itself as a string.
    pub fn key(&mut self) -> Parse<Expr> {
        let key = if self.at_named_key() {
            let name = self.advance().span;
            self.name_as_string(name)
        } else {
            self.assignable()?
        };
        if self.eat(TokenKind::Colon) { Ok(key) } else { Err(self.missing_colon(&key)) }
    }

    fn at_named_key(&self) -> bool {
        self.at(TokenKind::Name) && self.ahead(1).kind == TokenKind::Colon
    }

    /// Whether the next item is `name:`, which is short for `name: name`.
    pub fn at_lone_key(&self) -> bool {
        use TokenKind::{Close, Comma, End, Equals};
        self.at_named_key() && matches!(self.ahead(2).kind, Comma | Equals | Close(_) | End)
    }

    /// Whether the next argument or parameter is a named one.
    pub fn at_entry(&self) -> bool {
        use TokenKind::{Close, Colon, Comma, DoubleStar, End, Equals, Open, Semicolon};
        let mut distance = 0;
        loop {
            let token = self.ahead(distance);
            match token.kind {
                Colon => return true,
                DoubleStar => return distance == 0,
                Comma | Equals | Semicolon | Close(_) | End => return false,
                Open(_) if token.closed_after.is_none() => return false,
                _ => distance = self.skip(distance),
            }
        }
    }

    /// `arguments ::= "(" (element | entry),* ")"`
    pub fn arguments(&mut self) -> Parse<Arguments> {
        let mut arguments = Arguments::default();
        self.list(Enclosure::Arguments, |parser| {
            if parser.at_entry() {
                arguments.named.push(parser.entry()?);
            } else {
                arguments.positional.push(parser.element()?);
            }
            Ok(())
        })?;
        Ok(arguments)
    }
}
