//! The `seq` module. The optimiser rewrites each walk as core functions, so each keeps their order of effects.

use super::not_found;
use crate::builtin::builtins;
use crate::collection::Collection;
use crate::library::{fold, out_of_bounds, position};
use crate::value::typed::Role;
use crate::value::{Array, Function, Outcome, Value};

builtins! {
    pub static SEQ in "seq";

    /// Calls `action` with each element as it is read, and keeps none of them.
    acts each(items: Collection, action: &Function) -> () =
        |items, action| items.visit(|item| action.call([item]).map(drop));
    /// The last state that `running` would give: `next(element, state:)` of each element in turn, from `start`.
    acts fold(items: Collection, start: Value [named], next: Function [named]) -> Value = fold;
    /// The first element that meets the condition. If there is none, calls `default` or throws `notFound`.
    acts find(items: Collection, condition: &Function, default: Option<&Function> [named] = null) -> Value = find;
    /// The array with another value at an index, which must exist. It works in place if nothing else holds the array.
    acts replaceAt(array: Array, index: f64, value: Value) -> Array = replace_at;
}

/// A longer array that is still in use is cut and joined, which shares most of it.
const MAX_COPIED: usize = 256;

fn find(items: Collection, condition: &Function, default: Option<&Function>) -> Outcome {
    let mut rest = items.into_stream();
    while !rest.is_empty() {
        let item = rest.value()?;
        if condition.call([item.clone()])?.require_bool(Role::Argument)? {
            return Ok(item);
        }
        rest = rest.into_next()?;
    }
    not_found(default)
}

fn replace_at(mut array: Array, index: f64, value: Value) -> Outcome<Array> {
    let position = position(index, array.len()).ok_or_else(|| out_of_bounds(&array, array.len(), index))?;
    if !array.is_unique() && array.len() > MAX_COPIED {
        let (before, end) = (array.slice(0..position), array.len());
        return Ok(before.followed_by(value).concatenated(array.into_slice(position + 1..end)));
    }
    array.elements_mut()[position] = value;
    Ok(array)
}
