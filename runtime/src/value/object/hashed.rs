//! Objects that are maps, and when they give way to tries.
//!
//! As with [arrays](crate::value::array), a large one that is changed while it is shared is copied only a few
//! times. It then gets a twin, a trie of the same properties, and later versions are made from that. Its second slot
//! holds the number of copies so far, or the twin.

use super::trie::{Place, Trie};
use super::{HASHED, Object};
use crate::value::{Keyed, Kind, Str, Value};

/// A smaller object is always copied.
const MIN_TRIE_KEYS: usize = 32;
const MAX_WEAR: f64 = 3.0;
const HISTORY_SLOT: usize = 1;

impl Object {
    fn hashed(map: Keyed, wear: f64) -> Self {
        Self::unshaped(HASHED, [map.into(), wear.into()])
    }

    pub(super) fn hashed_copy(&self) -> Self {
        let map = Keyed::with_room(Kind::Map, self.len() + 1);
        self.entries().for_each(|(key, value)| map.insert(key.into(), value.clone()));
        Self::hashed(map, 0.0)
    }

    #[inline(always)]
    pub(super) fn map(&self) -> Option<&Keyed> {
        // SAFETY: the first slot of a hashed object is a map.
        self.is(HASHED).then(|| unsafe { (*self.slot(0)).assume_ref() })
    }

    #[inline(always)]
    fn history(&self) -> Value {
        // SAFETY: the object is hashed, and nothing keeps a borrow of this slot.
        unsafe { (*self.slot(HISTORY_SLOT)).clone() }
    }

    fn set_history(&self, history: Value) {
        // SAFETY: as for `history`.
        drop(unsafe { self.slot(HISTORY_SLOT).replace(history) });
    }

    /// A trie to make another version of this object from, or else the wear that a copy is to have.
    fn shareable(&self) -> Result<Self, f64> {
        if self.map().is_none() {
            return Ok(self.clone());
        }
        let wear = match self.history().downcast() {
            Ok(twin) => return Ok(twin),
            Err(wear) => wear.as_number().unwrap_or(0.0),
        };
        if self.len() < MIN_TRIE_KEYS {
            Err(wear)
        } else if wear < MAX_WEAR {
            self.set_history((wear + 1.0).into());
            Err(wear + 1.0)
        } else {
            let twin = Trie::object_of(self.entries());
            self.set_history((&twin).into());
            Ok(twin)
        }
    }

    /// The map, once it is this object's alone. Otherwise the object is a trie.
    #[inline(always)]
    fn private_map(&mut self) -> Option<&Keyed> {
        let map = self.map()?;
        if !self.is_unique() || self.history().is_on_heap() {
            *self = self.shareable().unwrap_or_else(|wear| Self::hashed(map.copy(), wear));
        }
        self.map()
    }

    #[inline(never)]
    pub(super) fn insert_unshaped(&mut self, key: &Str, value: Value) {
        match self.private_map() {
            Some(map) => map.insert(key.into(), value),
            None => self.trie_mut().insert(key, value, Place::KeptOrLast),
        }
    }

    pub(super) fn remove_unshaped(&mut self, key: &Str) {
        if self.get(key).is_none() {
            return;
        }
        match self.private_map() {
            Some(map) => map.remove(key),
            None => self.trie_mut().remove(key),
        }
    }

    /// This object, which has no shape, after the keys of another. Where both have a key, this one's value wins.
    pub(super) fn preceded_by(&self, front: Self) -> Self {
        if front.is_empty() {
            return self.clone();
        }
        match self.shareable() {
            Ok(mut merged) => {
                for (key, value) in front.entries().collect::<Vec<_>>().into_iter().rev() {
                    merged.trie_mut().insert(key, self.get(key).unwrap_or(value).clone(), Place::First);
                }
                merged
            }
            Err(wear) => {
                let mut merged = front.hashed_copy();
                self.entries().for_each(|(key, value)| merged.insert(key, value.clone()));
                merged.set_history(wear.into());
                merged
            }
        }
    }
}
