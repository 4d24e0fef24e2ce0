//! Streams of the elements that pass a test. Each finds its first element as it is made.

use std::marker::PhantomData;

use super::holds;
use crate::builtin::builtins;
use crate::collection::Collection;
use crate::value::stream::{Recipe, Upstream};
use crate::value::typed::Role;
use crate::value::{Function, Keyed, Kind, Outcome, Stream, Typed, Value};

builtins! {
    pub static FUNCTIONS in "";

    /// A stream of the elements that meet the condition.
    acts where(collection: Collection, condition: Function) -> Stream = Filter::start;
    /// A stream of the elements that equal no earlier one.
    acts distinct(collection: Collection) -> Stream = |collection| Filter::start(collection, Keyed::new(Kind::Set));
    /// A stream of the elements before the first that fails the condition.
    acts while(sequence: Collection, condition: Function) -> Stream =
        |sequence, condition| While::node(sequence.into_stream(), condition);
    /// A stream of the elements up to and including the first that fails the condition.
    acts continueIf(sequence: Collection, condition: Function) -> Stream =
        |sequence, condition| ContinueIf::node(sequence.into_stream(), condition);
    /// A stream of the first element that fails the condition, and all after it.
    acts dropWhile(sequence: Collection, condition: &Function) -> Stream = drop_while;
}

trait Test: Typed {
    fn passes(&self, element: &Value) -> Outcome<bool>;
}

impl Test for Function {
    #[inline]
    fn passes(&self, element: &Value) -> Outcome<bool> {
        holds(self, element.clone())
    }
}

/// The elements seen so far.
impl Test for Keyed {
    fn passes(&self, element: &Value) -> Outcome<bool> {
        Ok(self.find_or_add(element).is_none())
    }
}

struct Filter<T>(PhantomData<T>);

impl<T: Test> Filter<T> {
    fn start(collection: Collection, test: T) -> Outcome<Stream> {
        Self::after((collection.into_stream(), Value::NULL, test))
    }

    /// The node that asked keeps up with the search, so that it holds no rejected element and tests none again.
    #[inline(always)]
    fn search(
        asker: Option<&Stream>,
        (mut input, verdict, test): <Self as Recipe>::State,
    ) -> Outcome<Stream> {
        let record = |input: &Stream, verdict: Value| {
            asker.inspect(|node| node.resume_from::<Self>((input.clone(), verdict, test.clone())));
        };
        let mut verdict = verdict.as_bool();
        while !input.is_empty() {
            let element = input.value()?;
            let is_kept = verdict.take().map_or_else(|| test.passes(&element), Ok)?;
            if is_kept && input.tail_may_wait() {
                return Ok(Stream::ready::<Self>(element, (input, false.into(), test)));
            }
            input = match asker {
                Some(_) => input.next().inspect_err(|_| record(&input, is_kept.into()))?,
                None => input.into_next()?,
            };
            if is_kept {
                return Ok(Stream::ready::<Self>(element, (input, Value::NULL, test)));
            }
            record(&input, Value::NULL);
        }
        Ok(Stream::empty())
    }
}

impl<T: Test> Recipe for Filter<T> {
    /// Where the search goes on, and whether that element is still to be given, or null if it has not been tested.
    type State = (Stream, Value, T);

    fn after(state: Self::State) -> Outcome<Stream> {
        Self::search(None, state)
    }

    fn next(node: &Stream, state: Self::State) -> Outcome<Stream> {
        Self::search(Some(node), state)
    }

    fn upstream((input, ..): Self::State) -> Upstream {
        Upstream::Examines(input)
    }
}

struct While;

impl While {
    fn node(input: Stream, condition: Function) -> Outcome<Stream> {
        if !input.is_empty() {
            let element = input.value()?;
            if holds(&condition, element.clone())? {
                return Ok(Stream::ready::<Self>(element, (input, condition)));
            }
        }
        Ok(Stream::empty())
    }
}

impl Recipe for While {
    type State = (Stream, Function);

    fn after((input, condition): Self::State) -> Outcome<Stream> {
        Self::node(input.into_next()?, condition)
    }

    fn upstream((input, _): Self::State) -> Upstream {
        Upstream::Examines(input)
    }
}

struct ContinueIf;

impl ContinueIf {
    fn node(input: Stream, condition: Function) -> Outcome<Stream> {
        Ok(if input.is_empty() {
            Stream::empty()
        } else {
            Stream::ready::<Self>(input.value()?, (input, condition))
        })
    }
}

impl Recipe for ContinueIf {
    type State = (Stream, Function);

    fn after((input, condition): Self::State) -> Outcome<Stream> {
        if holds(&condition, input.value()?)? {
            Self::node(input.into_next()?, condition)
        } else {
            Ok(Stream::empty())
        }
    }

    fn upstream((input, _): Self::State) -> Upstream {
        Upstream::Examines(input)
    }
}

fn drop_while(collection: Collection, condition: &Function) -> Outcome<Stream> {
    let mut stream = collection.into_stream();
    while !stream.is_empty() && condition.call([stream.value()?])?.require_bool(Role::Result)? {
        stream = stream.into_next()?;
    }
    Ok(stream)
}
