//! Statements, and what is made of them: programs, groups and modules.

use super::Dialect;
use super::errors::Enclosure;
use super::parser::{Parse, Parser};
use super::token::{Bracket, Token, TokenKind};
use crate::ast::{Definition, Expr, ExprKind, Module, ModuleDefinition, Pattern, PatternKind};
use crate::diagnostic::Diagnostic;

impl Parser<'_> {
    pub fn program(&mut self) -> Parse<Expr> {
        if self.at(TokenKind::End) {
            return Err(self.empty_program());
        }
        self.scope(None)
    }

    /// `module ::= (NAME "=" assignable ";")*`
    pub fn module(&mut self) -> Parse<Module> {
        let mut definitions = Vec::new();
        while !self.at(TokenKind::End) {
            if !self.at(TokenKind::Name) || !self.at_definition() {
                self.note(self.not_a_module_definition())?;
                self.next += self.skip(0);
                self.skip_past(TokenKind::Semicolon);
                continue;
            }
            let name_span = self.advance().span;
            self.advance();
            let value = self.attempt(Self::value)?.unwrap_or_else(|| self.hole());
            if !self.eat(TokenKind::Semicolon) {
                self.note(self.missing_separator("missingDefinitionSeparator", "`;`"))?;
                self.skip_past(TokenKind::Semicolon);
            }
            definitions.push(ModuleDefinition { name: self.text(name_span).to_owned(), name_span, value });
        }
        Ok(Module { definitions })
    }

    /// `group ::= "(" scope ")"`
    pub fn group(&mut self) -> Parse<Expr> {
        let opening = self.advance();
        let inner = self.scope(Some(opening))?;
        if !self.eat(TokenKind::Close(Bracket::Round)) {
            self.note(self.unclosed(Enclosure::Group, opening))?;
        }
        Ok(inner)
    }

    /// `scope ::= ([pattern "="] assignable ";")* assignable`. It ends at the end, or in a group at a closing bracket.
    fn scope(&mut self, opening: Option<Token>) -> Parse<Expr> {
        let start = self.peek().span;
        let mut definitions = Vec::new();
        let is_over = |parser: &Self| {
            parser.at(TokenKind::End)
                || (opening.is_some() && matches!(parser.peek().kind, TokenKind::Close(_)))
        };
        let result = loop {
            let statement_start = self.peek().span;
            if !definitions.is_empty() && self.at_scope_end() {
                self.note(self.missing_result())?;
            }
            let pattern = if self.at_definition() { Some(self.defined_pattern()?) } else { None };
            let value = self.attempt(Self::statement_value)?.unwrap_or_else(|| self.hole());
            let is_ended = self.eat(TokenKind::Semicolon);
            if !is_ended && pattern.is_none() && is_over(self) {
                break value;
            }
            if !is_ended {
                self.note(self.unended(pattern.as_ref(), opening))?;
                self.next +=
                    usize::from(opening.is_none() && matches!(self.peek().kind, TokenKind::Close(_)));
                self.skip_past(TokenKind::Semicolon);
            }
            let pattern =
                pattern.unwrap_or(Pattern { kind: PatternKind::Ignore, span: statement_start.before() });
            definitions.push(Definition { pattern, value });
            if !is_ended && is_over(self) {
                break self.hole();
            }
        };
        if definitions.is_empty() {
            Ok(result)
        } else {
            self.node(start, ExprKind::Block { definitions, result: Box::new(result) })
        }
    }

    /// The pattern and the `=` that `at_definition` saw.
    fn defined_pattern(&mut self) -> Parse<Pattern> {
        let (span, after_equals) = (self.peek().span, self.next + self.skip(0) + 1);
        let pattern = self.attempt(Self::pattern)?.unwrap_or(Pattern { kind: PatternKind::Ignore, span });
        self.next = after_equals;
        Ok(pattern)
    }

    /// A statement has no `;` after it, and is not the result.
    fn unended(&self, pattern: Option<&Pattern>, opening: Option<Token>) -> Diagnostic {
        match (pattern, opening, self.peek().kind) {
            (Some(pattern), ..) if self.at_scope_end() => self.definition_as_result(pattern.span),
            (None, Some(opening), TokenKind::Comma | TokenKind::Colon) => self.list_in_group(opening),
            _ => self.unfinished_statement(),
        }
    }

    /// Where an `=` follows, classic Kenpali finds a `;` missing, and 0.19 a misplaced assignment.
    fn statement_value(&mut self) -> Parse<Expr> {
        match self.dialect {
            Dialect::Classic => self.assignable(),
            Dialect::V019 => self.value(),
        }
    }

    pub fn at_definition(&self) -> bool {
        use TokenKind::{Equals, Name, Open, Underscore};
        matches!(self.peek().kind, Name | Underscore | Open(Bracket::Square | Bracket::Curly))
            && self.ahead(self.skip(0)).kind == Equals
    }

    fn at_scope_end(&self) -> bool {
        matches!(self.peek().kind, TokenKind::Close(Bracket::Round) | TokenKind::End)
    }
}
