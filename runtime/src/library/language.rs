//! The operations of the language that know about streams and instances. Only generated code calls them.

use super::cuts::skip;
use super::objects::{ObjectOrInstance, mergeable, to_object};
use super::streams::{Node, ready_stream};
use super::{grouping, indexing, instances, whole};
use crate::builtin::builtins;
use crate::collection::{Collection, Elements, Sequence};
use crate::support::Optional;
use crate::value::typed::{Role, typed_value};
use crate::value::{Array, Function, Keyed, Kind, Kinds, Object, Outcome, Str, Stream, Typed, Value, throw};

typed_value! {
    /// What an array pattern accepts.
    pub struct Destructurable = Kinds::ARRAY.or(Kinds::STREAM), "either(Array, Stream)"
}
typed_value!(struct Stored = Kinds::of(&[Kind::Array, Kind::String, Kind::MutableArray]), "Sequence");
typed_value!(struct Iterable = Kinds::ARRAY.or(Kinds::STRING).or(Kinds::STREAM), "Sequence");

builtins! {
    pub static LANGUAGE in "support";

    acts index(collection: Value, index: &Value) -> Value = indexing::index;
    // An index that is a literal string. Generated code gives the key's number, to fill the shape's cache.
    acts property(collection: &Value, key: &Str, number: Option<f64>) -> Value = property;
    // An element of an array, a string or a mutable array, which is absent if the index is out of range.
    pure find(sequence: &Stored, index: f64) -> Optional = |sequence, index| Optional::from(indexing::find(sequence, index));
    acts spreadElements(value: Value) -> Array =
        |value| value.require(Role::Operand).and_then(Sequence::into_array);

    // Positions count from 0. A pattern takes its elements in order, so the nodes before one are already forced.
    acts patternElement(source: &Destructurable, position: f64) -> Optional =
        |source, position| pattern_element(source, whole(position)).map(Optional::from);
    acts patternTail(source: Destructurable, position: f64) -> Destructurable = pattern_tail;
    // A rest in the middle, which leaves some elements for the patterns after it, and those elements.
    pure patternSlice(source: Array, from: f64, leave: f64) -> Array = pattern_slice;
    pure patternRemainder(source: &Array, from: f64, leave: f64) -> Array =
        |source, from, leave| source.slice(middle(source, from, leave).end..source.len());
    acts patternObject(source: Value) -> Object = pattern_object;

    // Absent if the map lacks the key.
    pure mapFind(map: &Keyed, key: &Value) -> Optional = |map, key| Optional::from(map.get(key));

    // `newStream`, when the value is already known.
    pure readyStream(value: Value, next: Function) -> Node = ready_stream;
    // What a fused loop reads: anything but an array, a string or a stream becomes an array.
    pure iterable(collection: Collection) -> Iterable = iterable;
    // The rest of `groupBy`, once a fused loop has computed the keys.
    acts groupKeyed(keys: Array, values: Array, onGroup: Option<&Function>) -> Array = grouping::group_keyed;
    // What `merge` takes from one of its inputs.
    acts mergeable(value: Value) -> Object = |value| mergeable(&value);
}

fn property(collection: &Value, key: &Str, number: Option<f64>) -> Outcome {
    if let (Some(object), Some(number)) = (collection.downcast_ref::<Object>(), number) {
        object.cache_key(key, whole(number));
    }
    indexing::property(collection, key, None, Role::Operand)
}

#[inline]
fn pattern_element(source: &Destructurable, position: usize) -> Outcome<Option<Value>> {
    if let Some(array) = source.downcast_ref::<Array>() {
        return Ok(array.get(position).cloned());
    }
    let node = node_at(source, position)?;
    if node.is_empty() {
        return Ok(None);
    }
    let value = node.value()?;
    node.next()?;
    Ok(Some(value))
}

fn node_at(stream: &Destructurable, position: usize) -> Outcome<Stream> {
    skip(stream.clone().upcast::<Sequence>().into_stream(), position)
}

/// The first two elements, as a pattern with these names would take them.
#[inline]
pub fn pair(source: &Destructurable, names: [&str; 2]) -> Outcome<[Value; 2]> {
    let take = |position: usize| {
        let missing =
            || throw("missingElement", [("value", source.into()), ("name", names[position].into())]);
        pattern_element(source, position)?.ok_or_else(missing)
    };
    Ok([take(0)?, take(1)?])
}

#[inline]
fn pattern_tail(source: Destructurable, position: f64) -> Outcome<Destructurable> {
    match source.0.downcast::<Array>() {
        Ok(array) => {
            let range = whole(position).min(array.len())..array.len();
            Ok(array.into_slice(range).upcast())
        }
        Err(stream) => node_at(&Destructurable(stream), whole(position)).map(Typed::upcast),
    }
}

fn pattern_slice(source: Array, from: f64, leave: f64) -> Array {
    let range = middle(&source, from, leave);
    source.into_slice(range)
}

fn middle(array: &Array, from: f64, leave: f64) -> std::ops::Range<usize> {
    let start = whole(from).min(array.len());
    start..array.len().saturating_sub(whole(leave)).max(start)
}

fn pattern_object(source: Value) -> Outcome<Object> {
    source.downcast().or_else(|other| {
        let instance: Value = other.require::<ObjectOrInstance>(Role::Operand)?.into();
        // `toObject` would read a sequence as a list of pairs.
        if instance.is_one_of(Kinds::SEQUENCE) {
            Ok(instances::properties(&instance))
        } else {
            to_object(instance)
        }
    })
}

fn iterable(collection: Collection) -> Iterable {
    match collection.elements() {
        Elements::Array(array) => array.upcast(),
        Elements::String(string) => string.upcast(),
        Elements::Stream(stream) => stream.upcast(),
    }
}
