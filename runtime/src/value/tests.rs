//! Properties of the unsafe layer, each checked against a simple model in safe Rust.

mod arrays;
mod freeing;
mod hashing;
mod objects;
mod streams;
mod strings;
mod tables;

use std::sync::{Mutex, PoisonError};

use proptest::prelude::*;

use super::hash::hash;
use super::{Array, Kind, Object, Str, Value, forget_caches, heap};
use crate::equality::equal;

/// Runs a test that has the heap to itself, and checks that it frees what it allocates.
fn alone(test: impl FnOnce()) {
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    let before = heap::live_objects();
    test();
    forget_caches();
    assert_eq!(heap::live_objects(), before, "objects leaked");
}

/// How many objects each version adds, on average, when every one is kept.
fn objects_per_version<T: Clone>(start: T, versions: usize, next: impl Fn(T, usize) -> T) -> usize {
    let before = heap::live_objects();
    let mut all = vec![start];
    for step in 0..versions {
        all.push(next(all[step].clone(), step));
    }
    (heap::live_objects() - before) / versions
}

/// A value on the heap that stands for a number, so that a wrong count of references shows.
fn boxed(number: u8) -> Value {
    [usize::from(number).into()].into()
}

fn unboxed(value: &Value) -> u8 {
    value.downcast_ref::<Array>().unwrap().elements()[0].as_number().unwrap() as u8
}

/// The model of immutable data.
#[derive(Debug, Clone, PartialEq)]
enum Data {
    Null,
    Boolean(bool),
    Number(f64),
    String(String),
    Array(Vec<Data>),
    Object(std::collections::BTreeMap<String, Data>),
}

impl Data {
    /// Draws from few values, so that two draws are often equal.
    fn any() -> impl Strategy<Value = Self> {
        let leaf = prop_oneof![
            Just(Self::Null),
            any::<bool>().prop_map(Self::Boolean),
            prop::sample::select(&[0.0, -0.0, 1.0, f64::NAN][..]).prop_map(Self::Number),
            "(long enough)?a?".prop_map(Self::String),
        ];
        leaf.prop_recursive(3, 8, 3, |inner| {
            prop_oneof![
                prop::collection::vec(inner.clone(), 0..3).prop_map(Self::Array),
                prop::collection::btree_map("[ab]", inner, 0..3).prop_map(Self::Object),
            ]
        })
    }

    fn value(&self, reverse_keys: bool) -> Value {
        match self {
            Self::Null => Value::NULL,
            Self::Boolean(boolean) => (*boolean).into(),
            Self::Number(number) => (*number).into(),
            Self::String(text) => Str::new(text).into(),
            Self::Array(elements) => {
                elements.iter().map(|each| each.value(reverse_keys)).collect::<Array>().into()
            }
            Self::Object(properties) => {
                let entries = properties.iter().map(|(key, each)| (key.as_str(), each.value(reverse_keys)));
                if reverse_keys { Object::from_iter(entries.rev()) } else { Object::from_iter(entries) }
                    .into()
            }
        }
    }
}

proptest! {
    #[test]
    fn any_double_is_a_number_and_reads_back(bits in prop_oneof![any::<u64>(), (0xfff0u64 << 48)..]) {
        let number = f64::from_bits(bits);
        let value = Value::from(number);
        assert_eq!(value.kind(), Kind::Number);
        let read = value.as_number().unwrap();
        assert!(read.to_bits() == bits || (read.is_nan() && number.is_nan()));
    }

    #[test]
    fn equality_is_structural_and_equal_values_hash_alike(a in Data::any(), b in Data::any()) {
        alone(|| {
            for other in [&a, &b] {
                let (left, right) = (a.value(false), other.value(true));
                assert_eq!(equal(&left, &right), a == *other);
                assert!(a != *other || hash(&left) == hash(&right));
            }
        });
    }
}
