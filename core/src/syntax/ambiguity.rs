//! Warnings for the two forms that the dialects read differently.
//!
//! Each takes the start of the pipeline, the step's operator, and its first and last argument lists.

use super::Dialect;
use super::parser::Parser;
use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// A piece of the program that is longer, or holds a comment or a line break, is replaced by a stand-in, to
/// keep the readings easy to compare.
const MAX_PIECE_BYTES: usize = 30;

/// What one dialect makes of a step, and how to write that so that both dialects agree.
struct Reading {
    meaning: String,
    settled: String,
}

impl<'a> Parser<'a> {
    /// For `x | f(a)(b)`.
    pub fn note_ambiguous_pipe(&mut self, start: Span, operator: Span, first: Span, last: Span) {
        let input = self.piece(start.start, operator.start, "x");
        let callee = self.piece(operator.end, first.start, "f");
        let (first_call, last_call) =
            (self.piece(first.start, first.end, "(a)"), self.piece(last.start, last.end, "(b)"));
        let between = if first.end == last.start { "" } else { self.piece(first.end, last.start, "(...)") };
        let with_input = |call: &str| match call[1..].trim_start() {
            ")" => format!("({input})"),
            rest => format!("({input}, {rest}"),
        };
        let classic = Reading {
            meaning: format!("`{callee}{}{between}{last_call}`", with_input(first_call)),
            settled: format!("({input} | {callee}{first_call}){between}{last_call}"),
        };
        let v019 = Reading {
            meaning: format!("`{callee}{first_call}{between}{}`", with_input(last_call)),
            settled: format!("{input} | ({callee}{first_call}{between}){last_call}"),
        };
        self.warn("ambiguousPipe", "which call this pipe feeds", operator.to(last), classic, v019);
    }

    /// For `x @ f(a)`.
    pub fn note_ambiguous_index(&mut self, start: Span, operator: Span, first: Span, last: Span) {
        let input = self.piece(start.start, operator.start, "x");
        let callee = self.piece(operator.end, first.start, "f");
        let calls = self.piece(first.start, last.end, "(a)");
        let classic = Reading {
            meaning: "a call of the element".to_owned(),
            settled: format!("({input} @ {callee}){calls}"),
        };
        let v019 = Reading {
            meaning: "an index that the call computes".to_owned(),
            settled: format!("{input} @ ({callee}{calls})"),
        };
        self.warn("ambiguousIndex", "whether `@` or the call comes first", operator.to(last), classic, v019);
    }

    fn piece(&self, start: u32, end: u32, stand_in: &'a str) -> &'a str {
        let text = self.source()[start as usize..end as usize].trim();
        let fits =
            (1..=MAX_PIECE_BYTES).contains(&text.len()) && !text.contains('\n') && !text.contains("//");
        if fits { text } else { stand_in }
    }

    fn warn(&mut self, kind: &'static str, question: &str, span: Span, classic: Reading, v019: Reading) {
        let label = match self.dialect {
            Dialect::Classic => "read here as classic Kenpali",
            Dialect::V019 => "read here as Kenpali 0.19",
        };
        let hint = |dialect, Reading { meaning, settled }| {
            format!("{dialect} reads it as {meaning}; to say so in both dialects, write `{settled}`")
        };
        let warning = Diagnostic::warning(kind, format!("the dialects disagree on {question}"))
            .label(span, label)
            .hint(hint("classic", classic))
            .hint(hint("0.19", v019))
            .hint("or choose for the whole file, with `--dialect classic` or `--dialect 0.19`");
        self.ambiguities.push(warning);
    }
}
