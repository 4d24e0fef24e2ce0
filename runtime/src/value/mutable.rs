//! Records of one slot that can be assigned.

use super::record::Record;
use super::typed::typed_value;
use super::{Array, Kind, Kinds, Value};

typed_value! {
    /// A `Var`, or the cell of a name that may be read before it is assigned.
    pub struct Var = Kinds::of(&[Kind::Var, Kind::Cell]), "Var"
}

impl Var {
    pub fn new(value: Value) -> Self {
        Self(Record::plain(Kind::Var, [value]))
    }

    pub fn unassigned_cell() -> Self {
        Self(Record::plain(Kind::Cell, [Value::ABSENT]))
    }

    #[inline]
    pub fn get(&self) -> Value {
        // SAFETY: the record has one slot, and no borrow of it outlives a call here.
        unsafe { (*self.slot(0)).clone() }
    }

    #[inline]
    pub fn set(&self, value: Value) {
        // SAFETY: as for `get`.
        drop(unsafe { self.slot(0).replace(value) });
    }
}

typed_value! {
    /// A variable that holds an array with its elements in its own block. A snapshot shares that array until the next change.
    pub struct MutableArray = Kinds::MUTABLE_ARRAY, "MutableArray"
}

impl MutableArray {
    pub fn new(elements: Array) -> Self {
        Self(Record::plain(Kind::MutableArray, [elements.into_own().into()]))
    }

    #[inline]
    pub fn snapshot(&self) -> Array {
        // SAFETY: the slot holds an array, and no borrow of it outlives a call here.
        unsafe { (*self.slot(0).cast::<Array>()).clone() }
    }

    #[inline]
    pub fn push(&self, element: Value) {
        // SAFETY: as for `snapshot`.
        unsafe { (*self.slot(0).cast::<Array>()).push(element) }
    }

    #[inline]
    pub fn pop(&self) -> Option<Value> {
        // SAFETY: as for `snapshot`.
        unsafe { (*self.slot(0).cast::<Array>()).pop() }
    }

    /// Gives the old element.
    #[inline]
    pub fn set(&self, position: usize, element: Value) -> Value {
        // SAFETY: as for `snapshot`.
        unsafe { std::mem::replace(&mut (*self.slot(0).cast::<Array>()).elements_mut()[position], element) }
    }

    pub fn clear(&self) {
        // SAFETY: as for `snapshot`.
        drop(unsafe { self.slot(0).replace(Array::default().into()) });
    }
}
