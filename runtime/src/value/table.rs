//! Sets and maps: an array of keys in the order of insertion, another of values, and an index once they are many.
//!
//! A tiny table is searched from its start. In a large one a removed entry leaves a *gap*, an absent key and value,
//! until most entries are gaps. A program that asks for the keys shares that array until the table next changes.

mod index;

use std::mem::{ManuallyDrop, replace};
use std::ptr::null;

use self::index::{Digest, Index, Vacancy};
use super::hash::{hash, hash_text, hash_word, hash_words};
use super::record::Record;
use super::typed::typed_value;
use super::{Array, Kind, Kinds, Lent, Str, Value};
use crate::equality::equal;

/// The most keys that a table has without an index.
const MAX_TINY: usize = 8;

/// The slots of a set or a map. Those that may be null are reached through the methods of the same names.
#[repr(C)]
struct Table {
    keys: Array,
    values: Value,
    index: Value,
}

impl Table {
    #[inline(always)]
    fn index(&self) -> Option<&Index> {
        // SAFETY: the slot holds null or an index, which is a transparent wrapper of a value.
        self.index.is_on_heap().then(|| unsafe { &*std::ptr::from_ref(&self.index).cast() })
    }

    #[inline(always)]
    fn index_mut(&mut self) -> Option<&mut Index> {
        // SAFETY: as for `index`.
        self.index.is_on_heap().then(|| unsafe { &mut *std::ptr::from_mut(&mut self.index).cast() })
    }

    fn set_index(&mut self, index: Index) {
        // SAFETY: as for `index`. The slot takes over the reference.
        self.index = unsafe { std::ptr::from_ref(&*ManuallyDrop::new(index)).cast::<Value>().read() };
    }

    /// A set has none.
    #[inline(always)]
    fn values(&self) -> Option<&Array> {
        // SAFETY: the slot holds null or an array.
        self.values.is_on_heap().then(|| unsafe { self.values.assume_ref() })
    }

    #[inline(always)]
    fn values_mut(&mut self) -> Option<&mut Array> {
        // SAFETY: as for `values`.
        self.values.is_on_heap().then(|| unsafe { &mut *std::ptr::from_mut(&mut self.values).cast() })
    }

    #[inline(always)]
    fn len(&self) -> usize {
        self.index().map_or(self.keys.len(), |index| index.census().count)
    }

    #[inline(always)]
    fn value(&self, position: usize) -> &Value {
        self.values().map_or(&self.values, |values| &values.own_elements()[position])
    }

    /// Each kind of key has a search of its own, so that the common ones call nothing and save few registers.
    #[inline(always)]
    fn find(&self, key: &Value) -> Result<usize, Vacancy> {
        if key.is_equal_only_to_its_word() {
            let word = key.bits();
            return self.search(|| hash_word(word), |own| own.bits() == word);
        }
        match key.header().map(|header| header.kind()) {
            Some(Kind::String) => self.find_string(key.lent()),
            Some(Kind::Array) => self.find_array(key.lent()),
            _ => self.find_any(key.lent()),
        }
    }

    #[inline(always)]
    fn search(&self, hash: impl FnOnce() -> u64, is_key: impl Fn(&Value) -> bool) -> Result<usize, Vacancy> {
        let keys = self.keys.own_elements();
        let Some(index) = self.index() else { return keys.iter().position(is_key).ok_or(Vacancy::default()) };
        // SAFETY: the index holds only positions of keys.
        let found =
            index.probe(Digest::of(hash()), |position| is_key(unsafe { keys.get_unchecked(position) }));
        found.map(|(_, position)| position)
    }

    #[inline(never)]
    fn find_string(&self, key: Lent) -> Result<usize, Vacancy> {
        let Some((string, text)) =
            key.downcast_ref::<Str>().and_then(|string| Some((string, string.brief()?)))
        else {
            return self.find_any(key);
        };
        self.search(
            || hash_text(text),
            |own| own.downcast_ref::<Str>().is_some_and(|own| string.equals_brief(own)),
        )
    }

    #[inline(never)]
    fn find_array(&self, key: Lent) -> Result<usize, Vacancy> {
        let found = match key.downcast_ref().and_then(Array::flat) {
            Some(pair @ [_, _]) => self.find_words(&pair[..2]),
            Some(elements) if elements.len() <= MAX_TINY => self.find_words(elements),
            _ => None,
        };
        found.unwrap_or_else(|| self.find_any(key))
    }

    /// Gives up on a short array that holds NaN or anything on the heap.
    #[inline(always)]
    fn find_words(&self, elements: &[Value]) -> Option<Result<usize, Vacancy>> {
        let hash = hash_words(elements)?;
        let is_same = |a: &Value, b: &Value| {
            a.bits() == b.bits() || a.as_number().is_some_and(|a| Some(a) == b.as_number())
        };
        let is_key = |own: &Value| {
            // An array this short is flat.
            let own = own.downcast_ref().and_then(Array::flat);
            own.is_some_and(|own| {
                own.len() == elements.len() && own.iter().zip(elements).all(|(a, b)| is_same(a, b))
            })
        };
        Some(self.search(|| hash, is_key))
    }

    #[inline(never)]
    fn find_any(&self, key: Lent) -> Result<usize, Vacancy> {
        crate::hosted::poll();
        let search = || self.search(|| hash(&key), |own| equal(&key, own));
        let Some(index) = self.index() else { return search() };
        // A program often tests a key, reads it and writes it in turn.
        let (word, position) = index.census().recent.get();
        if word == key.bits() && self.keys.own_elements().get(position).is_some_and(|own| equal(&key, own)) {
            return Ok(position);
        }
        search().inspect(|&position| index.census().recent.set((key.bits(), position)))
    }

    #[inline(always)]
    fn add(&mut self, vacancy: Vacancy, key: Value, value: Value) {
        let position = self.keys.len();
        self.keys.push(key);
        if let Some(values) = self.values_mut() {
            values.push(value);
        }
        match self.index_mut() {
            Some(index) => index.fill(vacancy, position),
            None if position >= MAX_TINY => self.build_index(),
            None => {}
        }
    }

    #[inline(never)]
    fn build_index(&mut self) {
        let mut index = Index::with_room(self.keys.capacity());
        for (position, key) in self.keys.own_elements().iter().enumerate() {
            index.add(Digest::of(hash(key)), position);
        }
        self.set_index(index);
    }

    #[inline(always)]
    fn insert(&mut self, key: Value, value: Value) {
        let position = match self.find(&key) {
            Ok(position) => position,
            Err(vacancy) => return self.add(vacancy, key, value),
        };
        // Equal keys can differ, as in the order of an object's properties. The newest is kept.
        if self.keys.own_elements()[position].bits() != key.bits() && key.kind() != Kind::String {
            self.keys.elements_mut()[position] = key;
        }
        if let Some(values) = self.values_mut() {
            values.elements_mut()[position] = value;
        }
    }

    fn for_each_column(&mut self, mut change: impl FnMut(&mut Array)) {
        change(&mut self.keys);
        if let Some(values) = self.values_mut() {
            change(values);
        }
    }

    fn remove(&mut self, key: &Value) {
        let keys = self.keys.own_elements();
        let Some(index) = self.index() else {
            if let Ok(position) = self.find(key) {
                self.for_each_column(|column| {
                    column.elements_mut()[position..].rotate_left(1);
                    column.pop();
                });
            }
            return;
        };
        let Ok((place, position)) =
            index.probe(Digest::of(hash(key)), |position| equal(key, &keys[position]))
        else {
            return;
        };
        self.for_each_column(|column| column.elements_mut()[position] = Value::ABSENT);
        let (keys, first) = (self.keys.own_elements(), self.first());
        let first = first + keys[first..].iter().take_while(|key| key.is_absent()).count();
        if let Some(index) = self.index_mut() {
            index.remove(place);
            index.census_mut().first = first;
        }
        if self.keys.len() > 2 * self.len() + MAX_TINY {
            self.close_gaps();
        }
    }

    /// The position of the oldest entry.
    fn first(&self) -> usize {
        self.index().map_or(0, |index| index.census().first)
    }

    fn close_gaps(&mut self) {
        let count = self.len();
        let mut kept_before = vec![0u32];
        for key in self.keys.own_elements() {
            kept_before.push(kept_before[kept_before.len() - 1] + u32::from(!key.is_absent()));
        }
        match self.index_mut() {
            Some(index) if count > MAX_TINY => {
                index.rebuild(count, |position| kept_before[position] as usize)
            }
            _ => self.index = Value::NULL,
        }
        self.for_each_column(|column| {
            let mut closed = Array::with_capacity(2 * count);
            for entry in column.elements_mut().iter_mut().filter(|entry| !entry.is_absent()) {
                closed.push(replace(entry, Value::NULL));
            }
            *column = closed;
        });
    }

    /// One column, or the pairs of two, without the gaps.
    fn list(&self, column: &Array, partner: Option<&Array>) -> Array {
        if partner.is_none() && column.len() == self.len() {
            return column.clone();
        }
        Array::listing(column, partner, self.first(), self.len())
    }
}

typed_value! {
    /// A set or a map, mutable or not. A set's values are null.
    pub struct Keyed = Kinds::KEYED, "Collection"
}

impl Keyed {
    #[inline]
    pub fn new(kind: Kind) -> Self {
        Self::with_room(kind, 0)
    }

    /// Makes room for so many entries, or fewer if they are many, since they may prove to be mostly the same.
    #[inline]
    pub fn with_room(kind: Kind, room: usize) -> Self {
        assert!(Kinds::KEYED.contains(kind));
        let column = || Value::from(Array::with_capacity(room.clamp(4, 1024)));
        let values = if matches!(kind, Kind::Map | Kind::MutableMap) { column() } else { Value::NULL };
        Self(Record::allocate(kind, null(), [column(), values, Value::NULL]))
    }

    /// Another table, which shares the keys and the values until either changes them.
    pub(super) fn copy(&self) -> Self {
        let table = self.table();
        let copy =
            Self(Record::plain(self.kind(), [(&table.keys).into(), table.values.clone(), Value::NULL]));
        if let Some(index) = table.index() {
            copy.change(|copy| copy.set_index(index.copy(table.len(), |position| position)));
        }
        copy
    }

    /// Nothing that borrows the table may run a Kenpali function, or outlive a call from outside this layer.
    #[inline(always)]
    fn table(&self) -> &Table {
        // SAFETY: the slots are a table, which by the rule above does not change meanwhile.
        unsafe { &*self.slot(0).cast() }
    }

    #[inline(always)]
    fn change<R>(&self, change: impl FnOnce(&mut Table) -> R) -> R {
        // SAFETY: nothing else borrows the table. Hashing, comparing and freeing never look inside a live one.
        change(unsafe { &mut *self.slot(0).cast() })
    }

    pub fn is_map(&self) -> bool {
        self.table().values().is_some()
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.table().len()
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    #[inline(always)]
    pub fn has(&self, key: &Value) -> bool {
        self.table().find(key).is_ok()
    }

    #[inline(always)]
    pub fn get(&self, key: &Value) -> Option<Value> {
        // SAFETY: the borrow ends here.
        unsafe { self.lend(key) }.cloned()
    }

    /// # Safety
    /// The table must not change while the value is borrowed.
    #[inline(always)]
    pub(super) unsafe fn lend(&self, key: &Value) -> Option<&Value> {
        let table = self.table();
        table.find(key).ok().map(|position| table.value(position))
    }

    /// A map's keys and values, gaps and all.
    ///
    /// # Safety
    /// The table must not change while they are borrowed.
    pub(super) unsafe fn columns(&self) -> (&[Value], &[Value]) {
        let table = self.table();
        (table.keys.own_elements(), table.values().map_or(&[], Array::own_elements))
    }

    #[inline(always)]
    pub fn insert(&self, key: Value, value: Value) {
        self.change(|table| table.insert(key, value));
    }

    /// Adds a key unless it is there, in which case this tells how many were added before it.
    #[inline]
    pub fn find_or_add(&self, key: &Value) -> Option<usize> {
        self.change(|table| {
            table.find(key).map_err(|vacancy| table.add(vacancy, key.clone(), Value::NULL)).ok()
        })
    }

    pub fn remove(&self, key: &Value) {
        self.change(|table| table.remove(key));
    }

    pub fn clear(&self) {
        self.change(|table| {
            table.index = Value::NULL;
            table.for_each_column(|column| *column = Array::default());
        });
    }

    /// Like the two below, this takes constant time until more than its first element is read.
    #[inline]
    pub fn keys(&self) -> Array {
        self.table().list(&self.table().keys, None)
    }

    pub fn values(&self) -> Array {
        self.table().values().map_or_else(Array::default, |values| self.table().list(values, None))
    }

    /// A set's elements, or a map's `[key, value]` pairs.
    #[inline]
    pub fn contents(&self) -> Array {
        self.table().list(&self.table().keys, self.table().values())
    }
}
