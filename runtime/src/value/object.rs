//! Objects: a shape and a value for each of its keys, or a hash table when the keys are many or unusual.

use std::ptr::from_ref;

use super::heap::{self, Unshared};
use super::record::{RECORD_WORDS, Record};
use super::shape::{KEY_IS_MISSING, KnownKeys, Shape};
use super::typed::typed_value;
use super::{Keyed, Kind, Kinds, Str, Value};

static EMPTY: Unshared<Shape> = Unshared(Shape::new(&[]));
/// The shape of an object whose one slot is a map. Its cache stays empty, so every lookup comes here.
static HASHED: Unshared<Shape> = Unshared(Shape::new(&[]));

typed_value!(pub struct Object = Kinds::OBJECT, "Object");

impl Object {
    #[inline]
    pub fn with_keys<const N: usize>(keys: &KnownKeys<N>, values: [Value; N]) -> Self {
        Self(Record::allocate(Kind::Object, from_ref(keys.shape()).cast(), values))
    }

    fn hashed(map: Keyed) -> Self {
        Self(Record::allocate(Kind::Object, from_ref(&HASHED).cast(), [map.into()]))
    }

    #[inline(always)]
    fn shape(&self) -> &'static Shape {
        // SAFETY: an object is a record whose descriptor is its shape.
        unsafe { &*self.record().descriptor.cast() }
    }

    #[inline(always)]
    fn own_slots(&self) -> &[Value] {
        // SAFETY: an object's slots change only through a unique reference.
        unsafe { self.slots() }
    }

    #[inline(always)]
    fn map(&self) -> Option<&Keyed> {
        // SAFETY: the slot of a hashed object is a map.
        std::ptr::eq(self.shape(), &*HASHED).then(|| unsafe { self.own_slots()[0].assume_ref() })
    }

    pub(super) fn shaped_values(&self) -> Option<&[Value]> {
        self.map().is_none().then(|| self.own_slots())
    }

    pub fn len(&self) -> usize {
        self.map().map_or(self.shape().key_count, |map| map.table().len())
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    #[inline]
    pub fn get(&self, key: &Str) -> Option<&Value> {
        match self.map() {
            // SAFETY: an object's map changes only through a unique reference to the object.
            Some(map) => unsafe { map.frozen() }.get(key),
            None => self.shape().position(key).map(|position| &self.own_slots()[position]),
        }
    }

    pub fn field(&self, name: &str) -> Option<&Value> {
        self.get(&name.into())
    }

    /// Tells generated code where objects of this shape keep the key that it knows by `number`.
    pub fn cache_key(&self, key: &Str, number: usize) {
        if let Some(entry) = self.shape().cache.get(number).filter(|_| self.map().is_none()) {
            entry.set(
                self.shape().position(key).map_or(KEY_IS_MISSING, |position| (RECORD_WORDS + position) as u8),
            );
        }
    }

    pub fn entries(&self) -> impl Iterator<Item = (&Str, &Value)> {
        // SAFETY: the map does not change while the object is borrowed, and its keys are strings.
        let hashed = self
            .map()
            .into_iter()
            .flat_map(|map| unsafe { map.frozen().entries().map(|(key, value)| (key.assume_ref(), value)) });
        self.shape().keys().iter().zip(self.own_slots()).chain(hashed)
    }

    /// Sets a property, which keeps its place if it has one.
    pub fn insert(&mut self, key: &Str, value: Value) {
        if let Some(map) = self.map() {
            if !self.is_unique() {
                *self = Self::hashed(map.copy());
            }
            self.map().inspect(|map| map.insert(key.into(), value));
        } else if let Some(position) = self.shape().position(key) {
            if !self.is_unique() {
                // SAFETY: the shape is the same.
                unsafe { self.reshape(self.shape()) };
            }
            // SAFETY: the object is unique, and has this slot.
            drop(unsafe { self.slot(position).replace(value) });
        } else if let Some(shape) = self.shape().with_key(key) {
            // SAFETY: the shape adds one key, whose slot is written at once.
            unsafe {
                self.reshape(shape);
                self.slot(shape.key_count - 1).write(value);
            }
        } else {
            let map = Keyed::new(Kind::Map);
            self.entries().for_each(|(key, value)| map.insert(key.into(), value.clone()));
            map.insert(key.into(), value);
            *self = Self::hashed(map);
        }
    }

    /// Moves or copies the values to a unique record of another shape.
    ///
    /// # Safety
    /// The shape must start with this one's keys, and the caller must write the slots of any others.
    unsafe fn reshape(&mut self, shape: &'static Shape) {
        let count = self.own_slots().len();
        // SAFETY: the new record has at least as many slots. A unique old one is freed without its values.
        unsafe {
            let record = Record::uninitialized(Kind::Object, from_ref(shape).cast(), shape.key_count);
            let old = std::mem::replace(&mut self.0, record);
            if old.is_unique() {
                self.slot(0).copy_from_nonoverlapping(old.slot(0), count);
                heap::deallocate(std::mem::ManuallyDrop::new(old).address(), RECORD_WORDS + count);
            } else {
                for (position, value) in old.slots().iter().enumerate() {
                    self.slot(position).write(value.clone());
                }
            }
        }
    }

    /// The properties whose keys pass a test.
    pub fn filtered(&self, keep: impl Fn(&Str) -> bool) -> Self {
        self.entries().filter(|(key, _)| keep(key)).map(|(key, value)| (key.clone(), value.clone())).collect()
    }
}

/// Makes objects whose keys come one at a time, as from a parser. One whose keys have come in that order before
/// takes a single allocation, and no strings for its keys.
#[derive(Default)]
pub struct ObjectBuilder {
    /// The values of the unfinished objects, outermost first.
    values: Vec<Value>,
}

/// An unfinished object. Those of one builder must be finished in the reverse of the order they were started in.
pub enum Draft {
    /// The values are the builder's last ones.
    Known(&'static Shape),
    New(Object),
}

impl ObjectBuilder {
    pub fn start(&self) -> Draft {
        Draft::Known(&EMPTY)
    }

    #[inline]
    pub fn add(&mut self, draft: &mut Draft, key: &str, value: Value) {
        if let Draft::Known(shape) = draft
            && let Some(longer) = shape.known_successor(key)
        {
            *shape = longer;
            self.values.push(value);
        } else {
            self.add_new(draft, key, value);
        }
    }

    #[inline(never)]
    fn add_new(&mut self, draft: &mut Draft, key: &str, value: Value) {
        let mut object = self.finish(std::mem::replace(draft, self.start()));
        object.insert(&key.into(), value);
        *draft = Draft::New(object);
    }

    #[inline]
    pub fn finish(&mut self, draft: Draft) -> Object {
        let shape = match draft {
            Draft::Known(shape) => shape,
            Draft::New(object) => return object,
        };
        let own = self.values.drain(self.values.len() - shape.key_count..);
        // SAFETY: there is a value for each slot, and each is written at once.
        unsafe {
            let record = Record::uninitialized(Kind::Object, from_ref(shape).cast(), shape.key_count);
            own.enumerate().for_each(|(position, value)| record.slot(position).write(value));
            Object(record)
        }
    }
}

impl Default for Object {
    fn default() -> Self {
        Self(Record::allocate(Kind::Object, from_ref(&EMPTY).cast(), []))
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
