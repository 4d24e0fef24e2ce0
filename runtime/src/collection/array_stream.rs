//! Streams of an array's elements. What is left of one can be measured, or made an array again, without a walk.

use std::ops::Range;

use crate::value::stream::Recipe;
use crate::value::{Array, Outcome, Stream};

/// The array's elements from a position on.
#[inline]
pub fn stream_from(array: Array, position: usize) -> Stream {
    let end = array.len();
    stream_of(array, position..end)
}

/// The array's elements in a range, which may reach past its end.
#[inline]
pub fn stream_of(array: Array, range: Range<usize>) -> Stream {
    node::<false>(array, range)
}

#[inline(always)]
fn node<const IS_FORCED: bool>(array: Array, Range { start, end }: Range<usize>) -> Stream {
    let element = if start < end { array.get(start).cloned() } else { None };
    let Some(element) = element else { return Stream::empty() };
    let node = Stream::ready::<Elements<IS_FORCED>>(element, (array, start, end));
    if IS_FORCED {
        drop(node.value());
    }
    node
}

/// Forced nodes count as computed already, since the program has asked for every value.
struct Elements<const IS_FORCED: bool>;

impl<const IS_FORCED: bool> Recipe for Elements<IS_FORCED> {
    /// The range starts with the node's own element.
    type State = (Array, usize, usize);

    fn after((array, start, end): Self::State) -> Outcome<Stream> {
        Ok(node::<IS_FORCED>(array, start + 1..end))
    }
}

impl Stream {
    fn is_of_array(&self) -> bool {
        self.follows::<Elements<false>>() || self.follows::<Elements<true>>()
    }

    /// Forces every value and tail of a stream of an array, and tells where its elements are.
    /// It walks only the nodes that exist. If that is all of them, it gives nothing, as for any other stream.
    pub fn force_as_array(&self) -> Option<(Array, Range<usize>)> {
        let (mut node, mut passed) = (Some(self).filter(|head| head.is_of_array())?.clone(), 0);
        while node.is_of_array() {
            node.value().ok()?;
            node.switch::<Elements<false>, Elements<true>>();
            if let Some((array, start, end)) = node.state::<Elements<true>>() {
                let range = start - passed..end.min(array.len());
                return Some((array, range));
            }
            (node, passed) = (node.next().ok()?, passed + 1);
        }
        None
    }

    /// Where the elements are, if this is a stream of an array whose nodes nothing else can see.
    pub fn private_array(&self) -> Option<(Array, Range<usize>)> {
        let (array, start, end) = self.private_state::<Elements<false>>()?;
        Some((array, start..end))
    }

    /// Makes the tail, if the program has forced it without its being made.
    pub fn catch_up(&self) {
        if self.follows::<Elements<true>>() {
            drop(self.next());
        }
    }
}
