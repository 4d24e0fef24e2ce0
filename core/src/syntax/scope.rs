//! Statements, and what is made of them: programs, groups and modules.

use super::Dialect;
use super::errors::Enclosure;
use super::parser::{Parse, Parser};
use super::token::{Bracket, TokenKind};
use crate::ast::{Definition, Expr, ExprKind, Module, ModuleDefinition, Pattern, PatternKind};

impl Parser<'_> {
    pub fn program(&mut self) -> Parse<Expr> {
        if self.at(TokenKind::End) {
            return Err(self.empty_program());
        }
        let program = self.scope()?;
        if self.at(TokenKind::End) { Ok(program) } else { Err(self.unfinished_statement()) }
    }

    /// `module ::= (NAME "=" assignable ";")*`
    pub fn module(&mut self) -> Parse<Module> {
        let mut definitions = Vec::new();
        while !self.at(TokenKind::End) {
            if !self.at(TokenKind::Name) || !self.at_definition() {
                return Err(self.not_a_module_definition());
            }
            let name_span = self.advance().span;
            self.advance();
            let value = self.value()?;
            if !self.eat(TokenKind::Semicolon) {
                return Err(self.missing_separator("missingDefinitionSeparator", "`;`"));
            }
            definitions.push(ModuleDefinition { name: self.text(name_span).to_owned(), name_span, value });
        }
        Ok(Module { definitions })
    }

    /// `group ::= "(" scope ")"`
    pub fn group(&mut self) -> Parse<Expr> {
        let opening = self.advance();
        let inner = self.scope()?;
        match self.peek().kind {
            _ if self.eat(TokenKind::Close(Bracket::Round)) => Ok(inner),
            TokenKind::Close(_) | TokenKind::End => Err(self.unclosed(Enclosure::Group, opening)),
            TokenKind::Comma | TokenKind::Colon => Err(self.list_in_group(opening)),
            _ => Err(self.unfinished_statement()),
        }
    }

    /// `scope ::= ([pattern "="] assignable ";")* assignable`
    fn scope(&mut self) -> Parse<Expr> {
        let start = self.peek().span;
        let mut definitions = Vec::new();
        loop {
            if !definitions.is_empty() && self.at_scope_end() {
                return Err(self.missing_result());
            }
            if self.at_definition() {
                definitions.push(self.definition()?);
                continue;
            }
            let statement_start = self.peek().span;
            let value = self.statement_value()?;
            if self.eat(TokenKind::Semicolon) {
                let pattern = Pattern { kind: PatternKind::Ignore, span: statement_start.before() };
                definitions.push(Definition { pattern, value });
            } else if definitions.is_empty() {
                return Ok(value);
            } else {
                return self.node(start, ExprKind::Block { definitions, result: Box::new(value) });
            }
        }
    }

    fn definition(&mut self) -> Parse<Definition> {
        let pattern = self.pattern()?;
        self.advance(); // The `=` that `at_definition` saw.
        let value = self.statement_value()?;
        if self.eat(TokenKind::Semicolon) {
            Ok(Definition { pattern, value })
        } else if self.at_scope_end() {
            Err(self.definition_as_result(pattern.span))
        } else {
            Err(self.unfinished_statement())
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
