//! The keys, values or pairs of a large set or map, before a program has read past the first.
//!
//! A listing shares the table's arrays, so a table that changes meanwhile copies them. One that is dropped after
//! `first` or `length` has cost nothing.

use std::ptr::null_mut;

use super::{Array, LISTING};
use crate::value::Value;

/// A shorter list is made at once.
const MIN_LISTING_LENGTH: usize = 32;

/// The table's arrays are null once `whole` is not.
#[repr(C)]
struct Listing {
    column: Value,
    partner: Value,
    first: Value,
    whole: Value,
}

const _: () = assert!(size_of::<Listing>() == size_of::<[Value; LISTING as usize]>());

impl Array {
    /// The `count` entries of a column that are not absent, from `start` on. With a partner, they are pairs.
    pub(in crate::value) fn listing(
        column: &Self,
        partner: Option<&Self>,
        start: usize,
        count: usize,
    ) -> Self {
        if count < MIN_LISTING_LENGTH {
            return list(column, partner, count);
        }
        let first = entry(column, partner, start);
        let partner = partner.map_or(Value::NULL, Value::from);
        Self::indirect(count, null_mut(), [column.into(), partner, first, Value::NULL])
    }

    pub(super) fn first_listed(&self) -> &Value {
        // SAFETY: the array is a listing, whose first element never changes.
        unsafe { &(*self.storage().cast::<Listing>()).first }
    }

    /// The same elements in an array of their own.
    pub(super) fn completed(self) -> Self {
        self.elements();
        // SAFETY: the array is a listing, and is flat.
        unsafe { (*self.storage().cast::<Listing>()).whole.clone().assume() }
    }

    /// Lists the rest, lets go of the table's arrays, and tells where the elements are.
    pub(super) fn complete_listing(&self) -> *mut Value {
        let listing = self.storage().cast::<Listing>();
        // SAFETY: the array is a listing that is not flat, so it has its column, and only `first` may be borrowed.
        unsafe {
            let [column, partner] = [&raw mut (*listing).column, &raw mut (*listing).partner]
                .map(|slot| slot.replace(Value::NULL));
            let whole = list(column.assume_ref(), partner.downcast_ref(), self.len());
            let elements = whole.storage();
            (*listing).whole = whole.into();
            elements
        }
    }
}

#[inline(always)]
fn entry(column: &Array, partner: Option<&Array>, position: usize) -> Value {
    let own = column.own_elements()[position].clone();
    match partner {
        Some(partner) => [own, partner.own_elements()[position].clone()].into(),
        None => own,
    }
}

fn list(column: &Array, partner: Option<&Array>, count: usize) -> Array {
    let mut whole = Array::with_capacity(count);
    for (position, own) in column.own_elements().iter().enumerate() {
        if !own.is_absent() {
            whole.push(entry(column, partner, position));
        }
    }
    whole
}
