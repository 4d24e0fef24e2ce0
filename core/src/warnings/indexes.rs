//! Indexes and properties that cannot be there.

use kpc_runtime::abi::{Kind, Kinds};

use super::callee::Call;
use super::fact::Fact;
use super::walk::Walker;
use crate::ast::{Expr, ExprKind, Literal};
use crate::diagnostic::{Diagnostic, closest, foreign, quote};

impl<'a> Walker<'a> {
    pub fn check_index(&mut self, collection: &Expr, subject: Fact, index: &Expr) {
        if self.is_full() {
            return;
        }
        match index.as_string() {
            _ if subject.is_map() && !self.is_property(index) => self.check_map_key(subject, index),
            _ if !subject.may_be(Kinds::SEQUENCE.or(Kinds::OBJECT).or(Kinds::INSTANCE)) => {
                let warning = Diagnostic::warning(
                    "wrongType",
                    format!("this is {}, which has no properties or elements", subject.noun()),
                );
                let advice = index.as_string().and_then(foreign::advice);
                let advice = advice.unwrap_or(
                    "`.` binds more tightly than `@`, so write `(items @ 1).name` or `items @ 1 |.name`",
                );
                let warning = warning.label(collection.span, "");
                self.warn(if subject.is(Kinds::NUMBER) { warning.hint(advice) } else { warning });
            }
            Some(name)
                if subject.is(Kinds::SEQUENCE.or(Kinds::KEYED).or(Kinds::of(&[Kind::Var, Kind::Regex]))) =>
            {
                self.check_method(subject, name, index);
            }
            _ => self.check_zero(index),
        }
    }

    /// Whether the index is written as `.name`.
    fn is_property(&self, index: &Expr) -> bool {
        index.as_string().is_some() && self.code(index.span) == index.as_string()
    }

    fn check_method(&mut self, subject: Fact, name: &str, index: &Expr) {
        let names: Vec<_> = subject.methods().map(|method| method.name).collect();
        if names.contains(&name) || subject.class().is_none() {
            return;
        }
        let message = format!("{} has no property {}", subject.noun(), quote(name));
        let warning = Diagnostic::warning("wrongType", message).label(index.span, "");
        let advice = if let Some(meant) = closest(name, names.iter().copied()) {
            format!("did you mean `{meant}`?")
        } else if !subject.is(Kinds::of(&[Kind::Array, Kind::String]).or(Kinds::STREAM)) {
            format!("its methods are {}", names.join(", "))
        } else if let Some(function) = foreign::functions_called(name).next() {
            format!("that is a function, which a pipe can feed: write `value | {function}`")
        } else {
            foreign::advice(name).unwrap_or("call a function on it, as in `value | length`").to_owned()
        };
        self.warn(warning.hint(advice));
    }

    pub fn check_key(&mut self, key: &Expr, fact: Fact) {
        if !fact.may_be(Kinds::STRING) {
            let warning = Diagnostic::warning("wrongType", "a key must be a string")
                .label(key.span, format!("this is {}", fact.noun()));
            self.warn(warning.hint(if fact.is(Kinds::ARRAY) {
                "a computed key goes in parentheses: `{(key): value}`"
            } else {
                "`display` turns any value into a string, and `newMap` takes keys of any type"
            }));
        }
    }

    pub fn check_lookups(&mut self, call: &Call<'a>) {
        match (call.builtin(), &call.positional[..]) {
            (Some(("", "at")), [subject, index, ..]) if subject.fact.is_map() => {
                self.check_map_key(subject.fact, index.expr)
            }
            (Some(("", "at") | ("seq", "replaceAt")), [_, index, ..]) => self.check_zero(index.expr),
            (Some(("", "slice")), _) if let Some(from) = call.by_name("from") => self.check_zero(from.expr),
            (Some(("", name @ ("toObject" | "properties"))), [subject, ..]) if subject.fact.is_map() => {
                let warning = Diagnostic::warning(
                    "mapAsObject",
                    format!("`{name}` gives a map's methods, and not its entries"),
                )
                .label(subject.expr.span, format!("this is {}", subject.fact.noun()));
                self.warn(warning.hint(if name == "toObject" {
                    "write `map.entries() | toObject`"
                } else {
                    "write `map.entries()`"
                }));
            }
            _ => {}
        }
    }

    fn check_map_key(&mut self, map: Fact, index: &Expr) {
        if map.methods().all(|method| Some(method.name) != index.as_string()) {
            let warning =
                Diagnostic::warning("mapAsObject", "this looks among a map's methods, and not its keys")
                    .label(index.span, "");
            self.warn(
                warning
                    .hint(format!("write `map.at({})`, which also takes `default:`", self.short_code(index))),
            );
        }
    }

    fn check_zero(&mut self, index: &Expr) {
        if index.kind == ExprKind::Literal(Literal::Number(0.0)) {
            let warning =
                Diagnostic::warning("indexZero", "no element has the index 0").label(index.span, "");
            self.warn(warning.hint("the first element is number 1, and the last is -1"));
        }
    }
}
