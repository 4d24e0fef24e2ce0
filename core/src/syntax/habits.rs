//! Hints for the habits that people bring from other languages.

use super::parser::Parser;
use super::token::{Bracket, TokenKind};
use crate::diagnostic::quote;

pub const FUNCTION_HINT: &str = "define a function as `name = (x) => result;`";
pub const UPDATE_HINT: &str = "values do not change; make a new one, as in `{**old, key: value}`";
pub const REGEX_HINT: &str = "there are no regex literals: write text/newRegex(`pattern`)";

/// How to write what another language writes with an infix operator.
pub fn operator_hint(operator: &str) -> Option<String> {
    let function = match operator {
        "+" => return Some("write `a | add(b)` for numbers, or `[a, b] | join` for strings".to_owned()),
        "-" => return Some("write `a | sub(b)` to subtract, or `negative(a)` to negate".to_owned()),
        "!=" | "!==" => return Some("write `a | eq(b) | not`".to_owned()),
        "&&" | "&" | "and" => {
            return Some("write `a | and($ b)`; the `$` delays `b` until needed".to_owned());
        }
        "||" | "or" => return Some("write `a | or($ b)`; the `$` delays `b` until needed".to_owned()),
        "^" => return Some("write `a | math/pow(b)` for a power, or `a | bits/xor(b)` for bits".to_owned()),
        "??" => return Some("write `a | butIf(isNull, $ b)`".to_owned()),
        "?." => {
            return Some(
                "write `a | at(\"b\", default: $ null)` for a property that may be missing".to_owned(),
            );
        }
        "**" => "math/pow",
        "<<" => "bits/shiftLeft",
        ">>" => "bits/shiftRight",
        "*" => "mul",
        "/" => "div",
        "%" => "remainderBy",
        "==" | "===" => "eq",
        "<" => "lt",
        "<=" => "le",
        ">" => "gt",
        ">=" => "ge",
        _ => return None,
    };
    Some(format!("write `a | {function}(b)` for `a {operator} b`"))
}

/// How to write what another language starts with a keyword, which is an ordinary name in Kenpali.
fn keyword_hint(word: &str) -> Option<&'static str> {
    Some(match word {
        "let" | "const" | "var" | "val" => "a definition needs no keyword: write `name = value;`",
        "function" | "def" | "fn" | "func" | "fun" | "lambda" => FUNCTION_HINT,
        "return" => "there is no `return`: the last expression is the result",
        "if" | "then" | "else" => "`if` is a function: write `if(condition, then: $ a, else: $ b)`",
        "for" | "while" => {
            "loops are pipelines: write `items | transform((item) => result)`, or `items | seq/each(action)` for effects"
        }
        "try" | "except" => "`try` is a function: write `try($ attempt, onError: (error) => fallback)`",
        "import" | "use" | "require" => "modules need no import: write `module/name` where it is used",
        "not" => "`not` is a function: write `not(a)` or `a | not`",
        _ => return None,
    })
}

impl Parser<'_> {
    /// A hint for when the next token cannot continue the expression before it.
    pub fn hint_after_expression(&self) -> Option<String> {
        let (previous, next) = (self.previous(), self.peek());
        let (before, written) = (self.text(previous.span), self.text(next.span));
        let hint = match (previous.kind, next.kind) {
            (TokenKind::Name, TokenKind::Arrow) => {
                return Some(format!(
                    "parameters go in parentheses: write {}",
                    quote(&format!("({before}) =>"))
                ));
            }
            (_, TokenKind::Arrow) if self.previous_group_starts_line() => {
                "if this function starts a statement, end the line before it with `;`, or its parameters read as a call"
            }
            (_, TokenKind::Arrow) => "a function inside a pipeline needs parentheses: `x | ((y) => result)`",
            (TokenKind::Close(Bracket::Round), TokenKind::Equals) => FUNCTION_HINT,
            (TokenKind::Name, TokenKind::Equals) if self.follows_property() => UPDATE_HINT,
            (_, TokenKind::Equals) => {
                "`=` defines a name or a pattern, at the start of a statement; to compare, write `a | eq(b)`"
            }
            (_, TokenKind::Colon) => "`name: value` belongs in an object, or among a call's arguments",
            _ if self.at_line_start() => return None,
            (_, TokenKind::Star | TokenKind::DoubleStar | TokenKind::Slash) => return operator_hint(written),
            (_, TokenKind::Number) if written.starts_with('-') => return operator_hint("-"),
            (TokenKind::Name, TokenKind::String) if before == "f" => {
                "strings have no placeholders: write `[\"Hello \", name] | join`, with `display` for other values"
            }
            (TokenKind::Name, TokenKind::String) if before == "r" => "a raw string goes in backticks",
            (TokenKind::Name, _) if keyword_hint(before).is_some() => keyword_hint(before)?,
            (_, TokenKind::Open(Bracket::Square)) if previous.span.end == next.span.start => {
                "to index, write `items @ 1`; the first element is number 1"
            }
            (TokenKind::Close(Bracket::Round), TokenKind::Open(Bracket::Curly)) => {
                "braces make objects; write `(x) => result`, or `if(condition, then: $ a, else: $ b)`"
            }
            (_, TokenKind::Name) => {
                return operator_hint(written).or(keyword_hint(written).map(str::to_owned));
            }
            _ => return None,
        };
        Some(hint.to_owned())
    }

    fn follows_property(&self) -> bool {
        self.source()[..self.previous().span.range().start].ends_with('.')
    }

    /// A hint for when the next token cannot start an expression.
    pub fn hint_before_expression(&self) -> Option<&'static str> {
        use TokenKind::*;
        Some(match (self.previous().kind, self.peek().kind) {
            (Pipe | At, Dollar) => "a function inside a pipeline needs parentheses: `x | ($ result)`",
            (Pipe, Dot) => "write `|.` without a space in it",
            (Colon, Equals) => "a definition is written `name = value;`",
            (Colon, Comma | Close(_)) => "only a key that is a bare name may leave out its value",
            (Open(Bracket::Round), Close(Bracket::Round)) => {
                "for no value, write `null`; for a function, write `() => result`"
            }
            (_, Arrow) => "a function without parameters is written `$ result` or `() => result`",
            (_, Bang) => "to negate, write `not(a)`; a `!` goes after an expression, and catches its error",
            (_, Star) => "`*` spreads a sequence into an array or into arguments; objects take `**`",
            (_, DoubleStar) => "`**` spreads an object into an object or into arguments; arrays take `*`",
            (_, Slash) => REGEX_HINT,
            (_, Dot) if self.ahead(1).kind == Number => {
                "a number needs a digit before its point, as in `0.5`"
            }
            (_, Dot) => "a function that reads a property is written `|.name`",
            (Semicolon, Semicolon) | (Comma, Comma) => "remove the repeated separator",
            _ => return None,
        })
    }
}
