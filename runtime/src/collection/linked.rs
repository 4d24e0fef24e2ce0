//! Reading an array of streams without holding their heads, as `[first, second] | flatten` must.

use crate::value::stream::Recipe;
use crate::value::{Array, Kind, Outcome, Stream, Value};

/// How many elements are looked at from each end.
const SEARCHED: usize = 32;

/// Whether a walk of the array would be all that keeps some stream's head. A long one is judged by its ends.
pub fn would_hold_streams(array: &Array) -> bool {
    let Some(elements) = array.flat().filter(|_| array.is_unique()) else { return false };
    let (front, rest) = elements.split_at(elements.len().min(SEARCHED));
    let has_node = |part: &[Value]| part.iter().any(|element| element.kind() == Kind::Stream);
    has_node(front) || has_node(&rest[rest.len().saturating_sub(SEARCHED)..])
}

/// A stream of the elements that holds none once it has passed it.
pub fn linked(array: &Array) -> Stream {
    let link = |later, element: &Value| Stream::ready::<Linked>(element.clone(), later);
    array.elements().iter().rev().fold(Stream::empty(), link)
}

struct Linked;

impl Recipe for Linked {
    type State = Stream;

    fn after(later: Stream) -> Outcome<Stream> {
        Ok(later)
    }
}
