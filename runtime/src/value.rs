//! Kenpali's values: one NaN-boxed word each, and the reference-counted objects that a word may point to.
//!
//! This module and those under it are the runtime's unsafe layer.
//!
//! | Top 16 bits | The word holds |
//! |---|---|
//! | 0 | The address of a [`Header`]. All zeros is no value: it stands for a thrown error |
//! | 1 | `null`, a boolean, or the mark of an absent value |
//! | 2 | A string of up to six bytes, none of them NUL |
//! | 7 and above | A double's bits plus [`NUMBER_OFFSET`] |

pub mod array;
pub mod class;
pub mod cycles;
pub mod decimal;
pub mod error;
pub(crate) mod free;
pub mod function;
pub mod hash;
pub mod header;
pub mod heap;
pub mod host;
pub mod kind;
pub mod mutable;
pub mod object;
pub mod opaque;
pub mod record;
pub mod shape;
pub mod stream;
pub mod string;
pub mod table;
#[cfg(test)]
mod tests;
pub mod typed;
mod words;

use std::marker::PhantomData;
use std::mem::ManuallyDrop;
use std::num::NonZeroU64;

pub use self::array::Array;
pub use self::class::Type;
pub use self::error::{Error, Outcome, Thrown, throw};
pub use self::function::Function;
use self::header::Header;
pub use self::kind::{Kind, Kinds};
pub use self::mutable::{MutableArray, Var};
pub use self::object::Object;
pub use self::stream::Stream;
pub use self::string::Str;
pub use self::table::Keyed;
pub use self::typed::Typed;

pub const TAG_SHIFT: u32 = 48;
pub const NULL: u64 = 1 << TAG_SHIFT;
pub const ABSENT: u64 = NULL + 1;
pub const FALSE: u64 = NULL + 2;
pub const TRUE: u64 = NULL + 3;
pub const SHORT_STRING: u64 = 2 << TAG_SHIFT;
/// Arithmetic makes only NaNs without a payload, and those stay below `u64::MAX` with this added.
pub const NUMBER_OFFSET: u64 = 7 << TAG_SHIFT;

/// An owned value. Cloning and dropping keep the count of references.
#[repr(transparent)]
pub struct Value(NonZeroU64, PhantomData<*const Header>);

/// A borrowed value that travels in a register, where a reference would make its owner store it first.
struct Lent<'a>(ManuallyDrop<Value>, PhantomData<&'a Value>);

impl std::ops::Deref for Lent<'_> {
    type Target = Value;

    #[inline(always)]
    fn deref(&self) -> &Value {
        &self.0
    }
}

impl Value {
    pub const NULL: Self = Self::immediate(NULL);
    /// Stands for an argument, element or result that is not there. Programs never see it.
    pub const ABSENT: Self = Self::immediate(ABSENT);

    #[inline(always)]
    const fn immediate(bits: u64) -> Self {
        assert!(bits >= NULL);
        // SAFETY: the word is not zero, and it is no address.
        unsafe { Self::from_bits(bits) }
    }

    /// # Safety
    /// `bits` must be a value, and the caller gives up one reference to it.
    #[inline(always)]
    pub const unsafe fn from_bits(bits: u64) -> Self {
        // SAFETY: no value is zero.
        Self(unsafe { NonZeroU64::new_unchecked(bits) }, PhantomData)
    }

    #[inline(always)]
    pub const fn bits(&self) -> u64 {
        self.0.get()
    }

    /// Hands this reference to whoever takes the bits.
    #[inline(always)]
    pub fn into_bits(self) -> u64 {
        ManuallyDrop::new(self).bits()
    }

    #[inline(always)]
    pub fn kind(&self) -> Kind {
        match self.header() {
            Some(header) => header.kind(),
            None if self.bits() >= NUMBER_OFFSET => Kind::Number,
            None if self.bits() >= SHORT_STRING => Kind::String,
            None if self.bits() >= FALSE => Kind::Boolean,
            None if self.bits() == NULL => Kind::Null,
            None => Kind::Absent,
        }
    }

    #[inline(always)]
    pub fn is_one_of(&self, kinds: Kinds) -> bool {
        const IN_WORD: Kinds =
            Kinds::of(&[Kind::Null, Kind::Boolean, Kind::Number, Kind::String, Kind::Absent]);
        match kinds {
            Kinds::ANY => !self.is_absent(),
            Kinds::NUMBER => self.as_number().is_some(),
            // Most sets are constants, for which only one of these is left.
            _ => match self.header() {
                Some(header) => kinds.contains(header.kind()),
                None if kinds.0 & IN_WORD.0 == 0 => false,
                None if kinds.0 & IN_WORD.0 == Kinds::NULL.0 => self.is_null(),
                None if kinds.0 & IN_WORD.0 == Kinds::STRING.0 => {
                    self.bits() >> TAG_SHIFT == SHORT_STRING >> TAG_SHIFT
                }
                None => kinds.contains(self.kind()),
            },
        }
    }

    #[inline(always)]
    pub fn is_null(&self) -> bool {
        self.bits() == NULL
    }

    #[inline(always)]
    pub fn is_absent(&self) -> bool {
        self.bits() == ABSENT
    }

    #[inline(always)]
    pub fn is_on_heap(&self) -> bool {
        self.header().is_some()
    }

    /// Whether `eq` is a comparison of words for this value, as it is not for zero or NaN.
    #[inline(always)]
    fn is_equal_only_to_its_word(&self) -> bool {
        let magnitude = self.bits().wrapping_sub(NUMBER_OFFSET) << 1;
        magnitude.wrapping_sub(1) < f64::INFINITY.to_bits() << 1
            || (NULL..NUMBER_OFFSET).contains(&self.bits())
    }

    #[inline(always)]
    fn lent(&self) -> Lent<'_> {
        Lent(ManuallyDrop::new(Self(self.0, PhantomData)), PhantomData)
    }

    pub fn is_flagged(&self) -> bool {
        self.header().is_some_and(Header::flag)
    }

    /// This value, unless it is absent.
    #[inline(always)]
    pub fn present(self) -> Option<Self> {
        (!self.is_absent()).then_some(self)
    }

    #[inline(always)]
    pub fn as_number(&self) -> Option<f64> {
        self.bits().checked_sub(NUMBER_OFFSET).map(f64::from_bits)
    }

    #[inline(always)]
    pub fn as_bool(&self) -> Option<bool> {
        (self.bits() | 1 == TRUE).then_some(self.bits() == TRUE)
    }

    #[inline(always)]
    fn header(&self) -> Option<&Header> {
        // SAFETY: a word without a tag is the address of an object, which this reference keeps alive.
        (self.bits() >> TAG_SHIFT == 0).then(|| unsafe { &*self.address() })
    }

    #[inline(always)]
    fn address<T>(&self) -> *mut T {
        std::ptr::with_exposed_provenance_mut(self.bits() as usize)
    }

    /// # Safety
    /// `object` must start with a header, and the caller gives up one reference to it.
    #[inline(always)]
    unsafe fn from_address<T>(object: *const T) -> Self {
        // SAFETY: by the caller's promise.
        unsafe { Self::from_bits(object.expose_provenance() as u64) }
    }

    /// Whether this is the only reference to an object, so that changing it in place is invisible.
    #[inline(always)]
    pub fn is_unique(&self) -> bool {
        self.header().is_some_and(Header::is_unique)
    }
}

/// Drops the values that the runtime keeps only to save work, so that they are not taken for leaks.
pub fn forget_caches() {
    array::forget_twins();
    crate::context::context().shapes.forget();
}

/// A number of elements: rounded down, and zero for NaN or a negative number.
#[inline(always)]
pub fn whole(count: f64) -> usize {
    const MOST: f64 = (1u64 << 62) as f64;
    // Each of these is one instruction on x86-64, where `clamp` or a saturating cast takes many.
    let count = if count > 0.0 { count } else { 0.0 };
    let count = if count < MOST { count } else { MOST };
    // SAFETY: it is in range.
    unsafe { count.to_int_unchecked::<i64>() as usize }
}

impl Clone for Value {
    #[inline(always)]
    fn clone(&self) -> Self {
        if let Some(header) = self.header() {
            header.retain();
        }
        Self(self.0, PhantomData)
    }
}

impl Drop for Value {
    #[inline(always)]
    fn drop(&mut self) {
        if self.header().is_some_and(Header::release) {
            // SAFETY: the last reference is gone.
            unsafe { free::kp_free(self.address()) }
        }
    }
}

impl From<f64> for Value {
    #[inline(always)]
    fn from(number: f64) -> Self {
        // SAFETY: the sum is tagged as a number. Saturating keeps a NaN with a payload a NaN.
        unsafe { Self::from_bits(number.to_bits().saturating_add(NUMBER_OFFSET)) }
    }
}

impl From<usize> for Value {
    #[inline(always)]
    fn from(count: usize) -> Self {
        (count as i64 as f64).into()
    }
}

impl From<bool> for Value {
    #[inline(always)]
    fn from(boolean: bool) -> Self {
        Self::immediate(FALSE + u64::from(boolean))
    }
}

impl From<()> for Value {
    fn from((): ()) -> Self {
        Self::NULL
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Str::new(text).into()
    }
}

impl From<&Value> for Value {
    #[inline(always)]
    fn from(value: &Value) -> Self {
        value.clone()
    }
}
