//! Sets and maps: hash tables that keep the order of insertion.

use std::cell::{Ref, RefCell};

use hashbrown::HashTable;

use super::free::SPARE_SLOT;
use super::record::{RECORD_WORDS, Record};
use super::typed::typed_value;
use super::{Kind, Kinds, Value, heap};
use crate::equality::{equal, hash};

#[derive(Clone, Default)]
pub struct Table {
    /// In the order of insertion. A removed entry stays, with an absent key, until most are removed.
    entries: Vec<Entry>,
    positions: HashTable<u32>,
}

#[derive(Clone)]
struct Entry {
    hash: u64,
    key: Value,
    value: Value,
}

impl Table {
    pub fn len(&self) -> usize {
        self.positions.len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    #[inline]
    fn position(&self, hash: u64, key: &Value) -> Option<usize> {
        let is_match = |&position: &u32| {
            let entry = &self.entries[position as usize];
            entry.hash == hash && equal(&entry.key, key)
        };
        self.positions.find(hash, is_match).map(|&position| position as usize)
    }

    #[inline]
    pub fn get(&self, key: &Value) -> Option<&Value> {
        self.position(hash(key), key).map(|position| &self.entries[position].value)
    }

    /// The key's value, which starts as null.
    #[inline]
    pub fn entry(&mut self, key: Value) -> &mut Value {
        let hash = hash(&key);
        let position = match self.position(hash, &key) {
            Some(position) => {
                // Equal keys can differ, as in the order of an object's properties. The newest is kept.
                if !key.is_one_of(Kinds::STRING) {
                    self.entries[position].key = key;
                }
                position
            }
            None => {
                self.entries.push(Entry { hash, key, value: Value::NULL });
                self.index(self.entries.len() - 1);
                self.entries.len() - 1
            }
        };
        &mut self.entries[position].value
    }

    fn index(&mut self, position: usize) {
        let Self { entries, positions } = self;
        let stored = heap::stored_length(position);
        positions.insert_unique(entries[position].hash, stored, |&other| entries[other as usize].hash);
    }

    pub fn remove(&mut self, key: &Value) {
        let Self { entries, positions } = self;
        let is_match = |&position: &u32| equal(&entries[position as usize].key, key);
        let Ok(found) = positions.find_entry(hash(key), is_match) else { return };
        entries[found.remove().0 as usize] = Entry { hash: 0, key: Value::ABSENT, value: Value::NULL };
        if entries.len() > 2 * positions.len() + 8 {
            entries.retain(|entry| !entry.key.is_absent());
            *positions = HashTable::with_capacity(entries.len());
            (0..entries.len()).for_each(|position| self.index(position));
        }
    }

    pub fn entries(&self) -> impl Iterator<Item = (&Value, &Value)> {
        self.entries.iter().filter(|entry| !entry.key.is_absent()).map(|entry| (&entry.key, &entry.value))
    }

    pub fn into_entries(self) -> impl Iterator<Item = (Value, Value)> {
        self.entries.into_iter().filter(|entry| !entry.key.is_absent()).map(|entry| (entry.key, entry.value))
    }
}

typed_value! {
    /// A set or a map, mutable or not. A set's values are null.
    pub struct Keyed = Kinds::KEYED, "Collection"
}

impl Keyed {
    pub fn new(kind: Kind) -> Self {
        Self::holding(kind, Table::default())
    }

    fn holding(kind: Kind, table: Table) -> Self {
        assert!(Kinds::KEYED.contains(kind));
        Self(Record::allocate(kind, Box::into_raw(Box::new(RefCell::new(table))).cast(), SPARE_SLOT))
    }

    pub(super) fn copy(&self) -> Self {
        Self::holding(self.kind(), self.table().clone())
    }

    #[inline]
    fn cell(&self) -> &RefCell<Table> {
        // SAFETY: the descriptor of these kinds is their table.
        unsafe { &*self.record().descriptor.cast() }
    }

    /// The table, to be let go before any Kenpali function is called.
    #[inline]
    pub fn table(&self) -> Ref<'_, Table> {
        self.cell().borrow()
    }

    /// # Safety
    /// The table must not change while it is borrowed.
    pub(super) unsafe fn frozen(&self) -> &Table {
        // SAFETY: by the caller's promise.
        unsafe { &*self.cell().as_ptr() }
    }

    pub fn is_map(&self) -> bool {
        matches!(self.kind(), Kind::Map | Kind::MutableMap)
    }

    #[inline]
    pub fn insert(&self, key: Value, value: Value) {
        *self.cell().borrow_mut().entry(key) = value;
    }

    pub fn remove(&self, key: &Value) {
        self.cell().borrow_mut().remove(key);
    }

    pub fn clear(&self) {
        self.cell().take();
    }
}

/// # Safety
/// The set's or map's last reference must have been released.
#[inline(never)]
pub(super) unsafe fn free(keyed: *mut Record, mut release: impl FnMut(Value)) {
    // SAFETY: the record owns its table.
    unsafe {
        let table = Box::from_raw((*keyed).descriptor.cast::<RefCell<Table>>().cast_mut());
        for (key, value) in table.into_inner().into_entries() {
            release(key);
            release(value);
        }
        heap::deallocate(keyed.cast(), RECORD_WORDS + SPARE_SLOT.len());
    }
}
