//! Where the keys of a large table are: open addressing with linear probing, in one block.
//!
//! A slot holds 32 bits of a key's hash above its position plus one, so neither a miss nor growth reads the keys.
//! The highest of those bits choose the slot, so growth moves through both blocks in order.

use std::cell::Cell;

use crate::value::heap::{self, WORD};
use crate::value::words::Words;

const EMPTY: u64 = 0;
const MIN_SLOTS: usize = 32;
/// From this size on, misses in the processor's cache cost more than longer probes, so slots are packed tighter.
const MIN_DENSE_SLOTS: usize = 1 << 16;

/// The start of the block.
#[repr(C)]
pub(super) struct Census {
    /// How many slots there are, less one.
    mask: usize,
    /// How many keys there are.
    pub count: usize,
    /// The position of the oldest.
    pub first: usize,
    /// The word of the intricate key that was last found, and where. It is only a hint, and holds no reference.
    pub recent: Cell<(u64, usize)>,
}

const CENSUS_WORDS: usize = size_of::<Census>() / WORD;

#[repr(transparent)]
pub(super) struct Index(Words);

/// The part of a key's hash that the index keeps.
#[derive(Clone, Copy)]
pub(super) struct Digest(u32);

impl Digest {
    #[inline(always)]
    pub(super) fn of(hash: u64) -> Self {
        Self((hash >> u32::BITS) as u32)
    }

    #[inline(always)]
    fn in_slot(slot: u64) -> Self {
        Self((slot >> u32::BITS) as u32)
    }

    #[inline(always)]
    fn home(self, mask: usize) -> usize {
        (self.0 as usize * (mask + 1)) >> u32::BITS
    }

    #[inline(always)]
    fn with(self, position: usize) -> u64 {
        u64::from(self.0) << u32::BITS | u64::from(heap::stored_length(position + 1))
    }
}

/// The empty slot at which a search ended, and the digest that it sought. One word, so that it stays in a register.
#[derive(Clone, Copy, Default)]
pub(super) struct Vacancy(u64);

#[inline(always)]
fn position_in(slot: u64) -> usize {
    slot as u32 as usize - 1
}

#[inline(always)]
fn max_count(slots: usize) -> usize {
    if slots < MIN_DENSE_SLOTS { slots / 2 } else { slots / 4 * 3 }
}

impl Index {
    pub(super) fn with_room(count: usize) -> Self {
        let mut slots = MIN_SLOTS;
        while max_count(slots) < count {
            slots *= 2;
        }
        let words = Words::uninitialized(CENSUS_WORDS + slots);
        // SAFETY: the block is fresh and of this size. Zeros are a census of nothing, and empty slots.
        unsafe { words.start().write_bytes(0, CENSUS_WORDS + slots) };
        let mut index = Self(words);
        index.census_mut().mask = slots - 1;
        index
    }

    #[inline(always)]
    pub(super) fn census(&self) -> &Census {
        // SAFETY: the block starts with its census, and only this index has it.
        unsafe { &*self.0.start().cast() }
    }

    #[inline(always)]
    pub(super) fn census_mut(&mut self) -> &mut Census {
        // SAFETY: as for `census`.
        unsafe { &mut *self.0.start().cast() }
    }

    #[inline(always)]
    fn slots(&self) -> &[u64] {
        // SAFETY: the slots follow the census.
        unsafe { std::slice::from_raw_parts(self.0.start().add(CENSUS_WORDS), self.census().mask + 1) }
    }

    #[inline(always)]
    fn slots_mut(&mut self) -> &mut [u64] {
        // SAFETY: as for `slots`.
        unsafe { std::slice::from_raw_parts_mut(self.0.start().add(CENSUS_WORDS), self.census().mask + 1) }
    }

    /// The slot and the position of the key that passes the test, or else the empty slot where it would go.
    #[inline(always)]
    pub(super) fn probe(
        &self,
        digest: Digest,
        is_key: impl Fn(usize) -> bool,
    ) -> Result<(usize, usize), Vacancy> {
        let mask = self.census().mask;
        let mut place = digest.home(mask);
        loop {
            // SAFETY: both `home` and the mask keep the place among the slots.
            let slot = unsafe { *self.slots().get_unchecked(place) };
            if slot == EMPTY {
                return Err(Vacancy(u64::from(digest.0) << u32::BITS | place as u64));
            }
            if Digest::in_slot(slot).0 == digest.0 && is_key(position_in(slot)) {
                return Ok((place, position_in(slot)));
            }
            place = (place + 1) & mask;
        }
    }

    #[inline(always)]
    pub(super) fn fill(&mut self, Vacancy(vacancy): Vacancy, position: usize) {
        self.slots_mut()[vacancy as u32 as usize] = Digest::in_slot(vacancy).with(position);
        self.census_mut().count += 1;
        if self.census().count > max_count(self.slots().len()) {
            self.rebuild(self.census().count, |position| position);
        }
    }

    /// Adds a key that is not there, and for which there is room.
    #[inline(always)]
    pub(super) fn add(&mut self, digest: Digest, position: usize) {
        if let Err(Vacancy(vacancy)) = self.probe(digest, |_| false) {
            self.slots_mut()[vacancy as u32 as usize] = digest.with(position);
            self.census_mut().count += 1;
        }
    }

    /// Moves to a block with room for so many keys, giving each a new position.
    #[inline(never)]
    pub(super) fn rebuild(&mut self, room: usize, moved: impl Fn(usize) -> usize) {
        *self = self.copy(room, moved);
    }

    pub(super) fn copy(&self, room: usize, moved: impl Fn(usize) -> usize) -> Self {
        let mut copy = Self::with_room(room);
        for &slot in self.slots().iter().filter(|&&slot| slot != EMPTY) {
            copy.add(Digest::in_slot(slot), moved(position_in(slot)));
        }
        copy.census_mut().first = moved(self.census().first);
        copy
    }

    /// Empties a slot, and moves back the later ones that had to pass it.
    pub(super) fn remove(&mut self, mut hole: usize) {
        self.census_mut().count -= 1;
        let mask = self.census().mask;
        let slots = self.slots_mut();
        let mut place = (hole + 1) & mask;
        while slots[place] != EMPTY {
            let travelled = place.wrapping_sub(Digest::in_slot(slots[place]).home(mask)) & mask;
            if travelled >= place.wrapping_sub(hole) & mask {
                slots[hole] = slots[place];
                hole = place;
            }
            place = (place + 1) & mask;
        }
        slots[hole] = EMPTY;
    }
}
