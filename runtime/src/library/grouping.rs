//! Gathering elements that share a key.

use super::language::pair;
use crate::builtin::builtins;
use crate::collection::Collection;
use crate::value::typed::Role;
use crate::value::{Array, Function, Keyed, Kind, Outcome, Value};

builtins! {
    pub static FUNCTIONS in "";

    /// Turns `[key, value]` pairs into one `[key, values]` pair for each key. `onGroup` transforms each `values`.
    acts group(pairs: Collection [drained], onGroup: Option<&Function> [named] = null) -> Array = group;
    /// One `[key, elements]` pair for each result of `by`. `onGroup` transforms each `elements`.
    acts groupBy(collection: Collection, by: &Function, onGroup: Option<&Function> [named] = null) -> Array =
        group_by;
}

fn group(pairs: Collection, on_group: Option<&Function>) -> Outcome<Array> {
    let mut groups = Groups::new();
    for element in pairs.into_array()?.elements() {
        let [key, value] = pair(element.require_ref(Role::Operand)?, ["key", "value"])?;
        groups.add(&key, value);
    }
    groups.finish(on_group)
}

fn group_by(collection: Collection, by: &Function, on_group: Option<&Function>) -> Outcome<Array> {
    let mut groups = Groups::new();
    collection.visit(|element| by.call([element.clone()]).map(|key| groups.add(&key, element)))?;
    groups.finish(on_group)
}

pub fn group_keyed(keys: Array, mut values: Array, on_group: Option<&Function>) -> Outcome<Array> {
    let mut groups = Groups::new();
    // Moving the values spares a visit to each, to count a reference.
    for (key, value) in keys.elements().iter().zip(values.elements_mut()) {
        groups.add(key, std::mem::replace(value, Value::NULL));
    }
    drop((keys, values));
    groups.finish(on_group)
}

struct Groups {
    keys: Keyed,
    /// For each key in turn.
    members: Vec<Array>,
}

impl Groups {
    fn new() -> Self {
        Self { keys: Keyed::new(Kind::Set), members: Vec::new() }
    }

    #[inline]
    fn add(&mut self, key: &Value, value: Value) {
        match self.keys.find_or_add(key) {
            Some(position) => self.members[position].push(value),
            None => self.members.push(Array::from_iter([value])),
        }
    }

    fn finish(self, on_group: Option<&Function>) -> Outcome<Array> {
        let mut pairs = Array::with_capacity(self.members.len());
        for (key, members) in self.keys.keys().elements().iter().zip(self.members) {
            let result = match on_group {
                Some(on_group) => on_group.call([members.into()])?,
                None => members.into(),
            };
            pairs.push([key.clone(), result].into());
        }
        Ok(pairs)
    }
}
