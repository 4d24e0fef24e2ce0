//! Streams that are treated as though their elements were already there.

use kpc_runtime::abi::Kinds;

use super::callee::{Call, Callee};
use super::fact::Fact;
use super::walk::Walker;
use crate::ast::{Element, Entry, Expr, ExprKind};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

impl Call<'_> {
    /// Whether the result is a stream that reads input as it goes.
    pub fn gives_input(&self) -> bool {
        match self.builtin() {
            Some(("io", "lines" | "readBytes")) => true,
            Some(("", "keepFirst")) | None => false,
            Some(_) => self.positional.first().is_some_and(|source| source.fact.is_input) && self.is_lazy(),
        }
    }

    fn is_lazy(&self) -> bool {
        matches!(self.callee, Callee::Builtin(builtin) if [Kinds::STREAM, Kinds::SEQUENCE].contains(&builtin.result))
    }
}

impl<'a> Walker<'a> {
    /// For a statement's value that nothing uses. `name` is the place of the name that it has.
    pub fn check_discarded(&mut self, value: &Expr, fact: Fact, name: Option<Span>) {
        let ExprKind::Call { callee, .. } = &value.kind else { return };
        if fact.is(Kinds::STREAM) {
            let mut warning = Diagnostic::warning("unreadStream", "this stream is never read")
                .label(callee.span, "a stream does its work only as it is read");
            if let Some(name) = name {
                warning = warning.label(name, "nothing uses this");
            }
            self.warn(warning.hint(
                "to act on each element, use `seq/each` in place of `transform`, or end with `toArray`",
            ));
        }
    }

    pub fn check_streams(&mut self, call: &Call<'a>) {
        match (call.builtin(), &call.positional[..]) {
            (Some(("", "forEach")), [source, ..]) if source.fact.is_input => {
                let span = call.callee_expr.span;
                let warning = Diagnostic::warning(
                    "drainedInput",
                    "`forEach` waits for the end of the input, and holds all of it",
                )
                .label(span, "")
                .hint("`seq/each` acts on each element as it is read");
                self.warn(warning);
            }
            (Some(("", "eq") | ("test", "equal")), [a, b])
                if let Some(stream) = [(a, b), (b, a)].into_iter().find_map(|(one, other)| {
                    (one.fact.is(Kinds::STREAM) && other.fact.is(Kinds::ARRAY)).then_some(one)
                }) =>
            {
                self.warn_of_unread(stream.expr, "a stream never equals an array");
            }
            (Some(("io", "print")), [value, ..]) => {
                if let Some(stream) = self.fresh_stream_in(value.expr) {
                    self.warn_of_unread(stream, "this prints `Stream [...]`, and not the elements");
                }
            }
            (Some(("", "try" | "catch")), [attempt, ..]) => {
                if let ExprKind::Function(function) = &attempt.expr.kind
                    && let ExprKind::Call { callee, positional, .. } = &function.body.kind
                    && self.builtin_named(callee).is_some_and(|builtin| builtin.full_name() == "transform")
                    && let [
                        Element::Single(Expr { kind: ExprKind::Array(_) | ExprKind::Name { .. }, .. }),
                        ..,
                    ] = positional[..]
                {
                    self.warn_of_unread(
                        callee,
                        "this stream is read later, so its errors are not caught here",
                    );
                }
            }
            _ => {}
        }
    }

    /// A call that makes a stream, as the expression itself or as a member of it.
    fn fresh_stream_in(&self, expr: &'a Expr) -> Option<&'a Expr> {
        match &expr.kind {
            ExprKind::Call { callee, .. } => {
                self.builtin_named(callee).filter(|builtin| builtin.result == Kinds::STREAM).map(|_| expr)
            }
            ExprKind::Array(elements) => elements.iter().find_map(|element| match element {
                Element::Single(value) => self.fresh_stream_in(value),
                Element::Spread(..) => None,
            }),
            ExprKind::Object(entries) => entries.iter().find_map(|entry| match entry {
                Entry::Single { value, .. } => self.fresh_stream_in(value),
                Entry::Spread(..) => None,
            }),
            _ => None,
        }
    }

    fn warn_of_unread(&mut self, expr: &Expr, message: &str) {
        self.warn(
            Diagnostic::warning("unreadStream", message)
                .label(expr.span, "")
                .hint("read it first, with `| toArray`"),
        );
    }
}
