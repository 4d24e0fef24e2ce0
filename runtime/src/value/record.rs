//! The layout that most kinds of object share.

use std::ptr::null;

use super::header::Header;
use super::heap::{self, Unshared, WORD};
use super::{Kind, Value};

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
        self.header.retain();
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
        unsafe { std::slice::from_raw_parts(self.slot(0), self.record().header.slots().into()) }
    }
}
