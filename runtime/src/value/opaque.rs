//! Rust data inside Kenpali values: an error's trace, a compiled regex, an open file.

use std::any::Any;

use super::free::SPARE_SLOT;
use super::record::{RECORD_WORDS, Record};
use super::typed::typed_value;
use super::{Kind, Kinds, Str, Value, heap};

typed_value!(pub struct Opaque = Kinds::of(&[Kind::Opaque]), "Opaque");

type Contents = Box<dyn Any>;

impl Opaque {
    pub fn new<T: Any>(contents: T) -> Self {
        let contents: Box<Contents> = Box::new(Box::new(contents));
        Self(Record::allocate(Kind::Opaque, Box::into_raw(contents).cast(), SPARE_SLOT))
    }

    /// The contents, which the caller knows to be a `T`.
    pub fn get<T: Any>(&self) -> &T {
        // SAFETY: the descriptor is the box that `new` made.
        let contents = unsafe { &*self.record().descriptor.cast::<Contents>() };
        contents.downcast_ref().expect("an opaque value is read as the type that it was made from")
    }
}

/// # Safety
/// The value's last reference must have been released.
#[inline(never)]
pub(super) unsafe fn free(opaque: *mut Record) {
    // SAFETY: the record owns its box.
    unsafe {
        drop(Box::from_raw((*opaque).descriptor.cast::<Contents>().cast_mut()));
        heap::deallocate(opaque.cast(), RECORD_WORDS + SPARE_SLOT.len());
    }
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
