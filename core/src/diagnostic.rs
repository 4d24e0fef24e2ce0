//! Errors and warnings about a program, for people and for tools.

mod excerpt;
pub mod foreign;
mod render;
mod suggest;
#[cfg(test)]
mod tests;

use std::borrow::Cow;

use serde_json::{Map, Value, json};

pub use self::suggest::closest;
use crate::source::{MAX_FILE_MIB, Refusal, Sources, Span};

/// An error or a warning. It is one pointer wide, so that a `Result` that holds one stays small.
#[derive(Debug, Clone)]
pub struct Diagnostic(Box<Contents>);

#[derive(Debug, Clone)]
struct Contents {
    severity: Severity,
    /// The Kenpali error type, such as `nameNotDefined`.
    kind: Cow<'static, str>,
    message: String,
    labels: Vec<Label>,
    hints: Vec<String>,
    details: Map<String, Value>,
    fixes: Vec<(Span, String)>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Severity {
    Error,
    Warning,
}

#[derive(Debug, Clone)]
struct Label {
    span: Span,
    text: String,
    is_primary: bool,
}

impl Diagnostic {
    pub fn error(kind: impl Into<Cow<'static, str>>, message: impl Into<String>) -> Self {
        Self::new(Severity::Error, kind.into(), message.into())
    }

    pub fn warning(kind: &'static str, message: impl Into<String>) -> Self {
        Self::new(Severity::Warning, kind.into(), message.into())
    }

    fn new(severity: Severity, kind: Cow<'static, str>, message: String) -> Self {
        let (labels, hints, details, fixes) = Default::default();
        Self(Box::new(Contents { severity, kind, message, labels, hints, details, fixes }))
    }

    /// Points at some source. The first label is the diagnostic's place, and later ones give context.
    #[must_use]
    pub fn label(mut self, span: Span, text: impl Into<String>) -> Self {
        let is_primary = self.0.labels.is_empty();
        self.0.labels.push(Label { span, text: text.into(), is_primary });
        self
    }

    /// Says how to mend the program.
    #[must_use]
    pub fn hint(mut self, text: impl Into<String>) -> Self {
        self.0.hints.push(text.into());
        self
    }

    /// Adds a property to the `details` of the JSON form.
    #[must_use]
    pub fn detail(mut self, key: &'static str, value: impl Into<Value>) -> Self {
        self.0.details.insert(key.to_owned(), value.into());
        self
    }

    /// Adds a replacement of some source. Together, they mend the program for certain.
    #[must_use]
    pub fn fix(mut self, span: Span, replacement: impl Into<String>) -> Self {
        self.0.fixes.push((span, replacement.into()));
        self
    }

    #[must_use]
    pub fn into_error(mut self) -> Self {
        self.0.severity = Severity::Error;
        self
    }

    pub fn kind(&self) -> &str {
        &self.0.kind
    }

    pub fn message(&self) -> &str {
        &self.0.message
    }

    pub fn hints(&self) -> &[String] {
        &self.0.hints
    }

    pub fn fixes(&self) -> &[(Span, String)] {
        &self.0.fixes
    }

    pub fn place(&self) -> Option<Span> {
        self.0.labels.first().map(|label| label.span)
    }

    pub fn is_error(&self) -> bool {
        self.0.severity == Severity::Error
    }

    /// The form for people, without a final newline. Its size does not grow with the source's.
    pub fn render(&self, sources: &Sources, colour: bool) -> String {
        render::render(&self.0, sources, colour)
    }

    /// The form for tools: a Kenpali error on one line, whose details also give the message and the place.
    pub fn to_json(&self, sources: &Sources) -> String {
        json!({"type": self.kind(), "details": self.details(sources)}).to_string()
    }

    /// The details of that form.
    pub fn details(&self, sources: &Sources) -> Map<String, Value> {
        let Contents { message, labels, hints, .. } = &*self.0;
        let mut details = self.0.details.clone();
        let mut offer = |key: &str, value: Value| {
            details.entry(key).or_insert(value);
        };
        offer("message", json!(message));
        if let Some(&Label { span, .. }) = labels.first() {
            // Kenpali's ends are inclusive.
            let last_char = sources.text(span.file).floor_char_boundary(span.range().end.saturating_sub(1));
            let start = sources.position(span.file, span.start);
            let end = sources.position(span.file, span.start.max(last_char as u32));
            offer("file", json!(sources.name(span.file)));
            offer("line", json!(start.line));
            offer("column", json!(start.column));
            offer("start", json!({"line": start.line, "column": start.column}));
            offer("end", json!({"line": end.line, "column": end.column}));
        }
        if !hints.is_empty() {
            offer("hints", json!(hints));
        }
        if !self.is_error() {
            offer("severity", json!("warning"));
        }
        if !self.0.fixes.is_empty() {
            let describe = |(span, text): &(Span, String)| {
                let start = sources.position(span.file, span.start);
                let length = sources.text(span.file)[span.range()].chars().count();
                json!({"line": start.line, "column": start.column, "length": length, "text": text})
            };
            offer("fixes", self.0.fixes.iter().map(describe).collect());
        }
        details
    }
}

impl From<Refusal> for Diagnostic {
    fn from(refusal: Refusal) -> Self {
        match refusal {
            Refusal::TooLarge { name } => {
                Self::error("fileTooLarge", format!("{name} is larger than the limit of {MAX_FILE_MIB} MiB"))
                    .detail("file", name)
                    .detail("limit", MAX_FILE_MIB << 20)
            }
            Refusal::NotText { span, message, label } => {
                Self::error("invalidEncoding", message).label(span, label).hint("save the file as UTF-8")
            }
        }
    }
}

/// Cuts text that is longer than `max_chars`, and marks the cut.
pub fn shorten(text: &str, max_chars: usize) -> Cow<'_, str> {
    match text.char_indices().nth(max_chars) {
        Some((cut, _)) => format!("{}...", &text[..cut]).into(),
        None => text.into(),
    }
}

/// A piece of a program in backticks, made fit for a message: short, and on one line.
pub fn quote(text: &str) -> String {
    format!("`{}`", shorten(text, 40).replace(char::is_control, " "))
}
