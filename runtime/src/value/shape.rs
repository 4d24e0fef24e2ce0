//! Shapes: the keys that objects share, so that each object holds only its values.
//!
//! The compiler emits a shape for each literal, and the runtime [derives](derived) more as keys are added. Two shapes
//! may have the same keys.

mod derived;

use std::cell::{Cell, OnceCell};
use std::ptr::NonNull;

pub(super) use self::derived::Derived;
pub use self::derived::Shapes;
use super::Str;
use super::heap::{self, WORD};
use crate::hosted::Local;

/// How many of a program's keys get a number, and so a place in every shape's cache.
pub const CACHED_KEYS: usize = 256;
/// The number that an instance gives a key once it has run out. Its place in a cache is never filled.
pub const UNCACHED_KEY: usize = CACHED_KEYS - 1;
/// In a shape's cache, says that its objects lack the key. No value is in that word of an object.
pub const KEY_IS_MISSING: u8 = 1;
/// An object with more keys than this is a hash table.
pub const MAX_SHAPED_KEYS: usize = 64;
const LATEST_SUCCESSORS: usize = 8;

#[repr(C)]
pub struct Shape {
    /// For each numbered key, the word of the object that holds its value. Zero means not known.
    pub cache: [Cell<u8>; CACHED_KEYS],
    pub keys: NonNull<Str>,
    pub key_count: usize,
    /// The words of some shapes with one more key that were lately asked for, which [`Shapes`] keeps alive, or zeros.
    latest_successors: [Cell<u64>; LATEST_SUCCESSORS],
}

impl Shape {
    /// The keys must outlive the shape.
    pub(super) const fn new(keys: &[Str]) -> Self {
        Self {
            cache: [const { Cell::new(0) }; CACHED_KEYS],
            keys: NonNull::from_ref(keys).cast(),
            key_count: keys.len(),
            latest_successors: [const { Cell::new(0) }; LATEST_SUCCESSORS],
        }
    }

    #[inline(always)]
    pub fn keys(&self) -> &[Str] {
        // SAFETY: a shape's keys outlive it.
        unsafe { std::slice::from_raw_parts(self.keys.as_ptr(), self.key_count) }
    }

    #[inline]
    pub fn position(&self, key: &Str) -> Option<usize> {
        let by_word = self.keys().iter().position(|own| own.bits() == key.bits());
        if by_word.is_some() || !key.is_on_heap() {
            return by_word;
        }
        self.keys().iter().position(|own| own == key)
    }
}

/// The keys of objects that the runtime makes often.
pub struct KnownKeys<const N: usize> {
    names: [&'static str; N],
    shape: Local<OnceCell<&'static Shape>>,
}

impl<const N: usize> KnownKeys<N> {
    pub const fn new(names: [&'static str; N]) -> Self {
        Self { names, shape: Local::new(OnceCell::new()) }
    }

    #[inline(always)]
    pub(super) fn has_shape(&self, shape: &Shape) -> bool {
        self.shape.get().is_some_and(|&own| std::ptr::eq(own, shape))
    }

    #[inline]
    pub(super) fn shape(&self) -> &'static Shape {
        self.shape.get_or_init(|| immortal(Shape::new(immortal(self.names.map(Str::immortal)))))
    }
}

/// Keeps something that is made of words for as long as the heap.
fn immortal<T>(contents: T) -> &'static T {
    let place = heap::allocate_bare(size_of::<T>().div_ceil(WORD).max(1)).cast::<T>();
    // SAFETY: the block is fresh and large enough.
    unsafe {
        place.write(contents);
        &*place
    }
}
