//! Rust data inside Kenpali values: an error's trace, a compiled regex, an open file.

use std::any::Any;

use super::free::SPARE_SLOT;
use super::record::{RECORD_WORDS, Record};
use super::typed::typed_value;
use super::{Kind, Kinds, Str, Value, heap};
use crate::context::context;
use crate::hosted::{IS_HOSTED, hosting};

typed_value!(pub struct Opaque = Kinds::of(&[Kind::Opaque]), "Opaque");

type Contents = Box<dyn Any>;

/// About what the boxes and an instance's record of them take.
const OVERHEAD_BYTES: usize = 80;

impl Opaque {
    pub fn new<T: Any>(contents: T) -> Self {
        Self::owning(contents, 0)
    }

    /// For contents that own more memory, which an instance has no other way to count.
    pub fn owning<T: Any>(contents: T, owned_bytes: usize) -> Self {
        let opaque = Self(Record::plain(Kind::Opaque, SPARE_SLOT));
        let contents: Box<Contents> = Box::new(Box::new(contents));
        // SAFETY: the record is new.
        unsafe { (*opaque.address::<Record>()).descriptor = Box::into_raw(contents).cast() };
        if IS_HOSTED {
            let bytes = OVERHEAD_BYTES + size_of::<T>() + owned_bytes;
            hosting().opaques.borrow_mut().insert(opaque.bits(), bytes);
            context().memory.make_room_for(bytes);
            context().memory.count_taken(bytes);
        }
        opaque
    }

    /// The contents, which the caller knows to be a `T`.
    pub fn get<T: Any>(&self) -> &T {
        self.find().expect("an opaque value is read as the type that it was made from")
    }

    pub fn find<T: Any>(&self) -> Option<&T> {
        // SAFETY: the descriptor is the box that `new` made.
        unsafe { &*self.record().descriptor.cast::<Contents>() }.downcast_ref()
    }
}

/// # Safety
/// The value's last reference must have been released.
#[inline(never)]
pub(super) unsafe fn free(opaque: *mut Record) {
    let address = opaque.expose_provenance() as u64;
    if IS_HOSTED && let Some(bytes) = hosting().opaques.borrow_mut().remove(&address) {
        context().memory.count_returned(bytes);
    }
    // SAFETY: by the caller's promise.
    unsafe {
        drop_contents(address);
        heap::deallocate(opaque.cast(), RECORD_WORDS + SPARE_SLOT.len());
    }
}

/// # Safety
/// The address must be that of an opaque value, whose contents are not used again.
pub(crate) unsafe fn drop_contents(address: u64) {
    let opaque = std::ptr::with_exposed_provenance::<Record>(address as usize);
    // SAFETY: the record owns its box.
    drop(unsafe { Box::from_raw((*opaque).descriptor.cast::<Contents>().cast_mut()) });
}

typed_value!(pub struct Regex = Kinds::of(&[Kind::Regex]), "Regex");

impl Regex {
    pub fn new(pattern: Str, compiled: Opaque) -> Self {
        Self(Record::plain(Kind::Regex, [pattern.into(), compiled.into()]))
    }

    pub fn pattern(&self) -> &Str {
        // SAFETY: the slots are as `new` wrote them.
        unsafe { self.slots()[0].assume_ref() }
    }

    pub fn compiled(&self) -> &Opaque {
        // SAFETY: the slots are as `new` wrote them.
        unsafe { Value::assume_ref(&self.slots()[1]) }
    }
}
