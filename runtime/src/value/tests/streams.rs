//! A node computes each of its parts until that succeeds once, and then lets go of its state.

use proptest::prelude::*;

use super::{alone, boxed, unboxed};
use crate::value::stream::Recipe;
use crate::value::{MutableArray, Outcome, Stream, Thrown, throw};

/// Each attempt at either part takes one answer from a script, and fails if that is odd.
struct Scripted;

impl Recipe for Scripted {
    type State = MutableArray;
    const READS_NODE: bool = true;

    fn value(script: MutableArray) -> Outcome {
        script.pop().filter(|answer| unboxed(answer).is_multiple_of(2)).ok_or_else(|| throw("odd", []))
    }

    fn next(node: &Stream, script: MutableArray) -> Outcome<Stream> {
        node.resume_from::<Self>(script.clone());
        Self::value(script).map(|_| Stream::empty())
    }
}

proptest! {
    #[test]
    fn successes_are_remembered_and_failures_are_not(requests in prop::collection::vec(any::<(bool, u8)>(), 0..12)) {
        alone(|| {
            let script = MutableArray::new(Default::default());
            let node = Stream::lazy::<Scripted>(script.clone());
            let (mut value, mut has_tail) = (None, false);
            for (asks_for_tail, answer) in requests {
                script.push(boxed(answer));
                let (was_known, succeeds) = (if asks_for_tail { has_tail } else { value.is_some() }, answer % 2 == 0);
                if asks_for_tail {
                    has_tail |= succeeds;
                    assert_eq!(node.next().map_err(Thrown::catch).is_ok(), has_tail);
                } else {
                    value = value.or(succeeds.then_some(answer));
                    assert_eq!(node.value().map_err(Thrown::catch).ok().as_ref().map(unboxed), value);
                }
                assert_eq!(script.pop().is_some(), was_known);
                assert_eq!(script.is_unique(), has_tail && value.is_some());
            }
        });
    }
}
