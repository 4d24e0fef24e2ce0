//! Recognises the calls of `if` and its kin that can become branches.

use super::Resolver;
use super::tree::{Control, Expr, Kind, Placement};
use crate::ast::{self, Element, Entry, ExprKind};
use crate::ir::{Constant, Known};

impl<'a> Resolver<'a> {
    /// Resolves the arguments only if the call is such a one. Any other is left to the runtime's builtin.
    pub(super) fn control(
        &mut self,
        callee: &Expr,
        positional: &'a [Element],
        named: &'a [Entry],
    ) -> Option<Control> {
        let Kind::Constant(constant) = callee.kind else { return None };
        let Constant::Builtin(builtin) = self.module.constants[constant] else { return None };
        let builtin = builtin.known()?;
        let positional = plain_elements(positional)?;
        let (subject, callbacks, named) = match (builtin, &positional[..]) {
            (Known::If, &[condition]) => {
                (Some(condition), Vec::new(), plain_named(named, &["then"], &["else"])?)
            }
            (Known::And | Known::Or, &[first, ..]) | (Known::ButIf, &[first, _, _]) if named.is_empty() => {
                (Some(first), positional[1..].to_vec(), Vec::new())
            }
            (Known::Ifs, cases) => (None, pairs(cases)?, plain_named(named, &["else"], &[])?),
            (Known::Switch, &[value, ref cases @ ..]) => {
                (Some(value), pairs(cases)?, plain_named(named, &["else"], &[])?)
            }
            (Known::Try, &[body]) if matches!(body.kind, ExprKind::Function(_)) => {
                (None, vec![body], plain_named(named, &["onError"], &["onSuccess"])?)
            }
            (Known::Catch, &[body]) if matches!(body.kind, ExprKind::Function(_)) && named.is_empty() => {
                (None, vec![body], Vec::new())
            }
            _ => return None,
        };
        // Only a call can be caught, so the body of a `try` stays a function.
        let placement = if matches!(builtin, Known::Try | Known::Catch) {
            Placement::Closure
        } else {
            Placement::InPlace
        };
        Some(Control {
            builtin,
            subject: subject.map(|subject| self.expression(subject)),
            callbacks: callbacks.into_iter().map(|callback| self.callee(callback, placement)).collect(),
            named: named
                .into_iter()
                .map(|(name, value)| (name, self.callee(value, Placement::InPlace)))
                .collect(),
        })
    }
}

fn plain_elements(elements: &[Element]) -> Option<Vec<&ast::Expr>> {
    elements
        .iter()
        .map(|element| if let Element::Single(value) = element { Some(value) } else { None })
        .collect()
}

/// The members of literal two-element arrays, in one list.
fn pairs<'a>(cases: &[&'a ast::Expr]) -> Option<Vec<&'a ast::Expr>> {
    cases.iter().try_fold(Vec::new(), |mut members, case| {
        let ExprKind::Array(elements) = &case.kind else { return None };
        members.extend(plain_elements(elements).filter(|pair| pair.len() == 2)?);
        Some(members)
    })
}

/// The named arguments, if they are all the required ones and perhaps some optional ones, each once.
fn plain_named<'a>(
    entries: &'a [Entry],
    required: &[&'static str],
    optional: &[&'static str],
) -> Option<Vec<(&'static str, &'a ast::Expr)>> {
    let mut unused = [required, optional].concat();
    let mut arguments = Vec::new();
    for entry in entries {
        let Entry::Single { key, value } = entry else { return None };
        let position = unused.iter().position(|&name| Some(name) == key.as_string())?;
        arguments.push((unused.remove(position), value));
    }
    unused.iter().all(|name| optional.contains(name)).then_some(arguments)
}
