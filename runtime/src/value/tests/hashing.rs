//! Unequal values seldom hash alike, however they are chosen.

use std::collections::HashSet;

use super::alone;
use crate::context::context;
use crate::value::hash::hash;
use crate::value::{Object, Value};

fn buried(core: Value) -> Value {
    (0..40).fold(core, |inner, level| {
        if level % 2 == 0 { [inner].into() } else { Object::from_iter([("in", inner)]).into() }
    })
}

#[test]
fn families_of_keys_spread_over_the_bits_that_an_index_uses() {
    let families: [fn(usize) -> Value; 7] = [
        Value::from,
        |number| (number << 32).into(),
        |number| number.to_string().as_str().into(),
        |number| [(number / 64).into(), (number % 64).into()].into(),
        |_| f64::NAN.into(),
        |_| buried(f64::NAN.into()),
        |number| buried(number.into()),
    ];
    for family in families {
        alone(|| {
            let homes: HashSet<u64> = (0..4096).map(|number| hash(&family(number)) >> 48).collect();
            // By chance, 3,970 of so many would differ.
            assert!(homes.len() > 3800, "{} homes", homes.len());
        });
    }
}

#[test]
fn a_part_that_is_held_many_times_is_hashed_once() {
    alone(|| {
        let doubled = |core: f64| (0..200).fold(Value::from(core), |inner, _| [inner.clone(), inner].into());
        assert!(hash(&doubled(1.0)) == hash(&doubled(1.0)) && hash(&doubled(1.0)) != hash(&doubled(2.0)));
    });
}

#[test]
fn the_seed_changes_every_hash() {
    alone(|| {
        let keys = [1.0.into(), "key".into(), "a longer key".into(), buried(Value::NULL)];
        let [first, second] = [[0x5bd1_e995_9e37_79b9, 2], [0x2545_f491_4f6c_dd1d, 4]].map(|seed| {
            crate::value::forget_caches();
            context().hashing.seed(seed);
            keys.each_ref().map(hash)
        });
        assert!(first.iter().zip(&second).all(|(a, b)| a != b));
    });
}
