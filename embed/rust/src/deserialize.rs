//! From values to serde. A value may share its parts, or have no end, so the copy is held to the instance's limits.

use std::cell::Cell;

use kpc_runtime::hosted::{self as rt, Stop};
use serde::de::value::{MapAccessDeserializer, MapDeserializer};
use serde::de::{self, DeserializeOwned, DeserializeSeed, Error as _, IntoDeserializer, Unexpected, Visitor};
use serde::forward_to_deserialize_any;

use crate::{Elements, Error, Kind, Result, Value};

/// The recursion is on the host's stack.
const MAX_DEPTH: usize = 128;
/// About what the host will need for each part of the copy.
const PART_BYTES: usize = 16;

#[inline(always)]
pub(crate) fn from_value<T: DeserializeOwned>(value: &Value) -> Result<T> {
    let bytes_left = Cell::new(value.machine.limits.get().memory.unwrap_or(usize::MAX));
    let deserializer = Deserializer { value: value.clone(), bytes_left: &bytes_left, depth: 0 };
    if value.raw().is_on_heap() {
        value.machine.call(|| T::deserialize(deserializer))
    } else {
        T::deserialize(deserializer)
    }
}

/// The number as an integer, if it is exactly one.
#[inline(always)]
pub(crate) fn as_integer(number: f64) -> Option<i64> {
    let integer = number as i64;
    ((integer as f64).to_bits() == number.to_bits() && integer != i64::MAX).then_some(integer)
}

struct Deserializer<'a> {
    value: Value<'a>,
    bytes_left: &'a Cell<usize>,
    depth: usize,
}

impl<'a> Deserializer<'a> {
    fn part(&self, value: Value<'a>) -> Self {
        Self { value, bytes_left: self.bytes_left, depth: self.depth + 1 }
    }

    fn spend(&self, bytes: usize) -> Result<()> {
        let machine = self.value.machine;
        let too_large = || Error::of_stop(Stop::MemoryLimit, machine.limits.get());
        self.bytes_left.set(self.bytes_left.get().checked_sub(bytes).ok_or_else(too_large)?);
        if self.depth > MAX_DEPTH {
            return Err(Error::custom(format_args!("the value is nested over {MAX_DEPTH} deep")));
        }
        machine.with(|| {
            rt::poll();
            Ok(())
        })
    }

    fn text(&self, text: &rt::Str) -> Result<String> {
        self.spend(text.byte_count())?;
        self.value.machine.with(|| Ok(text.as_str().to_owned()))
    }

    fn entries(
        &self,
    ) -> Result<MapDeserializer<'static, impl Iterator<Item = (Key, Self)> + use<'a>, Error>> {
        let properties = self.value.properties()?;
        self.spend(properties.iter().map(|(key, _)| PART_BYTES + key.len()).sum())?;
        let entries: Vec<_> =
            properties.into_iter().map(|(key, value)| (Key(key), self.part(value))).collect();
        Ok(MapDeserializer::new(entries.into_iter()))
    }

    fn compound<V: Visitor<'static>>(self, visitor: V) -> Result<V::Value> {
        if let Some(text) = self.value.raw().downcast_ref() {
            visitor.visit_string(self.text(text)?)
        } else if self.value.kind() == Kind::Object {
            de::Deserializer::deserialize_any(self.entries()?, visitor)
        } else if self.value.is_collection() {
            let mut list = List { elements: self.value.clone().elements(), whole: self };
            let result = visitor.visit_seq(&mut list)?;
            if list.elements.next().is_some() {
                Err(Error::custom("there are too many elements"))
            } else {
                Ok(result)
            }
        } else {
            Err(Error::invalid_type(Unexpected::Other(&format!("{:?}", self.value.kind())), &visitor))
        }
    }
}

impl de::Deserializer<'static> for Deserializer<'_> {
    type Error = Error;

    #[inline(always)]
    fn deserialize_any<V: Visitor<'static>>(self, visitor: V) -> Result<V::Value> {
        match (self.value.as_f64(), self.value.as_bool()) {
            (Some(number), _) => match as_integer(number) {
                Some(integer) => visitor.visit_i64(integer),
                None => visitor.visit_f64(number),
            },
            (_, Some(boolean)) => visitor.visit_bool(boolean),
            _ if self.value.raw().is_null() => visitor.visit_unit(),
            _ => self.compound(visitor),
        }
    }

    #[inline(always)]
    fn deserialize_f64<V: Visitor<'static>>(self, visitor: V) -> Result<V::Value> {
        match self.value.as_f64() {
            Some(number) => visitor.visit_f64(number),
            None => self.deserialize_any(visitor),
        }
    }

    fn deserialize_option<V: Visitor<'static>>(self, visitor: V) -> Result<V::Value> {
        if self.value.raw().is_null() { visitor.visit_none() } else { visitor.visit_some(self) }
    }

    fn deserialize_newtype_struct<V: Visitor<'static>>(
        self,
        _name: &'static str,
        visitor: V,
    ) -> Result<V::Value> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_enum<V: Visitor<'static>>(
        self,
        _name: &'static str,
        _variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        match self.value.raw().downcast_ref() {
            Some(name) => visitor.visit_enum(self.text(name)?.into_deserializer()),
            None if self.value.kind() == Kind::Object => {
                visitor.visit_enum(MapAccessDeserializer::new(self.entries()?))
            }
            None => self.deserialize_any(visitor),
        }
    }

    fn deserialize_ignored_any<V: Visitor<'static>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_unit()
    }

    forward_to_deserialize_any! {
        <W: Visitor<'static>>
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 char str string bytes byte_buf unit unit_struct seq tuple
        tuple_struct map struct identifier
    }
}

impl IntoDeserializer<'static, Error> for Deserializer<'_> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

struct List<'a> {
    elements: Elements<'a>,
    whole: Deserializer<'a>,
}

impl de::SeqAccess<'static> for List<'_> {
    type Error = Error;

    fn next_element_seed<T: DeserializeSeed<'static>>(&mut self, seed: T) -> Result<Option<T::Value>> {
        self.whole.spend(PART_BYTES)?;
        self.elements.next().map(|element| seed.deserialize(self.whole.part(element?))).transpose()
    }
}

/// An object's key, which reads as an integer where one is wanted.
struct Key(String);

macro_rules! integer_keys {
    ($($method:ident)*) => {$(
        fn $method<V: Visitor<'static>>(self, visitor: V) -> Result<V::Value> {
            match self.0.parse() {
                Ok(integer) => visitor.visit_i64(integer),
                Err(_) => self.deserialize_any(visitor),
            }
        }
    )*};
}

impl de::Deserializer<'static> for Key {
    type Error = Error;

    fn deserialize_any<V: Visitor<'static>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_string(self.0)
    }

    fn deserialize_enum<V: Visitor<'static>>(
        self,
        _name: &'static str,
        _variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        visitor.visit_enum(self.0.into_deserializer())
    }

    fn deserialize_newtype_struct<V: Visitor<'static>>(
        self,
        _name: &'static str,
        visitor: V,
    ) -> Result<V::Value> {
        visitor.visit_newtype_struct(self)
    }

    integer_keys!(deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64);
    integer_keys!(deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64);

    forward_to_deserialize_any! {
        <W: Visitor<'static>>
        bool i128 u128 f32 f64 char str string bytes byte_buf option unit unit_struct seq tuple tuple_struct map struct
        identifier ignored_any
    }
}

impl IntoDeserializer<'static, Error> for Key {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}
