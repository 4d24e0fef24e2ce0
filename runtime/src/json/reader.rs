//! Reads JSON text, as RFC 8259 defines it, into values.

use std::borrow::Cow;
use std::cell::Cell;

use crate::display::{number_string, plain_length, push_quoted};
use crate::hosted::Local;
use crate::program::stack;
use crate::value::object::ObjectBuilder;
use crate::value::{Array, Outcome, Thrown, Value, throw};

/// A double holds every integer of this many digits, and each power of ten up to it.
const MAX_EXACT_DIGITS: usize = 15;
const BYTE_ORDER_MARK: char = '\u{feff}';

/// Kept between calls, so that reading many small texts allocates nothing but their values.
static SPARE: Local<Cell<Option<Scratch>>> = Local::new(Cell::new(None));

#[derive(Default)]
struct Scratch {
    objects: ObjectBuilder,
    /// The elements of the unfinished arrays, outermost first.
    elements: Vec<Value>,
}

/// What becomes of an integer that a double would change.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum LargeIntegers {
    Round,
    String,
    Error,
}

/// Of two properties with one key, the last gives the value and the first gives the place.
pub fn parse(text: &str, large_integers: LargeIntegers) -> Outcome {
    let text = text.strip_prefix(BYTE_ORDER_MARK).unwrap_or(text);
    let mut reader = Reader { text, position: 0, large_integers, scratch: SPARE.take().unwrap_or_default() };
    let value = reader.value()?;
    if reader.next_token().is_some() {
        return Err(reader.expected("the end of the text"));
    }
    SPARE.set(Some(reader.scratch));
    Ok(value)
}

struct Reader<'a> {
    text: &'a str,
    /// A byte offset, always at the start of a character.
    position: usize,
    large_integers: LargeIntegers,
    scratch: Scratch,
}

impl<'a> Reader<'a> {
    #[inline(always)]
    fn peek(&self) -> Option<u8> {
        self.text.as_bytes().get(self.position).copied()
    }

    /// Skips any white space, and looks at the byte after it.
    #[inline(always)]
    fn next_token(&mut self) -> Option<u8> {
        while let Some(b' ' | b'\t' | b'\n' | b'\r') = self.peek() {
            self.position += 1;
        }
        self.peek()
    }

    #[inline(always)]
    fn take(&mut self, byte: u8) -> bool {
        let is_there = self.peek() == Some(byte);
        self.position += usize::from(is_there);
        is_there
    }

    #[inline(always)]
    fn take_token(&mut self, byte: u8) -> bool {
        self.take(byte) || (self.next_token().is_some() && self.take(byte))
    }

    #[inline]
    fn value(&mut self) -> Outcome {
        match self.next_token() {
            Some(b'"') => self.string_value(),
            Some(b'-' | b'0'..=b'9') => self.number(),
            Some(b'{') => self.object(),
            Some(b'[') => self.array(),
            Some(b't') => self.word("true", true.into()),
            Some(b'f') => self.word("false", false.into()),
            _ => self.word("null", Value::NULL),
        }
    }

    #[inline(always)]
    fn word(&mut self, word: &str, value: Value) -> Outcome {
        if !self.text.as_bytes()[self.position..].starts_with(word.as_bytes()) {
            return Err(self.expected("a value"));
        }
        self.position += word.len();
        Ok(value)
    }

    #[inline(never)]
    fn array(&mut self) -> Outcome {
        stack::check()?;
        self.position += 1;
        let first = self.scratch.elements.len();
        let mut is_closed = self.take_token(b']');
        while !is_closed {
            let element = self.value()?;
            self.scratch.elements.push(element);
            is_closed = self.ends_with(b']', "`,` or `]`")?;
        }
        Ok(self.scratch.elements.drain(first..).collect::<Array>().into())
    }

    #[inline(never)]
    fn object(&mut self) -> Outcome {
        stack::check()?;
        self.position += 1;
        let mut draft = self.scratch.objects.start();
        let mut is_closed = self.take_token(b'}');
        while !is_closed {
            if self.next_token() != Some(b'"') {
                return Err(self.expected("a key in double quotes"));
            }
            let key = self.string()?;
            if !self.take_token(b':') {
                return Err(self.expected("`:`"));
            }
            let value = self.value()?;
            self.scratch.objects.add(&mut draft, &key, value);
            is_closed = self.ends_with(b'}', "`,` or `}`")?;
        }
        Ok(self.scratch.objects.finish(draft).into())
    }

    /// Takes the comma or the bracket after an item, and tells whether it was the bracket.
    #[inline(always)]
    fn ends_with(&mut self, bracket: u8, expectation: &str) -> Outcome<bool> {
        if self.take_token(b',') {
            Ok(false)
        } else if self.take(bracket) {
            Ok(true)
        } else {
            Err(self.expected(expectation))
        }
    }

    #[inline(never)]
    fn string_value(&mut self) -> Outcome {
        Ok(Value::from(&*self.string()?))
    }

    #[inline(always)]
    fn string(&mut self) -> Outcome<Cow<'a, str>> {
        self.position += 1;
        let plain = self.plain_run();
        if self.take(b'"') { Ok(plain.into()) } else { self.escaped_string(plain).map(Cow::Owned) }
    }

    /// Takes the characters of a string up to the next that does not stand for itself.
    #[inline(always)]
    fn plain_run(&mut self) -> &'a str {
        let start = self.position;
        self.position += plain_length(&self.text.as_bytes()[start..]);
        &self.text[start..self.position]
    }

    #[inline(never)]
    fn escaped_string(&mut self, start: &str) -> Outcome<String> {
        let mut string = start.to_owned();
        while !self.take(b'"') {
            if !self.take(b'\\') {
                return Err(self.expected("a closing quote, or an escape in place of a control character"));
            }
            string.push(self.escape()?);
            string.push_str(self.plain_run());
        }
        Ok(string)
    }

    fn escape(&mut self) -> Outcome<char> {
        let character = match self.peek() {
            Some(byte @ (b'"' | b'\\' | b'/')) => byte.into(),
            Some(b'b') => '\u{8}',
            Some(b'f') => '\u{c}',
            Some(b'n') => '\n',
            Some(b'r') => '\r',
            Some(b't') => '\t',
            Some(b'u') => return self.unicode_escape(),
            _ => return Err(self.expected("one of `\"\\/bfnrtu` after a backslash")),
        };
        self.position += 1;
        Ok(character)
    }

    /// Half a surrogate pair fits JSON's grammar but no string, so it reads as U+FFFD.
    fn unicode_escape(&mut self) -> Outcome<char> {
        let first = self.code_unit()?;
        let after_first = self.position;
        if (0xd800..0xdc00).contains(&first) && self.text[after_first..].starts_with("\\u") {
            self.position += 1;
            if let Some(Ok(pair)) = char::decode_utf16([first, self.code_unit()?]).next() {
                return Ok(pair);
            }
            self.position = after_first;
        }
        Ok(char::from_u32(first.into()).unwrap_or(char::REPLACEMENT_CHARACTER))
    }

    /// Takes a `u` and four hexadecimal digits.
    fn code_unit(&mut self) -> Outcome<u16> {
        self.position += 1;
        (0..4).try_fold(0, |unit, _| {
            let digit = self.peek().and_then(|byte| char::from(byte).to_digit(16));
            let digit = digit.ok_or_else(|| self.expected("a hexadecimal digit"))?;
            self.position += 1;
            Ok(unit << 4 | digit as u16)
        })
    }

    #[inline(never)]
    fn number(&mut self) -> Outcome {
        let start = self.position;
        let is_negative = self.take(b'-');
        let mut significand = 0;
        let whole_digits = if self.take(b'0') { 1 } else { self.digits(&mut significand)? };
        let fraction_digits = if self.take(b'.') { self.digits(&mut significand)? } else { 0 };
        if let Some(b'e' | b'E') = self.peek() {
            self.position += 1;
            self.position += usize::from(matches!(self.peek(), Some(b'+' | b'-')));
            self.digits(&mut 0)?;
        } else if whole_digits + fraction_digits <= MAX_EXACT_DIGITS {
            // Both operands are exact, so the quotient is rounded correctly.
            let magnitude = significand as f64 / 10_i64.pow(fraction_digits as u32) as f64;
            return Ok(if is_negative { -magnitude } else { magnitude }.into());
        }
        let written = &self.text[start..self.position];
        let number = written.parse::<f64>().map_err(|_| self.fault(start, "this is not a number"))?;
        let is_integer = written.len() == usize::from(is_negative) + whole_digits;
        if self.large_integers == LargeIntegers::Round || !is_integer || is_unchanged(written, number) {
            return Ok(number.into());
        }
        if self.large_integers == LargeIntegers::String {
            return Ok(written.into());
        }
        Err(self.fault(start, "this integer is too large to keep exactly"))
    }

    /// Takes one digit or more, appends them to a number that may overflow, and counts them.
    #[inline(always)]
    fn digits(&mut self, number: &mut i64) -> Outcome<usize> {
        let start = self.position;
        while let Some(digit @ b'0'..=b'9') = self.peek() {
            *number = number.wrapping_mul(10).wrapping_add((digit - b'0').into());
            self.position += 1;
        }
        if self.position == start { Err(self.expected("a digit")) } else { Ok(self.position - start) }
    }

    #[cold]
    fn expected(&self, expectation: &str) -> Thrown {
        let mut reason = format!("expected {expectation}, but ");
        match self.text[self.position..].chars().next() {
            None => reason.push_str("the text ends"),
            Some(found) => {
                reason.push_str("found ");
                push_quoted(&mut reason, found.encode_utf8(&mut [0; 4]));
                if !found.is_ascii() {
                    reason.push_str(&format!(" (U+{:04X})", u32::from(found)));
                }
            }
        }
        self.fault(self.position, &reason)
    }

    #[cold]
    fn fault(&self, position: usize, reason: &str) -> Thrown {
        let before = &self.text[..position];
        let line = 1 + before.matches('\n').count();
        let column = 1 + before.chars().rev().take_while(|&character| character != '\n').count();
        throw("invalidJson", [("line", line.into()), ("column", column.into()), ("reason", reason.into())])
    }
}

/// Whether a number has an integer's value, and would also be written with the same digits again.
fn is_unchanged(integer: &str, number: f64) -> bool {
    integer.parse() == Ok(number as i128) && number_string(number).as_str() == integer
}
