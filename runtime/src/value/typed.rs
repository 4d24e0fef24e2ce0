//! Values whose kind Rust's types vouch for.

use std::mem::{ManuallyDrop, transmute_copy};

use super::{Kinds, Outcome, Thrown, Value, throw};

/// A value that is known to be of certain kinds.
///
/// # Safety
/// The type must be a transparent wrapper of [`Value`], and hold only values of [`Typed::KINDS`].
pub unsafe trait Typed: Clone + Into<Value> + 'static {
    const KINDS: Kinds;
    /// How errors and the manual spell the type.
    const NAME: &'static str;

    /// This value as a type that includes all of its own.
    #[inline(always)]
    fn upcast<Wider: Typed>(self) -> Wider {
        const { assert!(Self::KINDS.0 & !Wider::KINDS.0 == 0) };
        // SAFETY: the value is of one of the wider type's kinds.
        unsafe { self.into().assume() }
    }

    #[inline(always)]
    fn upcast_ref<Wider: Typed>(&self) -> &Wider {
        const { assert!(Self::KINDS.0 & !Wider::KINDS.0 == 0) };
        // SAFETY: both types are transparent wrappers, and the value is of one of the wider type's kinds.
        unsafe { &*std::ptr::from_ref(self).cast() }
    }
}

// SAFETY: a value is its own wrapper.
unsafe impl Typed for Value {
    const KINDS: Kinds = Kinds::ANY;
    const NAME: &'static str = "Any";
}

/// Declares a [`Typed`] wrapper.
macro_rules! typed_value {
    ($(#[$doc:meta])* $visibility:vis struct $name:ident = $kinds:expr, $text:literal) => {
        $(#[$doc])*
        #[derive(Clone)]
        #[repr(transparent)]
        $visibility struct $name($crate::value::Value);

        // SAFETY: the field is private to the declaring module, which wraps only values of these kinds.
        unsafe impl $crate::value::Typed for $name {
            const KINDS: $crate::value::Kinds = $kinds;
            const NAME: &'static str = $text;
        }

        impl std::ops::Deref for $name {
            type Target = $crate::value::Value;

            #[inline(always)]
            fn deref(&self) -> &Self::Target {
                &self.0
            }
        }

        impl From<$name> for $crate::value::Value {
            #[inline(always)]
            fn from(typed: $name) -> Self {
                typed.0
            }
        }

        impl From<&$name> for $crate::value::Value {
            #[inline(always)]
            fn from(typed: &$name) -> Self {
                typed.0.clone()
            }
        }
    };
}
pub(crate) use typed_value;

/// Where a value of the wrong type turned up, which decides the error's type.
#[derive(Clone, Copy)]
pub enum Role {
    Operand,
    Argument,
    Result,
}

impl Role {
    #[cold]
    pub fn reject(self, value: &Value, expected: &str) -> Thrown {
        let error_type = match self {
            Self::Operand => "wrongType",
            Self::Argument => "wrongArgumentType",
            Self::Result => "wrongReturnType",
        };
        throw(error_type, [("value", value.clone()), ("expectedType", expected.into())])
    }
}

impl Value {
    #[inline(always)]
    pub fn downcast_ref<T: Typed>(&self) -> Option<&T> {
        // SAFETY: the kind has been tested.
        self.is_one_of(T::KINDS).then(|| unsafe { self.assume_ref() })
    }

    #[inline(always)]
    pub fn downcast<T: Typed>(self) -> Result<T, Self> {
        // SAFETY: the kind has been tested.
        if self.is_one_of(T::KINDS) { Ok(unsafe { self.assume() }) } else { Err(self) }
    }

    /// This value as a `T`, or else the type error that suits its role.
    #[inline(always)]
    pub fn require<T: Typed>(self, role: Role) -> Outcome<T> {
        self.downcast().map_err(|value| role.reject(&value, T::NAME))
    }

    #[inline(always)]
    pub fn require_ref<T: Typed>(&self, role: Role) -> Outcome<&T> {
        self.downcast_ref().ok_or_else(|| role.reject(self, T::NAME))
    }

    #[inline(always)]
    pub fn require_number(&self, role: Role) -> Outcome<f64> {
        self.as_number().ok_or_else(|| role.reject(self, "Number"))
    }

    #[inline(always)]
    pub fn require_bool(&self, role: Role) -> Outcome<bool> {
        self.as_bool().ok_or_else(|| role.reject(self, "Boolean"))
    }

    /// # Safety
    /// The value must be of one of `T`'s kinds.
    #[inline(always)]
    pub unsafe fn assume<T: Typed>(self) -> T {
        // SAFETY: `T` is a transparent wrapper, and takes over the reference.
        unsafe { transmute_copy(&ManuallyDrop::new(self)) }
    }

    /// # Safety
    /// The value must be of one of `T`'s kinds.
    #[inline(always)]
    pub unsafe fn assume_ref<T: Typed>(&self) -> &T {
        // SAFETY: `T` is a transparent wrapper.
        unsafe { &*std::ptr::from_ref(self).cast() }
    }
}
