//! Maps behave as ordered lists of entries, through growth and removal.

use proptest::prelude::*;

use super::{alone, boxed, unboxed};
use crate::equality::equal;
use crate::value::{Array, Keyed, Kind, Value};

type Model = Vec<(u8, u8)>;

/// Keys of every kind that a table treats in its own way.
fn key(number: u8) -> Value {
    match number % 6 {
        0 => usize::from(number).into(),
        1 => number.to_string().as_str().into(),
        2 => format!("a long key {number}").as_str().into(),
        3 => format!("a key that is longer still {number}").as_str().into(),
        4 => [usize::from(number).into(), 0.0.into()].into(),
        _ => [boxed(number)].into(),
    }
}

fn check([keys, values, pairs]: &[Array; 3], model: &Model) {
    let expected: [Array; 3] = [
        model.iter().map(|entry| key(entry.0)).collect(),
        model.iter().map(|entry| boxed(entry.1)).collect(),
        model.iter().map(|entry| [key(entry.0), boxed(entry.1)].into()).collect(),
    ];
    for (listed, expected) in [keys, values, pairs].into_iter().zip(&expected) {
        assert!(listed.get(0).zip(expected.get(0)).is_none_or(|(a, b)| equal(a, b)));
        let later = |array: &Array| array.slice(array.len().min(1)..array.len());
        assert!(equal(&later(&later(listed)), &later(&later(expected))) && equal(listed, expected));
    }
}

proptest! {
    #[test]
    fn entries_keep_the_order_of_insertion(
        keys in prop_oneof![Just(6u8), Just(20), Just(200)],
        steps in prop::collection::vec(any::<(u8, u8, u8)>(), 0..600),
    ) {
        alone(|| {
            let (map, mut model, mut snapshots) = (Keyed::new(Kind::MutableMap), Model::new(), Vec::new());
            for (step, (number, value, luck)) in steps.into_iter().enumerate() {
                // Spells of growth and of shrinking take turns.
                let is_shrinking = step / 150 % 2 == 1;
                let number = if is_shrinking && !model.is_empty() { model[usize::from(number) % model.len()].0 } else { number % keys };
                let position = model.iter().position(|entry| entry.0 == number);
                assert_eq!(map.get(&key(number)).as_ref().map(unboxed), position.map(|position| model[position].1));
                if value == 0 && luck < 64 {
                    map.clear();
                    model.clear();
                } else if value < if is_shrinking { 200 } else { 40 } {
                    map.remove(&key(number));
                    model.retain(|entry| entry.0 != number);
                } else {
                    map.insert(key(number), boxed(value));
                    match position {
                        Some(position) => model[position].1 = value,
                        None => model.push((number, value)),
                    }
                }
                assert_eq!(map.len(), model.len());
                if luck < 16 {
                    snapshots.push(([map.keys(), map.values(), map.contents()], model.clone()));
                }
            }
            snapshots.push(([map.keys(), map.values(), map.contents()], model));
            snapshots.iter().for_each(|(lists, model)| check(lists, model));
        });
    }
}

#[test]
fn both_zeros_are_one_key_and_each_nan_is_its_own() {
    for others in [0, 100] {
        alone(|| {
            let set = Keyed::new(Kind::MutableSet);
            (1..=others).for_each(|number| set.insert(Value::from(number), Value::NULL));
            for number in [0.0, -0.0, f64::NAN, f64::NAN] {
                set.insert(number.into(), Value::NULL);
            }
            assert_eq!(
                (set.len(), set.has(&0.0.into()), set.has(&f64::NAN.into())),
                (others + 3, true, false)
            );
        });
    }
}

#[test]
fn the_oldest_entry_is_read_without_listing_the_others() {
    alone(|| {
        let map = Keyed::new(Kind::MutableMap);
        (0..100).for_each(|number| map.insert(key(number), boxed(number)));
        [0, 1, 50].into_iter().for_each(|number| map.remove(&key(number)));
        let values = map.values();
        assert_eq!((values.len(), values.get(0).map(unboxed), values.flat().is_none()), (97, Some(2), true));
    });
}
