//! The tokens of Kenpali Code.

use crate::source::Span;

#[derive(Debug, Clone, Copy)]
pub struct Token {
    pub kind: TokenKind,
    pub span: Span,
    /// For an opening bracket that is closed, how many tokens ahead its closing bracket is.
    pub closed_after: Option<u32>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TokenKind {
    Null,
    True,
    False,
    Number,
    String,
    RawString,
    Name,
    Open(Bracket),
    Close(Bracket),
    Arrow,
    At,
    Bang,
    Colon,
    Comma,
    Dollar,
    Dot,
    DoubleStar,
    Equals,
    Pipe,
    PipeDot,
    Semicolon,
    Slash,
    Star,
    Underscore,
    End,
}

impl TokenKind {
    pub fn is_keyword(self) -> bool {
        matches!(self, Self::Null | Self::True | Self::False)
    }

    /// Whether this can be the last token of a value, so that a `(` after it is a call and a `|` is a step.
    pub fn ends_operand(self) -> bool {
        matches!(self, Self::Close(_) | Self::Bang)
            || (self.starts_operand() && !matches!(self, Self::Open(_)))
    }

    /// Whether this can be the first token of a literal, a name or something in brackets.
    pub fn starts_operand(self) -> bool {
        self.is_keyword()
            || matches!(self, Self::Number | Self::String | Self::RawString | Self::Name | Self::Open(_))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Bracket {
    Round,
    Square,
    Curly,
}

impl Bracket {
    pub fn opening(self) -> char {
        match self {
            Self::Round => '(',
            Self::Square => '[',
            Self::Curly => '{',
        }
    }

    pub fn closing(self) -> char {
        match self {
            Self::Round => ')',
            Self::Square => ']',
            Self::Curly => '}',
        }
    }
}
