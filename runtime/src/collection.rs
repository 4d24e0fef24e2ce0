//! Collections and sequences: the values whose elements can be read as an array or as a stream.

mod array_stream;
mod linked;

pub use self::array_stream::{stream_from, stream_of};
use self::linked::{linked, would_hold_streams};
use crate::value::host::HostInstance;
use crate::value::stream::Recipe;
use crate::value::typed::{Role, typed_value};
use crate::value::{Array, Keyed, Kinds, MutableArray, Object, Outcome, Str, Stream, Typed, Value};

typed_value! {
    /// A sequence, a set, a map or an object. The last two are collections of `[key, value]` pairs.
    pub struct Collection = Kinds::COLLECTION, "Collection"
}

typed_value! {
    /// A string, an array, a mutable array or a stream.
    pub struct Sequence = Kinds::SEQUENCE, "Sequence"
}

/// A collection as a loop meets it. Anything mutable has been read into an array.
pub enum Elements {
    Array(Array),
    String(Str),
    Stream(Stream),
}

impl Collection {
    pub fn is_empty(&self) -> bool {
        if let Some(keyed) = self.downcast_ref::<Keyed>() {
            return keyed.is_empty();
        }
        if let Some(object) = self.downcast_ref::<Object>() {
            return object.is_empty();
        }
        if let Some(own) = HostInstance::of(self) {
            return own.is_empty();
        }
        match self.clone().elements() {
            Elements::Array(array) => array.is_empty(),
            Elements::String(string) => string.is_empty(),
            Elements::Stream(stream) => stream.is_empty(),
        }
    }

    #[inline]
    pub fn elements(self) -> Elements {
        let value = self.0;
        if let Some(own) = HostInstance::of(&value) {
            return Elements::Stream(own.to_stream());
        }
        value.downcast().map(Elements::Array).unwrap_or_else(|value| {
            value.downcast().map(Elements::Stream).unwrap_or_else(|value| {
                value.downcast().map_or_else(|other| Elements::Array(snapshot(&other)), Elements::String)
            })
        })
    }

    /// Forces all of a stream, keeping none of its nodes.
    pub fn into_array(self) -> Outcome<Array> {
        if let Some(method) = HostInstance::of(&self).and_then(|own| own.method("toArray")) {
            return method.call([])?.require(Role::Result);
        }
        match self.elements() {
            Elements::Array(array) => Ok(array),
            Elements::String(string) => Ok(characters(&string)),
            Elements::Stream(stream) => stream.into_array(),
        }
    }

    pub fn into_stream(self) -> Stream {
        match self.elements() {
            Elements::Array(array) if would_hold_streams(&array) => linked(&array),
            Elements::Array(array) => stream_from(array, 0),
            Elements::String(string) => RopeFrom::node(string, 0),
            Elements::Stream(stream) => stream,
        }
    }

    /// Visits each element as it is reached, in constant memory.
    #[inline]
    pub fn visit(self, mut visit: impl FnMut(Value) -> Outcome<()>) -> Outcome<()> {
        match self.0.downcast::<Array>() {
            Ok(array) => array.elements().iter().cloned().try_for_each(&mut visit),
            Err(other) => Self(other).into_stream().drain(visit),
        }
    }
}

impl Sequence {
    #[inline]
    pub fn elements(self) -> Elements {
        self.upcast::<Collection>().elements()
    }

    pub fn into_array(self) -> Outcome<Array> {
        self.upcast::<Collection>().into_array()
    }

    pub fn into_stream(self) -> Stream {
        self.upcast::<Collection>().into_stream()
    }
}

impl Stream {
    /// Asks each node for its value, visits that, and then asks for the tail.
    #[inline]
    pub fn drain(mut self, mut visit: impl FnMut(Value) -> Outcome<()>) -> Outcome<()> {
        while !self.is_empty() {
            visit(self.value()?)?;
            self = self.into_next()?;
        }
        Ok(())
    }

    pub fn into_array(self) -> Outcome<Array> {
        if let Some((array, range)) = self.force_as_array() {
            drop(self);
            return Ok(array.into_slice(range));
        }
        self.gathered().unwrap_or_else(Self::drain_into_array)
    }

    fn drain_into_array(self) -> Outcome<Array> {
        let mut array = Array::with_capacity(4);
        self.drain(|element| {
            array.push(element);
            Ok(())
        })?;
        Ok(array)
    }
}

#[inline(never)]
fn snapshot(collection: &Value) -> Array {
    if let Some(array) = collection.downcast_ref::<MutableArray>() {
        array.snapshot()
    } else if let Some(object) = collection.downcast_ref::<Object>() {
        pairs(object)
    } else {
        collection.downcast_ref().map(Keyed::contents).unwrap_or_default()
    }
}

pub fn characters(string: &Str) -> Array {
    let mut array = Array::with_capacity(string.char_count());
    string.as_str().chars().for_each(|character| array.push(Str::from(character).into()));
    array
}

pub fn pairs(object: &Object) -> Array {
    let mut array = Array::with_capacity(object.len());
    object.entries().for_each(|(key, value)| array.push([key.into(), value.clone()].into()));
    array
}

/// Reads by code point until the string is flat, so that a look at its start does not flatten it.
struct RopeFrom;

impl RopeFrom {
    fn node(string: Str, index: usize) -> Stream {
        if string.is_flat() || index == string.char_count() {
            let byte = string.as_str().chars().take(index).map(char::len_utf8).sum();
            return StringFrom::node(string, byte);
        }
        Stream::ready::<Self>(string.slice(index..index + 1).into(), (string, index + 1))
    }
}

impl Recipe for RopeFrom {
    type State = (Str, usize);

    fn after((string, index): Self::State) -> Outcome<Stream> {
        Ok(Self::node(string, index))
    }
}

struct StringFrom;

impl StringFrom {
    #[inline]
    fn node(string: Str, byte: usize) -> Stream {
        match string.as_str()[byte..].chars().next() {
            Some(first) => Stream::ready::<Self>(Str::from(first).into(), (string, byte + first.len_utf8())),
            None => Stream::empty(),
        }
    }
}

impl Recipe for StringFrom {
    type State = (Str, usize);

    fn after((string, byte): Self::State) -> Outcome<Stream> {
        Ok(Self::node(string, byte))
    }
}
