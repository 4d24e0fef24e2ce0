//! Streams that run through several sequences in turn.

use super::builders::repeat;
use super::transforms::transform;
use crate::builtin::builtins;
use crate::collection::{Collection, Elements, Sequence, characters};
use crate::value::stream::{Ahead, Gather, Recipe, Upstream};
use crate::value::typed::Role;
use crate::value::{Array, Function, Outcome, Stream, Typed, Value};

builtins! {
    pub static FUNCTIONS in "";

    /// A stream of the elements of each sequence in turn.
    acts flatten(sequences: Sequence) -> Stream = |sequences| first_of(sequences.into_stream().into(), |_| ());
    /// A stream of the elements of the sequences that `f` makes of each element.
    acts transformFlat(sequence: Collection, f: Function) -> Stream =
        |sequence, f| first_of(transform(sequence, f).into(), |_| ());
    /// A stream of the sequence's elements, and then of the value without end.
    pure thenRepeat(sequence: Sequence, value: Value) -> Stream =
        |sequence, value| Padded::node(sequence.into_stream(), value);
}

/// Finds the first sequence with an element. `record` hears of each step, so that nothing holds what was passed.
#[inline]
fn first_of(mut later: Ahead, record: impl Fn(&Ahead)) -> Outcome<Stream> {
    loop {
        let sequences = later.reach()?;
        if sequences.is_empty() {
            return Ok(Stream::empty());
        }
        let inner = sequences.value()?.require::<Sequence>(Role::Result)?.elements();
        later = sequences.into_ahead()?;
        let stream = match inner {
            Elements::Array(array) if array.is_empty() => None,
            Elements::Array(array) => return Ok(InArray::node(later, array, 0)),
            Elements::String(string) => Some(string.upcast::<Sequence>().into_stream()),
            Elements::Stream(stream) => Some(stream),
        };
        match stream.filter(|stream| !stream.is_empty()) {
            Some(stream) => return Ok(Stream::lazy::<InStream>((later, stream))),
            None => record(&later),
        }
    }
}

/// An array followed by the elements of each sequence, in the order of effects of [`first_of`].
fn followed_by_all(mut array: Array, later: Ahead) -> Outcome<Array> {
    let mut sequences = later.reach()?;
    while !sequences.is_empty() {
        let inner = sequences.value()?.require::<Sequence>(Role::Result)?.elements();
        sequences = sequences.into_next()?;
        array = array.concatenated(match inner {
            Elements::Array(more) => more,
            Elements::String(string) => characters(&string),
            Elements::Stream(stream) => stream.into_array()?,
        });
    }
    Ok(array)
}

struct InArray;

impl InArray {
    #[inline]
    fn node(later: Ahead, array: Array, position: usize) -> Stream {
        Stream::ready::<Self>(
            array.get(position).cloned().unwrap_or(Value::NULL),
            (later, array, position + 1),
        )
    }
}

impl Recipe for InArray {
    type State = (Ahead, Array, usize);

    const GATHER: Option<Gather<Self::State>> = Some(|(later, array, position)| {
        let rest = position - 1..array.len();
        followed_by_all(array.into_slice(rest), later)
    });

    fn after((later, array, position): Self::State) -> Outcome<Stream> {
        if position < array.len() { Ok(Self::node(later, array, position)) } else { first_of(later, |_| ()) }
    }

    fn next(node: &Stream, (later, array, position): Self::State) -> Outcome<Stream> {
        if position < array.len() {
            return Self::after((later, array, position));
        }
        first_of(later, |later| node.resume_from::<Self>((later.clone(), array.clone(), position)))
    }

    fn upstream((later, ..): Self::State) -> Upstream {
        later.upstream()
    }
}

struct InStream;

impl Recipe for InStream {
    type State = (Ahead, Stream);

    const GATHER: Option<Gather<Self::State>> =
        Some(|(later, inner)| followed_by_all(inner.into_array()?, later));

    fn value((_, inner): Self::State) -> Outcome {
        inner.value()
    }

    fn after((later, inner): Self::State) -> Outcome<Stream> {
        let rest = inner.into_next()?;
        if rest.is_empty() { first_of(later, |_| ()) } else { Ok(Stream::lazy::<Self>((later, rest))) }
    }

    fn next(node: &Stream, (later, inner): Self::State) -> Outcome<Stream> {
        let rest = inner.next()?;
        if !rest.is_empty() {
            return Ok(Stream::lazy::<Self>((later, rest)));
        }
        first_of(later, |later| node.resume_from::<Self>((later.clone(), inner.clone())))
    }

    fn upstream((later, inner): Self::State) -> Upstream {
        if inner.has_upstream() { Upstream::Examines(inner) } else { later.upstream() }
    }
}

struct Padded;

impl Padded {
    fn node(input: Stream, padding: Value) -> Stream {
        if input.is_empty() { repeat(padding) } else { Stream::lazy::<Self>((input, padding)) }
    }
}

impl Recipe for Padded {
    type State = (Stream, Value);

    fn value((input, _): Self::State) -> Outcome {
        input.value()
    }

    fn after((input, padding): Self::State) -> Outcome<Stream> {
        Ok(Self::node(input.into_next()?, padding))
    }

    fn upstream((input, _): Self::State) -> Upstream {
        Upstream::Examines(input)
    }
}
