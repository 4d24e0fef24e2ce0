//! Stable sorting.

use std::cmp::Ordering;

use super::collapsers::transform_array;
use super::comparison::{Ordered, compare};
use super::validation::require_elements;
use crate::builtin::builtins;
use crate::collection::Collection;
use crate::value::typed::Role;
use crate::value::{Array, Function, Kind, Kinds, Outcome, Str, Type, Typed, Value};

builtins! {
    pub static FUNCTIONS in "";

    /// The elements in ascending order of themselves, or of the results of `by`. Ties keep their order.
    acts sort(collection: Collection [drained], by: Option<&Function> [named] = null) -> Array = sort;
}

fn sort(collection: Collection, by: Option<&Function>) -> Outcome<Array> {
    let mut elements = collection.into_array()?;
    let keys = by.map(|by| transform_array(elements.clone().upcast(), by)).transpose()?;
    let Some(first) = keys.as_ref().unwrap_or(&elements).elements().first() else { return Ok(elements) };
    let kind = first.require_ref::<Ordered>(Role::Argument)?.kind();
    let class = Type::class_of(first).info().name;
    if let Some(keys) = &keys {
        if let Some(wrong) = keys.elements().iter().find(|key| key.kind() != kind) {
            return Err(Role::Result.reject(wrong, class));
        }
    } else {
        require_elements(&elements, Kinds::of(&[kind]), class)?;
        if kind == Kind::Number {
            elements.elements_mut().sort_by_key(|number| number.as_number().map_or(0, number_rank));
            return Ok(elements);
        }
    }
    let keys = keys.as_ref().unwrap_or(&elements).elements();
    let order = if kind == Kind::Array { order_of_arrays(keys)? } else { order_of_scalars(keys) };
    Ok(order.into_iter().map(|position| elements.elements()[position as usize].clone()).collect())
}

/// An integer that is ordered as the number is. The two zeros tie, and NaN comes last.
#[inline]
fn number_rank(number: f64) -> u64 {
    let bits = (number + 0.0).to_bits();
    let flipped = bits ^ ((bits as i64 >> 63) as u64 | 1 << 63);
    if number.is_nan() { u64::MAX } else { flipped }
}

/// An integer that orders two keys of one class, unless it ties for two strings.
fn rank(key: &Value) -> u64 {
    match (key.as_number(), key.downcast_ref::<Str>()) {
        (Some(number), _) => number_rank(number),
        (_, Some(string)) => string.leading_bytes(),
        _ => key.bits(),
    }
}

/// The keys' positions in sorted order.
fn order_of_scalars(keys: &[Value]) -> Vec<u32> {
    let mut ranked: Vec<(u64, u32)> = keys.iter().map(rank).zip(0..).collect();
    ranked.sort_by_key(|&(rank, _)| rank);
    let string = |position: u32| keys[position as usize].downcast_ref().map(Str::as_str);
    if string(0).is_some() {
        for ties in ranked.chunk_by_mut(|a, b| a.0 == b.0) {
            ties.sort_by(|a, b| string(a.1).cmp(&string(b.1)));
        }
    }
    ranked.into_iter().map(|(_, position)| position).collect()
}

/// Comparing arrays can fail, and with NaN inside need not be consistent. Rust's sorts allow neither.
fn order_of_arrays(keys: &[Value]) -> Outcome<Vec<u32>> {
    let mut order: Vec<u32> = (0..).take(keys.len()).collect();
    merge_sort(&mut order, &mut Vec::new(), keys)?;
    Ok(order)
}

fn merge_sort(order: &mut [u32], left: &mut Vec<u32>, keys: &[Value]) -> Outcome<()> {
    let precedes =
        |a: u32, b: u32| Ok(compare(&keys[a as usize], &keys[b as usize])? == Some(Ordering::Less));
    let middle = order.len() / 2;
    if middle == 0 {
        return Ok(());
    }
    merge_sort(&mut order[..middle], left, keys)?;
    merge_sort(&mut order[middle..], left, keys)?;
    left.clear();
    left.extend_from_slice(&order[..middle]);
    let mut right = middle;
    for (taken, &position) in left.iter().enumerate() {
        while right < order.len() && precedes(order[right], position)? {
            order[taken + right - middle] = order[right];
            right += 1;
        }
        order[taken + right - middle] = position;
    }
    Ok(())
}
