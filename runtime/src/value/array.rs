//! Arrays. They look immutable, but a change is made in place whenever nothing could see it.
//!
//! | Form | Its elements are |
//! |---|---|
//! | Own | In its own block |
//! | View | Part of another array, its *owner*, whose others are [hidden]. That makes `[first, *rest]` cheap, and leaves room at the front |
//! | [Tree](tree) | In chunks that it shares with other versions |
//! | [Listing](listing) | Still in a set or a map |
//!
//! An array is *flat* if its elements can be read as one slice, which is all that generated code reads by itself.
//! The last two forms become flat when that is worth its cost, and then stay so for as long as they are shared.

mod ends;
mod hidden;
mod listing;
mod sharing;
mod tree;

use std::mem::{ManuallyDrop, MaybeUninit};
use std::ops::Range;

use self::ends::Addition;
pub use self::sharing::{Annexes, forget_twins};
use super::header::Header;
use super::heap::{self, WORD};
use super::typed::typed_value;
use super::{Kind, Kinds, Value};

/// The least capacity to which an array grows.
const MIN_GROWN: usize = 4;

// The low bits of a header's `slots` give the form. For all but the first, that many values follow the fields.
const OWN: u16 = 0;
const VIEW: u16 = 1;
const LISTING: u16 = 4;
const TREE: u16 = 5;
const FORM_MASK: u16 = 0xf;

/// The rest of the header's `slots`, and its flag, belong to [`sharing`].
#[repr(C)]
pub struct ArrayLayout {
    pub header: Header,
    pub length: u32,
    /// Zero unless the array may grow in place when it is unique, so that a test for spare room is enough.
    pub capacity: u32,
    /// Null unless the array is flat.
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
            let (header, elements) = (Header::new(Kind::Array, OWN), array.add(1).cast());
            array.write(ArrayLayout { header, length: 0, capacity: stored_capacity, elements, storage: [] });
            Self(Value::from_address(array))
        }
    }

    /// An array of any form but its own, which is `N`.
    #[inline]
    fn indirect<const N: usize>(length: usize, elements: *mut Value, held: [Value; N]) -> Self {
        let (header, length) = (Header::new(Kind::Array, N as u16), heap::stored_length(length));
        let array = heap::allocate(ARRAY_WORDS + N).cast::<ArrayLayout>();
        // SAFETY: the block is fresh and large enough.
        unsafe {
            array.write(ArrayLayout { header, length, capacity: 0, elements, storage: [] });
            array.add(1).cast::<[Value; N]>().write(held);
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

    /// What follows the fields.
    #[inline(always)]
    pub(super) fn storage(&self) -> *mut Value {
        self.layout().wrapping_add(1).cast()
    }

    #[inline(always)]
    fn form(&self) -> u16 {
        self.fields().header.slots() & FORM_MASK
    }

    /// Whether the array is unique, holds its own elements, and has never been worth sharing.
    #[inline(always)]
    fn is_plain_and_unique(&self) -> bool {
        self.fields().header.is_new(Kind::Array, OWN)
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.fields().length as usize
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    #[inline(always)]
    pub(super) fn capacity(&self) -> usize {
        self.fields().capacity as usize
    }

    #[inline(always)]
    pub fn flat(&self) -> Option<&[Value]> {
        let elements = self.fields().elements;
        // SAFETY: elements change only through a unique reference.
        (!elements.is_null()).then(|| unsafe { std::slice::from_raw_parts(elements, self.len()) })
    }

    /// All the elements, which makes the array flat. To read a few, use [`Self::get`].
    #[inline(always)]
    pub fn elements(&self) -> &[Value] {
        self.flat().unwrap_or_else(|| self.flatten())
    }

    /// The same without the test, for an array that is known to hold its own elements.
    #[inline(always)]
    pub(super) fn own_elements(&self) -> &[Value] {
        debug_assert_eq!(self.form(), OWN);
        // SAFETY: the callers in this layer made the array with `with_capacity`, and changed it only by `push`,
        // `pop` and `elements_mut`.
        unsafe { std::slice::from_raw_parts(self.storage(), self.len()) }
    }

    #[cold]
    #[inline(never)]
    fn flatten(&self) -> &[Value] {
        let elements = if self.form() == TREE { self.mirror() } else { self.complete_listing() };
        // SAFETY: the array keeps what the pointer leads to, and generated code expects it to become flat.
        unsafe {
            (*self.layout()).elements = elements;
            std::slice::from_raw_parts(elements, self.len())
        }
    }

    /// One element, in logarithmic time at worst.
    #[inline(always)]
    pub fn get(&self, position: usize) -> Option<&Value> {
        match self.flat() {
            Some(elements) => elements.get(position),
            None => (position < self.len()).then(|| self.get_scattered(position)),
        }
    }

    #[inline(never)]
    fn get_scattered(&self, position: usize) -> &Value {
        match self.form() {
            TREE if !self.pays_for_mirror() => tree::get(self, position),
            LISTING if position == 0 => self.first_listed(),
            _ => &self.flatten()[position],
        }
    }

    #[inline(always)]
    fn owner(&self) -> Option<&Self> {
        // SAFETY: a view's storage holds its owner.
        (self.form() == VIEW).then(|| unsafe { &*self.storage().cast() })
    }

    /// Visits each value that this array holds a reference to.
    pub(super) fn for_each_held(&self, mut visit: impl FnMut(&Value)) {
        let count = if self.form() == OWN { self.len() } else { self.form().into() };
        // SAFETY: that many values follow the fields.
        unsafe { std::slice::from_raw_parts(self.storage(), count) }.iter().for_each(&mut visit);
        self.with_twin(|twin| visit(twin));
    }

    /// Adds an element, leaving the array flat. It is copied if it is shared.
    #[inline(always)]
    pub fn push(&mut self, element: Value) {
        if !(self.is_unique() && self.len() < self.capacity()) {
            self.reserve(1);
        }
        // SAFETY: the array is unique and has room.
        unsafe { self.push_unchecked(element) }
    }

    #[inline(always)]
    unsafe fn push_unchecked(&self, element: Value) {
        // SAFETY: the caller knows that there is room, and that nothing sees the length change.
        unsafe {
            self.storage().add(self.len()).write(element);
            (*self.layout()).length += 1;
        }
    }

    /// # Safety
    /// As for `push_unchecked`.
    #[inline(always)]
    unsafe fn absorb(&self, more: impl Addition) {
        let length = self.len() + more.count();
        // SAFETY: by the caller's promise.
        unsafe {
            more.write_to(self.storage().add(self.len()));
            (*self.layout()).length = length as u32;
        }
    }

    /// Hands over the elements' references if nothing else holds the array, and otherwise counts new ones.
    ///
    /// # Safety
    /// The place must have room for the elements, and be no part of this array.
    #[inline(always)]
    unsafe fn move_to(self, place: *mut Value) {
        // SAFETY: by the caller's promise. A unique array's block is freed without the elements that have left it.
        unsafe {
            if self.is_plain_and_unique() {
                let array = ManuallyDrop::new(self);
                move_words(array.storage(), place, array.len());
                heap::deallocate(array.address(), ARRAY_WORDS + array.capacity());
            } else if let Some(elements) = self.flat() {
                clone_to(elements, place);
            } else {
                self.clone_scattered_to(place);
            }
        }
    }

    #[inline(never)]
    unsafe fn clone_scattered_to(&self, mut place: *mut Value) {
        // SAFETY: as for `move_to`.
        tree::for_each_chunk(self, &mut |chunk| unsafe {
            clone_to(chunk, place);
            place = place.add(chunk.len());
        });
    }

    /// Makes this array unique and its own owner, with room for more elements.
    #[inline(never)]
    fn reserve(&mut self, additional: usize) {
        let needed = self.len() + additional;
        let is_exclusive = self.is_unique() && self.form() == OWN;
        if is_exclusive {
            self.forget_twin();
            if needed <= self.capacity() {
                return;
            }
        }
        let capacity = match self.capacity() {
            capacity if is_exclusive => {
                heap::affordable(needed, needed.max(capacity * 2), WORD).max(MIN_GROWN)
            }
            // An empty array is usually the start of a run of appends.
            _ if self.is_empty() => needed.max(MIN_GROWN),
            _ => needed,
        };
        // SAFETY: the reference is read and replaced, with nothing between that could look at it or unwind.
        unsafe {
            let old = std::ptr::from_mut(self).read();
            let new = if is_exclusive { old.grown(capacity) } else { old.moved(capacity) };
            std::ptr::from_mut(self).write(new);
        }
    }

    /// # Safety
    /// The array must be unique and its own owner, without a twin.
    #[inline(always)]
    unsafe fn grown(self, capacity: usize) -> Self {
        let stored_capacity = heap::stored_length(capacity);
        if ARRAY_WORDS + self.capacity() <= heap::MAX_SMALL_WORDS && self.is_plain_and_unique() {
            return self.moved(capacity);
        }
        let old = ManuallyDrop::new(self);
        // SAFETY: by the caller's promise.
        unsafe {
            let grown = heap::grow(old.address(), ARRAY_WORDS + old.capacity(), ARRAY_WORDS + capacity);
            let grown = grown.cast::<ArrayLayout>();
            ((*grown).capacity, (*grown).elements) = (stored_capacity, grown.add(1).cast());
            Self(Value::from_address(grown))
        }
    }

    /// The elements in a new block, with at least this capacity.
    #[inline(always)]
    fn moved(self, capacity: usize) -> Self {
        let moved = Self::with_capacity(capacity.max(self.len()));
        // SAFETY: the block is fresh and has room.
        unsafe { moved.absorb(self) };
        moved
    }

    #[inline]
    pub fn copy_of(elements: &[Value]) -> Self {
        let copy = Self::with_capacity(elements.len());
        // SAFETY: the block is fresh and has room.
        unsafe {
            clone_to(elements, copy.storage());
            (*copy.layout()).length = elements.len() as u32;
        }
        copy
    }

    pub fn repeating(element: &Value, count: usize) -> Self {
        let array = Self::with_capacity(count);
        // SAFETY: the block is fresh and has room.
        unsafe {
            let places = std::slice::from_raw_parts_mut(array.storage().cast::<MaybeUninit<Value>>(), count);
            places.fill_with(|| MaybeUninit::new(element.clone()));
            (*array.layout()).length = count as u32;
        }
        array
    }

    #[inline(always)]
    pub fn elements_mut(&mut self) -> &mut [Value] {
        if !self.is_plain_and_unique() {
            self.make_plain();
        }
        // SAFETY: the array is unique and owns its elements.
        unsafe { std::slice::from_raw_parts_mut(self.storage(), self.len()) }
    }

    /// The same elements, in an array that holds them in its own block.
    pub(super) fn into_own(mut self) -> Self {
        if self.form() != OWN {
            self.make_plain();
        }
        self
    }

    #[inline(never)]
    fn make_plain(&mut self) {
        self.reserve(0);
        self.fields().header.describe(false, OWN);
    }

    pub fn pop(&mut self) -> Option<Value> {
        let last = std::mem::replace(self.elements_mut().last_mut()?, Value::NULL);
        // SAFETY: the array is unique, and the place that it loses holds no reference.
        unsafe { (*self.layout()).length -= 1 };
        Some(last)
    }
}

#[inline(always)]
unsafe fn clone_to(elements: &[Value], place: *mut Value) {
    for (index, element) in elements.iter().enumerate() {
        // SAFETY: the caller has made room.
        unsafe { place.add(index).write(element.clone()) };
    }
}

/// Copies in rising order, so the two ranges may overlap if the destination is the lower.
#[inline(always)]
unsafe fn move_words(from: *const Value, to: *mut Value, count: usize) {
    const MAX_INLINE_WORDS: usize = 8;
    // SAFETY: the caller knows that both ranges are allocated.
    unsafe {
        if count > MAX_INLINE_WORDS {
            return to.copy_from(from, count);
        }
        // So few words are not worth the call that a plain loop would become.
        (0..count).for_each(|index| to.add(index).write(from.add(index).read_volatile()));
    }
}

/// Which of the array's words hold references, and how many words it has, unless it has an annex too.
#[inline(always)]
pub(super) unsafe fn extent(array: *const ArrayLayout) -> Option<(Range<usize>, usize)> {
    // SAFETY: the caller's array is still allocated.
    let array = unsafe { &*array };
    let (held, room) = match array.header.slots() & FORM_MASK {
        OWN => (array.length, array.capacity),
        form => (form.into(), form.into()),
    };
    (!array.header.flag()).then_some((ARRAY_WORDS..ARRAY_WORDS + held as usize, ARRAY_WORDS + room as usize))
}

/// Parts a dead array from its annex, if it has one, and gives what that held.
///
/// # Safety
/// The array's last reference must have been released.
pub(super) unsafe fn detach_annex(array: *mut ArrayLayout) -> Option<Value> {
    // SAFETY: the array is still allocated, and this reference is never dropped.
    let array = ManuallyDrop::new(Array(unsafe { Value::from_address(array) }));
    array.detach_annex().map(Value::from)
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
        let array = Array::with_capacity(N);
        // SAFETY: the block is fresh and has room.
        elements.into_iter().for_each(|element| unsafe { array.push_unchecked(element) });
        array.into()
    }
}
