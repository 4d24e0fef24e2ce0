//! Functions that read a whole collection to give one result.

use super::holds;
use crate::builtin::builtins;
use crate::collection::{Collection, Elements, Sequence};
use crate::value::shape::KnownKeys;
use crate::value::{Array, Function, Object, Outcome, Value};

builtins! {
    pub static FUNCTIONS in "";

    /// Whether the collection has no elements. No stream is forced.
    pure isEmpty(collection: &Collection) -> bool = Collection::is_empty;
    /// How many elements or code points the sequence has. Every value of a stream is forced.
    acts length(sequence: Sequence) -> usize = length;
    /// How many elements meet the condition.
    acts count(collection: Collection, condition: &Function) -> usize =
        |collection, condition| count(collection, condition, true);
    /// Whether every element meets the condition. All are tested, whatever the answer.
    acts forAll(collection: Collection, condition: &Function) -> bool =
        |collection, condition| count(collection, condition, false).map(|failures| failures == 0);
    /// Whether any element meets the condition. All are tested, whatever the answer.
    acts forSome(collection: Collection, condition: &Function) -> bool =
        |collection, condition| count(collection, condition, true).map(|successes| successes > 0);
    /// The elements from last to first.
    acts reverse(sequence: Collection [drained]) -> Array = reverse;
    /// The elements that meet the condition as `yes`, and the others as `no`. Each is tested twice.
    acts sift(collection: Collection, condition: &Function) -> Object = sift;
    /// Reads the whole collection, calls `action` with each element, and returns the elements.
    acts forEach(collection: Collection [drained], action: &Function) -> Array = for_each;
    /// An array of the results of `f` for each element.
    acts transformArray(collection: Collection, f: &Function) -> Array = transform_array;
}

#[inline]
pub fn length(sequence: Sequence) -> Outcome<usize> {
    match sequence.elements() {
        Elements::Array(array) => Ok(array.len()),
        Elements::String(string) => Ok(string.char_count()),
        Elements::Stream(stream) => {
            if let Some((_, range)) = stream.force_as_array() {
                return Ok(range.len());
            }
            let mut length = 0;
            stream.drain(|_| {
                length += 1;
                Ok(())
            })?;
            Ok(length)
        }
    }
}

fn count(collection: Collection, condition: &Function, answer: bool) -> Outcome<usize> {
    let mut count = 0;
    collection.visit(|element| {
        count += usize::from(holds(condition, element)? == answer);
        Ok(())
    })?;
    Ok(count)
}

fn reverse(collection: Collection) -> Outcome<Array> {
    let mut array = collection.into_array()?;
    array.elements_mut().reverse();
    Ok(array)
}

fn sift(collection: Collection, condition: &Function) -> Outcome<Object> {
    static KEYS: KnownKeys<2> = KnownKeys::new(["yes", "no"]);
    let those_answering = |collection: Collection, answer| {
        let mut chosen = Array::default();
        collection.visit(|element| {
            if holds(condition, element.clone())? == answer {
                chosen.push(element);
            }
            Ok(())
        })?;
        Ok(Value::from(chosen))
    };
    let yes = those_answering(collection.clone(), true)?;
    Ok(Object::with_keys(&KEYS, [yes, those_answering(collection, false)?]))
}

fn for_each(collection: Collection, action: &Function) -> Outcome<Array> {
    let array = collection.into_array()?;
    array.elements().iter().try_for_each(|element| action.call([element.clone()]).map(drop))?;
    Ok(array)
}

pub fn transform_array(collection: Collection, function: &Function) -> Outcome<Array> {
    let mut results = Array::with_capacity(collection.downcast_ref().map_or(0, Array::len));
    collection.visit(|element| function.call([element]).map(|result| results.push(result)))?;
    Ok(results)
}
