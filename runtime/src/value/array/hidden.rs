//! The elements that a view keeps alive but does not show.
//!
//! If one of those could come to hold the view, as a `Var` can, that would be a cycle which the program cannot see. So
//! only *data* may be hidden: small values with no function, instance or view inside.
//!
//! That lets shared arrays grow without ceasing to be flat, in the commonest case. A *buffer* is an owner with spare room
//! that no program sees, and it is marked by an absent first element. A view that ends where its buffer does can claim
//! the next places for data, which earlier views then hide.

use std::ops::Range;

use super::ends::Addition;
use super::{Array, OWN};
use crate::value::{Kind, Object, Value};

/// How many values may be looked at, to show that some are data.
const MAX_INSPECTED: usize = 32;

#[inline(always)]
pub(super) fn leaves_out_only_data(elements: &[Value], kept: &Range<usize>) -> bool {
    are_data(&elements[..kept.start]) && are_data(&elements[kept.end..])
}

#[inline(always)]
pub(super) fn are_data(values: &[Value]) -> bool {
    inspect(values, MAX_INSPECTED).is_some()
}

/// Gives what is left of the budget, if the values are data.
#[inline(always)]
fn inspect(values: &[Value], budget: usize) -> Option<usize> {
    let mut left = budget.checked_sub(values.len())?;
    for value in values {
        if value.header().is_some_and(|header| header.kind() != Kind::String) {
            left = inspect_parts(value, left)?;
        }
    }
    Some(left)
}

#[inline(never)]
fn inspect_parts(value: &Value, budget: usize) -> Option<usize> {
    let parts = match value.downcast_ref::<Array>() {
        Some(array) => (array.form() == OWN).then(|| array.own_elements())?,
        None => value.downcast_ref::<Object>()?.shaped_values()?,
    };
    inspect(parts, budget)
}

impl Array {
    /// Whether this is a view that ends where its buffer does, and may be followed there by these elements.
    /// One that nothing else can see has no need.
    #[inline(always)]
    pub(super) fn may_claim(&self, more: &impl Addition) -> bool {
        self.owner().is_some_and(|buffer| {
            !self.is_exclusive()
                && !buffer.fields().header.flag()
                && buffer.own_elements().first().is_some_and(Value::is_absent)
                && self.range_in(buffer).end == buffer.len()
                && more.count() <= MAX_INSPECTED
                && more.is_data()
        })
    }

    /// Only if [`Self::may_claim`].
    #[inline(always)]
    pub(super) fn followed_in_buffer(self, more: impl Addition) -> Self {
        let (buffer, length) = (self.owner().unwrap_or(&self), self.len() + more.count());
        if buffer.len() + more.count() <= buffer.capacity() {
            // SAFETY: the buffer has room, and every view of it ends before the new elements.
            unsafe { buffer.absorb(more) };
            return Self::indirect(length, self.fields().elements, [buffer.into()]);
        }
        // The claims have paid for one move to a larger buffer and no more, so this one loses its mark.
        // SAFETY: no view has the first element, and neither it nor null holds a reference.
        unsafe { buffer.storage().write(Value::NULL) };
        let wear = self.wear();
        self.moved_to_buffer(more, length, wear)
    }

    #[inline(never)]
    pub(super) fn moved_to_buffer(self, more: impl Addition, spare: usize, wear: u16) -> Self {
        let length = self.len() + more.count();
        let buffer = Self::with_capacity(1 + length + spare);
        buffer.set_wear(wear);
        // SAFETY: the buffer is fresh and has room.
        unsafe {
            buffer.push_unchecked(Value::ABSENT);
            buffer.absorb(self);
            buffer.absorb(more);
        }
        Self::view(buffer, 1..1 + length)
    }
}
