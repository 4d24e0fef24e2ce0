//! Writes values as JSON.

use crate::display::{USUAL_BYTES, push_number, push_quoted};
use crate::program::stack;
use crate::value::{Array, MutableArray, Object, Outcome, Str, Stream, Thrown, Value, throw};

/// By default it writes compact text, and takes streams and mutable arrays for arrays.
#[derive(Default)]
pub struct Writer {
    text: String,
    /// The spaces for each level. Zero keeps everything on one line.
    indent: usize,
    depth: usize,
    /// With this, only plain data is written, which runs none of the program, and only this much of it.
    max_bytes: Option<usize>,
}

impl Writer {
    pub fn indented(indent: usize) -> Self {
        Self { text: String::with_capacity(USUAL_BYTES), indent, ..Self::default() }
    }

    pub fn for_plain_data(max_bytes: usize) -> Self {
        Self { max_bytes: Some(max_bytes), ..Self::default() }
    }

    /// The value's text, in a buffer that the next call uses again.
    pub fn write(&mut self, value: &Value) -> Outcome<&str> {
        self.text.clear();
        self.depth = 0;
        self.value(value)?;
        Ok(&self.text)
    }

    pub fn into_text(mut self, value: &Value) -> Outcome<String> {
        self.write(value)?;
        Ok(self.text)
    }

    fn value(&mut self, value: &Value) -> Outcome<()> {
        crate::hosted::keep_within_limits(&self.text);
        if let Some(string) = value.downcast_ref::<Str>() {
            push_quoted(&mut self.text, string.as_str());
        } else if let Some(number) = value.as_number().filter(|number| number.is_finite()) {
            push_number(&mut self.text, number);
        } else if let Some(boolean) = value.as_bool() {
            self.text.push_str(if boolean { "true" } else { "false" });
        } else if value.is_null() {
            self.text.push_str("null");
        } else {
            return self.container(value);
        }
        Ok(())
    }

    fn container(&mut self, value: &Value) -> Outcome<()> {
        stack::check()?;
        if self.max_bytes.is_some_and(|max| self.text.len() > max) {
            Err(not_json(value))
        } else if let Some(object) = value.downcast_ref() {
            self.object(object)
        } else if let Some(array) = value.downcast_ref() {
            self.array(array)
        } else if self.max_bytes.is_none() {
            self.array(&elements_of_instance(value)?)
        } else {
            Err(not_json(value))
        }
    }

    #[inline(never)]
    fn array(&mut self, array: &Array) -> Outcome<()> {
        self.open('[');
        for (index, element) in array.elements().iter().enumerate() {
            self.start_item(index);
            self.value(element)?;
        }
        self.close(']', array.is_empty());
        Ok(())
    }

    #[inline(never)]
    fn object(&mut self, object: &Object) -> Outcome<()> {
        self.open('{');
        for (index, (key, value)) in object.entries().enumerate() {
            self.start_item(index);
            push_quoted(&mut self.text, key.as_str());
            self.text.push(':');
            if self.indent > 0 {
                self.text.push(' ');
            }
            self.value(value)?;
        }
        self.close('}', object.is_empty());
        Ok(())
    }

    fn open(&mut self, bracket: char) {
        self.text.push(bracket);
        self.depth += 1;
    }

    fn start_item(&mut self, index: usize) {
        if index > 0 {
            self.text.push(',');
        }
        self.break_line();
    }

    fn close(&mut self, bracket: char, is_empty: bool) {
        self.depth -= 1;
        if !is_empty {
            self.break_line();
        }
        self.text.push(bracket);
    }

    fn break_line(&mut self) {
        if self.indent > 0 {
            self.text.push('\n');
            self.text.extend(std::iter::repeat_n(' ', self.indent * self.depth));
        }
    }
}

#[inline(never)]
fn elements_of_instance(instance: &Value) -> Outcome<Array> {
    if let Some(array) = instance.downcast_ref::<MutableArray>() {
        return Ok(array.snapshot());
    }
    let mut stream = instance.downcast_ref::<Stream>().ok_or_else(|| not_json(instance))?.clone();
    let mut elements = Array::default();
    while !stream.is_empty() {
        elements.push(stream.value()?);
        stream = stream.into_next()?;
    }
    Ok(elements)
}

fn not_json(value: &Value) -> Thrown {
    throw("notJson", [("value", value.clone())])
}
