//! Arrays behave as separate vectors, however they share their elements.

use proptest::prelude::*;
use proptest::sample::Index;

use super::{alone, boxed, objects_per_version, unboxed};
use crate::value::{Array, MutableArray, Value, Var};

#[derive(Debug, Clone)]
enum Change {
    Push(u8),
    Append(u8),
    Prepend(u8),
    AppendMany(Vec<u8>),
    PrependMany(Vec<u8>),
    AppendItself,
    Trim(usize, usize),
    Slice(Index, Index),
    Set(Index, u8),
    Pop,
    Read(Index),
    Flatten,
}

fn change() -> impl Strategy<Value = Change> {
    let many = || prop_oneof![4 => prop::collection::vec(any::<u8>(), 0..4), 1 => prop::collection::vec(any::<u8>(), 10..80)];
    prop_oneof![
        1 => any::<u8>().prop_map(Change::Push),
        10 => any::<u8>().prop_map(Change::Append),
        10 => any::<u8>().prop_map(Change::Prepend),
        6 => many().prop_map(Change::AppendMany),
        6 => many().prop_map(Change::PrependMany),
        1 => Just(Change::AppendItself),
        12 => (0..3usize, 0..3usize).prop_map(|(front, back)| Change::Trim(front, back)),
        4 => any::<(Index, Index)>().prop_map(|(start, end)| Change::Slice(start, end)),
        1 => any::<(Index, u8)>().prop_map(|(position, number)| Change::Set(position, number)),
        1 => Just(Change::Pop),
        6 => any::<Index>().prop_map(Change::Read),
        1 => Just(Change::Flatten),
    ]
}

/// A view may leave out only some of these.
fn element(number: u8) -> Value {
    if number.is_multiple_of(4) {
        [usize::from(number).into(), Var::new(Value::NULL).into()].into()
    } else {
        boxed(number)
    }
}

fn array_of(numbers: &[u8]) -> Array {
    numbers.iter().copied().map(element).collect()
}

fn apply(change: Change, mut array: Array, model: &mut Vec<u8>) -> Array {
    match change {
        Change::Push(number) => {
            model.push(number);
            array.push(element(number));
        }
        Change::Append(number) => {
            model.push(number);
            array = array.followed_by(element(number));
        }
        Change::Prepend(number) => {
            model.insert(0, number);
            array = array.preceded_by(element(number));
        }
        Change::AppendMany(numbers) => {
            model.extend(&numbers);
            array = array.concatenated(array_of(&numbers));
        }
        Change::PrependMany(numbers) => {
            array = array_of(&numbers).concatenated(array);
            model.splice(..0, numbers);
        }
        Change::AppendItself if model.len() < 500 => {
            model.extend_from_within(..);
            array = array.clone().concatenated(array);
        }
        Change::Trim(front, back) if front + back <= model.len() => {
            array = array.into_slice(front..model.len() - back);
            *model = model[front..model.len() - back].to_vec();
        }
        Change::Slice(start, end) => {
            let start = start.index(model.len() / 2 + 1);
            let end = model.len() - end.index((model.len() - start) / 4 * 3 + 1);
            *model = model[start..end].to_vec();
            array = array.into_slice(start..end);
        }
        Change::Set(position, number) if !model.is_empty() => {
            *position.get_mut(model) = number;
            *position.get_mut(array.elements_mut()) = element(number);
        }
        Change::Pop => assert_eq!(array.pop().as_ref().map(unboxed), model.pop()),
        Change::Read(position) => {
            let position = position.index(model.len() + 1);
            assert_eq!(array.get(position).map(unboxed), model.get(position).copied());
        }
        Change::Flatten => assert_eq!(numbers(&array), *model),
        Change::AppendItself | Change::Trim(..) | Change::Set(..) => {}
    }
    assert_eq!(array.len(), model.len());
    array
}

fn numbers(array: &Array) -> Vec<u8> {
    array.elements().iter().map(unboxed).collect()
}

proptest! {
    #[test]
    fn a_change_shows_in_no_other_array(
        length in prop_oneof![0..30usize, 50..100usize, 250..600usize, 4300..4500usize],
        sharing in 0..=4u8,
        steps in prop::collection::vec((0..6usize, 0..4u8, change()), 0..80),
    ) {
        alone(|| {
            let model: Vec<u8> = (0..length).map(|number| (number % 251) as u8).collect();
            let mut pool = vec![(array_of(&model), model)];
            for (age, luck, change) in steps {
                // Mostly the newest, so that there are runs of changes and also branches from them.
                let choice = pool.len().saturating_sub(age.max(3) - 2);
                let (array, mut model) = if luck < sharing { pool[choice].clone() } else { pool.remove(choice) };
                pool.push((apply(change, array, &mut model), model));
            }
            pool.iter().for_each(|(array, model)| assert_eq!(numbers(array), *model));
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

const UPDATES: [fn(Array, usize) -> Array; 4] = [
    |array, _| array.followed_by(variable()),
    |array, _| array.preceded_by(variable()),
    |array, _| shortened(array, 1, 0).followed_by(variable()),
    |array, _| shortened(array, 0, 1).preceded_by(variable()),
];

fn variable() -> Value {
    Var::new(Value::NULL).into()
}

fn variables(count: usize) -> Array {
    (0..count).map(|_| variable()).collect()
}

#[test]
fn versions_of_a_long_array_share_their_memory() {
    for update in UPDATES {
        alone(|| {
            let last = (0..100).fold(variables(5000), |array, step| update(array.clone(), step));
            assert!(last.flat().is_none());
            assert!(objects_per_version(last, 5000, update) < 9);
        });
    }
}

#[test]
fn data_is_appended_to_an_array_that_is_still_in_use_with_few_copies() {
    alone(|| {
        let (mut array, mut copies) = (variables(100), 0);
        for _ in 0..100_000 {
            let longer = array.clone().followed_by(boxed(0));
            copies += usize::from(longer.flat().unwrap().as_ptr() != array.elements().as_ptr());
            array = longer;
        }
        assert!(copies < 20, "{copies} copies");
    });
}

#[test]
fn branches_from_any_version_in_a_buffer_are_copied_a_few_times() {
    alone(|| {
        for appended in 0..40 {
            let array = (0..appended).fold(variables(70), |array, _| array.clone().followed_by(boxed(0)));
            assert!((0..50).filter(|_| array.clone().followed_by(boxed(0)).flat().is_some()).count() < 5);
        }
    });
}

#[test]
fn one_array_that_is_changed_again_and_again_is_copied_a_few_times() {
    for update in UPDATES {
        alone(|| {
            let array = variables(1000);
            assert!((0..100).filter(|&step| update(array.clone(), step).flat().is_some()).count() < 5);
            assert!(array.flat().is_some());
        });
    }
}

#[test]
fn a_tree_that_is_much_read_or_has_one_holder_becomes_flat() {
    alone(|| {
        let tree = || (0..10).fold(variables(10_000), |array, _| array.clone().followed_by(variable()));
        let read = tree();
        let reads =
            (0..).take_while(|&position| read.flat().is_none() && read.get(position).is_some()).count();
        assert!((100..1000).contains(&reads), "{reads} reads");

        let (mut private, mut changes) = (tree(), 0);
        while private.flat().is_none() {
            (private, changes) = (shortened(private, 1, 0).followed_by(variable()), changes + 1);
        }
        assert!((1000..10_000).contains(&changes), "{changes} changes");
    });
}

#[test]
fn an_element_that_was_cut_off_may_hold_the_rest() {
    for length in [10, 25, 40, 100, 1000] {
        alone(|| {
            let array = variables(length);
            for _ in 0..6 {
                array.elements()[0].downcast_ref::<Var>().unwrap().set(array.slice(1..length).into());
            }
        });
    }
}

#[test]
fn a_stack_rarely_copies_at_either_end() {
    let steps: [fn(Array) -> Array; 2] = [
        |stack| shortened(stack, 0, 1).followed_by(boxed(0)).followed_by(boxed(1)),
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
    let end = array.len() - at_end;
    array.into_slice(at_start..end)
}

#[test]
fn an_array_that_is_appended_to_itself_makes_no_cycle() {
    let wrappers: [fn(Value) -> Value; 3] =
        [|value| value, |value| [value].into(), |value| Var::new(value).into()];
    for wrap in wrappers {
        alone(|| {
            let start: Array = (0..70).map(|_| Value::NULL).collect();
            let with_spare_room = (0..3).fold(start, |array, _| array.clone().followed_by(boxed(0)));
            let nested = with_spare_room.clone().followed_by(wrap((&with_spare_room).into()));
            assert_eq!((with_spare_room.len(), nested.len()), (73, 74));
        });
    }
}
