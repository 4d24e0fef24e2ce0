//! Objects behave as ordered lists of properties, in every form.

use proptest::prelude::*;
use proptest::sample::Index;

use super::{alone, boxed, objects_per_version, unboxed};
use crate::value::shape::MAX_SHAPED_KEYS;
use crate::value::{Object, Str, Value, heap};

type Model = Vec<(String, u8)>;

fn key(number: usize) -> String {
    if number.is_multiple_of(2) { format!("k{number}") } else { format!("a longer key {number}") }
}

fn check(object: &Object, model: &Model) {
    let entries: Model =
        object.entries().map(|(key, value)| (key.as_str().to_owned(), unboxed(value))).collect();
    assert_eq!((&entries, object.len()), (model, model.len()));
    model.iter().for_each(|(key, number)| assert_eq!(object.field(key).map(unboxed), Some(*number)));
    assert!(object.field("no such key").is_none());
}

fn object_of(model: &Model) -> Object {
    model.iter().map(|(key, number)| (key.as_str(), boxed(*number))).collect()
}

fn set(model: &mut Model, key: String, number: u8) {
    match model.iter_mut().find(|(own, _)| *own == key) {
        Some(entry) => entry.1 = number,
        None => model.push((key, number)),
    }
}

fn numbered(size: usize) -> Model {
    (0..size).map(|number| (key(number), 0)).collect()
}

proptest! {
    #[test]
    fn a_change_shows_in_no_other_object(
        size in prop_oneof![0..4usize, MAX_SHAPED_KEYS - 3..MAX_SHAPED_KEYS + 3, 100..300usize],
        sharing in 0..=4u8,
        steps in prop::collection::vec((0..6usize, 0..4u8, 0..4u8, any::<(Index, u8)>()), 0..40),
    ) {
        alone(|| {
            let mut pool = vec![(object_of(&numbered(size)), numbered(size))];
            for (age, luck, change, (place, number)) in steps {
                let choice = pool.len().saturating_sub(age.max(3) - 2);
                let (mut object, mut model) = if luck < sharing { pool[choice].clone() } else { pool.remove(choice) };
                let key = key((size + 6).saturating_sub(place.index(16)));
                let single = vec![(key.clone(), number)];
                match change {
                    0 => object.insert(&Str::new(&key), boxed(number)),
                    1 => object = object.merged(&object_of(&single)),
                    2 => object = object_of(&single).merged(&object),
                    _ => object = object.without(&[key.as_str().into()]),
                }
                match change {
                    0 | 1 => set(&mut model, key, number),
                    2 => std::mem::replace(&mut model, single).into_iter().for_each(|(key, number)| set(&mut model, key, number)),
                    _ => model.retain(|(own, _)| *own != key),
                }
                pool.push((object, model));
            }
            for (object, mut model) in pool {
                check(&object, &model);
                model.retain(|(key, _)| key.starts_with('k'));
                check(&object.filtered(|key| key.as_str().starts_with('k')), &model);
            }
        });
    }
}

#[test]
fn versions_of_a_large_object_share_their_memory() {
    let updates: [fn(Object, usize) -> Object; 3] = [
        |object, step| object.merged(&object_of(&vec![(key(2 * step), 1)])),
        |object, step| object_of(&vec![(key(2 * step), 1)]).merged(&object),
        |object, step| object.without(&[key(step).as_str().into()]),
    ];
    for update in updates {
        alone(|| {
            let last = (0..10).fold(object_of(&numbered(3000)), |object, step| update(object.clone(), step));
            assert!(last.is_trie());
            assert!(objects_per_version(last, 2990, update) < 16);
        });
    }
}

#[test]
fn keys_made_from_data_stop_making_shapes_and_spoil_no_record() {
    alone(|| {
        let is_shaped = |model: Model| {
            let object = object_of(&model);
            check(&object, &model);
            object.shaped_values().is_some()
        };
        assert!((0..30_000).filter(|&number| is_shaped(vec![(format!("user {number}"), 1)])).count() < 3000);
        let record = || ["id", "name", "is verified"].map(|key| (key.to_owned(), 0)).to_vec();
        assert!((0..100).filter(|_| is_shaped(record())).count() > 90);
    });
}

#[test]
fn shapes_that_no_object_has_are_freed() {
    alone(|| {
        let make = |number| Object::from_iter([(format!("visitor {number}").as_str(), Value::NULL)]);
        let (before, survivor) = (heap::live_objects(), [make(0), make(0)]);
        (1..100_000).for_each(|number| drop([make(number), make(number)]));
        assert!(heap::live_objects() - before < 40_000);
        assert!(survivor[1].shaped_values().is_some() && survivor[1].field("visitor 0").is_some());
    });
}
