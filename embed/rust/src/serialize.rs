//! From serde straight to values. An enum's variant is its name, or an object with that one key.

use std::cell::RefCell;
use std::rc::Rc;

use kpc_runtime::hosted::{self as rt, Template};
use serde::ser::{self, Error as _, Serialize};

use crate::machine::Machine;
use crate::{Error, Result};

/// The machine must be entered.
#[inline(always)]
pub(crate) fn to_raw<T: Serialize + ?Sized>(machine: &Machine, value: &T) -> Result<rt::Value> {
    value.serialize(Serializer(&machine.layouts))
}

/// The keys that each kind of struct had last time, so that the next takes one allocation and no look-up.
#[derive(Default)]
pub(crate) struct Layouts(RefCell<Vec<Rc<Layout>>>);

struct Layout {
    name: &'static str,
    keys: Vec<&'static str>,
    template: Template,
}

/// Serde's names are literals, so their addresses almost always tell.
#[inline(always)]
fn is_same(a: &'static str, b: &'static str) -> bool {
    std::ptr::eq(a, b) || a == b
}

#[derive(Clone, Copy)]
struct Serializer<'a>(&'a Layouts);

fn tagged(variant: Option<&'static str>, value: impl Into<rt::Value>) -> rt::Value {
    match variant {
        Some(name) => rt::Object::from_iter([(name, value.into())]).into(),
        None => value.into(),
    }
}

#[inline(always)]
fn integer(number: i128) -> Result<rt::Value> {
    if number.unsigned_abs() <= 1 << f64::MANTISSA_DIGITS {
        Ok((number as i64 as f64).into())
    } else {
        Err(Error::custom(format_args!("a number cannot hold {number} exactly")))
    }
}

macro_rules! integers {
    ($($method:ident $type:ty)*) => {$(
        #[inline(always)]
        fn $method(self, number: $type) -> Result<rt::Value> {
            integer(number.into())
        }
    )*};
}

impl<'a> ser::Serializer for Serializer<'a> {
    type Ok = rt::Value;
    type Error = Error;
    type SerializeSeq = List<'a>;
    type SerializeTuple = List<'a>;
    type SerializeTupleStruct = List<'a>;
    type SerializeTupleVariant = List<'a>;
    type SerializeMap = Table<'a>;
    type SerializeStruct = Record<'a>;
    type SerializeStructVariant = Table<'a>;

    integers!(serialize_i8 i8 serialize_i16 i16 serialize_i32 i32 serialize_i64 i64 serialize_i128 i128);
    integers!(serialize_u8 u8 serialize_u16 u16 serialize_u32 u32 serialize_u64 u64);

    fn serialize_u128(self, number: u128) -> Result<rt::Value> {
        integer(number.try_into().map_err(Error::custom)?)
    }

    #[inline(always)]
    fn serialize_bool(self, boolean: bool) -> Result<rt::Value> {
        Ok(boolean.into())
    }

    #[inline(always)]
    fn serialize_f32(self, number: f32) -> Result<rt::Value> {
        self.serialize_f64(number.into())
    }

    #[inline(always)]
    fn serialize_f64(self, number: f64) -> Result<rt::Value> {
        // Generated code boxes numbers without a test, so a NaN's payload could become an address.
        Ok(if number.is_nan() { f64::NAN } else { number }.into())
    }

    fn serialize_char(self, character: char) -> Result<rt::Value> {
        Ok(rt::Str::from(character).into())
    }

    #[inline(always)]
    fn serialize_str(self, text: &str) -> Result<rt::Value> {
        Ok(text.into())
    }

    fn serialize_bytes(self, bytes: &[u8]) -> Result<rt::Value> {
        Ok(bytes.iter().map(|&byte| f64::from(byte).into()).collect::<rt::Array>().into())
    }

    #[inline(always)]
    fn serialize_none(self) -> Result<rt::Value> {
        Ok(rt::Value::NULL)
    }

    #[inline(always)]
    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Result<rt::Value> {
        value.serialize(self)
    }

    #[inline(always)]
    fn serialize_unit(self) -> Result<rt::Value> {
        Ok(rt::Value::NULL)
    }

    fn serialize_unit_struct(self, _name: &'static str) -> Result<rt::Value> {
        Ok(rt::Value::NULL)
    }

    #[inline(always)]
    fn serialize_unit_variant(
        self,
        _name: &'static str,
        _index: u32,
        variant: &'static str,
    ) -> Result<rt::Value> {
        Ok(variant.into())
    }

    #[inline(always)]
    fn serialize_newtype_struct<T: Serialize + ?Sized>(
        self,
        _name: &'static str,
        value: &T,
    ) -> Result<rt::Value> {
        value.serialize(self)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _name: &'static str,
        _index: u32,
        variant: &'static str,
        value: &T,
    ) -> Result<rt::Value> {
        Ok(tagged(Some(variant), value.serialize(self)?))
    }

    fn serialize_seq(self, length: Option<usize>) -> Result<List<'a>> {
        rt::expect_bytes(length.unwrap_or(0).saturating_mul(size_of::<rt::Value>()));
        Ok(List { serializer: self, elements: rt::Array::with_capacity(length.unwrap_or(0)), variant: None })
    }

    fn serialize_tuple(self, length: usize) -> Result<List<'a>> {
        self.serialize_seq(Some(length))
    }

    fn serialize_tuple_struct(self, _name: &'static str, length: usize) -> Result<List<'a>> {
        self.serialize_seq(Some(length))
    }

    fn serialize_tuple_variant(
        self,
        _name: &'static str,
        _index: u32,
        variant: &'static str,
        length: usize,
    ) -> Result<List<'a>> {
        Ok(List { variant: Some(variant), ..self.serialize_seq(Some(length))? })
    }

    fn serialize_map(self, _length: Option<usize>) -> Result<Table<'a>> {
        Ok(Table { serializer: self, object: rt::Object::default(), key: "".into(), variant: None })
    }

    #[inline(always)]
    fn serialize_struct(self, name: &'static str, length: usize) -> Result<Record<'a>> {
        let fits = |layout: &&Rc<Layout>| layout.keys.len() == length && is_same(layout.name, name);
        let layout = self.0.0.borrow().iter().find(fits).cloned();
        let object = layout.as_ref().map_or_else(rt::Object::default, |layout| layout.template.blank());
        Ok(Record { serializer: self, name, object, layout, filled: 0, keys: Vec::new() })
    }

    fn serialize_struct_variant(
        self,
        _name: &'static str,
        _index: u32,
        variant: &'static str,
        _length: usize,
    ) -> Result<Table<'a>> {
        Ok(Table { variant: Some(variant), ..self.serialize_map(None)? })
    }
}

struct List<'a> {
    serializer: Serializer<'a>,
    elements: rt::Array,
    variant: Option<&'static str>,
}

macro_rules! lists {
    ($($trait:ident $method:ident)*) => {$(
        impl ser::$trait for List<'_> {
            type Ok = rt::Value;
            type Error = Error;

            fn $method<T: Serialize + ?Sized>(&mut self, element: &T) -> Result<()> {
                rt::poll();
                self.elements.push(element.serialize(self.serializer)?);
                Ok(())
            }

            fn end(self) -> Result<rt::Value> {
                Ok(tagged(self.variant, self.elements))
            }
        }
    )*};
}

lists! {
    SerializeSeq serialize_element
    SerializeTuple serialize_element
    SerializeTupleStruct serialize_field
    SerializeTupleVariant serialize_field
}

struct Table<'a> {
    serializer: Serializer<'a>,
    object: rt::Object,
    key: rt::Str,
    variant: Option<&'static str>,
}

impl ser::SerializeMap for Table<'_> {
    type Ok = rt::Value;
    type Error = Error;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Result<()> {
        rt::poll();
        self.key = key.serialize(self.serializer)?.downcast().or_else(|other| {
            let number =
                other.as_number().ok_or_else(|| Error::custom("a key must be a string or a number"))?;
            Ok::<_, Error>(rt::number_string(number))
        })?;
        Ok(())
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<()> {
        self.object.insert(&self.key, value.serialize(self.serializer)?);
        Ok(())
    }

    fn end(self) -> Result<rt::Value> {
        Ok(tagged(self.variant, self.object))
    }
}

impl ser::SerializeStructVariant for Table<'_> {
    type Ok = rt::Value;
    type Error = Error;

    fn serialize_field<T: Serialize + ?Sized>(&mut self, key: &'static str, value: &T) -> Result<()> {
        ser::SerializeMap::serialize_entry(self, key, value)
    }

    fn end(self) -> Result<rt::Value> {
        ser::SerializeMap::end(self)
    }
}

struct Record<'a> {
    serializer: Serializer<'a>,
    name: &'static str,
    object: rt::Object,
    /// What the object was made from, while the keys have been as that says, and how many of them have come.
    layout: Option<Rc<Layout>>,
    filled: usize,
    /// The keys so far, otherwise.
    keys: Vec<&'static str>,
}

impl Record<'_> {
    #[cold]
    fn leave_layout(&mut self) {
        if let Some(layout) = self.layout.take() {
            self.keys = layout.keys[..self.filled].to_vec();
            self.object = self.object.filtered(|key| self.keys.contains(&key.as_str()));
        }
    }

    #[cold]
    fn add(&mut self, key: &'static str, value: rt::Value) {
        self.leave_layout();
        self.keys.push(key);
        self.object.insert(&key.into(), value);
    }

    #[cold]
    fn remember_layout(&mut self) {
        self.leave_layout();
        let (name, keys) = (self.name, std::mem::take(&mut self.keys));
        if let Some(template) = Template::of(&self.object).filter(|_| self.object.len() == keys.len()) {
            let mut layouts = self.serializer.0.0.borrow_mut();
            layouts.retain(|other| other.keys.len() != keys.len() || other.name != name);
            layouts.push(Rc::new(Layout { name, keys, template }));
        }
    }
}

impl ser::SerializeStruct for Record<'_> {
    type Ok = rt::Value;
    type Error = Error;

    #[inline(always)]
    fn serialize_field<T: Serialize + ?Sized>(&mut self, key: &'static str, value: &T) -> Result<()> {
        let value = value.serialize(self.serializer)?;
        if self
            .layout
            .as_ref()
            .and_then(|layout| layout.keys.get(self.filled))
            .is_some_and(|own| is_same(own, key))
        {
            // SAFETY: the object is blank from this position on, which is a key's.
            unsafe { Template::fill(&mut self.object, self.filled, value) };
            self.filled += 1;
        } else {
            self.add(key, value);
        }
        Ok(())
    }

    #[inline(always)]
    fn end(mut self) -> Result<rt::Value> {
        if self.layout.as_ref().is_none_or(|layout| layout.keys.len() != self.filled) {
            self.remember_layout();
        }
        Ok(self.object.into())
    }
}
