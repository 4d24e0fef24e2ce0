//! Arrays behave as separate vectors, however they share their elements.

use proptest::prelude::*;
use proptest::sample::Index;

use super::{alone, boxed, unboxed};
use crate::value::{Array, MutableArray, Value, Var};

#[derive(Debug, Clone)]
enum Change {
    Push(u8),
    Append(Vec<u8>),
    AppendItself,
    Prepend(u8),
    Slice(Index, Index),
    Set(Index, u8),
    Pop,
}

fn change() -> impl Strategy<Value = Change> {
    prop_oneof![
        1 => any::<u8>().prop_map(Change::Push),
        4 => prop::collection::vec(any::<u8>(), 0..3).prop_map(Change::Append),
        1 => prop::collection::vec(any::<u8>(), 20..80).prop_map(Change::Append),
        1 => Just(Change::AppendItself),
        3 => any::<u8>().prop_map(Change::Prepend),
        2 => any::<(Index, Index)>().prop_map(|(start, end)| Change::Slice(start, end)),
        1 => any::<(Index, u8)>().prop_map(|(position, number)| Change::Set(position, number)),
        1 => Just(Change::Pop),
    ]
}

fn apply(change: Change, mut array: Array, model: &mut Vec<u8>) -> Array {
    match change {
        Change::Push(number) => {
            model.push(number);
            array.push(boxed(number));
        }
        Change::Append(numbers) => {
            model.extend(&numbers);
            array = array.followed_by(&numbers.into_iter().map(boxed).collect::<Vec<_>>());
        }
        Change::AppendItself if model.len() < 200 => {
            model.extend_from_within(..);
            array = array.clone().followed_by(array.elements());
        }
        Change::Prepend(number) => {
            model.insert(0, number);
            array = array.preceded_by(boxed(number));
        }
        Change::Slice(start, end) => {
            let start = start.index(model.len() / 4 + 1);
            let end = model.len() - end.index((model.len() - start) / 4 + 1);
            *model = model[start..end].to_vec();
            array = array.slice(start..end);
        }
        Change::Set(position, number) if !model.is_empty() => {
            *position.get_mut(model) = number;
            *position.get_mut(array.elements_mut()) = boxed(number);
        }
        Change::Pop => assert_eq!(array.pop().as_ref().map(unboxed), model.pop()),
        Change::AppendItself | Change::Set(..) => {}
    }
    array
}

fn numbers(array: &Array) -> Vec<u8> {
    array.elements().iter().map(unboxed).collect()
}

proptest! {
    #[test]
    fn a_change_shows_in_no_other_array(steps in prop::collection::vec((any::<Index>(), any::<bool>(), change()), 0..60)) {
        alone(|| {
            let mut pool = vec![(Array::default(), Vec::new())];
            for (choice, keeps_original, change) in steps {
                // Mostly the newest, since runs of appends are what share a buffer.
                let choice = pool.len() - 1 - choice.index(pool.len().min(3));
                let (array, mut model) = if keeps_original { pool[choice].clone() } else { pool.remove(choice) };
                pool.push((apply(change, array, &mut model), model));
                pool.iter().for_each(|(array, model)| assert_eq!(numbers(array), *model));
            }
        });
    }

    #[test]
    fn snapshots_of_a_mutable_array_stay_as_they_were(steps in prop::collection::vec(any::<(u8, Index, bool)>(), 0..200)) {
        alone(|| {
            let (array, mut model, mut snapshots) = (MutableArray::new(Array::default()), Vec::new(), Vec::new());
            for (number, position, takes_snapshot) in steps {
                match number {
                    0 => {
                        array.clear();
                        model.clear();
                    }
                    1..40 => assert_eq!(array.pop().as_ref().map(unboxed), model.pop()),
                    40..80 if !model.is_empty() => {
                        array.set(position.index(model.len()), boxed(number));
                        *position.get_mut(&mut model) = number;
                    }
                    _ => {
                        array.push(boxed(number));
                        model.push(number);
                    }
                }
                snapshots.extend(takes_snapshot.then(|| (array.snapshot(), model.clone())));
            }
            snapshots.iter().for_each(|(snapshot, model)| assert_eq!(numbers(snapshot), *model));
        });
    }
}

#[test]
fn appending_to_an_array_that_is_still_in_use_rarely_copies() {
    alone(|| {
        let (mut array, mut copies) = (Array::default(), 0);
        for _ in 0..100_000 {
            let longer = array.clone().followed_by(&[boxed(0)]);
            copies += usize::from(longer.elements().as_ptr() != array.elements().as_ptr());
            array = longer;
        }
        assert!(copies < 50, "{copies} copies");
    });
}

#[test]
fn a_stack_rarely_copies_at_either_end() {
    let steps: [fn(Array) -> Array; 2] = [
        |stack| shortened(stack, 0, 1).followed_by(&[boxed(0), boxed(1)]),
        |stack| shortened(stack, 1, 0).preceded_by(boxed(0)).preceded_by(boxed(1)),
    ];
    for step in steps {
        alone(|| {
            let (mut stack, mut copies): (Array, _) = ((0..40).map(boxed).collect(), 0);
            for _ in 0..100_000 {
                let before = stack.elements().as_ptr_range();
                stack = step(stack);
                let after = stack.elements().as_ptr_range();
                copies += usize::from(before.start != after.start && before.end != after.end);
            }
            assert!(stack.len() == 100_040 && copies < 50, "{copies} copies");
        });
    }
}

fn shortened(array: Array, at_start: usize, at_end: usize) -> Array {
    array.slice(at_start..array.len() - at_end)
}

#[test]
fn an_array_that_is_appended_to_itself_makes_no_cycle() {
    let wrappers: [fn(Value) -> Value; 3] =
        [|value| value, |value| [value].into(), |value| Var::new(value).into()];
    for wrap in wrappers {
        alone(|| {
            let start: Array = (0..40).map(boxed).collect();
            let with_spare_room = start.clone().followed_by(&[boxed(0)]);
            let nested = with_spare_room.clone().followed_by(&[wrap((&with_spare_room).into())]);
            assert_eq!((with_spare_room.len(), nested.len()), (41, 42));
        });
    }
}
