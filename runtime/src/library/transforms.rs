//! Streams with one element for each of their input's. They force nothing until they are asked.

use std::marker::PhantomData;

use super::indexing::index;
use super::whole;
use crate::builtin::builtins;
use crate::builtin::parameter::Rest;
use crate::collection::Collection;
use crate::value::stream::{Recipe, State, Upstream};
use crate::value::{Array, Function, Outcome, Stream, Value};

builtins! {
    pub static FUNCTIONS in "";

    /// A stream of the results of `f` for each element.
    pure transform(collection: Collection, f: Function) -> Stream = transform;
    /// A stream of `[f(element), element]` pairs.
    pure with(sequence: Collection, f: Function) -> Stream =
        |sequence, f| Mapped::<Tag>::node(sequence.into_stream(), f);
    /// A stream of `[index, element]` pairs, counting from 1.
    pure withIndex(sequence: Collection) -> Stream = |sequence| Mapped::<Number>::node(sequence.into_stream(), 1.0);
    /// A stream of arrays, each with one element from every sequence. It ends with the shortest.
    pure zip(sequences: Rest<&Collection>) -> Stream =
        |sequences| Zip::node(sequences.iter().map(|sequence| sequence.clone().into_stream().into()).collect());
    /// An array of streams: one of the first elements of the tuples, one of the second, and so on.
    pure unzip(sequence: Collection, numStreams: f64 [named] = 2) -> Array = unzip;
}

pub fn transform(collection: Collection, function: Function) -> Stream {
    Mapped::<Apply>::node(collection.into_stream(), function)
}

fn unzip(tuples: Collection, count: f64) -> Array {
    let tuples = tuples.into_stream();
    (0..whole(count))
        .map(|column| Mapped::<Column>::node(tuples.clone(), column as f64 + 1.0).into())
        .collect()
}

/// What a stream makes of each element of its input.
trait Mapping: 'static {
    type Tool: State;

    fn apply(tool: Self::Tool, element: Value) -> Outcome;

    /// The tool for the next element.
    fn advance(tool: Self::Tool) -> Self::Tool {
        tool
    }
}

struct Mapped<M>(PhantomData<M>);

impl<M: Mapping> Mapped<M> {
    #[inline]
    fn node(input: Stream, tool: M::Tool) -> Stream {
        input.followed::<Self>(|input| (input, tool))
    }
}

impl<M: Mapping> Recipe for Mapped<M> {
    type State = (Stream, M::Tool);

    fn value((input, tool): Self::State) -> Outcome {
        M::apply(tool, input.value()?)
    }

    fn after((input, tool): Self::State) -> Outcome<Stream> {
        Ok(Self::node(input.into_next()?, M::advance(tool)))
    }

    fn upstream((input, _): Self::State) -> Upstream {
        Upstream::Follows(input)
    }

    fn is_there((input, _): Self::State) -> bool {
        !input.is_empty()
    }
}

struct Apply;

impl Mapping for Apply {
    type Tool = Function;

    fn apply(function: Function, element: Value) -> Outcome {
        function.call([element])
    }
}

struct Tag;

impl Mapping for Tag {
    type Tool = Function;

    fn apply(function: Function, element: Value) -> Outcome {
        Ok([function.call([element.clone()])?, element].into())
    }
}

struct Number;

impl Mapping for Number {
    type Tool = f64;

    fn apply(index: f64, element: Value) -> Outcome {
        Ok([index.into(), element].into())
    }

    fn advance(index: f64) -> f64 {
        index + 1.0
    }
}

struct Column;

impl Mapping for Column {
    type Tool = f64;

    fn apply(column: f64, tuple: Value) -> Outcome {
        index(tuple, &column.into())
    }
}

struct Zip;

impl Zip {
    fn streams(inputs: &Array) -> impl Iterator<Item = &Stream> {
        inputs.elements().iter().filter_map(Value::downcast_ref)
    }

    fn node(inputs: Array) -> Stream {
        if Self::streams(&inputs).any(Stream::is_empty) {
            Stream::empty()
        } else {
            Stream::lazy::<Self>(inputs)
        }
    }

    #[inline]
    fn ask_each(inputs: &Array, ask: impl Fn(&Stream) -> Outcome) -> Outcome<Array> {
        let mut answers = Array::with_capacity(inputs.len());
        Self::streams(inputs).try_for_each(|input| ask(input).map(|answer| answers.push(answer)))?;
        Ok(answers)
    }
}

impl Recipe for Zip {
    type State = Array;

    fn value(inputs: Array) -> Outcome {
        Self::ask_each(&inputs, Stream::value).map(Value::from)
    }

    fn after(inputs: Array) -> Outcome<Stream> {
        Self::ask_each(&inputs, |input| input.next().map(Value::from)).map(Self::node)
    }

    fn upstream(inputs: Self::State) -> Upstream {
        // A count or another endless stream is often beside the one that is read.
        let is_derived = |input: &&Stream| input.has_upstream();
        Self::streams(&inputs).find(is_derived).cloned().map_or(Upstream::Unknown, Upstream::Examines)
    }
}
