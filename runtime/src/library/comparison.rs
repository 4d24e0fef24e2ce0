//! Equality and order.

use std::cmp::Ordering;

use super::indexing::element;
use crate::builtin::builtins;
use crate::builtin::parameter::Rest;
use crate::collection::{Collection, Elements};
use crate::equality::equal;
use crate::program::stack;
use crate::value::typed::{Role, typed_value};
use crate::value::{Array, Function, Kinds, Outcome, Str, Thrown, Type, Typed, Value};

typed_value!(pub struct Ordered = Kinds::ORDERED, "either(Number, String, Boolean, Array)");

builtins! {
    pub static FUNCTIONS in "";

    /// Whether two values are equal: arrays and objects by their contents, functions and instances by identity.
    pure eq(a: &Value, b: &Value) -> bool = equal;
    /// Whether the value equals any of the options.
    pure eqOneOf(value: &Value, options: Rest<&Value>) -> bool =
        |value, options| options.iter().inspect(|_| crate::hosted::poll()).any(|option| equal(option, value));
    /// Whether `a` comes before `b`, which must be of the same class.
    acts lt(a: &Ordered, b: &Ordered) -> bool = |a, b| is_ordered(a, b, Ordering::is_lt);
    /// Whether `a` comes before `b` or ties with it.
    acts le(a: &Ordered, b: &Ordered) -> bool = |a, b| is_ordered(a, b, Ordering::is_le);
    /// Whether `a` comes after `b`, which must be of the same class.
    acts gt(a: &Ordered, b: &Ordered) -> bool = |a, b| is_ordered(a, b, Ordering::is_gt);
    /// Whether `a` comes after `b` or ties with it.
    acts ge(a: &Ordered, b: &Ordered) -> bool = |a, b| is_ordered(a, b, Ordering::is_ge);
    /// Whether `n` lies from `lower` to `upper`, both included.
    acts isBetween(n: &Ordered, lower: &Ordered, upper: &Ordered) -> bool = is_between;
    /// The first element with the lowest value, or the lowest result of `by`. If there is none, calls `default`.
    acts least(
        collection: Collection, by: Option<&Function> [named] = null, default: Option<&Function> [named] = null,
    ) -> Value = |collection, by, default| extreme(collection, by, default, Ordering::Greater);
    /// The first element with the highest value, or the highest result of `by`. If there is none, calls `default`.
    acts greatest(
        collection: Collection, by: Option<&Function> [named] = null, default: Option<&Function> [named] = null,
    ) -> Value = |collection, by, default| extreme(collection, by, default, Ordering::Less);
}

#[inline(always)]
fn is_ordered(a: &Value, b: &Value, is_wanted: impl FnOnce(Ordering) -> bool) -> Outcome<bool> {
    Ok(compare(a, b)?.is_some_and(is_wanted))
}

fn is_between(n: &Ordered, lower: &Ordered, upper: &Ordered) -> Outcome<bool> {
    Ok(is_ordered(n, lower, Ordering::is_ge)? && is_ordered(n, upper, Ordering::is_le)?)
}

/// How two values of one class are ordered. NaN has no place in the order.
#[inline(always)]
pub fn compare(a: &Value, b: &Value) -> Outcome<Option<Ordering>> {
    match (a.as_number(), b.as_number()) {
        (Some(a), Some(b)) => Ok(a.partial_cmp(&b)),
        _ => compare_others(a, b),
    }
}

#[inline(never)]
fn compare_others(a: &Value, b: &Value) -> Outcome<Option<Ordering>> {
    crate::hosted::poll();
    if let (Some(a), Some(b)) = (a.downcast_ref::<Str>(), b.downcast_ref()) {
        Ok(Some(a.compare(b)))
    } else if let (Some(a), Some(b)) = (a.downcast_ref::<Array>(), b.downcast_ref::<Array>()) {
        stack::check()?;
        for (a, b) in a.elements().iter().zip(b.elements()) {
            crate::hosted::poll();
            let order = match (a.downcast_ref::<Str>(), b.downcast_ref()) {
                (Some(a), Some(b)) => Some(a.compare(b)),
                _ => compare(a, b)?,
            };
            if order != Some(Ordering::Equal) {
                return Ok(order);
            }
        }
        Ok(Some(a.len().cmp(&b.len())))
    } else if let (Some(a), Some(b)) = (a.as_bool(), b.as_bool()) {
        Ok(Some(a.cmp(&b)))
    } else {
        Err(incomparable(a, b))
    }
}

#[cold]
#[inline(never)]
fn incomparable(a: &Value, b: &Value) -> Thrown {
    match [a, b].into_iter().find(|value| !value.is_one_of(Kinds::ORDERED)) {
        Some(unordered) => Role::Argument.reject(unordered, Ordered::NAME),
        None => Role::Argument.reject(b, Type::class_of(a).name().as_str()),
    }
}

/// The best element so far gives way to one against whose key its own compares as `worse`.
fn extreme(
    collection: Collection,
    by: Option<&Function>,
    default: Option<&Function>,
    worse: Ordering,
) -> Outcome {
    let key_of = |element: &Value| by.map_or_else(|| Ok(element.clone()), |by| by.call([element.clone()]));
    let (mut best_key, mut best) = (Value::NULL, Value::NULL);
    match default {
        Some(default) if collection.is_empty() => return default.call([]),
        Some(_) => {}
        None => {
            best = element(collection.clone().into_stream().upcast(), 1.0, None)?;
            best_key = key_of(&best)?;
        }
    }
    let mut consider = |element: Value| {
        let key = key_of(&element)?;
        if best_key.is_null() || compare(&best_key, &key)? == Some(worse) {
            (best_key, best) = (key, element);
        }
        Ok(())
    };
    match collection.elements() {
        Elements::Array(array) => array.elements().iter().cloned().try_for_each(consider)?,
        Elements::String(string) => string.upcast::<Collection>().visit(consider)?,
        Elements::Stream(mut stream) => {
            while !stream.is_empty() {
                // The tail comes before the value, as in `running`.
                let rest = stream.next()?;
                consider(std::mem::replace(&mut stream, rest).value()?)?;
            }
        }
    }
    Ok(best)
}
