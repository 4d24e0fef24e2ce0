//! Parses JSON text into values that know their place.
//!
//! `serde_json` will not do here: its values have no spans, and it refuses `1e999`, which is a Kenpali
//! literal.

use std::fmt::Write;

use crate::diagnostic::{Diagnostic, shorten};
use crate::source::{FileId, Span};
use crate::syntax::literal::{Notation, number_length, number_value, string_length, string_value};
use crate::syntax::nesting::{MAX_DEPTH, too_deep};
use crate::syntax::stray::{describe_character, lookalike_hint};

/// No form spends more than five arrays and objects on one level of the syntax tree.
const MAX_JSON_DEPTH: usize = 5 * (MAX_DEPTH + 1);

pub struct Value {
    pub kind: Kind,
    pub span: Span,
}

pub enum Kind {
    Null,
    Boolean(bool),
    Number(f64),
    String(String),
    Array(Box<[Value]>),
    Object(Box<[(String, Value)]>),
}

impl Value {
    /// An object's properties. Any other value has none.
    pub fn properties(&self) -> &[(String, Value)] {
        if let Kind::Object(properties) = &self.kind { properties } else { &[] }
    }

    /// The property called `key`. As in JavaScript, the last one wins.
    pub fn get(&self, key: &str) -> Option<&Value> {
        self.properties().iter().rfind(|(name, _)| name == key).map(|(_, value)| value)
    }

    /// The property called `key`, unless it is null.
    pub fn optional(&self, key: &str) -> Option<&Value> {
        self.get(key).filter(|value| !matches!(value.kind, Kind::Null))
    }

    pub fn as_str(&self) -> Option<&str> {
        if let Kind::String(text) = &self.kind { Some(text) } else { None }
    }

    pub fn describe(&self) -> &'static str {
        match self.kind {
            Kind::Null => "null",
            Kind::Boolean(_) => "a Boolean",
            Kind::Number(_) => "a number",
            Kind::String(_) => "a string",
            Kind::Array(_) => "an array",
            Kind::Object(_) => "an object",
        }
    }

    /// The way from this value down to one inside it, such as `$.defs[0][1]`.
    pub fn path_to(&self, target: &Value) -> String {
        let holds_target = |value: &Value| value.span.range().contains(&target.span.range().start);
        let mut path = "$".to_owned();
        let mut current = self;
        loop {
            if let Some((key, value)) = current.properties().iter().find(|(_, value)| holds_target(value)) {
                _ = write!(path, ".{}", shorten(key, 40));
                current = value;
            } else if let Kind::Array(items) = &current.kind
                && let Some(index) = items.iter().position(holds_target)
            {
                _ = write!(path, "[{index}]");
                current = &items[index];
            } else {
                return path;
            }
        }
    }
}

pub fn parse(text: &str, file: FileId) -> Result<Value, Diagnostic> {
    let mut parser = Parser { text, file, offset: 0 };
    if parser.rest().is_empty() {
        return Err(Diagnostic::error("emptyProgram", "this file is empty")
            .label(Span::new(file, 0..0), "expected a JSON object")
            .hint(r#"a program is a node, such as {"type": "literal", "value": 1}"#));
    }
    let value = parser.value(0)?;
    if parser.rest().is_empty() { Ok(value) } else { Err(parser.expected("the end of the file")) }
}

struct Parser<'a> {
    text: &'a str,
    file: FileId,
    offset: usize,
}

impl<'a> Parser<'a> {
    /// Skips white space, and returns the text after it.
    fn rest(&mut self) -> &'a str {
        let rest = self.text[self.offset..].trim_start_matches([' ', '\t', '\n', '\r']);
        self.offset = self.text.len() - rest.len();
        rest
    }

    fn eat(&mut self, token: &str) -> bool {
        let found = self.rest().starts_with(token);
        if found {
            self.offset += token.len();
        }
        found
    }

    fn take(&mut self, length: usize) -> Span {
        self.offset += length;
        Span::new(self.file, self.offset - length..self.offset)
    }

    fn value(&mut self, depth: usize) -> Result<Value, Diagnostic> {
        let rest = self.rest();
        let start = self.take(0);
        let kind = match rest.as_bytes().first() {
            _ if depth > MAX_JSON_DEPTH => return Err(too_deep(start)),
            Some(b'[') => Kind::Array(self.list("]", |parser| parser.value(depth + 1))?),
            Some(b'{') => Kind::Object(self.list("}", |parser| parser.property(depth + 1))?),
            Some(b'"') => Kind::String(self.string()?),
            _ if self.eat("null") => Kind::Null,
            _ if self.eat("true") => Kind::Boolean(true),
            _ if self.eat("false") => Kind::Boolean(false),
            _ => {
                let length = number_length(rest).ok_or_else(|| self.expected("a value"))?;
                self.take(length);
                Kind::Number(number_value(&rest[..length]))
            }
        };
        Ok(Value { kind, span: start.to(self.take(0)) })
    }

    fn list<T>(
        &mut self,
        closing: &str,
        item: impl Fn(&mut Self) -> Result<T, Diagnostic>,
    ) -> Result<Box<[T]>, Diagnostic> {
        let opening = self.take(1);
        let mut items = Vec::new();
        while !self.eat(closing) {
            if !items.is_empty() && !self.eat(",") {
                return Err(self
                    .expected(&format!("`,` or `{closing}`"))
                    .label(opening, "this is still open"));
            }
            items.push(item(self)?);
        }
        Ok(items.into())
    }

    fn property(&mut self, depth: usize) -> Result<(String, Value), Diagnostic> {
        if !self.rest().starts_with('"') {
            return Err(self.expected("a key in double quotes"));
        }
        let key = self.string()?;
        if self.eat(":") { Ok((key, self.value(depth)?)) } else { Err(self.expected("`:`")) }
    }

    fn string(&mut self) -> Result<String, Diagnostic> {
        match string_length(self.rest()) {
            Some(length) => string_value(self.text, self.take(length), Notation::Json),
            None => Err(Diagnostic::error("invalidJson", "invalid JSON: unclosed string")
                .label(self.take(1), "this string has no closing `\"`")),
        }
    }

    fn expected(&mut self, wanted: &str) -> Diagnostic {
        let next = self.rest().chars().next();
        let before = self.text[..self.offset].trim_end();
        let (found, span) = match next {
            Some(character) => (describe_character(character), self.take(character.len_utf8())),
            None => ("the end of the file".to_owned(), Span::new(self.file, before.len()..before.len())),
        };
        let hint = match next {
            Some(']' | '}') if before.ends_with(',') => Some("JSON allows no comma after the last item"),
            Some('/' | '#') => Some("JSON has no comments"),
            Some('\'') => Some("strings go in double quotes"),
            _ => next.and_then(lookalike_hint),
        };
        let error =
            Diagnostic::error("invalidJson", format!("invalid JSON: expected {wanted}, found {found}"))
                .label(span, format!("expected {wanted}"));
        hint.into_iter().fold(error, Diagnostic::hint)
    }
}
