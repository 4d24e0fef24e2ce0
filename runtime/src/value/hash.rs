//! A hash that agrees with `eq`. It reads all of a value, in little stack, and is seeded anew in each process.

use std::cell::Cell;
use std::hash::Hasher;

use foldhash::SharedSeed;
use foldhash::fast::FoldHasher;
use hashbrown::HashMap;

use super::{Array, Kind, Object, Str, Value};
use crate::context::context;
use crate::equality::identity;
use crate::hosted;

/// Below this depth a value is hashed without recursion, and a part that it holds many times is hashed once.
const MAX_RECURSION: u32 = 8;

pub struct Hashing {
    seed: Cell<u64>,
    shared_seed: Cell<SharedSeed>,
    nans: Cell<u64>,
}

impl Hashing {
    pub const fn new() -> Self {
        let seed = 0x9e37_79b9_7f4a_7c15;
        Self { seed: Cell::new(seed), shared_seed: Cell::new(SharedSeed::from_u64(seed)), nans: Cell::new(0) }
    }

    /// Must come before anything is hashed.
    pub fn seed(&self, [first, second]: [u64; 2]) {
        self.seed.set(first);
        self.shared_seed.set(SharedSeed::from_u64(second));
    }
}

#[inline(always)]
fn hasher() -> FoldHasher<'static> {
    let hashing = &context().hashing;
    // SAFETY: the seed changes only before any hasher exists.
    FoldHasher::with_seed(hashing.seed.get(), unsafe { &*hashing.shared_seed.as_ptr() })
}

/// One multiplication, which is enough between the parts of a value but not at its end.
#[inline(always)]
pub(super) fn mix(a: u64, b: u64) -> u64 {
    let mut hasher = hasher();
    hasher.write_u128(u128::from(b) << u64::BITS | u128::from(a));
    hasher.finish()
}

pub fn hash(value: &Value) -> u64 {
    if value.is_on_heap() { mix(digest_object(value), 0) } else { hash_word(word(value)) }
}

// These three agree with `hash` on the commonest keys, and call nothing.

/// For a value that is equal only to its word.
#[inline(always)]
pub(super) fn hash_word(word: u64) -> u64 {
    mix(mix(word, 0), 0)
}

#[inline(always)]
pub(super) fn hash_text(text: &str) -> u64 {
    mix(digest_text(text), 0)
}

/// For an array, unless it holds NaN or anything on the heap.
#[inline(always)]
pub(super) fn hash_words(elements: &[Value]) -> Option<u64> {
    let mut digest = elements.len() as u64;
    for element in elements {
        let zero = || (element.as_number() == Some(0.0)).then_some(0);
        digest = mix(digest, if element.is_equal_only_to_its_word() { element.bits() } else { zero()? });
    }
    Some(mix(digest, 0))
}

/// What stands for a value that is not on the heap.
#[inline(always)]
fn word(value: &Value) -> u64 {
    match value.as_number() {
        Some(number) if number.is_nan() => fresh_word(),
        // Negative zero equals zero.
        Some(0.0) => 0,
        _ => value.bits(),
    }
}

/// NaN equals nothing, so each one may hash differently, and they must if they are not all to collide.
#[cold]
fn fresh_word() -> u64 {
    let nans = &context().hashing.nans;
    nans.set(nans.get() + 1);
    nans.get()
}

#[inline(always)]
fn digest_object(value: &Value) -> u64 {
    match value.downcast_ref::<Str>() {
        Some(string) => digest_text(string.as_str()),
        None => digest_near(value, 0, &mut None),
    }
}

#[inline(always)]
pub(super) fn digest_text(text: &str) -> u64 {
    let mut hasher = hasher();
    hasher.write(text.as_bytes());
    hasher.finish()
}

/// The digests of the deep arrays and objects that have been met, by address.
type Known = HashMap<u64, u64>;

fn digest_near(value: &Value, depth: u32, known: &mut Option<Box<Known>>) -> u64 {
    if depth == MAX_RECURSION {
        return digest_deep(value, known.get_or_insert_default());
    }
    digest_with(value, |part| digest_near(part, depth + 1, known))
}

/// The digest of a value on the heap, given those of its parts that are on the heap too.
#[inline(always)]
fn digest_with<'a>(value: &'a Value, mut digest_part: impl FnMut(&'a Value) -> u64) -> u64 {
    let mut digest = |part: &'a Value| {
        hosted::poll();
        if part.is_on_heap() { digest_part(part) } else { word(part) }
    };
    if let Some(array) = value.downcast_ref::<Array>() {
        array.elements().iter().fold(array.len() as u64, |before, element| mix(before, digest(element)))
    } else if let Some(string) = value.downcast_ref::<Str>() {
        digest_text(string.as_str())
    } else if let Some(object) = value.downcast_ref::<Object>() {
        digest_properties(object, &mut digest)
    } else {
        let (code, owner) = identity(value);
        mix(code as u64, owner)
    }
}

/// A sum, since the order of properties does not matter.
#[inline(never)]
fn digest_properties<'a>(object: &'a Object, digest: &mut dyn FnMut(&'a Value) -> u64) -> u64 {
    let sum = object.entries().map(|(key, value)| mix(hash(key), digest(value))).fold(0, u64::wrapping_add);
    mix(sum, 1)
}

/// Visits each array and object at most twice: to list its parts, and again once they are known.
#[inline(never)]
fn digest_deep(root: &Value, known: &mut Known) -> u64 {
    let (mut pending, mut latest) = (vec![root], 0);
    while let Some(&value) = pending.last() {
        let waiting = pending.len();
        latest = known.get(&value.bits()).copied().unwrap_or_else(|| {
            digest_with(value, |part| {
                if !matches!(part.kind(), Kind::Array | Kind::Object) {
                    return digest_object(part);
                }
                known.get(&part.bits()).copied().unwrap_or_else(|| {
                    pending.push(part);
                    0
                })
            })
        });
        if pending.len() == waiting {
            known.insert(value.bits(), latest);
            pending.pop();
        }
    }
    latest
}
