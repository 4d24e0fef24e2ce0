//! Kenpali's `eq`, which cannot fail or run out of stack. A value that holds NaN is not equal even to itself.

use crate::hosted;
use crate::value::{Array, Function, Kind, Object, Str, Value};

/// Pairs that lie deeper than this wait in a list.
const MAX_RECURSION: u32 = 64;

type Pending<'a> = Vec<(&'a Value, &'a Value)>;

#[inline(always)]
pub fn equal(a: &Value, b: &Value) -> bool {
    match a.as_number() {
        Some(number) => b.as_number() == Some(number),
        None if a.is_on_heap() => equal_objects(a, b),
        None => a.bits() == b.bits(),
    }
}

#[inline(always)]
fn equal_objects(a: &Value, b: &Value) -> bool {
    match a.downcast_ref::<Str>() {
        Some(string) => Some(string) == b.downcast_ref(),
        None => equal_others(a, b),
    }
}

#[inline(never)]
fn equal_others(a: &Value, b: &Value) -> bool {
    if let (Some(a), Some(b)) = (a.downcast_ref::<Array>(), b.downcast_ref::<Array>()) {
        if a.len() != b.len() {
            return false;
        }
        if let Some(verdict) = equal_words(a, b) {
            return verdict;
        }
    }
    match a.kind() {
        Kind::Array | Kind::Object => equal_structures(a, b),
        Kind::Function => identity(a) == identity(b),
        _ => a.bits() == b.bits(),
    }
}

/// Compares flat arrays of one length, unless it meets an element on the heap. Most keys have none.
#[inline(always)]
fn equal_words(a: &Array, b: &Array) -> Option<bool> {
    for (a, b) in a.flat()?.iter().zip(b.flat()?) {
        let is_equal = match a.as_number() {
            Some(number) => b.as_number() == Some(number),
            None if a.is_on_heap() => return None,
            None => a.bits() == b.bits(),
        };
        if !is_equal {
            return Some(false);
        }
    }
    Some(true)
}

#[inline(never)]
fn equal_structures(a: &Value, b: &Value) -> bool {
    let mut pending = Pending::new();
    let mut pair = (a, b);
    while equal_near(pair.0, pair.1, 0, &mut pending) {
        let Some(next) = pending.pop() else { return true };
        pair = next;
    }
    false
}

fn equal_near<'a>(a: &'a Value, b: &'a Value, depth: u32, pending: &mut Pending<'a>) -> bool {
    let mut equal_members = |a: &'a Value, b: &'a Value| {
        hosted::poll();
        if !matches!(a.kind(), Kind::Array | Kind::Object) {
            equal(a, b)
        } else if depth < MAX_RECURSION {
            equal_near(a, b, depth + 1, pending)
        } else {
            hosted::expect_bytes(size_of_val(&pending[..]));
            pending.push((a, b));
            true
        }
    };
    if let (Some(a), Some(b)) = (a.downcast_ref::<Array>(), b.downcast_ref::<Array>()) {
        a.len() == b.len() && a.elements().iter().zip(b.elements()).all(|(a, b)| equal_members(a, b))
    } else if let (Some(a), Some(b)) = (a.downcast_ref::<Object>(), b.downcast_ref::<Object>()) {
        a.len() == b.len() && a.entries().all(|(key, a)| b.get(key).is_some_and(|b| equal_members(a, b)))
    } else {
        false
    }
}

/// What tells a function or an instance from the others.
pub fn identity(value: &Value) -> (usize, u64) {
    let handle = value.downcast_ref::<Function>().and_then(Function::handle);
    handle.map_or((0, value.bits()), |(code, owner)| (code, owner.bits()))
}
