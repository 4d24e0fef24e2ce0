//! Objects behave as ordered lists of properties, whether shaped or hashed.

use proptest::prelude::*;
use proptest::sample::Index;

use super::{alone, boxed, unboxed};
use crate::value::shape::MAX_SHAPED_KEYS;
use crate::value::{Object, Str};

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

proptest! {
    #[test]
    fn setting_a_property_shows_in_no_other_object(
        size in prop_oneof![0..4usize, MAX_SHAPED_KEYS - 3..MAX_SHAPED_KEYS + 3],
        steps in prop::collection::vec(any::<(Index, bool, Index, u8)>(), 0..12),
    ) {
        alone(|| {
            let model: Model = (0..size).map(|number| (key(number), 0)).collect();
            let object: Object = model.iter().map(|(key, number)| (key.as_str(), boxed(*number))).collect();
            let mut pool = vec![(object, model)];
            for (choice, keeps_original, place, number) in steps {
                let choice = choice.index(pool.len());
                let (mut object, mut model) = if keeps_original { pool[choice].clone() } else { pool.remove(choice) };
                // Few new keys, so that the supply of shapes lasts for every case.
                let key = key((size + 2).saturating_sub(place.index(6)));
                object.insert(&Str::new(&key), boxed(number));
                match model.iter_mut().find(|(own, _)| *own == key) {
                    Some(entry) => entry.1 = number,
                    None => model.push((key, number)),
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
fn keys_made_from_data_stop_making_shapes() {
    alone(|| {
        let is_shaped = |number| {
            let model = vec![("common".to_owned(), 0), (key(number), 1)];
            let object: Object = model.iter().map(|(key, number)| (key.as_str(), boxed(*number))).collect();
            check(&object, &model);
            object.shaped_values().is_some()
        };
        assert!((0..1000).filter(|&number| is_shaped(number)).count() < 100);
    });
}
