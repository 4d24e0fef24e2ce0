//! How a node keeps the state of its recipe.

use std::mem::ManuallyDrop;

use crate::value::{Typed, Value};

/// What a node can keep in its slots: a number, a typed value, or a tuple of those.
pub trait State: Clone {
    const SLOTS: usize = 1;

    /// # Safety
    /// The slots must be uninitialised, and enough.
    unsafe fn store(self, slots: *mut Value);

    /// # Safety
    /// The slots must hold what `store` wrote, and are then uninitialised.
    unsafe fn take(slots: *const Value) -> Self;

    /// # Safety
    /// The slots must hold what `store` wrote.
    #[inline(always)]
    unsafe fn load(slots: *const Value) -> Self {
        // SAFETY: what is taken is never dropped, so the slots keep it.
        Self::clone(&ManuallyDrop::new(unsafe { Self::take(slots) }))
    }
}

// SAFETY, for each of these: by the promises that the trait asks of callers.
impl<T: Typed> State for T {
    #[inline(always)]
    unsafe fn store(self, slots: *mut Value) {
        unsafe { slots.write(self.into()) }
    }

    #[inline(always)]
    unsafe fn take(slots: *const Value) -> Self {
        unsafe { slots.read().assume() }
    }
}

impl State for f64 {
    #[inline(always)]
    unsafe fn store(self, slots: *mut Value) {
        unsafe { slots.write(self.into()) }
    }

    #[inline(always)]
    unsafe fn take(slots: *const Value) -> Self {
        unsafe { (*slots).as_number().unwrap_unchecked() }
    }
}

impl State for usize {
    #[inline(always)]
    unsafe fn store(self, slots: *mut Value) {
        // The bits of a count, unconverted, are those of some number. None this large is ever counted through.
        unsafe { f64::from_bits((self as u64).min(1 << 62)).store(slots) }
    }

    #[inline(always)]
    unsafe fn take(slots: *const Value) -> Self {
        unsafe { f64::take(slots) }.to_bits() as usize
    }
}

macro_rules! tuple_state {
    ($($part:ident $index:tt),*) => {
        impl<$($part: State),*> State for ($($part,)*) {
            const SLOTS: usize = [$({ assert!($part::SLOTS == 1); $index }),*].len();

            #[inline(always)]
            unsafe fn store(self, slots: *mut Value) {
                unsafe { $(self.$index.store(slots.add($index));)* }
            }

            #[inline(always)]
            unsafe fn take(slots: *const Value) -> Self {
                unsafe { ($($part::take(slots.add($index)),)*) }
            }
        }
    };
}
tuple_state!(A 0, B 1);
tuple_state!(A 0, B 1, C 2);
tuple_state!(A 0, B 1, C 2, D 3);
