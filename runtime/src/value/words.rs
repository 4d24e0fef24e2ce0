//! Blocks of bare words, for what values keep beside their contents.

use super::{Array, Value};

/// An empty array whose room is used instead, so that it is counted and freed like any value and holds none.
#[repr(transparent)]
pub(super) struct Words(Array);

impl Words {
    pub(super) fn uninitialized(count: usize) -> Self {
        Self(Array::with_capacity(count))
    }

    #[inline(always)]
    pub(super) fn start(&self) -> *mut u64 {
        self.0.storage().cast()
    }
}

impl From<Words> for Value {
    fn from(words: Words) -> Self {
        words.0.into()
    }
}
