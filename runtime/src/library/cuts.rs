//! Keeping or dropping a number of elements at either end of a sequence.

use std::collections::VecDeque;
use std::ops::Range;

use super::collapsers::length;
use super::whole;
use crate::builtin::builtins;
use crate::collection::{Elements, Sequence, stream_from, stream_of};
use crate::value::stream::{Recipe, Upstream};
use crate::value::typed::typed_value;
use crate::value::{Array, Kinds, Outcome, Str, Stream, Typed};

typed_value!(struct StreamOrString = Kinds::STREAM.or(Kinds::STRING), "either(Stream, String)");
typed_value!(struct ArrayOrString = Kinds::ARRAY.or(Kinds::STRING), "either(Array, String)");

builtins! {
    pub static FUNCTIONS in "";

    /// The first `n` elements: a string from a string, and otherwise a stream.
    pure keepFirst(sequence: Sequence, n: f64) -> StreamOrString = |sequence, n| keep_first(sequence, whole(n));
    /// All but the first `n` elements: a string from a string, and otherwise a stream. Below 1, the sequence itself.
    acts dropFirst(sequence: Sequence, n: f64 = 1) -> Sequence = |sequence, n| drop_first(sequence, whole(n));
    /// The last `n` elements: a string from a string, and otherwise an array.
    acts keepLast(sequence: Sequence, n: f64) -> ArrayOrString = |sequence, n| keep_last(sequence, whole(n));
    /// All but the last `n` elements: a string from a string, and otherwise an array.
    acts dropLast(sequence: Sequence, n: f64 = 1) -> ArrayOrString = |sequence, n| drop_last(sequence, whole(n));
    /// The elements from one index to another, both included. A negative index counts from the end.
    acts slice(sequence: Sequence, from: f64 [named], to: f64 [named]) -> Sequence = slice;
}

fn keep_first(sequence: Sequence, count: usize) -> StreamOrString {
    match sequence.downcast_ref::<Str>() {
        Some(string) => string.slice(0..count.min(string.char_count())).upcast(),
        None if count == 0 => Stream::empty().upcast(),
        None => {
            let stream = sequence.into_stream();
            match stream.private_array() {
                Some((array, Range { start, end })) => {
                    stream_of(array, start..end.min(start.saturating_add(count))).upcast()
                }
                None => Prefix::node(stream, count).upcast(),
            }
        }
    }
}

struct Prefix;

impl Prefix {
    fn node(input: Stream, count: usize) -> Stream {
        input.followed::<Self>(|input| (input, count))
    }
}

impl Recipe for Prefix {
    type State = (Stream, usize);

    fn value((input, _): Self::State) -> Outcome {
        input.value()
    }

    fn after((input, count): Self::State) -> Outcome<Stream> {
        Ok(if count == 1 { Stream::empty() } else { Self::node(input.into_next()?, count - 1) })
    }

    fn upstream((input, _): Self::State) -> Upstream {
        Upstream::Follows(input)
    }

    fn is_there((input, _): Self::State) -> bool {
        !input.is_empty()
    }
}

fn drop_first(sequence: Sequence, count: usize) -> Outcome<Sequence> {
    if count == 0 {
        return Ok(sequence);
    }
    Ok(match sequence.elements() {
        Elements::Array(array) => stream_from(array, count).upcast(),
        Elements::String(string) => {
            string.slice(count.min(string.char_count())..string.char_count()).upcast()
        }
        Elements::Stream(stream) => skip(stream, count)?.upcast(),
    })
}

/// Forces tails, and no values.
pub fn skip(mut stream: Stream, count: usize) -> Outcome<Stream> {
    for _ in 0..count {
        if stream.is_empty() {
            return Ok(Stream::empty());
        }
        stream = stream.into_next()?;
    }
    Ok(stream)
}

fn keep_last(sequence: Sequence, count: usize) -> Outcome<ArrayOrString> {
    if sequence.downcast_ref::<Stream>().is_none_or(|stream| stream.force_as_array().is_some()) {
        return part(sequence, |length| length.saturating_sub(count)..length);
    }
    let mut kept = VecDeque::new();
    sequence.into_stream().drain(|element| {
        kept.push_back(element);
        if kept.len() > count {
            kept.pop_front();
        }
        Ok(())
    })?;
    Ok(Array::from_iter(kept).upcast())
}

fn drop_last(sequence: Sequence, count: usize) -> Outcome<ArrayOrString> {
    part(sequence, |length| 0..length.saturating_sub(count))
}

fn part(sequence: Sequence, range: impl Fn(usize) -> Range<usize>) -> Outcome<ArrayOrString> {
    match sequence.downcast_ref::<Str>() {
        Some(string) => Ok(string.slice(range(string.char_count())).upcast()),
        None => {
            let array = sequence.into_array()?;
            let range = range(array.len());
            Ok(array.into_slice(range).upcast())
        }
    }
}

/// Only a negative index makes this read a stream to its end.
fn slice(sequence: Sequence, from: f64, to: f64) -> Outcome<Sequence> {
    // A scanner does this for every token, and two cuts would allocate a view of all the text before it.
    if let Some(string) = sequence.downcast_ref::<Str>().filter(|_| from >= 0.0 && to >= 0.0) {
        let end = whole(to).min(string.char_count());
        return Ok(string.slice(whole(from - 1.0).min(end)..end).upcast());
    }
    // Two cuts would walk through every element before the first.
    if let Some(array) = sequence.downcast_ref::<Array>().filter(|_| from >= 0.0 && to >= 0.0) {
        let start = whole(from - 1.0);
        return Ok(
            keep_first(stream_from(array.clone(), start).upcast(), whole(to).saturating_sub(start)).upcast()
        );
    }
    let after_end = if to < 0.0 {
        whole(-to - 1.0)
    } else if from < 0.0 {
        length(sequence.clone())?.saturating_sub(whole(to))
    } else {
        0
    };
    let front = if to < 0.0 {
        drop_last(sequence, after_end)?.upcast()
    } else {
        keep_first(sequence, whole(to)).upcast()
    };
    if from < 0.0 {
        keep_last(front, whole(-from).saturating_sub(after_end)).map(Typed::upcast)
    } else {
        drop_first(front, whole(from - 1.0))
    }
}
