//! Pipelines, which are where the dialects differ.
//!
//! Calls and `.name` are the *tight* steps; `|`, `|.`, `@` and `!` are the *loose* ones. The right side
//! of `|` or `@` is an atom with some of the tight steps that follow it, and the dialect says how many.
//! The others apply to the result.

use super::Dialect;
use super::expression::Arguments;
use super::parser::{Parse, Parser};
use super::token::{Bracket, TokenKind};
use crate::ast::{Element, ElementPattern, Expr, ExprKind, Function, Pattern, PatternKind};
use crate::source::Span;

/// The name that the specification gives to the parameter of a point-free pipeline.
const POINT_FREE_PARAMETER: &str = "pipelineArg";

const CALL: TokenKind = TokenKind::Open(Bracket::Round);

/// The tight steps after an atom, as seen by looking ahead.
#[derive(Default)]
struct Steps {
    count: usize,
    /// How many of the last steps are calls.
    final_calls: usize,
    /// The argument lists of the first and the last call.
    calls: Option<(Span, Span)>,
    /// Classic Kenpali has no `f(x).name`, so only the 0.19 grammar can read such steps.
    has_property_of_call: bool,
}

impl Parser<'_> {
    /// `pipeline ::= atom step* | loose_step step*`
    pub fn pipeline(&mut self) -> Parse<Expr> {
        let start = self.peek().span;
        match self.peek().kind {
            TokenKind::Pipe | TokenKind::PipeDot | TokenKind::At => self.point_free_pipeline(),
            TokenKind::Bang if !self.ahead(1).kind.starts_operand() => self.point_free_pipeline(),
            _ => {
                let input = self.atom()?;
                self.steps(start, input)
            }
        }
    }

    fn point_free_pipeline(&mut self) -> Parse<Expr> {
        let start = self.peek().span;
        let (name, span) = (POINT_FREE_PARAMETER.to_owned(), start.before());
        let target = Pattern { kind: PatternKind::Name(name.clone()), span };
        let body = self.steps(start, Expr { kind: ExprKind::Name { name, module: None }, span })?;
        let positional = vec![ElementPattern::Single { target, default: None }];
        self.node(start, ExprKind::Function(Box::new(Function { positional, named: Vec::new(), body })))
    }

    fn steps(&mut self, start: Span, mut input: Expr) -> Parse<Expr> {
        loop {
            let kind = match self.peek().kind {
                CALL | TokenKind::Dot | TokenKind::PipeDot => self.call_or_property(input)?,
                TokenKind::Pipe => self.pipe(start, input)?,
                TokenKind::At => self.index(start, input)?,
                _ if self.eat(TokenKind::Bang) => ExprKind::Catch(Box::new(input)),
                _ => return Ok(input),
            };
            input = self.node(start, kind)?;
        }
    }

    fn call_or_property(&mut self, input: Expr) -> Parse<ExprKind> {
        if self.at(CALL) {
            let Arguments { positional, named } = self.arguments()?;
            return Ok(ExprKind::Call { callee: Box::new(input), positional, named });
        }
        self.advance();
        let name = self.name_token()?;
        Ok(ExprKind::Index { collection: Box::new(input), index: Box::new(self.name_as_string(name)) })
    }

    /// `"|" operand [arguments]`: the input becomes the first argument.
    fn pipe(&mut self, start: Span, input: Expr) -> Parse<ExprKind> {
        let operator = self.advance().span;
        let callee = self.operand(|parser, steps| match steps.calls {
            Some((first, last)) if steps.final_calls > 1 && !steps.has_property_of_call => {
                parser.note_ambiguous_pipe(start, operator, first, last);
                parser.by_dialect(steps.count - steps.final_calls, steps.count - 1)
            }
            _ => steps.count - steps.final_calls.min(1),
        })?;
        let Arguments { mut positional, named } =
            if self.at(CALL) { self.arguments()? } else { Arguments::default() };
        positional.insert(0, Element::Single(input));
        Ok(ExprKind::Call { callee: Box::new(callee), positional, named })
    }

    /// `"@" operand`
    fn index(&mut self, start: Span, input: Expr) -> Parse<ExprKind> {
        let operator = self.advance().span;
        let index = self.operand(|parser, steps| match steps.calls {
            Some((first, last)) if !steps.has_property_of_call => {
                parser.note_ambiguous_index(start, operator, first, last);
                parser.by_dialect(steps.count - steps.final_calls, steps.count)
            }
            _ => steps.count,
        })?;
        Ok(ExprKind::Index { collection: Box::new(input), index: Box::new(index) })
    }

    /// An atom, and as many of the tight steps after it as `choose` says.
    fn operand(&mut self, choose: impl FnOnce(&mut Self, Steps) -> usize) -> Parse<Expr> {
        let siblings = self.nesting.set_aside();
        let start = self.peek().span;
        let mut operand = self.atom()?;
        for _ in 0..choose(self, self.steps_ahead()) {
            let kind = self.call_or_property(operand)?;
            operand = self.node(start, kind)?;
        }
        self.nesting.rejoin(siblings);
        Ok(operand)
    }

    fn steps_ahead(&self) -> Steps {
        let mut steps = Steps::default();
        let mut distance = 0;
        loop {
            let token = self.ahead(distance);
            if token.kind == TokenKind::Dot {
                distance += 2;
                steps.final_calls = 0;
                steps.has_property_of_call = steps.calls.is_some();
            } else if token.kind == CALL && token.closed_after.is_some() {
                distance = self.skip(distance);
                let arguments = token.span.to(self.ahead(distance - 1).span);
                steps.final_calls += 1;
                steps.calls = Some((steps.calls.map_or(arguments, |(first, _)| first), arguments));
            } else {
                return steps;
            }
            steps.count += 1;
        }
    }

    fn by_dialect(&self, classic: usize, v019: usize) -> usize {
        match self.dialect {
            Dialect::Classic => classic,
            Dialect::V019 => v019,
        }
    }
}
