//! Streams in which each element depends on the one before it.

use std::marker::PhantomData;

use super::cuts::skip;
use super::positive_size;
use crate::builtin::builtins;
use crate::collection::Collection;
use crate::value::shape::KnownKeys;
use crate::value::stream::{Ahead, Recipe, State, Upstream};
use crate::value::{Array, Function, Object, Outcome, Stream, Value};

builtins! {
    pub static FUNCTIONS in "";

    /// A stream of states: `start`, and then `next(element, state:)` for each element and the state before.
    pure running(in: Collection, start: Value [named], next: Function [named]) -> Stream =
        |input, start, next| Running::<States>::from(input.into_stream(), start, next);
    /// A stream of `[state, element]` pairs, with the state that `running` has after each element.
    acts withRunning(in: Collection, start: Value [named], next: Function [named]) -> Stream =
        |input, start, next| Running::<StateAfter>::from(input.into_stream(), [start].into(), next).next();
    /// A stream of `[state, element]` pairs, with the state that `running` has before each element.
    acts withPreviousRunning(in: Collection, start: Value [named], next: Function [named]) -> Stream =
        |input, start, next| Running::<StateBefore>::from(input.into_stream(), [start].into(), next).next();
    /// A stream of every run of `size` neighbouring elements, each as an array.
    acts sliding(sequence: Collection, size: f64) -> Stream = sliding;
}

/// The last element of `running`.
pub fn fold(input: Collection, mut state: Value, next: Function) -> Outcome {
    let mut rest = input.into_stream();
    while !rest.is_empty() {
        let tail = rest.next()?;
        state = next_state(&next, std::mem::replace(&mut rest, tail).value()?, state)?;
    }
    Ok(state)
}

fn sliding(collection: Collection, size: f64) -> Outcome<Stream> {
    let size = positive_size(size)?;
    skip(Running::<Windows>::from(collection.into_stream(), Array::default().into(), size), size)
}

/// How an element follows from the one before it and from an element of the input.
trait Step: 'static {
    type Tool: State;

    fn step(previous: Value, element: Value, tool: Self::Tool) -> Outcome;
}

struct Running<S>(PhantomData<S>);

impl<S: Step> Running<S> {
    fn from(input: Stream, start: Value, tool: S::Tool) -> Stream {
        Stream::ready::<Self>(start, (input.into(), Stream::empty(), Value::NULL, tool))
    }
}

impl<S: Step> Recipe for Running<S> {
    /// The rest of the input, the node of it that this one's value takes in, and the value before.
    type State = (Ahead, Stream, Value, S::Tool);
    const READS_NODE: bool = true;

    fn value((_, input, previous, tool): Self::State) -> Outcome {
        S::step(previous, input.value()?, tool)
    }

    fn next(node: &Stream, (rest, _, _, tool): Self::State) -> Outcome<Stream> {
        let rest = rest.reach()?;
        if rest.is_empty() {
            return Ok(Stream::empty());
        }
        let current = node.value_unseen()?;
        Ok(Stream::lazy::<Self>((rest.ahead()?, rest, current, tool)))
    }

    fn upstream((rest, ..): Self::State) -> Upstream {
        rest.upstream()
    }
}

#[inline]
fn next_state(next: &Function, element: Value, state: Value) -> Outcome {
    static KEYS: KnownKeys<1> = KnownKeys::new(["state"]);
    next.call_named([element], Object::with_keys(&KEYS, [state]))
}

fn array(value: &Value) -> &Array {
    value.downcast_ref().expect("these streams start from an array and make arrays")
}

struct States;

impl Step for States {
    type Tool = Function;

    fn step(state: Value, element: Value, next: Function) -> Outcome {
        next_state(&next, element, state)
    }
}

struct StateAfter;

impl Step for StateAfter {
    type Tool = Function;

    fn step(previous: Value, element: Value, next: Function) -> Outcome {
        let state = array(&previous).elements()[0].clone();
        Ok([next_state(&next, element.clone(), state)?, element].into())
    }
}

struct StateBefore;

impl Step for StateBefore {
    type Tool = Function;

    fn step(previous: Value, element: Value, next: Function) -> Outcome {
        let state = match array(&previous).elements() {
            [state, earlier] => next_state(&next, earlier.clone(), state.clone())?,
            start => start[0].clone(),
        };
        Ok([state, element].into())
    }
}

struct Windows;

impl Step for Windows {
    type Tool = usize;

    fn step(previous: Value, element: Value, size: usize) -> Outcome {
        let window = array(&previous);
        let kept = window.slice(usize::from(window.len() == size)..window.len());
        Ok(kept.followed_by(element).into())
    }
}
