//! Objects. Each is a record, in one of three forms:
//!
//! | Form | Its slots are |
//! |---|---|
//! | Shaped | A value for each key of its [shape](super::shape), and then that shape if it is a derived one |
//! | [Hashed](hashed) | A map, for keys that are many or unusual |
//! | [Trie](trie) | A hash trie, which it shares with other versions |

mod builder;
mod hashed;
mod template;
mod trie;

use std::mem::ManuallyDrop;
use std::ptr::from_ref;

pub use self::builder::ObjectBuilder;
pub use self::template::Template;
use super::heap::{self, Unshared};
use super::record::{RECORD_WORDS, Record};
use super::shape::{Derived, KEY_IS_MISSING, KnownKeys, Shape, UNCACHED_KEY};
use super::typed::typed_value;
use super::{Array, Kind, Kinds, Str, Value};
use crate::context::context;
use crate::hosted::IS_HOSTED;

/// The shapes of the other two forms. They have no keys and their caches stay empty, so every lookup comes here.
static UNSHAPED: Unshared<[Shape; 2]> = Unshared([const { Shape::new(&[]) }; 2]);
const HASHED: usize = 0;
const TRIE: usize = 1;

typed_value!(pub struct Object = Kinds::OBJECT, "Object");

impl Object {
    #[inline]
    pub fn with_keys<const N: usize>(keys: &KnownKeys<N>, values: [Value; N]) -> Self {
        Self(Record::allocate(Kind::Object, from_ref(keys.shape()).cast(), values))
    }

    /// The values, if the object has the very shape that [`Self::with_keys`] gives for these keys.
    #[inline(always)]
    pub fn values_for<const N: usize>(&self, keys: &KnownKeys<N>) -> Option<&[Value; N]> {
        // SAFETY: an object has a slot for each key of its shape.
        keys.has_shape(self.shape()).then(|| unsafe { &*self.slot(0).cast() })
    }

    /// The keys and their values, unless the object is a hash table.
    #[inline(always)]
    pub fn shaped_entries(&self) -> Option<impl Iterator<Item = (&Str, &Value)>> {
        self.is_shaped().then(|| self.shape().keys().iter().zip(self.own_slots()))
    }

    fn unshaped<const N: usize>(form: usize, slots: [Value; N]) -> Self {
        Self(Record::allocate(Kind::Object, from_ref(&UNSHAPED[form]).cast(), slots))
    }

    /// # Safety
    /// The caller must write a value for each key before the object is used or dropped.
    #[inline(always)]
    unsafe fn unfilled(derived: Derived) -> Self {
        let count = derived.shape().key_count;
        // SAFETY: the last slot keeps the shape alive, and the caller writes the others.
        unsafe {
            let record = Record::uninitialized(Kind::Object, from_ref(derived.shape()).cast(), count + 1);
            record.slot(count).write(derived.into());
            Self(record)
        }
    }

    #[inline(always)]
    fn shape(&self) -> &Shape {
        // SAFETY: an object is a record whose descriptor is its shape, which it keeps alive.
        unsafe { &*self.record().descriptor.cast() }
    }

    #[inline(always)]
    fn own_slots(&self) -> &[Value] {
        // SAFETY: an object's slots change only through a unique reference.
        unsafe { self.slots() }
    }

    #[inline(always)]
    fn is(&self, form: usize) -> bool {
        std::ptr::eq(self.shape(), &UNSHAPED[form])
    }

    #[inline(always)]
    fn is_shaped(&self) -> bool {
        !UNSHAPED.as_ptr_range().contains(&from_ref(self.shape()))
    }

    #[inline]
    pub(super) fn shaped_values(&self) -> Option<&[Value]> {
        self.is_shaped().then(|| &self.own_slots()[..self.shape().key_count])
    }

    /// The keys in the order of their slots, unless the object is a hash table.
    pub fn shaped_keys(&self) -> Option<&[Str]> {
        self.is_shaped().then(|| self.shape().keys())
    }

    pub fn len(&self) -> usize {
        if let Some(map) = self.map() {
            map.len()
        } else {
            self.trie().map_or(self.shape().key_count, trie::Trie::len)
        }
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    #[inline]
    pub fn get(&self, key: &Str) -> Option<&Value> {
        if self.is_shaped() {
            self.shape().position(key).map(|position| &self.own_slots()[position])
        } else {
            self.get_unshaped(key)
        }
    }

    #[inline(never)]
    fn get_unshaped(&self, key: &Str) -> Option<&Value> {
        match self.map() {
            // SAFETY: an object's map changes only through a unique reference to the object.
            Some(map) => unsafe { map.lend(key) },
            None => self.trie()?.get(key),
        }
    }

    #[inline(always)]
    pub fn field(&self, name: &str) -> Option<&Value> {
        if !self.is_shaped() {
            return self.get_unshaped(&name.into());
        }
        self.own_slots().get(self.shape().keys().iter().position(|key| key.is_text(name))?)
    }

    /// Tells generated code where objects of this shape keep the key that it knows by `number`.
    pub fn cache_key(&self, key: &Str, number: usize) {
        let is_cached = self.is_shaped() && !(IS_HOSTED && number == UNCACHED_KEY);
        if let Some(entry) = self.shape().cache.get(number).filter(|_| is_cached) {
            entry.set(
                self.shape().position(key).map_or(KEY_IS_MISSING, |position| (RECORD_WORDS + position) as u8),
            );
        }
    }

    #[inline]
    pub fn entries(&self) -> impl Iterator<Item = (&Str, &Value)> {
        // SAFETY: the map does not change while the object is borrowed, and a string is a value.
        let (keys, values) = match self.map() {
            Some(map) => unsafe { map.columns() },
            None => (unsafe { &*(from_ref(self.shape().keys()) as *const [Value]) }, self.own_slots()),
        };
        let flat = keys.iter().zip(values).filter(|(key, _)| !key.is_absent());
        let scattered = self.trie().map(trie::Trie::in_order).unwrap_or_default();
        // SAFETY: the keys are strings.
        flat.chain(scattered.into_iter().map(|[_, key, value]| (key, value)))
            .map(|(key, value)| (unsafe { key.assume_ref() }, value))
    }

    pub fn keys(&self) -> Array {
        if let Some(map) = self.map() {
            return map.keys();
        }
        let mut keys = Array::with_capacity(self.len());
        self.entries().for_each(|(key, _)| keys.push(key.into()));
        keys
    }

    /// Sets a property, which keeps its place if it has one.
    pub fn insert(&mut self, key: &Str, value: Value) {
        if !self.is_shaped() {
            return self.insert_unshaped(key, value);
        }
        let shape = self.shape();
        if let Some(position) = shape.position(key) {
            if !self.is_unique() {
                *self = self.record_copy();
            }
            // SAFETY: the object is unique, and has this slot.
            drop(unsafe { self.slot(position).replace(value) });
        } else if let Some(longer) = shape.with_key(self.own_slots().get(shape.key_count), key) {
            self.lengthen(longer, value);
        } else {
            *self = self.hashed_copy();
            self.insert_unshaped(key, value);
        }
    }

    #[inline(always)]
    fn record_copy(&self) -> Self {
        // SAFETY: every slot is written at once.
        unsafe {
            let copy = Record::uninitialized(Kind::Object, self.record().descriptor, self.own_slots().len());
            for (position, value) in self.own_slots().iter().enumerate() {
                copy.slot(position).write(value.clone());
            }
            Self(copy)
        }
    }

    /// Moves or copies the values to a record whose shape has one more key.
    #[inline(always)]
    fn lengthen(&mut self, longer: Derived, value: Value) {
        let count = self.shape().key_count;
        // SAFETY: the new record has a slot for each value. A unique old one is freed without its values.
        unsafe {
            let old = std::mem::replace(self, Self::unfilled(longer));
            self.slot(count).write(value);
            if old.is_unique() {
                let (old, slots) = (ManuallyDrop::new(old), self.slot(0));
                let size = old.own_slots().len();
                slots.copy_from_nonoverlapping(old.slot(0), count);
                std::ptr::slice_from_raw_parts_mut(old.slot(count), size - count).drop_in_place();
                heap::deallocate(old.address(), RECORD_WORDS + size);
            } else {
                for (position, value) in old.own_slots()[..count].iter().enumerate() {
                    self.slot(position).write(value.clone());
                }
            }
        }
    }

    /// This object with the properties of another, in time proportional to the smaller of the two.
    pub fn merged(mut self, more: &Self) -> Self {
        if !more.is_shaped() && more.len() > 4 * self.len() {
            return more.preceded_by(self);
        }
        more.entries().for_each(|(key, value)| self.insert(key, value.clone()));
        self
    }

    pub fn without(mut self, keys: &[Value]) -> Self {
        if self.is_shaped() {
            return self.filtered(|key| !keys.iter().any(|other| other.downcast_ref() == Some(key)));
        }
        keys.iter().filter_map(Value::downcast_ref).for_each(|key| self.remove_unshaped(key));
        self
    }

    /// The properties whose keys pass a test.
    pub fn filtered(&self, keep: impl Fn(&Str) -> bool) -> Self {
        self.entries().filter(|(key, _)| keep(key)).map(|(key, value)| (key.clone(), value.clone())).collect()
    }
}

impl Default for Object {
    fn default() -> Self {
        Self(Record::allocate(Kind::Object, from_ref(&context().shapes.empty).cast(), []))
    }
}

impl<K: Into<Str>> Extend<(K, Value)> for Object {
    fn extend<I: IntoIterator<Item = (K, Value)>>(&mut self, entries: I) {
        entries.into_iter().for_each(|(key, value)| self.insert(&key.into(), value));
    }
}

impl<K: Into<Str>> FromIterator<(K, Value)> for Object {
    fn from_iter<I: IntoIterator<Item = (K, Value)>>(entries: I) -> Self {
        let mut object = Self::default();
        object.extend(entries);
        object
    }
}
