//! Adding elements at either end of an array that cannot simply grow in place.
//!
//! The elements move once to a *buffer*, an owner that no program sees, and each longer view claims one more of
//! its places. So `[*items, x]` is cheap even when `items` is still in use, and a stack is cheap at either end.

use std::iter;

use super::{Array, MIN_VIEW_LENGTH, storage};
use crate::value::{Kind, Object, Value};

impl Array {
    /// This array followed by more elements, in amortised time proportional to their number.
    #[inline]
    pub fn followed_by(mut self, elements: &[Value]) -> Self {
        let is_exclusive = self.is_unique() && self.owner().is_none();
        if !is_exclusive && self.len() >= MIN_VIEW_LENGTH {
            return self.followed_in_buffer(elements);
        }
        self.reserve(elements.len());
        // SAFETY: the array is unique and has room.
        unsafe { self.extend_unchecked(elements) };
        self
    }

    #[inline(never)]
    fn followed_in_buffer(self, elements: &[Value]) -> Self {
        let length = self.len() + elements.len();
        self.reclaim_owner();
        if let Some(buffer) = self.owner().filter(|buffer| self.may_extend(buffer, elements)) {
            // SAFETY: the buffer has room, and every view of it ends before the new elements.
            unsafe { buffer.extend_unchecked(elements) };
            return Self::view(buffer, self.fields().elements, length);
        }
        let buffer = self.copy_with_capacity(length + self.spare_room());
        buffer.fields().header.set_flag();
        // SAFETY: the buffer is fresh and has room.
        unsafe { buffer.extend_unchecked(elements) };
        Self::view(&buffer, buffer.fields().elements, length)
    }

    fn may_extend(&self, buffer: &Self, elements: &[Value]) -> bool {
        let is_exclusive = self.private_owner().is_some();
        // The search may take as long as the copy that it saves.
        let mut budget = self.len();
        buffer.fields().header.flag()
            && self.elements().as_ptr_range().end == buffer.elements().as_ptr_range().end
            && buffer.len() + elements.len() <= buffer.fields().capacity as usize
            && (is_exclusive || elements.iter().all(|element| never_reaches(element, buffer, &mut budget, 0)))
    }

    /// This array after one more element, in amortised constant time if nothing else holds it.
    #[inline]
    pub fn preceded_by(self, element: Value) -> Self {
        if self.len() >= MIN_VIEW_LENGTH && self.is_unique() {
            return self.preceded_in_buffer(element);
        }
        let longer = Self::with_capacity(self.len() + 1);
        // SAFETY: the array is fresh and has room.
        unsafe {
            longer.push_unchecked(element);
            longer.extend_unchecked(self.elements());
        }
        longer
    }

    #[inline(never)]
    fn preceded_in_buffer(mut self, element: Value) -> Self {
        if self.private_owner().is_none_or(|owner| storage(owner.layout()) == self.fields().elements) {
            let spare = self.spare_room();
            let buffer = Self::with_capacity(spare + self.len() + spare);
            buffer.fields().header.set_flag();
            // SAFETY: the buffer is fresh and has room.
            unsafe {
                iter::repeat_n(Value::NULL, spare).for_each(|filler| buffer.push_unchecked(filler));
                buffer.extend_unchecked(self.elements());
            }
            self = Self::view(&buffer, buffer.fields().elements.wrapping_add(spare), self.len());
        }
        // SAFETY: the place before the view is its owner's, and nothing else sees either of them.
        unsafe {
            let view = self.layout();
            ((*view).elements, (*view).length) = ((*view).elements.sub(1), (*view).length + 1);
            drop((*view).elements.replace(element));
        }
        self
    }

    /// Room to double pays off only in a run of additions, so the first takes less.
    fn spare_room(&self) -> usize {
        let is_in_run = self.owner().is_some_and(|owner| owner.fields().header.flag());
        if is_in_run { self.len() } else { self.len() / 8 }
    }

    /// The owner, if this view is the only way to it and nothing else holds the view.
    fn private_owner(&self) -> Option<&Self> {
        self.owner().filter(|owner| self.is_unique() && owner.is_unique())
    }

    /// Makes a private owner a buffer that ends where this view does.
    fn reclaim_owner(&self) {
        let Some(owner) = self.private_owner() else { return };
        owner.fields().header.set_flag();
        // SAFETY: the view lies within its owner, and nothing can see what is past its end.
        unsafe {
            let end = self.fields().elements.add(self.len());
            let kept = end.offset_from_unsigned(owner.fields().elements);
            let beyond = std::ptr::slice_from_raw_parts_mut(end, owner.len() - kept);
            (*owner.layout()).length = kept as u32;
            beyond.drop_in_place();
        }
    }
}

/// Whether `value` is immutable data that does not lead to `buffer`, so that putting it there makes no cycle.
fn never_reaches(value: &Value, buffer: &Array, budget: &mut usize, depth: u32) -> bool {
    const MAX_DEPTH: u32 = 200;
    let children = match value.kind() {
        Kind::Null | Kind::Boolean | Kind::Number | Kind::String => return true,
        // A view is not searched, since its buffer may yet come to hold anything.
        Kind::Array => {
            value.downcast_ref::<Array>().filter(|array| array.owner().is_none()).map(Array::elements)
        }
        Kind::Object => value.downcast_ref::<Object>().and_then(Object::shaped_values),
        _ => None,
    };
    children.is_some_and(|children| {
        *budget = budget.saturating_sub(children.len() + 1);
        *budget > 0
            && depth < MAX_DEPTH
            && value.bits() != buffer.bits()
            && children.iter().all(|child| never_reaches(child, buffer, budget, depth + 1))
    })
}
