//! The parser's errors. Each is about the next token, unless it is told otherwise.

use super::Dialect;
use super::habits::{FUNCTION_HINT, UPDATE_HINT, operator_hint};
use super::parser::Parser;
use super::token::{Bracket, Token, TokenKind};
use crate::ast::{Expr, ExprKind};
use crate::diagnostic::{Diagnostic, quote};
use crate::source::Span;

const RESULT_HINT: &str = "a program, or a block in parentheses, ends with the expression that is its value";

/// A construct between brackets.
#[derive(Debug, Clone, Copy)]
pub enum Enclosure {
    Group,
    Array,
    Object,
    Arguments,
    Parameters,
    ArrayPattern,
    ObjectPattern,
}

impl Enclosure {
    pub fn bracket(self) -> Bracket {
        match self {
            Self::Group | Self::Arguments | Self::Parameters => Bracket::Round,
            Self::Array | Self::ArrayPattern => Bracket::Square,
            Self::Object | Self::ObjectPattern => Bracket::Curly,
        }
    }

    /// The error types for a missing closing bracket and for a missing separator.
    fn error_kinds(self) -> (&'static str, &'static str) {
        match self {
            Self::Group => ("unclosedGroup", "missingStatementSeparator"),
            Self::Array => ("unclosedArray", "missingArraySeparator"),
            Self::Object => ("unclosedObject", "missingObjectSeparator"),
            Self::Arguments => ("unclosedArguments", "missingArgumentSeparator"),
            Self::Parameters => ("unclosedParameters", "missingParameterSeparator"),
            Self::ArrayPattern => ("unclosedArrayPattern", "missingArrayPatternSeparator"),
            Self::ObjectPattern => ("unclosedObject", "missingObjectPatternSeparator"),
        }
    }
}

impl Parser<'_> {
    pub fn empty_program(&self) -> Diagnostic {
        let is_blank = self.source().trim().is_empty();
        let message = if is_blank { "this file is empty" } else { "this file has only comments" };
        Diagnostic::error("emptyProgram", message)
            .label(self.peek().span, "expected an expression")
            .hint("a program is an expression, such as `\"Hello, world!\"`")
    }

    pub fn expected_expression(&self) -> Diagnostic {
        if self.at(TokenKind::Underscore) {
            return Diagnostic::error("ignoreAsExpression", "`_` has no value")
                .label(self.peek().span, "expected an expression")
                .hint("`_` discards a value in a pattern, as in `[_, second] = pair;`");
        }
        with_hint(self.expected("unexpectedToken", "an expression"), self.hint_before_expression())
    }

    /// After `.`, `|.` or `/`.
    pub fn expected_name(&self) -> Diagnostic {
        let next = self.peek();
        let hint = match (self.previous().kind, next.kind) {
            (TokenKind::Slash, _) => operator_hint("/"),
            (_, TokenKind::Number | TokenKind::String) => {
                Some(format!("to index, write {}", quote(&format!("@ {}", self.text(next.span)))))
            }
            (_, kind) if kind.is_keyword() => Some(format!("write `@ \"{}\"`", self.text(next.span))),
            _ => None,
        };
        with_hint(self.expected("expectedName", "a name"), hint)
    }

    pub fn expected_pattern(&self) -> Diagnostic {
        self.expected("expectedPattern", "a pattern").hint(match self.previous().kind {
            TokenKind::Colon => "a default value goes after `=`, as in `name: = 1`",
            _ => "a pattern is a name, `_`, or patterns in `[]` or `{}`",
        })
    }

    pub fn missing_colon(&self, key: &Expr) -> Diagnostic {
        let is_name = matches!(key.kind, ExprKind::Name { module: None, .. });
        let hint = match self.peek().kind {
            TokenKind::Equals | TokenKind::Semicolon => Some(
                "braces hold `key: value` entries; statements go in parentheses, as in `(a = 1; a)`".into(),
            ),
            TokenKind::Comma | TokenKind::Close(_) if is_name => {
                let shorthand = quote(&format!("{}:", self.text(key.span)));
                Some(format!("write {shorthand} for a property with the same name"))
            }
            TokenKind::Close(_) => Some("braces make an object; to group, use parentheses".into()),
            _ => self.hint_after_expression(),
        };
        with_hint(self.expected("missingKeyValueSeparator", "`:`"), hint)
    }

    /// After an item, neither a comma nor the closing bracket came.
    pub fn unfinished_list(&self, enclosure: Enclosure, opening: Token) -> Diagnostic {
        match self.peek().kind {
            TokenKind::Close(_) | TokenKind::End => self.unclosed(enclosure, opening),
            TokenKind::Semicolon => self
                .unclosed(enclosure, opening)
                .hint("close the bracket before the `;`, or put statements in parentheses of their own"),
            _ => {
                let wanted = format!("`,` or `{}`", enclosure.bracket().closing());
                self.missing_separator(enclosure.error_kinds().1, &wanted)
            }
        }
    }

    pub fn unclosed(&self, enclosure: Enclosure, opening: Token) -> Diagnostic {
        let bracket = enclosure.bracket();
        self.expected(enclosure.error_kinds().0, &format!("`{}`", bracket.closing()))
            .label(opening.span, format!("this `{}` is still open", bracket.opening()))
    }

    pub fn list_in_group(&self, opening: Token) -> Diagnostic {
        self.unclosed(Enclosure::Group, opening)
            .hint("for a function, put `=>` and a result after the parameters; for an array, use `[]`")
    }

    pub fn unfinished_statement(&self) -> Diagnostic {
        match self.peek().kind {
            TokenKind::Close(bracket) => {
                Diagnostic::error("unparsedInput", format!("unmatched `{}`", bracket.closing()))
                    .label(self.peek().span, format!("there is no `{}` for this to close", bracket.opening()))
            }
            _ => self.missing_separator("missingStatementSeparator", "`;`"),
        }
    }

    pub fn missing_separator(&self, kind: &'static str, wanted: &str) -> Diagnostic {
        let hint = self.hint_after_expression();
        if hint.is_some() || !self.at_line_start() {
            return with_hint(self.expected(kind, wanted), hint);
        }
        // The mistake is at the end of the line before.
        Diagnostic::error(kind, format!("expected {wanted}, found {}", self.found()))
            .label(self.previous().span.after(), format!("add {wanted} here"))
            .label(self.peek().span, "before this")
    }

    /// A scope ended after a `;`.
    pub fn missing_result(&self) -> Diagnostic {
        Diagnostic::error("missingResult", "expected a result after the last `;`")
            .label(self.previous().span, "nothing follows this")
            .hint(RESULT_HINT)
            .hint("add the result, or remove the `;` if it comes after the result")
    }

    /// A scope ended with the definition that began at `start`.
    pub fn definition_as_result(&self, start: Span) -> Diagnostic {
        let message = "a definition cannot be the result";
        let error = match self.dialect {
            Dialect::Classic => Diagnostic::error("missingStatementSeparator", message)
                .label(self.previous().span.after(), "expected `;` and a result"),
            Dialect::V019 => Diagnostic::error("assignmentAsExpression", message)
                .label(self.since(start), "expected `;` and a result after this"),
        };
        let continued = "a line that starts with `|` goes on with the definition above it";
        with_hint(error.hint(RESULT_HINT), self.has_piped_line_since(start).then_some(continued))
    }

    /// An `=` follows `target`, which began at `start`. This reads on, to find where the assignment ends.
    pub fn assignment_as_expression(&mut self, start: Span, target: &Expr) -> Diagnostic {
        let equals = self.advance().span;
        let end = if self.parses_cleanly(Self::assignable) { self.previous().span } else { equals };
        Diagnostic::error("assignmentAsExpression", "an assignment is not an expression")
            .label(start.to(end), "expected a value here")
            .hint(match target.kind {
                ExprKind::Call { .. } => FUNCTION_HINT,
                ExprKind::Index { .. } => UPDATE_HINT,
                ExprKind::Function(_) => "a body with definitions goes in parentheses: `(x) => (a = x; a)`",
                _ => {
                    "define names in statements of their own; write `name: value` for a named argument, \
                      and `a | eq(b)` to compare"
                }
            })
    }

    pub fn not_a_module_definition(&self) -> Diagnostic {
        let kind = if self.at_definition() { "patternAsModuleDefName" } else { "expressionAsModuleDef" };
        Diagnostic::error(kind, "a module holds only definitions of single names")
            .label(self.peek().span.to(self.ahead(self.skip(0) - 1).span), "expected `name = value;`")
    }

    /// Whether a line break comes before the next token.
    pub fn at_line_start(&self) -> bool {
        let gap = self.previous().span.range().end..self.peek().span.range().start;
        self.source().get(gap).is_some_and(|gap| gap.contains('\n'))
    }

    fn expected(&self, kind: &'static str, wanted: &str) -> Diagnostic {
        Diagnostic::error(kind, format!("expected {wanted}, found {}", self.found()))
            .label(self.peek().span, format!("expected {wanted}"))
    }

    fn found(&self) -> String {
        match self.peek().kind {
            TokenKind::End => "the end of the file".to_owned(),
            TokenKind::String | TokenKind::RawString => "a string".to_owned(),
            _ => quote(self.text(self.peek().span)),
        }
    }
}

fn with_hint(error: Diagnostic, hint: Option<impl Into<String>>) -> Diagnostic {
    hint.into_iter().fold(error, Diagnostic::hint)
}
