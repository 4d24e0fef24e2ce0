//! The header of every object, and the layout that most kinds share.

use std::cell::Cell;
use std::ptr::null;

use super::heap::{self, Unshared, WORD};
use super::{Kind, Value};

/// Static objects are counted like any other, from a number that never falls to one.
pub const STATIC_REFERENCES: u32 = 1 << 30;

#[repr(C, align(8))]
pub struct Header {
    pub references: Cell<u32>,
    pub kind: Kind,
    /// Each kind gives its flag a meaning of its own.
    pub flag: Cell<bool>,
    /// How many slots a [`Record`] has.
    pub slots: u16,
}

impl Header {
    #[inline(always)]
    pub(super) const fn new(kind: Kind, slots: u16) -> Self {
        Self { references: Cell::new(1), kind, flag: Cell::new(false), slots }
    }

    pub(super) const fn new_static(kind: Kind) -> Self {
        Self { references: Cell::new(STATIC_REFERENCES), kind, flag: Cell::new(false), slots: 0 }
    }

    /// Forgets one reference, and tells whether it was the last.
    #[inline(always)]
    pub(super) fn release(&self) -> bool {
        let left = self.references.get().wrapping_sub(1);
        self.references.set(left);
        left == 0
    }
}

/// A header, a pointer that the kind interprets, and values.
#[repr(C)]
pub struct Record {
    pub header: Header,
    pub descriptor: *const (),
    pub slots: [Value; 0],
}

/// The size of a record without its slots.
pub const RECORD_WORDS: usize = size_of::<Record>() / WORD;

impl Record {
    pub const fn new_static(kind: Kind, descriptor: *const ()) -> Unshared<Self> {
        Unshared(Self { header: Header::new_static(kind), descriptor, slots: [] })
    }

    pub fn value(&'static self) -> Value {
        self.header.references.set(self.header.references.get() + 1);
        // SAFETY: the reference has just been counted.
        unsafe { Value::from_address(self) }
    }

    /// # Safety
    /// The caller must write every slot before the value is used or dropped.
    #[inline(always)]
    pub(super) unsafe fn uninitialized(kind: Kind, descriptor: *const (), slots: usize) -> Value {
        let record = heap::allocate(RECORD_WORDS + slots).cast::<Self>();
        // SAFETY: the block is fresh and large enough.
        unsafe {
            record.write(Self { header: Header::new(kind, slots as u16), descriptor, slots: [] });
            Value::from_address(record)
        }
    }

    #[inline(always)]
    pub(super) fn allocate<const N: usize>(kind: Kind, descriptor: *const (), slots: [Value; N]) -> Value {
        // SAFETY: the slots are written at once.
        unsafe {
            let record = Self::uninitialized(kind, descriptor, N);
            record.slot(0).cast::<[Value; N]>().write(slots);
            record
        }
    }

    #[inline(always)]
    pub(super) fn plain<const N: usize>(kind: Kind, slots: [Value; N]) -> Value {
        Self::allocate(kind, null(), slots)
    }
}

impl Value {
    /// # Safety
    /// The value must be a record.
    #[inline(always)]
    pub(super) unsafe fn record(&self) -> &Record {
        // SAFETY: by the caller's promise.
        unsafe { &*self.address() }
    }

    /// Where a record's slot is.
    #[inline(always)]
    pub(super) fn slot(&self, index: usize) -> *mut Value {
        self.address::<Value>().wrapping_add(RECORD_WORDS + index)
    }

    /// # Safety
    /// The value must be a record whose slots do not change while they are borrowed.
    #[inline(always)]
    pub(super) unsafe fn slots(&self) -> &[Value] {
        // SAFETY: by the caller's promise.
        unsafe { std::slice::from_raw_parts(self.slot(0), self.record().header.slots.into()) }
    }
}
