//! The text that `display` gives for a value.

use crate::hosted;
use crate::program::stack;
use crate::value::decimal::Decimal;
use crate::value::host::HostInstance;
use crate::value::opaque::Regex;
use crate::value::typed::Role;
use crate::value::{
    Array, Error, Function, Keyed, Kind, MutableArray, Object, Outcome, Str, Stream, Thrown, Type, Value, Var,
};

/// Text that starts with this much room seldom has to grow, and the system's allocator has it at hand.
pub const USUAL_BYTES: usize = 512;

/// Forces no stream, and calls no function but a host's `display`. Otherwise it fails only by running out of stack.
pub fn display(value: &Value) -> Outcome<String> {
    let mut writer = Writer { text: String::with_capacity(USUAL_BYTES), ..Writer::default() };
    writer.value(value)?;
    Ok(writer.text)
}

/// The start of what [`display`] gives, however large or deep the value is.
pub fn preview(value: &Value, max_chars: usize) -> String {
    let mut writer = Writer { enough_bytes: Some(max_chars * char::MAX.len_utf8()), ..Writer::default() };
    drop(writer.value(value).map_err(Thrown::catch));
    shortened(&writer.text, max_chars)
}

/// The text, with dots in place of whatever is past a length.
pub fn shortened(text: &str, max_chars: usize) -> String {
    text.char_indices()
        .nth(max_chars)
        .map_or_else(|| text.to_owned(), |(end, _)| [&text[..end], "..."].concat())
}

/// Lends the text of a number, as JavaScript prints it.
#[inline(always)]
pub fn with_number_text<T>(number: f64, read: impl FnOnce(&str) -> T) -> T {
    let (decimal, mut buffer) = (Decimal::shortest(number), ryu_js::Buffer::new());
    read(decimal.as_ref().map_or_else(|| buffer.format(number), Decimal::as_str))
}

pub fn push_number(text: &mut String, number: f64) {
    with_number_text(number, |digits| text.push_str(digits));
}

pub fn number_string(number: f64) -> Str {
    Str::of_small_whole(number).unwrap_or_else(|| with_number_text(number, Str::new))
}

/// Appends a string as a JSON literal.
pub fn push_quoted(text: &mut String, mut string: &str) {
    text.push('"');
    loop {
        hosted::keep_within_limits(text);
        let (plain, rest) = string.split_at(plain_length(string.as_bytes()));
        text.push_str(plain);
        let Some(&special) = rest.as_bytes().first() else { break };
        push_escape(text, special);
        string = &rest[1..];
    }
    text.push('"');
}

/// How many bytes come before the first quote, backslash or control character. It tests eight at a time.
#[inline(always)]
pub fn plain_length(bytes: &[u8]) -> usize {
    const ONES: u64 = u64::MAX / 0xff;
    // A borrow can mark a byte wrongly, but only after one that is marked rightly.
    let below = |word: u64, bound: u8| word.wrapping_sub(ONES * u64::from(bound)) & !word & (ONES << 7);
    let equal = |word: u64, byte: u8| below(word ^ (ONES * u64::from(byte)), 1);
    let (words, rest) = bytes.as_chunks::<8>();
    for (index, word) in words.iter().enumerate() {
        let word = u64::from_le_bytes(*word);
        let marks = below(word, b' ') | equal(word, b'"') | equal(word, b'\\');
        if marks != 0 {
            return index * 8 + marks.trailing_zeros() as usize / 8;
        }
    }
    words.len() * 8 + rest.iter().take_while(|byte| !matches!(byte, ..b' ' | b'"' | b'\\')).count()
}

fn push_escape(text: &mut String, byte: u8) {
    text.push('\\');
    match byte {
        b'"' | b'\\' => text.push(byte.into()),
        0x08 => text.push('b'),
        0x0c => text.push('f'),
        b'\n' => text.push('n'),
        b'\r' => text.push('r'),
        b'\t' => text.push('t'),
        _ => {
            text.push_str("u00");
            text.extend(
                [byte >> 4, byte & 15].map(|digit| char::from(b"0123456789abcdef"[usize::from(digit)])),
            );
        }
    }
}

#[derive(Default)]
struct Writer {
    text: String,
    /// The instances that are being written. Only an instance can come to hold itself.
    open: Option<Keyed>,
    /// Values are skipped once the text is longer than this.
    enough_bytes: Option<usize>,
}

impl Writer {
    fn value(&mut self, value: &Value) -> Outcome<()> {
        if self.enough_bytes.is_some_and(|enough| self.text.len() > enough) {
            return Ok(());
        }
        hosted::keep_within_limits(&self.text);
        if let Some(array) = value.downcast_ref::<Array>() {
            self.text.push('[');
            self.elements(array)?;
            self.text.push(']');
        } else if let Some(object) = value.downcast_ref() {
            self.object(object)?;
        } else if !self.scalar(value) {
            self.instance(value)?;
        }
        Ok(())
    }

    /// Tells whether the value was one.
    #[inline(never)]
    fn scalar(&mut self, value: &Value) -> bool {
        if let Some(number) = value.as_number() {
            push_number(&mut self.text, number);
        } else if let Some(string) = value.downcast_ref::<Str>() {
            push_quoted(&mut self.text, string.as_str());
        } else if let Some(boolean) = value.as_bool() {
            self.text.push_str(if boolean { "true" } else { "false" });
        } else if value.is_null() {
            self.text.push_str("null");
        } else {
            return false;
        }
        true
    }

    #[inline]
    fn elements(&mut self, array: &Array) -> Outcome<()> {
        stack::check()?;
        for (index, element) in array.elements().iter().enumerate() {
            self.separate(index);
            self.value(element)?;
        }
        Ok(())
    }

    fn separate(&mut self, index: usize) {
        if index > 0 {
            self.text.push_str(", ");
        }
    }

    #[inline(never)]
    fn object(&mut self, object: &Object) -> Outcome<()> {
        stack::check()?;
        self.text.push('{');
        for (index, (key, value)) in object.entries().enumerate() {
            self.separate(index);
            push_key(&mut self.text, key.as_str());
            self.value(value)?;
        }
        self.text.push('}');
        Ok(())
    }

    #[inline(never)]
    fn instance(&mut self, instance: &Value) -> Outcome<()> {
        if let Some(method) = own_display(instance).filter(|_| self.enough_bytes.is_none()) {
            self.text.push_str(method.call([])?.require::<Str>(Role::Result)?.as_str());
            return Ok(());
        }
        self.text.push_str(Type::class_of(instance).name().as_str());
        self.text.push(' ');
        let stream = instance.downcast_ref::<Stream>();
        let open = self.open.get_or_insert_with(|| Keyed::new(Kind::Set)).clone();
        if open.find_or_add(instance).is_some() {
            self.text.push_str(if stream.is_some() { "[...]" } else { "{...}" });
            return Ok(());
        }
        match stream {
            Some(stream) => {
                let (known, is_complete) = known_prefix(stream);
                self.text.push('[');
                self.elements(&known)?;
                self.text.push_str(if is_complete { "]" } else { "...]" });
            }
            None => self.object(&shown_fields(instance))?,
        }
        open.remove(instance);
        Ok(())
    }
}

/// Appends an object's key and its colon.
pub fn push_key(text: &mut String, key: &str) {
    if key.starts_with(|first: char| first.is_ascii_alphabetic())
        && key.bytes().all(|byte| byte.is_ascii_alphanumeric())
    {
        text.push_str(key);
    } else {
        push_quoted(text, key);
    }
    text.push_str(": ");
}

/// The values that the program has asked for, up to the first gap or once round a ring, and whether that is all.
#[inline(never)]
fn known_prefix(stream: &Stream) -> (Array, bool) {
    let (mut values, visited, mut node) = (Array::default(), Keyed::new(Kind::Set), stream.clone());
    while !node.is_empty() && !visited.has(&node) {
        node.catch_up();
        let (Some(value), next) = node.known_parts() else { break };
        values.push(value);
        let Some(next) = next else { break };
        visited.find_or_add(&node);
        node = next;
    }
    (values, node.is_empty())
}

fn own_display(instance: &Value) -> Option<&Function> {
    HostInstance::of(instance).filter(|own| own.class().extends(&Type::named("Display")))?.method("display")
}

#[inline(never)]
fn shown_fields(instance: &Value) -> Object {
    if let Some(own) = HostInstance::of(instance) {
        return own.properties().clone();
    }
    let mut fields = Object::default();
    let mut show = |key: &str, value: Value| fields.insert(&key.into(), value);
    if let Some(error) = instance.downcast_ref::<Error>() {
        show("type", error.error_type().into());
        show("details", error.details().into());
        show("calls", error.trace().calls().into());
    } else if let Some(function) = instance.downcast_ref::<Function>() {
        show("name", function.name().as_str().into());
    } else if let Some(class) = instance.downcast_ref::<Type>() {
        show("name", class.name().into());
    } else if let Some(variable) = instance.downcast_ref::<Var>() {
        show("value", variable.get());
    } else if let Some(array) = instance.downcast_ref::<MutableArray>() {
        show("elements", array.snapshot().into());
    } else if let Some(keyed) = instance.downcast_ref::<Keyed>() {
        show(if keyed.is_map() { "entries" } else { "elements" }, keyed.contents().into());
    } else if let Some(regex) = instance.downcast_ref::<Regex>() {
        show("pattern", regex.pattern().into());
    }
    fields
}
