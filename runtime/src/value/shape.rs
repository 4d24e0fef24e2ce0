//! Shapes: the keys that objects share, so that each object holds only its values.
//!
//! The compiler emits a shape for each literal, and the runtime derives more as keys are added. Shapes are
//! never freed, and two may have the same keys.

use std::cell::{Cell, OnceCell, RefCell};
use std::ptr::NonNull;

use super::Str;
use super::heap::Unshared;

/// How many of a program's keys get a number, and so a place in every shape's cache.
pub const CACHED_KEYS: usize = 256;
/// In a shape's cache, says that its objects lack the key. No value is in that word of an object.
pub const KEY_IS_MISSING: u8 = 1;
/// An object with more keys than this is a hash table.
pub const MAX_SHAPED_KEYS: usize = 64;
/// These two bound the memory and the time that keys made from data can take.
const MAX_DERIVED_SHAPES: usize = 4096;
const MAX_SUCCESSORS: usize = 64;

#[repr(C)]
pub struct Shape {
    /// For each numbered key, the word of the object that holds its value. Zero means not known.
    pub cache: [Cell<u8>; CACHED_KEYS],
    pub keys: NonNull<Str>,
    pub key_count: usize,
    /// The shapes with one more key. The compiler leaves it zero, which is an empty cell.
    pub successors: Cell<Option<&'static Successors>>,
}

type Successors = RefCell<Vec<&'static Shape>>;

static DERIVED: Unshared<Cell<usize>> = Unshared(Cell::new(0));

impl Shape {
    pub(super) const fn new(keys: &'static [Str]) -> Self {
        Self {
            cache: [const { Cell::new(0) }; CACHED_KEYS],
            keys: NonNull::from_ref(keys).cast(),
            key_count: keys.len(),
            successors: Cell::new(None),
        }
    }

    #[inline(always)]
    pub fn keys(&self) -> &'static [Str] {
        // SAFETY: a shape's keys are static or leaked.
        unsafe { std::slice::from_raw_parts(self.keys.as_ptr(), self.key_count) }
    }

    #[inline]
    pub fn position(&self, key: &Str) -> Option<usize> {
        self.keys().iter().position(|own| own == key)
    }

    /// The shape with one more key, if some object has had it. The key is then none of this shape's own.
    #[inline]
    pub(super) fn known_successor(&self, key: &str) -> Option<&'static Self> {
        let successors = self.successors.get()?.borrow();
        successors.iter().copied().find(|shape| shape.keys()[self.key_count].as_str() == key)
    }

    /// The shape with one more key, unless such an object is better off as a hash table.
    pub(super) fn with_key(&self, key: &Str) -> Option<&'static Self> {
        let successors = self.successors.get().unwrap_or_else(|| Box::leak(Box::default()));
        self.successors.set(Some(successors));
        let mut successors = successors.borrow_mut();
        if let Some(known) = successors.iter().find(|shape| shape.keys().last() == Some(key)) {
            return Some(known);
        }
        if self.key_count >= MAX_SHAPED_KEYS
            || successors.len() >= MAX_SUCCESSORS
            || DERIVED.get() >= MAX_DERIVED_SHAPES
        {
            return None;
        }
        DERIVED.set(DERIVED.get() + 1);
        let shape = Self::leak(self.keys().iter().cloned().chain([Str::immortal(key.as_str())]).collect());
        successors.push(shape);
        Some(shape)
    }

    fn leak(keys: Vec<Str>) -> &'static Self {
        Box::leak(Box::new(Self::new(keys.leak())))
    }
}

/// The keys of objects that the runtime makes often.
pub struct KnownKeys<const N: usize> {
    names: [&'static str; N],
    shape: Unshared<OnceCell<&'static Shape>>,
}

impl<const N: usize> KnownKeys<N> {
    pub const fn new(names: [&'static str; N]) -> Self {
        Self { names, shape: Unshared(OnceCell::new()) }
    }

    #[inline]
    pub(super) fn shape(&self) -> &'static Shape {
        self.shape.get_or_init(|| Shape::leak(self.names.into_iter().map(Str::immortal).collect()))
    }
}
