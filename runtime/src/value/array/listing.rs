//! The keys, values or pairs of a large set or map, before a program has read past the first.
//!
//! A listing shares the table's arrays, so a table that changes meanwhile copies them. One that is dropped after
//! `first` or `length` has cost nothing.

use std::ptr::null_mut;

use super::{Array, LISTING};
use crate::value::Value;

/// A shorter list is made at once.
const MIN_LISTING_LENGTH: usize = 32;

/// Until it is flat, `whole` is the position of the first entry. After that, the table's arrays are null.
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
            return list(column, partner, start, count);
        }
        let first = entry(column, partner, start);
        let partner = partner.map_or(Value::NULL, Value::from);
        Self::indirect(count, null_mut(), [column.into(), partner, first, start.into()])
    }

    pub(super) fn first_listed(&self) -> &Value {
        // SAFETY: the array is a listing, whose first element never changes.
        unsafe { &(*self.storage().cast::<Listing>()).first }
    }

    /// All but the first element, if this is a listing that is not flat.
    pub(super) fn later_listed(&self) -> Option<Self> {
        if self.form() != LISTING || self.flat().is_some() {
            return None;
        }
        // SAFETY: the array is a listing that has its column, and it stays so while this borrows it.
        let (listing, column) = unsafe {
            let listing = &*self.storage().cast::<Listing>();
            (listing, listing.column.assume_ref::<Self>())
        };
        let after = position(&listing.whole) + 1;
        let gaps = column.own_elements()[after..].iter().take_while(|entry| entry.is_absent()).count();
        Some(Self::listing(column, listing.partner.downcast_ref(), after + gaps, self.len() - 1))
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
            let whole =
                list(column.assume_ref(), partner.downcast_ref(), position(&(*listing).whole), self.len());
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

fn position(number: &Value) -> usize {
    number.as_number().map_or(0, |position| position as usize)
}

fn list(column: &Array, partner: Option<&Array>, start: usize, count: usize) -> Array {
    let mut whole = Array::with_capacity(count);
    for (position, own) in column.own_elements().iter().enumerate().skip(start) {
        if !own.is_absent() {
            whole.push(entry(column, partner, position));
        }
    }
    whole
}
