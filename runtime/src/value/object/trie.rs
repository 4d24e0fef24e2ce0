//! Objects that share most of their memory with their earlier versions.
//!
//! A node is null, a *branch* of [`FANOUT`] nodes chosen by the next bits of a key's hash, or a *leaf* of a few
//! entries. Both are arrays, so a change copies just the nodes on its path that something else holds. An entry is a
//! stamp, a key and a value, and the stamps give the order of the keys.

use super::{Object, TRIE};
use crate::value::hash::hash;
use crate::value::{Array, Str, Value};

const FANOUT: usize = 16;
const MAX_LEAF_ENTRIES: usize = 6;
/// A stamp is a rank above this many bits of the key's hash, which spare most comparisons of keys.
const TAG_BITS: u32 = 16;
const MAX_DEPTH: u32 = (u64::BITS - TAG_BITS) / FANOUT.ilog2();
/// Ranks spread both ways from here. No program lives to make so many changes.
const FIRST_RANK: u64 = 1 << 45;

type Entry = [Value; 3];

// The length of a node tells what it is.
const _: () = assert!(!FANOUT.is_multiple_of(size_of::<Entry>() / size_of::<Value>()));

/// The slots of the object. All but the root are [`counted`].
#[repr(C)]
pub(super) struct Trie {
    root: Value,
    len: Value,
    lowest_rank: Value,
    highest_rank: Value,
}

/// Where a key that is set goes in the order.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Place {
    First,
    KeptOrLast,
}

/// The bits of a count, unconverted, are those of some number.
fn counted(count: u64) -> Value {
    f64::from_bits(count).into()
}

fn count(value: &Value) -> u64 {
    value.as_number().map_or(0, f64::to_bits)
}

impl Object {
    #[inline(always)]
    pub(super) fn trie(&self) -> Option<&Trie> {
        // SAFETY: these are the slots of that form, which change only through a unique reference.
        self.is(TRIE).then(|| unsafe { &*self.slot(0).cast() })
    }

    #[cfg(test)]
    pub(in crate::value) fn is_trie(&self) -> bool {
        self.is(TRIE)
    }

    pub(super) fn trie_mut(&mut self) -> &mut Trie {
        assert!(self.is(TRIE));
        if !self.is_unique() {
            *self = self.record_copy();
        }
        // SAFETY: the object is a unique trie.
        unsafe { &mut *self.slot(0).cast() }
    }
}

impl Trie {
    pub(super) fn object_of<'a>(entries: impl Iterator<Item = (&'a Str, &'a Value)>) -> Object {
        let mut object =
            Object::unshaped(TRIE, [Value::NULL, counted(0), counted(FIRST_RANK), counted(FIRST_RANK)]);
        entries.for_each(|(key, value)| object.trie_mut().insert(key, value.clone(), Place::KeptOrLast));
        object
    }

    pub(super) fn len(&self) -> usize {
        count(&self.len) as usize
    }

    pub(super) fn get(&self, key: &Str) -> Option<&Value> {
        let (hash, mut depth) = (hash(key), 0);
        let mut node = self.root.downcast_ref::<Array>()?.own_elements();
        while node.len() == FANOUT {
            node = node[turn(hash, depth)].downcast_ref::<Array>()?.own_elements();
            depth += 1;
        }
        let (entries, _) = node.as_chunks();
        find(entries, hash, key).map(|position| &entries[position][2])
    }

    pub(super) fn insert(&mut self, key: &Str, value: Value, place: Place) {
        let (bound, step) =
            if place == Place::First { (&mut self.lowest_rank, -1) } else { (&mut self.highest_rank, 1) };
        let (rank, hash) = (count(bound).wrapping_add_signed(step), hash(key));
        *bound = counted(rank);
        let entry = [counted(rank << TAG_BITS | tag(hash)), key.into(), value];
        if insert(&mut self.root, hash, 0, entry, place) {
            self.len = counted(count(&self.len) + 1);
        }
    }

    /// The key must be there.
    pub(super) fn remove(&mut self, key: &Str) {
        remove(&mut self.root, hash(key), 0, key);
        self.len = counted(count(&self.len) - 1);
    }

    #[inline(never)]
    pub(super) fn in_order(&self) -> Vec<&Entry> {
        let mut entries = Vec::with_capacity(self.len());
        gather(&self.root, &mut entries);
        entries.sort_unstable_by_key(|&(stamp, _)| stamp);
        entries.into_iter().map(|(_, entry)| entry).collect()
    }
}

fn turn(hash: u64, depth: u32) -> usize {
    (hash >> (depth * FANOUT.ilog2())) as usize % FANOUT
}

fn tag(hash: u64) -> u64 {
    hash >> (u64::BITS - TAG_BITS)
}

fn find(entries: &[Entry], hash: u64, key: &Value) -> Option<usize> {
    entries.iter().position(|[stamp, own, _]| {
        count(stamp) % (1 << TAG_BITS) == tag(hash) && own.downcast_ref::<Str>() == key.downcast_ref()
    })
}

fn take(node: &mut Value) -> Array {
    std::mem::replace(node, Value::NULL).downcast().unwrap_or_default()
}

/// Tells whether the key is new.
fn insert(node: &mut Value, hash: u64, depth: u32, entry: Entry, place: Place) -> bool {
    let mut array = take(node);
    let (entries, _) = array.own_elements().as_chunks::<3>();
    let mut is_new = true;
    if array.len() == FANOUT {
        is_new = insert(&mut array.elements_mut()[turn(hash, depth)], hash, depth + 1, entry, place);
    } else if let Some(position) = find(entries, hash, &entry[1]) {
        let ([stamp, _, value], old) = (entry, &mut array.elements_mut().as_chunks_mut::<3>().0[position]);
        if place == Place::First {
            old[0] = stamp;
        }
        (old[2], is_new) = (value, false);
    } else if entries.len() < MAX_LEAF_ENTRIES || depth == MAX_DEPTH {
        let mut longer = Array::with_capacity(array.len() + entry.len());
        array.own_elements().iter().cloned().chain(entry).for_each(|each| longer.push(each));
        array = longer;
    } else {
        *node = Value::from([const { Value::NULL }; FANOUT]);
        for entry in entries.iter().cloned().chain([entry]) {
            insert(node, crate::value::hash::hash(&entry[1]), depth, entry, place);
        }
        return true;
    }
    *node = array.into();
    is_new
}

fn remove(node: &mut Value, hash: u64, depth: u32, key: &Str) {
    let mut array = take(node);
    if array.len() == FANOUT {
        remove(&mut array.elements_mut()[turn(hash, depth)], hash, depth + 1, key);
    } else if let Some(position) = find(array.own_elements().as_chunks().0, hash, key) {
        let (before, after) = array.own_elements().split_at(3 * position);
        array = before.iter().chain(&after[3..]).cloned().collect();
    }
    if !array.own_elements().iter().all(Value::is_null) {
        *node = array.into();
    }
}

fn gather<'a>(node: &'a Value, entries: &mut Vec<(u64, &'a Entry)>) {
    let Some(array) = node.downcast_ref::<Array>() else { return };
    if array.len() == FANOUT {
        array.own_elements().iter().for_each(|child| gather(child, entries));
    } else {
        entries.extend(array.own_elements().as_chunks::<3>().0.iter().map(|entry| (count(&entry[0]), entry)));
    }
}
