//! Turns `[a, b] | merge` into the updates of `{**a, **b}`, which can change `a` in place.

use super::rewrite::Rewriter;
use crate::ir::{Known, Operand};

pub fn as_updates(rewriter: &mut Rewriter, objects: Operand) -> Option<Operand> {
    let given = rewriter.known_elements(objects)?;
    let mut checked = given.iter().map(|&object| (object, rewriter.builtin(Known::Mergeable, [object])));
    let (_, first) = checked.next()?;
    let later: Vec<_> = checked.collect();
    Some(later.into_iter().fold(first, |merged, (given, object)| match written_entries(rewriter, given) {
        Some(entries) => {
            entries.into_iter().fold(merged, |merged, (key, value)| {
                rewriter.builtin(Known::WithProperty, [merged, key, value])
            })
        }
        None => rewriter.builtin(Known::WithProperties, [merged, object]),
    }))
}

/// The keys and values of an object literal, whose last key may be computed.
fn written_entries(rewriter: &Rewriter, object: Operand) -> Option<Vec<(Operand, Operand)>> {
    let update = rewriter.definition(object).filter(|inst| inst.op.known() == Some(Known::WithProperty));
    let entries = rewriter.known_entries(update.map_or(object, |update| update.args[0]))?;
    let computed = update.map(|update| (update.args[1], update.args[2]));
    Some(entries.into_iter().map(|(key, value)| (key.into(), value)).chain(computed).collect())
}
