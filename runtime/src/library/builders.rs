//! Streams that grow from a few values.

use crate::builtin::builtins;
use crate::value::stream::Recipe;
use crate::value::{Function, Outcome, Stream, Value};

builtins! {
    pub static FUNCTIONS in "";

    /// An endless stream: `start`, then `next` of that, then `next` of that, and so on.
    pure build(start: Value, next: Function) -> Stream =
        |start, next| Stream::ready::<Build>(start, (Value::NULL, next));
    /// Counts from `start` in steps of `by`, for as long as that does not pass `end`.
    pure to(start: f64, end: f64, by: f64 [named] = 1) -> Stream = range;
    /// Counts `size` numbers from `start`, in steps of `by`.
    pure toSize(start: f64, size: f64, by: f64 [named] = 1) -> Stream = counted;
    /// An endless stream of one value.
    pure repeat(value: Value) -> Stream = repeat;
}

struct Build;

impl Recipe for Build {
    type State = (Value, Function);
    const READS_NODE: bool = true;

    fn value((previous, next): Self::State) -> Outcome {
        next.call([previous])
    }

    fn next(node: &Stream, (_, next): Self::State) -> Outcome<Stream> {
        Ok(Stream::lazy::<Self>((node.value_unseen()?, next)))
    }
}

#[inline]
fn range(start: f64, end: f64, step: f64) -> Stream {
    let is_inside = if step > 0.0 { start <= end } else { start >= end };
    if is_inside { Stream::ready::<Range>(start.into(), (start, end, step)) } else { Stream::empty() }
}

struct Range;

impl Recipe for Range {
    type State = (f64, f64, f64);

    fn after((current, end, step): Self::State) -> Outcome<Stream> {
        Ok(range(0.0 + current + step, end, step))
    }
}

/// It counts the elements, since steps that are added up can miss any end that is worked out beforehand.
#[inline]
fn counted(start: f64, size: f64, step: f64) -> Stream {
    if size >= 1.0 { Stream::ready::<Counted>(start.into(), (start, size, step)) } else { Stream::empty() }
}

struct Counted;

impl Recipe for Counted {
    type State = (f64, f64, f64);

    fn after((current, size, step): Self::State) -> Outcome<Stream> {
        Ok(counted(0.0 + current + step, size - 1.0, step))
    }
}

pub fn repeat(value: Value) -> Stream {
    Stream::ready::<Repeat>(value.clone(), value)
}

struct Repeat;

impl Recipe for Repeat {
    type State = Value;

    fn after(value: Value) -> Outcome<Stream> {
        Ok(repeat(value))
    }
}
