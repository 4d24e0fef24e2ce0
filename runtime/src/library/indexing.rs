//! Reading an element by its position, or a property by its key.

use std::collections::VecDeque;

use super::{instances, whole};
use crate::builtin::builtins;
use crate::collection::Sequence;
use crate::value::host::HostInstance;
use crate::value::typed::{Role, typed_value};
use crate::value::{
    Array, Function, Kinds, MutableArray, Object, Outcome, Str, Stream, Thrown, Typed, Value, throw,
};

typed_value! {
    struct Indexable = Kinds::SEQUENCE.or(Kinds::OBJECT).or(Kinds::INSTANCE), "either(Sequence, Object, Instance)"
}
typed_value!(struct Index = Kinds::NUMBER.or(Kinds::STRING), "either(Number, String)");

/// What to call instead of throwing, when nothing is at an index.
pub type Fallback<'a> = Option<&'a Function>;

builtins! {
    pub static FUNCTIONS in "";

    /// The element or property at an index, as with `@`. If there is none, calls `default`.
    acts at(collection: Indexable, index: &Index, default: Option<&Function> [named] = null) -> Value =
        |collection, index, default| look_up(collection.into(), index, default, Role::Argument);
    /// The first element. If there is none, calls `default`.
    acts first(sequence: Sequence, default: Option<&Function> [named] = null) -> Value =
        |sequence, default| element(sequence, 1.0, default);
    /// The last element. If there is none, calls `default`. Every value of a stream is forced.
    acts last(sequence: Sequence, default: Option<&Function> [named] = null) -> Value =
        |sequence, default| element(sequence, -1.0, default);
}

/// The `@` operator.
pub fn index(collection: Value, index: &Value) -> Outcome {
    look_up(collection, index, None, Role::Operand)
}

#[inline]
fn look_up(collection: Value, index: &Value, default: Fallback, role: Role) -> Outcome {
    if let Some(key) = index.downcast_ref() {
        return property(&collection, key, default, role);
    }
    match (collection.downcast(), index.as_number()) {
        (Ok(sequence), Some(number)) => element(sequence, number, default),
        (Ok(sequence), None) => Err(mismatch(&sequence, index, role)),
        (Err(other), _) => Err(mismatch(&other, index, role)),
    }
}

#[inline]
pub fn property(owner: &Value, key: &Str, default: Fallback, role: Role) -> Outcome {
    let found = match owner.downcast_ref::<Object>() {
        Some(object) => object.get(key).cloned(),
        None if owner.is_one_of(Kinds::INSTANCE) => instances::property(owner, key.as_str()),
        None => return Err(mismatch(owner, key, role)),
    };
    let missing = || throw("missingProperty", [("value", owner.clone()), ("key", key.into())]);
    found.map_or_else(|| fall_back(default, missing), Ok)
}

#[cold]
fn mismatch(collection: &Value, index: &Value, role: Role) -> Thrown {
    if !collection.is_one_of(Indexable::KINDS) {
        role.reject(collection, Indexable::NAME)
    } else if collection.is_one_of(Kinds::ARRAY.or(Kinds::STRING)) {
        role.reject(index, "Number")
    } else if collection.is_one_of(Kinds::STREAM) {
        role.reject(index, Index::NAME)
    } else {
        role.reject(index, "String")
    }
}

pub fn fall_back(default: Fallback, complain: impl FnOnce() -> Thrown) -> Outcome {
    default.map_or_else(|| Err(complain()), |default| default.call([]))
}

/// Where an index, which counts from 1 or back from -1, falls among so many elements.
#[inline]
pub fn position(index: f64, length: usize) -> Option<usize> {
    let integer = index as i64;
    let position = if integer < 0 { integer + length as i64 } else { integer - 1 };
    (integer as f64 == index && (position as u64) < length as u64).then_some(position as usize)
}

#[cold]
pub fn out_of_bounds(sequence: &Value, length: usize, index: f64) -> Thrown {
    throw(
        "indexOutOfBounds",
        [("value", sequence.clone()), ("length", length.into()), ("index", index.into())],
    )
}

/// An element of any sequence but a stream.
pub fn find(sequence: &Value, index: f64) -> Option<Value> {
    if let Some(array) = sequence.downcast_ref::<MutableArray>() {
        return find(&array.snapshot(), index);
    }
    let length =
        sequence.downcast_ref().map(Array::len).or_else(|| sequence.downcast_ref().map(Str::char_count));
    position(index, length?)?;
    element(sequence.clone().downcast().ok()?, index, None).ok()
}

pub fn element(sequence: Sequence, index: f64, default: Fallback) -> Outcome {
    let in_array = |array: &Array| {
        position(index, array.len()).and_then(|position| array.get(position).cloned()).ok_or(array.len())
    };
    let found = if let Some(array) = sequence.downcast_ref() {
        in_array(array)
    } else if let Some(string) = sequence.downcast_ref::<Str>() {
        let length = string.char_count();
        position(index, length).map(|position| string.slice(position..position + 1).into()).ok_or(length)
    } else if let Some(array) = sequence.downcast_ref::<MutableArray>() {
        in_array(&array.snapshot())
    } else if let Some(method) = HostInstance::of(&sequence).and_then(|own| own.method("at")) {
        let named = default.map(|default| ("default", default.into())).into_iter().collect::<Object>();
        return method.apply(&Array::copy_of(&[index.into()]), named);
    } else {
        return stream_element(sequence.into_stream(), index, default);
    };
    found.or_else(|length| fall_back(default, || out_of_bounds(&sequence, length, index)))
}

#[inline(never)]
fn stream_element(stream: Stream, index: f64, default: Fallback) -> Outcome {
    let distance = whole(index.abs());
    if distance == 0 || libm::floor(index) != index {
        return fall_back(default, || {
            throw("indexOutOfBounds", [("value", stream.into()), ("index", index.into())])
        });
    }
    if index < 0.0
        && let Some((array, range)) = stream.force_as_array()
        && let Some(found) =
            position(index, range.len()).and_then(|position| array.get(range.start + position))
    {
        return Ok(found.clone());
    }
    let walk = Walk::along(stream);
    let (found, walk) = if index > 0.0 { walk.nth(distance)? } else { walk.nth_from_end(distance)? };
    found.map_or_else(|| fall_back(default, || out_of_bounds(walk.witness(), walk.steps, index)), Ok)
}

/// A place in a stream. An error would name the stream's head, but to hold that is to hold every node since.
struct Walk {
    head: Option<Stream>,
    /// Whether something else holds the head, so that letting go of it would free nothing.
    is_head_shared: bool,
    node: Stream,
    steps: usize,
}

impl Walk {
    const STEPS_WITH_HEAD: usize = 1024;

    fn along(stream: Stream) -> Self {
        Self { is_head_shared: !stream.is_unique(), head: Some(stream.clone()), node: stream, steps: 0 }
    }

    fn witness(&self) -> &Stream {
        self.head.as_ref().unwrap_or(&self.node)
    }

    #[inline(always)]
    fn step(mut self) -> Outcome<Self> {
        self.node = self.node.into_next()?;
        self.steps += 1;
        if self.steps > Self::STEPS_WITH_HEAD && !self.is_head_shared {
            self.head = None;
        }
        Ok(self)
    }

    /// Forces one value.
    fn nth(mut self, distance: usize) -> Outcome<(Option<Value>, Self)> {
        while !self.node.is_empty() {
            if self.steps + 1 == distance {
                return Ok((Some(self.node.value()?), self));
            }
            self = self.step()?;
        }
        Ok((None, self))
    }

    /// Forces every value.
    fn nth_from_end(mut self, distance: usize) -> Outcome<(Option<Value>, Self)> {
        let mut recent = VecDeque::new();
        while !self.node.is_empty() {
            if recent.len() == distance {
                recent.pop_front();
            }
            crate::hosted::expect_bytes(recent.len() * size_of::<Value>());
            recent.push_back(self.node.value()?);
            self = self.step()?;
        }
        Ok((recent.pop_front().filter(|_| self.steps >= distance), self))
    }
}
