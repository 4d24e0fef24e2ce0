//! Arrays. They look immutable, but a change is made in place whenever nothing could see it.
//!
//! An array holds its elements itself, or is a *view* of part of another array, its owner. Views make
//! `[first, *rest]` cheap.

mod extend;

use std::ops::Range;

use super::header::Header;
use super::heap::{self, WORD};
use super::typed::typed_value;
use super::{Kind, Kinds, Value};

/// Below this length a copy costs no more than a view.
const MIN_VIEW_LENGTH: usize = 24;
/// The least capacity to which an array grows.
const MIN_GROWN: usize = 4;

/// The header's flag marks a buffer, and `slots` is 1 for a view, whose owner follows.
#[repr(C)]
pub struct ArrayLayout {
    pub header: Header,
    pub length: u32,
    /// Zero for a view, so that a test for spare room rules views out.
    pub capacity: u32,
    pub elements: *mut Value,
    pub storage: [Value; 0],
}

/// The size of an array without its elements.
pub const ARRAY_WORDS: usize = size_of::<ArrayLayout>() / WORD;

typed_value!(pub struct Array = Kinds::ARRAY, "Array");

impl Array {
    #[inline]
    pub fn with_capacity(capacity: usize) -> Self {
        let stored_capacity = heap::stored_length(capacity);
        let array = heap::allocate(ARRAY_WORDS + capacity).cast::<ArrayLayout>();
        // SAFETY: the block is fresh and large enough.
        unsafe {
            let (header, elements) = (Header::new(Kind::Array, 0), storage(array));
            array.write(ArrayLayout { header, length: 0, capacity: stored_capacity, elements, storage: [] });
            Self(Value::from_address(array))
        }
    }

    #[inline(always)]
    fn layout(&self) -> *mut ArrayLayout {
        self.address()
    }

    #[inline(always)]
    fn fields(&self) -> &ArrayLayout {
        // SAFETY: the value is an array.
        unsafe { &*self.layout() }
    }

    #[inline(always)]
    pub fn elements(&self) -> &[Value] {
        // SAFETY: elements change only through a unique reference, and a buffer only past its views' ends.
        unsafe { std::slice::from_raw_parts(self.fields().elements, self.len()) }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.fields().length as usize
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    fn owner(&self) -> Option<&Self> {
        // SAFETY: a view's storage holds its owner.
        (self.fields().header.slots() == 1).then(|| unsafe { &*storage(self.layout()).cast() })
    }

    /// The values that this array holds a reference to.
    pub(super) fn held(&self) -> &[Value] {
        self.owner().map_or(self.elements(), |owner| std::slice::from_ref(owner))
    }

    #[inline(always)]
    fn has_room(&self) -> bool {
        self.fields().length < self.fields().capacity
    }

    #[inline(always)]
    pub fn push(&mut self, element: Value) {
        if !(self.is_unique() && self.has_room()) {
            self.reserve(1);
        }
        // SAFETY: the array is unique and has room.
        unsafe { self.push_unchecked(element) }
    }

    #[inline(always)]
    unsafe fn push_unchecked(&self, element: Value) {
        // SAFETY: the caller knows that there is room, and that nothing sees the length change.
        unsafe {
            self.fields().elements.add(self.len()).write(element);
            (*self.layout()).length += 1;
        }
    }

    /// Makes this array unique and its own owner, with room for more elements.
    #[inline(never)]
    fn reserve(&mut self, additional: usize) {
        let needed = self.len() + additional;
        let capacity = self.fields().capacity as usize;
        if !self.is_unique() || self.owner().is_some() {
            // An empty array is usually the start of a run of appends.
            *self = self.copy_with_capacity(if self.is_empty() { needed.max(MIN_GROWN) } else { needed });
        } else if needed > capacity {
            let grown_capacity = needed.max(capacity * 2).max(MIN_GROWN);
            let stored_capacity = heap::stored_length(grown_capacity);
            // SAFETY: the reference is unique, and is replaced without being dropped.
            unsafe {
                let grown = heap::grow(self.address(), ARRAY_WORDS + capacity, ARRAY_WORDS + grown_capacity);
                let grown = grown.cast::<ArrayLayout>();
                ((*grown).capacity, (*grown).elements) = (stored_capacity, storage(grown));
                std::ptr::from_mut(self).write(Self(Value::from_address(grown)));
            }
        }
    }

    #[inline]
    fn copy_with_capacity(&self, capacity: usize) -> Self {
        let copy = Self::with_capacity(capacity);
        // SAFETY: the copy is fresh, and callers ask for at least this array's length.
        unsafe { copy.extend_unchecked(self.elements()) };
        copy
    }

    #[inline]
    unsafe fn extend_unchecked(&self, elements: &[Value]) {
        // SAFETY: as for `push_unchecked`.
        unsafe {
            let end = self.fields().elements.add(self.len());
            for (index, element) in elements.iter().enumerate() {
                end.add(index).write(element.clone());
            }
            (*self.layout()).length += elements.len() as u32;
        }
    }

    fn view(owner: &Self, elements: *mut Value, length: usize) -> Self {
        let view = heap::allocate(ARRAY_WORDS + 1).cast::<ArrayLayout>();
        // SAFETY: the block is fresh, and the owner keeps the elements alive.
        unsafe {
            let (header, length) = (Header::new(Kind::Array, 1), length as u32);
            view.write(ArrayLayout { header, length, capacity: 0, elements, storage: [] });
            storage(view).write(owner.into());
            Self(Value::from_address(view))
        }
    }

    pub fn slice(&self, range: Range<usize>) -> Self {
        let part = &self.elements()[range.clone()];
        if part.len() == self.len() {
            self.clone()
        } else if part.len() < MIN_VIEW_LENGTH {
            part.iter().cloned().collect()
        } else {
            Self::view(
                self.owner().unwrap_or(self),
                self.fields().elements.wrapping_add(range.start),
                part.len(),
            )
        }
    }

    #[inline]
    pub fn elements_mut(&mut self) -> &mut [Value] {
        if !self.is_unique() || self.owner().is_some() {
            self.reserve(0);
        }
        // SAFETY: the array is unique and owns its elements.
        unsafe { std::slice::from_raw_parts_mut(self.fields().elements, self.len()) }
    }

    pub fn pop(&mut self) -> Option<Value> {
        let last = std::mem::replace(self.elements_mut().last_mut()?, Value::NULL);
        // SAFETY: the array is unique, and the place that it loses holds no reference.
        unsafe { (*self.layout()).length -= 1 };
        Some(last)
    }
}

#[inline(always)]
fn storage(array: *mut ArrayLayout) -> *mut Value {
    array.wrapping_add(1).cast()
}

/// Which of the array's words hold references, and how many words it has.
#[inline(always)]
pub(super) unsafe fn extent(array: *const ArrayLayout) -> (Range<usize>, usize) {
    // SAFETY: the caller's array is still allocated.
    let (held, room) =
        unsafe { if (*array).header.slots() == 1 { (1, 1) } else { ((*array).length, (*array).capacity) } };
    (ARRAY_WORDS..ARRAY_WORDS + held as usize, ARRAY_WORDS + room as usize)
}

impl Default for Array {
    fn default() -> Self {
        Self::with_capacity(0)
    }
}

impl FromIterator<Value> for Array {
    #[inline]
    fn from_iter<I: IntoIterator<Item = Value>>(elements: I) -> Self {
        let elements = elements.into_iter();
        let mut array = Self::with_capacity(elements.size_hint().0);
        elements.for_each(|element| array.push(element));
        array
    }
}

impl<const N: usize> From<[Value; N]> for Value {
    #[inline]
    fn from(elements: [Value; N]) -> Self {
        Array::from_iter(elements).into()
    }
}
