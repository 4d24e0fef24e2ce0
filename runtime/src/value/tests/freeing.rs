//! Freeing needs little stack, and the search for cycles frees exactly what nothing else leads to.

use proptest::prelude::*;
use proptest::sample::Index;

use super::alone;
use crate::collection::stream_from;
use crate::equality::equal;
use crate::value::cycles::{assign_cell, free_unreachable};
use crate::value::hash::hash;
use crate::value::{Array, Error, Keyed, Kind, MutableArray, Object, Str, Value, Var, heap};

const DEEP: usize = 1_000_000;

/// Every way for one value to hold another.
const WRAPPERS: &[fn(Value) -> Value] = &[
    |inner| [inner].into(),
    |inner| Object::from_iter([("inner", inner)]).into(),
    |inner| Var::new(inner).into(),
    |inner| MutableArray::new(Array::from_iter([inner])).into(),
    |inner| stream_from(Array::from_iter([inner]), 0).into(),
    |inner| Error::with("e", [("inner", inner)]).into(),
    |inner| Array::from_iter(std::iter::repeat_n(inner, 30)).slice(1..30).into(),
    |inner| {
        let map = Keyed::new(Kind::Map);
        map.insert(Value::NULL, inner);
        map.into()
    },
];

fn nested(wrappers: &[fn(Value) -> Value], core: Value) -> Value {
    wrappers.iter().cycle().take(DEEP).fold(core, |inner, wrap| wrap(inner))
}

#[test]
fn a_million_levels_of_every_kind_are_freed() {
    alone(|| {
        let before = heap::live_objects();
        let deep = nested(WRAPPERS, Value::NULL);
        assert!(heap::live_objects() >= before + DEEP);
        drop(deep);
        heap::sweep();
    });
}

#[test]
fn a_million_levels_are_compared_and_hashed() {
    alone(|| {
        let [a, b, c] = [true, true, false].map(|core| nested(&WRAPPERS[..2], core.into()));
        assert!(equal(&a, &b) && hash(&a) == hash(&b) && !equal(&a, &c) && hash(&a) != hash(&c));
        drop((a, b, c));
        heap::sweep();
    });
}

/// Values that hold another by way of what they share with their versions.
const SHARERS: &[fn(Value) -> Value] = &[
    |inner| worn(Array::from_iter(std::iter::repeat_n(inner, 70))).into(),
    |inner| worn(Array::from_iter(std::iter::repeat_n(inner, 70))).preceded_by(Value::NULL).into(),
    |inner| {
        let object: Object = (0..70)
            .map(|key| (key.to_string().as_str().into(), inner.clone()))
            .collect::<Vec<(Str, _)>>()
            .into_iter()
            .collect();
        (0..5).for_each(|_| object.clone().insert(&"more".into(), Value::NULL));
        object.into()
    },
];

/// An array with a twin.
fn worn(array: Array) -> Array {
    (0..5).for_each(|_| drop(array.clone().preceded_by(Value::NULL)));
    array
}

#[test]
fn a_cycle_through_shared_structure_is_freed() {
    for share in SHARERS {
        alone(|| {
            let cell = Var::unassigned_cell();
            assign_cell(&cell.clone(), share((&cell).into()));
            drop(cell);
            free_unreachable();
        });
    }
}

proptest! {
    #[test]
    fn cells_survive_exactly_while_something_leads_to_them(
        graph in prop::collection::vec((prop::bool::weighted(0.2), prop::collection::vec(any::<(Index, Index)>(), 0..3)), 1..12),
    ) {
        alone(|| {
            let mut cells: Vec<_> = graph.iter().map(|_| Some(Var::unassigned_cell())).collect();
            // Each cell holds a marker, which is unique again once that cell has been freed or emptied.
            let markers: Vec<Value> = graph.iter().map(|_| Array::default().into()).collect();
            for ((cell, marker), (_, edges)) in cells.iter().flatten().zip(&markers).zip(&graph) {
                let targets = edges.iter().map(|(to, wrap)| wrap.get(WRAPPERS)(to.get(&cells).clone().unwrap().into()));
                assign_cell(&cell.clone(), targets.chain([marker.clone()]).collect::<Array>().into());
            }
            let mut is_reachable: Vec<bool> = graph.iter().map(|&(is_root, _)| is_root).collect();
            cells.iter_mut().zip(&is_reachable).for_each(|(cell, is_root)| drop(cell.take_if(|_| !is_root)));
            for (from, (_, edges)) in graph.iter().enumerate().cycle().take(graph.len().pow(2)) {
                edges.iter().for_each(|(to, _)| is_reachable[to.index(graph.len())] |= is_reachable[from]);
            }

            free_unreachable();
            assert_eq!(markers.iter().map(|marker| !marker.is_unique()).collect::<Vec<_>>(), is_reachable);
            drop(cells);
            free_unreachable();
        });
    }
}

proptest! {
    #[test]
    fn a_sweep_takes_back_no_block_that_is_in_use(
        rounds in prop::collection::vec((0..40_usize, 0..600_usize, 1..300_usize), 1..8),
    ) {
        alone(|| {
            let mut kept = Vec::new();
            for (length, count, one_in) in rounds {
                let filled = |mark: usize| (mark, length, Array::from_iter(vec![Value::from(mark); length]));
                let all: Vec<_> = (0..count).map(filled).collect();
                kept.extend(all.into_iter().step_by(one_in));
                heap::sweep();
                heap::return_spare(count * 64);
            }
            for (mark, length, array) in kept {
                assert_eq!(array.len(), length);
                assert!(array.elements().iter().all(|element| element.as_number() == Some(mark as f64)));
            }
        });
    }
}
