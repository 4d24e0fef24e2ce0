//! The shapes that are made while a program runs. Their keys may come from data, so they are counted and freed.
//!
//! Each object holds its shape, and a table of bounded size remembers which shape follows which. Once many shapes
//! have been made, a key must be seen twice after the same keys to earn another. So objects that are keyed by id
//! become hash tables, and records still get shapes, whichever come first.

use std::cell::{Cell, RefCell};
use std::mem::ManuallyDrop;
use std::ptr::from_ref;

use hashbrown::HashTable;

use super::{LATEST_SUCCESSORS, MAX_SHAPED_KEYS, Shape};
use crate::context::context;
use crate::value::heap::WORD;
use crate::value::words::Words;
use crate::value::{Array, Str, Value, hash};

/// How many shapes are made at first sight.
const FREE_SHAPES: usize = 2048;
/// Each table starts afresh at this size.
const MAX_REMEMBERED: usize = 8192;
/// A longer key is not worth remembering, and may be a view that keeps a whole text alive.
const MAX_KEY_BYTES: usize = 80;

/// An array of the block that a shape is in, and then of its keys.
#[derive(Clone)]
pub(in crate::value) struct Derived(Array);

impl Derived {
    fn new(keys: &[Str], last: &Str) -> Self {
        let mut held = Array::with_capacity(keys.len() + 2);
        let block = Words::uninitialized(size_of::<Shape>() / WORD);
        let shape = block.start().cast::<Shape>();
        held.push(block.into());
        keys.iter().chain([last]).for_each(|key| held.push(key.into()));
        // SAFETY: the block has a shape's size. The rest of the array is strings, and never moves or changes.
        unsafe {
            shape.write(Shape::new(std::slice::from_raw_parts(held.storage().add(1).cast(), keys.len() + 1)))
        };
        Self(held)
    }

    /// # Safety
    /// The value must have been made from one of these.
    pub(in crate::value) unsafe fn from_owner(owner: Value) -> Self {
        // SAFETY: by the caller's promise.
        Self(unsafe { owner.assume() })
    }

    #[inline(always)]
    pub(in crate::value) fn shape(&self) -> &Shape {
        // SAFETY: the first element is the block that `new` wrote the shape in.
        unsafe { &*(*self.0.storage()).assume_ref::<Array>().storage().cast() }
    }

    #[inline(always)]
    fn last_key(&self) -> &Str {
        // SAFETY: the array ends with a key.
        unsafe { (*self.0.storage().add(self.0.len() - 1)).assume_ref() }
    }
}

impl From<Derived> for Value {
    #[inline(always)]
    fn from(derived: Derived) -> Self {
        derived.0.into()
    }
}

struct Succession {
    hash: u64,
    shorter: *const Shape,
    /// What keeps that shape alive, or null if it is static.
    _owner: Value,
    longer: Derived,
}

pub struct Shapes {
    pub(in crate::value) empty: Shape,
    successions: RefCell<HashTable<Succession>>,
    /// The hashes of successions that have been asked for once, and refused.
    sightings: RefCell<HashTable<u64>>,
    made: Cell<usize>,
}

impl Shapes {
    pub const fn new() -> Self {
        Self {
            empty: Shape::new(&[]),
            successions: RefCell::new(HashTable::new()),
            sightings: RefCell::new(HashTable::new()),
            made: Cell::new(0),
        }
    }

    /// Leaves each derived shape to the objects that have it.
    pub fn forget(&self) {
        let successions = self.successions.take();
        for succession in &successions {
            // SAFETY: the succession keeps the shape alive.
            unsafe { &*succession.shorter }.latest_successor(succession.longer.last_key().as_str()).set(0);
        }
    }

    fn admits(&self, hash: u64) -> bool {
        let mut sightings = self.sightings.borrow_mut();
        if self.made.get() < FREE_SHAPES || sightings.find(hash, |&seen| seen == hash).is_some() {
            return true;
        }
        if sightings.len() == MAX_REMEMBERED {
            sightings.clear();
        }
        sightings.insert_unique(hash, hash, |&seen| seen);
        false
    }
}

impl Shape {
    /// The shape with one more key, if that is remembered. The key is then none of this shape's own.
    #[inline(always)]
    pub(in crate::value) fn known_successor(&self, key: &str) -> Option<Derived> {
        self.successor_where(key, |last| last.as_str() == key)
    }

    /// The test tells the key, as quickly as the caller can.
    #[inline(always)]
    fn successor_where(&self, key: &str, is_key: impl FnOnce(&Str) -> bool) -> Option<Derived> {
        let word = self.latest_successor(key).get();
        if word != 0 {
            // SAFETY: the table holds the successor for as long as this shape names it.
            let latest = ManuallyDrop::new(Derived(unsafe { Value::from_bits(word).assume() }));
            if is_key(latest.last_key()) {
                return Some(Derived::clone(&latest));
            }
        }
        self.remembered_successor(key)
    }

    #[inline(always)]
    fn latest_successor(&self, key: &str) -> &Cell<u64> {
        let first = key.as_bytes().first().map_or(0, |&byte| usize::from(byte));
        &self.latest_successors[(first + 3 * key.len()) % LATEST_SUCCESSORS]
    }

    fn hash_with(&self, key: &str) -> u64 {
        hash::mix(hash::digest_text(key), from_ref(self).addr() as u64)
    }

    #[inline(never)]
    fn remembered_successor(&self, key: &str) -> Option<Derived> {
        let successions = context().shapes.successions.borrow();
        let is_wanted =
            |known: &Succession| std::ptr::eq(known.shorter, self) && known.longer.last_key().as_str() == key;
        let longer = &successions.find(self.hash_with(key), is_wanted)?.longer;
        self.latest_successor(key).set(longer.0.bits());
        Some(longer.clone())
    }

    /// The shape with one more key, unless such an object is better off as a hash table.
    /// The owner is what keeps this shape alive, if it is derived.
    #[inline]
    pub(in crate::value) fn with_key(&self, owner: Option<&Value>, key: &Str) -> Option<Derived> {
        if self.key_count >= MAX_SHAPED_KEYS || key.byte_count() > MAX_KEY_BYTES {
            return None;
        }
        self.successor_where(key.as_str(), |last| last == key).or_else(|| self.new_successor(owner, key))
    }

    #[inline(never)]
    fn new_successor(&self, owner: Option<&Value>, key: &Str) -> Option<Derived> {
        let (shapes, hash) = (&context().shapes, self.hash_with(key.as_str()));
        if !shapes.admits(hash) {
            return None;
        }
        if shapes.successions.borrow().len() == MAX_REMEMBERED {
            shapes.forget();
        }
        shapes.made.update(|made| made + 1);
        let (longer, _owner) = (Derived::new(self.keys(), key), owner.cloned().unwrap_or(Value::NULL));
        self.latest_successor(key.as_str()).set(longer.0.bits());
        let succession = Succession { hash, shorter: self, _owner, longer: longer.clone() };
        shapes.successions.borrow_mut().insert_unique(hash, succession, |known| known.hash);
        Some(longer)
    }
}
