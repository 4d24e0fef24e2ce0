//! Streams of arrays that a sequence is cut into.

use std::marker::PhantomData;

use super::{holds, positive_size};
use crate::builtin::builtins;
use crate::collection::Collection;
use crate::value::stream::{Ahead, Recipe, State, Upstream};
use crate::value::typed::Role;
use crate::value::{Array, Function, MutableArray, Outcome, Stream, Var};

builtins! {
    pub static FUNCTIONS in "";

    /// A stream of arrays, cut after each element that meets the condition.
    acts dissect(sequence: Collection, condition: Function) -> Stream =
        |sequence, condition| Pieces::node(sequence.into_stream(), condition);
    /// A stream of arrays of `size` elements. The last may be shorter.
    acts chunk(sequence: Collection, size: f64) -> Stream = chunk;
}

fn chunk(collection: Collection, size: f64) -> Outcome<Stream> {
    Pieces::node(collection.into_stream(), positive_size(size)?)
}

trait Boundary: State + 'static {
    /// Whether a piece ends with the elements that it has, of which there is at least one.
    fn ends(&self, piece: &MutableArray) -> Outcome<bool>;
}

impl Boundary for Function {
    fn ends(&self, piece: &MutableArray) -> Outcome<bool> {
        let newest = piece.snapshot().elements().last().cloned();
        newest.map_or(Ok(false), |newest| holds(self, newest))
    }
}

impl Boundary for usize {
    fn ends(&self, piece: &MutableArray) -> Outcome<bool> {
        Ok(piece.snapshot().len() >= *self)
    }
}

struct Pieces<B>(PhantomData<B>);

impl<B: Boundary> Pieces<B> {
    fn node(input: Stream, boundary: B) -> Outcome<Stream> {
        if input.is_empty() {
            return Ok(Stream::empty());
        }
        let piece = MutableArray::new(Array::from_iter([input.value()?]));
        Ok(Stream::lazy::<Self>((piece, Var::new(input.ahead()?.into()), boundary)))
    }
}

impl<B: Boundary> Recipe for Pieces<B> {
    /// The piece so far and the input after it, which change so that a retry goes on where a failure stopped.
    type State = (MutableArray, Var, B);
    const READS_NODE: bool = true;

    fn value((piece, rest, boundary): Self::State) -> Outcome {
        loop {
            let ahead: Ahead = rest.get().require(Role::Operand)?;
            // The last element of all is not tested, but on live input nothing can tell yet whether this is the last.
            let is_tested = ahead.may_wait();
            if is_tested && boundary.ends(&piece)? {
                return Ok(piece.snapshot().into());
            }
            let input = ahead.reach()?;
            if input.is_empty() || (!is_tested && boundary.ends(&piece)?) {
                return Ok(piece.snapshot().into());
            }
            let element = input.value()?;
            rest.set(input.ahead()?.into());
            piece.push(element);
        }
    }

    fn next(node: &Stream, (_, rest, boundary): Self::State) -> Outcome<Stream> {
        node.value_unseen()?;
        Self::node(rest.get().require::<Ahead>(Role::Operand)?.reach()?, boundary)
    }

    fn upstream((_, rest, _): Self::State) -> Upstream {
        rest.get().downcast().map_or(Upstream::Unknown, Ahead::upstream)
    }
}
