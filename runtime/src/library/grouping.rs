//! Gathering elements that share a key.

use super::language::pair;
use crate::builtin::builtins;
use crate::collection::Collection;
use crate::value::table::Table;
use crate::value::typed::Role;
use crate::value::{Array, Function, Outcome, Value};

builtins! {
    pub static FUNCTIONS in "";

    /// Turns `[key, value]` pairs into one `[key, values]` pair for each key. `onGroup` transforms each `values`.
    acts group(pairs: Collection [drained], onGroup: Option<&Function> [named] = null) -> Array = group;
    /// One `[key, elements]` pair for each result of `by`. `onGroup` transforms each `elements`.
    acts groupBy(collection: Collection, by: &Function, onGroup: Option<&Function> [named] = null) -> Array =
        group_by;
}

fn group(pairs: Collection, on_group: Option<&Function>) -> Outcome<Array> {
    let mut groups = Groups::default();
    for element in pairs.into_array()?.elements() {
        let [key, value] = pair(element.require_ref(Role::Operand)?, ["key", "value"])?;
        groups.add(&key, value);
    }
    groups.finish(on_group)
}

fn group_by(collection: Collection, by: &Function, on_group: Option<&Function>) -> Outcome<Array> {
    let mut groups = Groups::default();
    collection.visit(|element| by.call([element.clone()]).map(|key| groups.add(&key, element)))?;
    groups.finish(on_group)
}

pub fn group_keyed(keys: Array, mut values: Array, on_group: Option<&Function>) -> Outcome<Array> {
    let mut groups = Groups::default();
    // Moving the values spares a visit to each, to count a reference.
    for (key, value) in keys.elements().iter().zip(values.elements_mut()) {
        groups.add(key, std::mem::replace(value, Value::NULL));
    }
    drop((keys, values));
    groups.finish(on_group)
}

#[derive(Default)]
struct Groups {
    /// Where each key's members are.
    positions: Table,
    members: Vec<Array>,
}

impl Groups {
    #[inline]
    fn add(&mut self, key: &Value, value: Value) {
        match self.positions.get(key).and_then(Value::as_number) {
            Some(position) => self.members[position as usize].push(value),
            None => {
                *self.positions.entry(key.clone()) = self.members.len().into();
                self.members.push(Array::from_iter([value]));
            }
        }
    }

    fn finish(self, on_group: Option<&Function>) -> Outcome<Array> {
        let mut pairs = Array::with_capacity(self.members.len());
        for ((key, _), members) in self.positions.into_entries().zip(self.members) {
            let result = match on_group {
                Some(on_group) => on_group.call([members.into()])?,
                None => members.into(),
            };
            pairs.push([key, result].into());
        }
        Ok(pairs)
    }
}
