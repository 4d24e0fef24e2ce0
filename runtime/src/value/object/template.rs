//! Making many objects with the same keys, as from a host's struct.

use super::Object;
use crate::value::Value;
use crate::value::shape::Derived;

/// The shape of some object, for making others like it.
#[derive(Clone)]
pub struct Template(Derived);

impl Template {
    /// There is one only if the object's shape was made at run time.
    pub fn of(object: &Object) -> Option<Self> {
        let owner = object.own_slots().get(object.shape().key_count).filter(|_| object.is_shaped())?;
        // SAFETY: the slot after a shaped object's values is what keeps its shape alive.
        Some(Self(unsafe { Derived::from_owner(owner.clone()) }))
    }

    /// An object with these keys, whose values are all null.
    #[inline]
    pub fn blank(&self) -> Object {
        // SAFETY: each value is written at once.
        unsafe {
            let object = Object::unfilled(self.0.clone());
            for position in 0..self.0.shape().key_count {
                object.slot(position).write(Value::NULL);
            }
            object
        }
    }

    /// # Safety
    /// The object must be from [`Self::blank`], unique, and still null at this position, which must be a key's.
    #[inline(always)]
    pub unsafe fn fill(object: &mut Object, position: usize, value: Value) {
        // SAFETY: by the caller's promise.
        unsafe { object.slot(position).write(value) }
    }
}
