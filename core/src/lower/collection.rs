//! Lowers arrays and objects.
//!
//! Every member is evaluated before any is added. The first spread is then no longer needed by the others, as in
//! `{**state, a: state.b, b: state.a}`, and can be updated in place.

use kpc_runtime::abi::Kinds;
use rustc_hash::FxHashMap;

use super::Lowerer;
use crate::ir::{Const, Known, Operand};
use crate::resolve::tree::{Element, Entry, Expr};
use crate::source::Span;

/// A longer run of elements after a spread is gathered first, and added at once.
const MAX_APPENDS: usize = 4;

/// Evaluated elements.
#[derive(Default)]
pub struct Elements {
    /// Those before the first spread.
    pub leading: Vec<Operand>,
    /// Each spread as an array, with the elements after it.
    pub spreads: Vec<(Operand, Vec<Operand>)>,
}

/// Evaluated entries.
#[derive(Default)]
pub struct Entries {
    /// Those before the first spread or computed key, each key once.
    pub leading: Vec<(Const, Operand)>,
    /// The other values with their keys. A spread has no key.
    pub updates: Vec<(Option<Operand>, Operand)>,
}

impl<'t> Lowerer<'t, '_> {
    pub(super) fn array(&mut self, elements: &'t [Element], span: Span) -> Operand {
        let elements = self.elements(elements);
        self.gather_elements(elements, span)
    }

    pub(super) fn object(&mut self, entries: &'t [Entry], span: Span) -> Operand {
        let entries = self.entries(entries);
        self.gather_entries(entries, span)
    }

    pub(super) fn elements(&mut self, elements: &'t [Element]) -> Elements {
        let mut evaluated = Elements::default();
        for element in elements {
            match element {
                Element::Single(value) => {
                    let run = evaluated.spreads.last_mut().map_or(&mut evaluated.leading, |(_, run)| run);
                    run.push(self.expression(value));
                }
                Element::Spread(spread) => {
                    let sequence = self.expression(spread);
                    evaluated
                        .spreads
                        .push((self.at(spread.span).builtin(Known::SpreadElements, [sequence]), Vec::new()));
                }
            }
        }
        evaluated
    }

    pub(super) fn gather_elements(
        &mut self,
        Elements { mut leading, mut spreads }: Elements,
        span: Span,
    ) -> Operand {
        let builder = self.at(span);
        if let ([first], Some((spread, _))) = (&leading[..], spreads.first_mut()) {
            *spread = builder.builtin(Known::Prepend, [*spread, *first]);
            leading.clear();
        }
        let mut array = (!leading.is_empty()).then(|| builder.array(&leading));
        for (spread, run) in spreads {
            let start = array.map_or(spread, |array| builder.builtin(Known::Concatenate, [array, spread]));
            array = Some(if run.len() <= MAX_APPENDS {
                run.into_iter().fold(start, |array, element| builder.builtin(Known::Append, [array, element]))
            } else {
                let more = builder.array(&run);
                builder.builtin(Known::Concatenate, [start, more])
            });
        }
        array.unwrap_or_else(|| builder.array(&[]))
    }

    pub(super) fn entries(&mut self, entries: &'t [Entry]) -> Entries {
        let mut evaluated = Entries::default();
        let mut places = FxHashMap::default();
        for entry in entries {
            let (key, value) = match entry {
                Entry::Single { key, value } => (Some(self.key(key)), self.expression(value)),
                Entry::Spread(object) => (None, self.operand_of_type(object, Kinds::OBJECT, "Object")),
            };
            match key.and_then(|key| self.as_key(key)) {
                Some(key) if evaluated.updates.is_empty() => {
                    let place = *places.entry(key).or_insert(evaluated.leading.len());
                    match evaluated.leading.get_mut(place) {
                        Some((_, earlier)) => *earlier = value,
                        None => evaluated.leading.push((key, value)),
                    }
                }
                _ => evaluated.updates.push((key, value)),
            }
        }
        evaluated
    }

    pub(super) fn gather_entries(&mut self, Entries { leading, updates }: Entries, span: Span) -> Operand {
        let builder = self.at(span);
        let (start, updates) = match &updates[..] {
            [(None, spread), others @ ..] if leading.is_empty() => (*spread, others),
            all => (builder.object(&leading), all),
        };
        updates.iter().fold(start, |object, &(key, value)| match key {
            Some(key) => builder.builtin(Known::WithProperty, [object, key, value]),
            None => builder.builtin(Known::WithProperties, [object, value]),
        })
    }

    pub(super) fn key(&mut self, key: &'t Expr) -> Operand {
        match key.as_key(&self.builder.module.constants) {
            Some(literal) => literal.into(),
            None => self.operand_of_type(key, Kinds::STRING, "String"),
        }
    }

    fn operand_of_type(&mut self, expr: &'t Expr, kinds: Kinds, expected: &str) -> Operand {
        let value = self.expression(expr);
        self.at(expr.span);
        self.require(value, kinds, Known::WrongType, expected);
        value
    }
}
