//! The word that every object starts with.
//!
//! | Bits | Hold |
//! |---|---|
//! | 0 to 7 | The [`Kind`] |
//! | 8 to 23 | How many slots a record has. Other layouts give the number a meaning of their own |
//! | 24 | A flag, whose meaning depends on the kind |
//! | 25 to 63 | How many references there are besides the first |
//!
//! Each reference takes a word of memory, so the count cannot wrap before a program has used 4 TiB. Counting from
//! zero makes a new header a small constant, and lets one subtraction both release and test.
//!
//! The word is only ever stored whole, since a processor stalls on a load that is wider than the store before it.

use std::cell::Cell;

use super::Kind;

/// Static objects are counted like any other, from a number that never falls to one.
pub const STATIC_REFERENCES: u64 = 1 << 36;

#[repr(C, align(8))]
pub struct Header(Cell<u64>);

impl Header {
    const SLOTS_SHIFT: u32 = 8;
    pub const FLAG: u64 = 1 << 24;
    /// What one more reference adds. A header below this is that of an object with one reference.
    pub const REFERENCE: u64 = 1 << 25;

    #[inline(always)]
    pub const fn bits(references: u64, kind: Kind, flag: bool, slots: u16) -> u64 {
        let description =
            kind as u64 | (slots as u64) << Self::SLOTS_SHIFT | if flag { Self::FLAG } else { 0 };
        (references - 1) * Self::REFERENCE + description
    }

    #[inline(always)]
    pub(super) const fn new(kind: Kind, slots: u16) -> Self {
        Self(Cell::new(Self::bits(1, kind, false, slots)))
    }

    pub(super) const fn new_static(kind: Kind) -> Self {
        Self(Cell::new(Self::bits(STATIC_REFERENCES, kind, false, 0)))
    }

    #[inline(always)]
    pub(super) fn kind(&self) -> Kind {
        // SAFETY: the low byte was made from a kind, and counting never reaches it.
        unsafe { std::mem::transmute::<u8, Kind>(self.0.get() as u8) }
    }

    #[inline(always)]
    pub(super) fn slots(&self) -> u16 {
        (self.0.get() >> Self::SLOTS_SHIFT) as u16
    }

    #[inline(always)]
    pub(super) fn flag(&self) -> bool {
        self.0.get() & Self::FLAG != 0
    }

    #[inline(always)]
    pub(super) fn set_flag(&self) {
        // Left to itself, LLVM would store only the byte that changes.
        // SAFETY: the cell is this header's own.
        unsafe { self.0.as_ptr().write_volatile(self.0.get() | Self::FLAG) }
    }

    /// Changes all but the kind and the count.
    #[inline(always)]
    pub(super) fn describe(&self, flag: bool, slots: u16) {
        self.0.set(self.0.get() & !(Self::REFERENCE - 1) | Self::bits(1, self.kind(), flag, slots));
    }

    /// Whether the header is just as [`Self::new`] would make it.
    #[inline(always)]
    pub(super) fn is_new(&self, kind: Kind, slots: u16) -> bool {
        self.0.get() == Self::bits(1, kind, false, slots)
    }

    /// The other kind must have the same layout.
    pub(super) fn set_kind(&self, kind: Kind) {
        self.0.set(self.0.get() & !0xff | kind as u64);
    }

    pub(super) fn references(&self) -> u64 {
        self.0.get() / Self::REFERENCE + 1
    }

    #[inline(always)]
    pub(super) fn is_unique(&self) -> bool {
        self.0.get() < Self::REFERENCE
    }

    /// Keeps the object for ever.
    pub(super) fn make_static(&self) {
        self.0.set(Self::bits(STATIC_REFERENCES, self.kind(), self.flag(), self.slots()));
    }

    #[inline(always)]
    pub(super) fn retain(&self) {
        self.0.set(self.0.get().wrapping_add(Self::REFERENCE));
    }

    /// Forgets one reference, and tells whether it was the last. The other fields can still be read if it was.
    #[inline(always)]
    pub(super) fn release(&self) -> bool {
        let (bits, was_last) = self.0.get().overflowing_sub(Self::REFERENCE);
        self.0.set(bits);
        was_last
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_count_passes_32_bits_and_leaves_the_other_fields_alone() {
        let header = Header(Cell::new(Header::bits(1 << 32, Kind::Array, true, u16::MAX)));
        header.retain();
        assert_eq!((header.references(), header.is_unique()), ((1 << 32) + 1, false));
        assert!(!header.release());
        assert_eq!((header.kind(), header.flag(), header.slots()), (Kind::Array, true, u16::MAX));
    }

    #[test]
    fn a_dead_object_keeps_its_description() {
        let header = Header::new(Kind::Function, 3);
        assert!(header.is_unique() && header.release());
        assert_eq!((header.kind(), header.flag(), header.slots()), (Kind::Function, false, 3));
    }
}
