//! Adding and removing elements at either end of an array, in amortised time proportional to their number.
//!
//! An array that nothing else can see changes in place. [`super::sharing`] decides what happens to the others.

use std::ops::Range;
use std::ptr::slice_from_raw_parts_mut;

use super::hidden::{are_data, leaves_out_only_data};
use super::sharing::{MIN_TREE_LENGTH, Route};
use super::tree::{self, End};
use super::{Array, MIN_GROWN, OWN, TREE, VIEW, move_words};
use crate::value::Value;

/// Below this length a copy costs no more than a view.
const MIN_VIEW_LENGTH: usize = 24;
/// An array that has shrunk to less than this part of its block moves to a smaller one.
const MAX_WASTE: usize = 8;

/// What is added to an array: one element, or those of another array.
pub(super) trait Addition {
    fn count(&self) -> usize;

    fn as_slice(&self) -> &[Value];

    fn is_data(&self) -> bool {
        are_data(self.as_slice())
    }

    /// # Safety
    /// The place must have room for the elements, and be no part of the addition.
    unsafe fn write_to(self, place: *mut Value);
}

impl Addition for Value {
    #[inline(always)]
    fn count(&self) -> usize {
        1
    }

    fn as_slice(&self) -> &[Value] {
        std::slice::from_ref(self)
    }

    #[inline(always)]
    unsafe fn write_to(self, place: *mut Value) {
        // SAFETY: by the caller's promise.
        unsafe { place.write(self) }
    }
}

impl Addition for Array {
    #[inline(always)]
    fn count(&self) -> usize {
        self.len()
    }

    fn as_slice(&self) -> &[Value] {
        self.elements()
    }

    #[inline(always)]
    unsafe fn write_to(self, place: *mut Value) {
        // SAFETY: by the caller's promise.
        unsafe { self.move_to(place) }
    }
}

impl Array {
    #[inline(always)]
    pub fn followed_by(self, element: Value) -> Self {
        let is_outgrown = self.is_plain_and_unique() && self.len() == self.capacity();
        if (self.is_unique() && !is_outgrown) || self.len() >= MIN_VIEW_LENGTH {
            return self.extended(End::Back, element);
        }
        // `[]` is usually the start of a run of appends.
        let longer = if is_outgrown || self.is_empty() {
            Self::with_capacity(MIN_GROWN.max(2 * self.len()))
        } else {
            Self::with_capacity(self.len() + 1)
        };
        longer.filled(self, element)
    }

    #[inline(always)]
    pub fn preceded_by(self, element: Value) -> Self {
        if self.len() >= MIN_VIEW_LENGTH {
            return self.extended(End::Front, element);
        }
        Self::with_capacity(self.len() + 1).filled(element, self)
    }

    /// This array and then another. The shorter is added to the longer.
    #[inline]
    pub fn concatenated(self, more: Self) -> Self {
        let length = self.len() + more.len();
        if more.is_empty() {
            self
        } else if self.is_empty() {
            more
        } else if self.is_unique() && length <= self.capacity() && more.len() <= MIN_VIEW_LENGTH {
            // SAFETY: the array is unique and has room.
            unsafe { self.absorb(more) };
            self
        } else if length < MIN_VIEW_LENGTH {
            Self::with_capacity(length).filled(self, more)
        } else if more.len() > 4 * self.len() {
            more.extended(End::Front, self)
        } else {
            self.extended(End::Back, more)
        }
    }

    /// Fills a fresh array.
    #[inline(always)]
    fn filled(self, first: impl Addition, second: impl Addition) -> Self {
        assert!(self.is_empty() && first.count() + second.count() <= self.capacity());
        // SAFETY: the callers' array is fresh, and it has room.
        unsafe {
            self.absorb(first);
            self.absorb(second);
        }
        self
    }

    #[inline(never)]
    fn extended(self, end: End, more: impl Addition) -> Self {
        if let End::Back = end
            && self.may_claim(&more)
        {
            return self.followed_in_buffer(more);
        }
        match (self.route(more.count()), end) {
            (Route::InPlace(array), End::Back) => array.with_back_filled(more),
            (Route::InPlace(array), End::Front) => array.with_front_filled(more),
            (Route::Copy(array, wear), End::Back)
                if wear > 1 && more.count() < MIN_VIEW_LENGTH && more.is_data() =>
            {
                let spare = array.len() / 8;
                array.moved_to_buffer(more, spare, wear)
            }
            (Route::Copy(array, wear), _) => {
                let copy = Self::with_capacity(array.len() + more.count());
                copy.set_wear(wear);
                if let End::Back = end { copy.filled(array, more) } else { copy.filled(more, array) }
            }
            (Route::Tree(tree), _) => tree::extended(tree, end, more.as_slice()),
        }
    }

    /// The array must be exclusive.
    #[inline(always)]
    fn with_back_filled(mut self, more: impl Addition) -> Self {
        let length = self.len() + more.count();
        if let Some(owner) = self.owner() {
            let Range { start, end } = self.range_in(owner);
            // SAFETY: nothing else sees the view or its owner, whose elements after the view are hidden.
            unsafe {
                owner.truncate(end);
                if start == 0 {
                    self = owner.clone();
                } else if start + length <= owner.capacity() {
                    owner.absorb(more);
                    (*self.layout()).length = length as u32;
                    return self;
                } else {
                    self = self.relocated(0, length);
                }
            }
        }
        if length > self.capacity() {
            self.reserve(more.count());
        }
        // SAFETY: the array is unique and has room.
        unsafe { self.absorb(more) };
        self
    }

    /// The array must be exclusive.
    #[inline(always)]
    fn with_front_filled(mut self, more: impl Addition) -> Self {
        let count = more.count();
        if self.owner().is_none_or(|owner| self.range_in(owner).start < count) {
            let length = self.len();
            self = self.relocated(count + length / 2, length / 4);
        }
        // SAFETY: the places before the view are its owner's, and nothing else sees either of them.
        unsafe {
            let view = self.layout();
            (*view).elements = (*view).elements.sub(count);
            (*view).length += count as u32;
            slice_from_raw_parts_mut((*view).elements, count).drop_in_place();
            more.write_to((*view).elements);
        }
        self
    }

    /// Moves an exclusive array to a new block, with room at each end. Room at the front makes it a view.
    #[inline(never)]
    fn relocated(self, before: usize, after: usize) -> Self {
        let (owner, length) = (Self::with_capacity(before + self.len() + after), self.len());
        owner.set_wear(self.wear());
        // SAFETY: the block is fresh and has room. Nothing else sees the old elements, which nulls replace.
        unsafe {
            (0..before).for_each(|_| owner.push_unchecked(Value::NULL));
            let old = self.fields().elements;
            (0..length).for_each(|position| owner.push_unchecked(old.add(position).replace(Value::NULL)));
        }
        if before == 0 { owner } else { Self::view(owner, before..before + length) }
    }

    pub(super) fn view(owner: Self, range: Range<usize>) -> Self {
        Self::indirect(range.len(), owner.storage().wrapping_add(range.start), [owner.into()])
    }

    /// # Safety
    /// The array must be its own owner, and nothing may see the elements that it loses.
    #[inline(always)]
    unsafe fn truncate(&self, length: usize) {
        // SAFETY: by the caller's promise.
        unsafe {
            let lost = slice_from_raw_parts_mut(self.storage().add(length), self.len() - length);
            (*self.layout()).length = length as u32;
            lost.drop_in_place();
        }
    }

    #[inline]
    pub fn slice(&self, range: Range<usize>) -> Self {
        self.clone().into_slice(range)
    }

    /// A part of the array, in logarithmic time, amortised.
    #[inline(always)]
    pub fn into_slice(self, range: Range<usize>) -> Self {
        assert!(range.start <= range.end && range.end <= self.len());
        if self.len() > MIN_VIEW_LENGTH {
            return self.long_slice(range);
        }
        if !self.is_plain_and_unique() {
            return if range.len() == self.len() { self } else { Self::copy_of(&self.elements()[range]) };
        }
        // SAFETY: the array is unique. The elements that it keeps move over those that it has dropped.
        unsafe {
            self.truncate(range.end);
            slice_from_raw_parts_mut(self.storage(), range.start).drop_in_place();
            move_words(self.storage().add(range.start), self.storage(), range.len());
            (*self.layout()).length = range.len() as u32;
        }
        self
    }

    #[inline(never)]
    fn long_slice(self, range: Range<usize>) -> Self {
        if range.len() == self.len() {
            return self;
        }
        if range.len() >= MIN_VIEW_LENGTH {
            if self.is_exclusive() {
                return self.narrowed(range);
            }
            if matches!(self.form(), OWN | VIEW) && leaves_out_only_data(self.elements(), &range) {
                return self.into_view(range);
            }
        }
        self.separate_slice(range)
    }

    /// The array must be its own owner, or a view.
    #[inline(always)]
    fn into_view(self, range: Range<usize>) -> Self {
        let Some(owner) = self.owner() else { return Self::view(self, range) };
        let elements = self.fields().elements.wrapping_add(range.start);
        if !self.is_unique() {
            return Self::indirect(range.len(), elements, [owner.into()]);
        }
        // SAFETY: nothing else sees the view, and the range is within it.
        unsafe { ((*self.layout()).elements, (*self.layout()).length) = (elements, range.len() as u32) };
        self
    }

    /// A part that holds nothing but its elements, or the rest of a listing.
    #[inline(never)]
    fn separate_slice(self, range: Range<usize>) -> Self {
        if range == (1..self.len())
            && let Some(later) = self.later_listed()
            && self.first_listed().is_data()
        {
            return later;
        }
        if range.len() < MIN_TREE_LENGTH {
            return match self.flat() {
                Some(elements) => Self::copy_of(&elements[range]),
                None => range.filter_map(|position| self.get(position).cloned()).collect(),
            };
        }
        match self.route(0) {
            Route::InPlace(array) => array.narrowed(range),
            Route::Copy(array, wear) => {
                let part = Self::copy_of(&array.elements()[range]);
                part.set_wear(wear);
                part
            }
            Route::Tree(tree) => {
                let part = tree::slice(&tree, range);
                if tree.is_unique() && part.form() == TREE {
                    part.set_credit(tree.credit());
                }
                part
            }
        }
    }

    /// Drops the elements of an exclusive array that are outside a range.
    fn narrowed(self, range: Range<usize>) -> Self {
        let owner = self.owner().unwrap_or(&self);
        let (start, capacity) = (self.range_in(owner).start, owner.capacity());
        let (kept, length) = (start + range.start..start + range.end, range.len());
        // SAFETY: nothing else sees the array or its owner.
        let narrowed = unsafe {
            owner.truncate(kept.end);
            (start..kept.start).for_each(|position| *owner.storage().add(position) = Value::NULL);
            if kept.start > 0 || self.owner().is_some() { self.into_view(range) } else { self }
        };
        if length * MAX_WASTE < capacity { narrowed.relocated(0, length) } else { narrowed }
    }
}
