//! Kenpali's `eq`, and a hash that agrees with it. Neither can fail or run out of stack.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;

use crate::value::{Array, Function, Kind, Object, Str, Value};

/// Pairs that lie deeper than this wait in a list.
const MAX_RECURSION: u32 = 64;
/// What lies deeper than this does not affect a hash.
const MAX_HASHED_DEPTH: u32 = 24;

type Pending<'a> = Vec<(&'a Value, &'a Value)>;

#[inline(always)]
pub fn equal(a: &Value, b: &Value) -> bool {
    match a.as_number() {
        Some(number) => b.as_number() == Some(number),
        None if a.is_on_heap() => equal_objects(a, b),
        None => a.bits() == b.bits(),
    }
}

fn equal_objects(a: &Value, b: &Value) -> bool {
    match a.kind() {
        Kind::String => a.downcast_ref::<Str>() == b.downcast_ref(),
        Kind::Array | Kind::Object => equal_structures(a, b),
        Kind::Function => identity(a) == identity(b),
        _ => a.bits() == b.bits(),
    }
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
        if !matches!(a.kind(), Kind::Array | Kind::Object) {
            equal(a, b)
        } else if depth < MAX_RECURSION {
            equal_near(a, b, depth + 1, pending)
        } else {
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

fn identity(value: &Value) -> (usize, u64) {
    let handle = value.downcast_ref::<Function>().and_then(Function::handle);
    handle.map_or((0, value.bits()), |(code, owner)| (code, owner.bits()))
}

#[inline(always)]
pub fn hash(value: &Value) -> u64 {
    hash_at(value, 0)
}

#[inline(always)]
fn hash_at(value: &Value, depth: u32) -> u64 {
    if value.is_on_heap() {
        return hash_composite(value, depth);
    }
    // Adding zero makes negative zero hash as zero does.
    let word = value.as_number().map_or(value.bits(), |number| (number + 0.0).to_bits());
    FixedState::default().hash_one((word.swap_bytes(), word))
}

fn hash_composite(value: &Value, depth: u32) -> u64 {
    let state = FixedState::default();
    if let Some(string) = value.downcast_ref::<Str>() {
        state.hash_one(string.as_str())
    } else if depth > MAX_HASHED_DEPTH {
        0
    } else if let Some(array) = value.downcast_ref::<Array>() {
        array.elements().iter().fold(1, |hash, element| state.hash_one((hash, hash_at(element, depth + 1))))
    } else if let Some(object) = value.downcast_ref::<Object>() {
        // A sum, since the order of properties does not matter.
        let hash_entry = |(key, value): (&Str, _)| state.hash_one((hash(key), hash_at(value, depth + 1)));
        object.entries().map(hash_entry).fold(2, u64::wrapping_add)
    } else {
        state.hash_one(identity(value))
    }
}
