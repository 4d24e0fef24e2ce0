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
    places: HashTable<Place>,
}

#[derive(Clone)]
struct Entry {
    key: Value,
    value: Value,
}

/// Where an entry is. With part of its key's hash here, neither a miss nor growth reads the entries.
#[derive(Clone, Copy)]
struct Place {
    digest: u32,
    position: u32,
}

#[inline(always)]
fn digest(key: &Value) -> u32 {
    hash(key) as u32
}

/// The table looks at both ends of a hash.
#[inline(always)]
fn widened(digest: u32) -> u64 {
    u64::from(digest) << u32::BITS | u64::from(digest)
}

impl Place {
    #[inline(always)]
    fn holds(self, digest: u32, key: &Value, entries: &[Entry]) -> bool {
        self.digest == digest && equal(key, &entries[self.position as usize].key)
    }
}

impl Table {
    pub fn len(&self) -> usize {
        self.places.len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    #[inline(always)]
    fn position(&self, digest: u32, key: &Value) -> Option<usize> {
        let found = self.places.find(widened(digest), |place| place.holds(digest, key, &self.entries));
        found.map(|place| place.position as usize)
    }

    #[inline]
    pub fn get(&self, key: &Value) -> Option<&Value> {
        // With the two apart, the search for a key that is only a word calls nothing, and saves no registers.
        if key.is_on_heap() { self.look_up_apart(key) } else { self.look_up(key) }
    }

    #[inline(always)]
    fn look_up(&self, key: &Value) -> Option<&Value> {
        self.position(digest(key), key).map(|position| &self.entries[position].value)
    }

    #[inline(never)]
    fn look_up_apart(&self, key: &Value) -> Option<&Value> {
        self.look_up(key)
    }

    /// The key's value, which starts as null.
    #[inline]
    pub fn entry(&mut self, key: Value) -> &mut Value {
        let digest = digest(&key);
        let position = match self.position(digest, &key) {
            Some(position) => {
                // Equal keys can differ, as in the order of an object's properties. The newest is kept.
                if !key.is_one_of(Kinds::STRING) {
                    self.entries[position].key = key;
                }
                position
            }
            None => self.add(digest, key),
        };
        &mut self.entries[position].value
    }

    fn add(&mut self, digest: u32, key: Value) -> usize {
        let position = self.entries.len();
        let place = Place { digest, position: heap::stored_length(position) };
        self.places.insert_unique(widened(digest), place, |other| widened(other.digest));
        self.entries.push(Entry { key, value: Value::NULL });
        position
    }

    pub fn remove(&mut self, key: &Value) {
        let (Self { entries, places }, digest) = (&mut *self, digest(key));
        let Ok(found) = places.find_entry(widened(digest), |place| place.holds(digest, key, entries)) else {
            return;
        };
        entries[found.remove().0.position as usize] = Entry { key: Value::ABSENT, value: Value::NULL };
        if entries.len() > 2 * places.len() + 8 {
            self.close_gaps();
        }
    }

    fn close_gaps(&mut self) {
        let mut kept = 0;
        let mut kept_before = |entry: &Entry| {
            let before = kept;
            kept += u32::from(!entry.key.is_absent());
            before
        };
        let new_positions: Vec<u32> = self.entries.iter().map(&mut kept_before).collect();
        self.entries.retain(|entry| !entry.key.is_absent());
        self.places.shrink_to(2 * self.entries.len(), |place| widened(place.digest));
        self.places.iter_mut().for_each(|place| place.position = new_positions[place.position as usize]);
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
