//! Strings: UTF-8, indexed by code point.
//!
//! A string that fits in a word is always stored there, so two such strings are equal when their words are.
//! A longer one holds its bytes itself, is a *view* of part of another string, its owner, or is a [rope].

mod join;
mod rope;

use std::cell::{Cell, OnceCell};
use std::ops::Range;
use std::ptr::null;

use super::header::Header;
use super::heap::{self, WORD};
use super::typed::typed_value;
use super::{Kind, Kinds, Lent, SHORT_STRING, Value};
use crate::hosted::Local;

const MAX_SHORT_BYTES: usize = 6;
/// Below this length a copy costs no more than a view.
const MIN_VIEW_BYTES: usize = 96;
/// Below this length, scanning for a code point costs less than building a table.
const MIN_INDEXED_CHARS: usize = 24;
/// Generated code reads any code point with one load of four bytes.
pub const PADDING_BYTES: usize = 3;

// What a header's `slots` says of a string. A view's owner follows its fields.
const OWN: u16 = 0;
/// A view that shares its owner's table of offsets too.
const SLICE: u16 = 1;
/// A view of the start of a buffer, with a table of its own.
const PREFIX: u16 = 2;
const ROPE: u16 = 3;
const NODE: u16 = 4;

/// How many values follow the fields, by the above.
const SLOTS: [u8; 5] = [0, 1, 1, ROPE_SLOTS as u8, 3];
const ROPE_SLOTS: usize = 4;

/// The header's flag marks the compiler's literals, no two of which are equal.
#[repr(C)]
pub struct StringLayout {
    pub header: Header,
    pub byte_count: u32,
    pub char_count: u32,
    /// Null unless the string is flat.
    pub bytes: *const u8,
    /// Null, or where each code point starts and the last one ends, counted from the first entry's value.
    /// A slice points into its owner's table.
    pub offsets: Cell<*const u32>,
    pub storage: [u8; 0],
}

const STRING_WORDS: usize = size_of::<StringLayout>() / WORD;

/// The word for a string that fits in one.
#[inline(always)]
pub fn short_string(text: &str) -> Option<u64> {
    const ONES: u64 = u64::MAX / 0xff;
    let (bytes, length) = (text.as_bytes(), text.len());
    // Pieces that overlap cover any length without a loop.
    let packed = match (length, bytes.first_chunk(), bytes.last_chunk()) {
        (0, ..) => 0,
        (..=MAX_SHORT_BYTES, Some(&first), Some(&last)) => {
            u64::from(u32::from_le_bytes(first)) | u64::from(u32::from_le_bytes(last)) << (8 * (length - 4))
        }
        (1..4, ..) => {
            let byte = |index: usize| u64::from(bytes[index]) << (8 * index);
            byte(0) | byte(length / 2) | byte(length - 1)
        }
        _ => return None,
    };
    let padded = packed | u64::MAX << (8 * length);
    let has_nul = padded.wrapping_sub(ONES) & !padded & ONES << 7 != 0;
    (!has_nul).then_some(SHORT_STRING | packed)
}

impl Value {
    /// Whether this is a string with some text. For a short literal, that is one comparison.
    #[inline(always)]
    pub fn is_text(&self, text: &str) -> bool {
        match short_string(text) {
            Some(word) => self.bits() == word,
            None => self
                .downcast_ref::<Str>()
                .is_some_and(|own| own.byte_count() == text.len() && own.as_str() == text),
        }
    }
}

typed_value!(pub struct Str = Kinds::STRING, "String");

impl Str {
    pub const EMPTY: Self = Self(Value::immediate(SHORT_STRING));

    #[inline]
    pub fn new(text: &str) -> Self {
        match short_string(text) {
            Some(bits) => Self(Value::immediate(bits)),
            None => Self::long(text),
        }
    }

    /// The digits of a whole number, if they fit in a word. To write them to memory first would stall the processor.
    #[inline(always)]
    pub fn of_small_whole(number: f64) -> Option<Self> {
        let mut rest = number as u32;
        if f64::from(rest) != number || rest >= 10_u32.pow(MAX_SHORT_BYTES as u32) {
            return None;
        }
        let mut digits = 0;
        loop {
            (digits, rest) = (digits << 8 | u64::from(b'0') | u64::from(rest % 10), rest / 10);
            if rest == 0 {
                return Some(Self(Value::immediate(SHORT_STRING | digits)));
            }
        }
    }

    fn long(text: &str) -> Self {
        // Generated code counts no references to a single code point, and this one does not fit in a word.
        static NUL: Local<OnceCell<Str>> = Local::new(OnceCell::new());
        if text == "\0" {
            return NUL.get_or_init(|| Self::immortal(text)).clone();
        }
        // SAFETY: the block is fresh and has the size for this text.
        unsafe { Self::write(heap::allocate(words_for(text.len())), text) }
    }

    /// A string that is never freed, and that the leak check does not count.
    pub(super) fn immortal(text: &str) -> Self {
        if let Some(bits) = short_string(text) {
            return Self(Value::immediate(bits));
        }
        // SAFETY: the block is fresh and has the size for this text.
        let string = unsafe { Self::write(heap::allocate_bare(words_for(text.len())), text) };
        string.header().inspect(|header| header.make_static());
        string
    }

    unsafe fn write(block: *mut u64, text: &str) -> Self {
        let chars = if text.is_ascii() { text.len() } else { text.chars().count() };
        // SAFETY: the caller's block has room for the fields, the text and the padding.
        unsafe {
            let (string, bytes) = Self::unwritten_in(block, text.len(), chars);
            bytes.copy_from_nonoverlapping(text.as_ptr(), text.len());
            string
        }
    }

    /// A string, and the place where the caller must write its text before anything reads that.
    #[inline(always)]
    unsafe fn unwritten(bytes: usize, chars: usize) -> (Self, *mut u8) {
        // SAFETY: the block is fresh and has the size for this text.
        unsafe {
            Self::unwritten_in(heap::allocate(words_for(heap::stored_length(bytes) as usize)), bytes, chars)
        }
    }

    #[inline(always)]
    unsafe fn unwritten_in(block: *mut u64, bytes: usize, chars: usize) -> (Self, *mut u8) {
        // SAFETY: the caller's block has room for the fields, the text and the padding.
        unsafe {
            let text = block.add(STRING_WORDS).cast::<u8>();
            text.add(bytes).write_bytes(0, PADDING_BYTES);
            (Self::with_fields(block, OWN, text, bytes, chars), text)
        }
    }

    /// A string without a table, over text that the owner keeps alive.
    unsafe fn view(role: u16, owner: Value, text: *const u8, bytes: usize, chars: usize) -> Self {
        // SAFETY: a view has one slot.
        unsafe {
            let view = Self::with_slots(role, 1, text, bytes, chars);
            slots_of(view.address()).write(owner);
            view
        }
    }

    /// The caller must write the slots, of which there must be as many as the role has.
    #[inline(always)]
    unsafe fn with_slots(role: u16, slots: usize, text: *const u8, bytes: usize, chars: usize) -> Self {
        debug_assert_eq!(slots, SLOTS[usize::from(role)].into());
        // SAFETY: the block is fresh.
        unsafe { Self::with_fields(heap::allocate(STRING_WORDS + slots), role, text, bytes, chars) }
    }

    #[inline(always)]
    unsafe fn with_fields(block: *mut u64, role: u16, text: *const u8, bytes: usize, chars: usize) -> Self {
        // SAFETY: the caller's block is fresh.
        unsafe {
            block.cast::<StringLayout>().write(StringLayout {
                header: Header::new(Kind::String, role),
                byte_count: heap::stored_length(bytes),
                char_count: chars as u32,
                bytes: text,
                offsets: Cell::new(null()),
                storage: [],
            });
            Self(Value::from_address(block))
        }
    }

    #[inline(always)]
    fn fields(&self) -> Option<&StringLayout> {
        // SAFETY: a string on the heap has this layout.
        self.header().map(|_| unsafe { &*self.address() })
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.bits() == SHORT_STRING
    }

    #[inline(always)]
    pub fn byte_count(&self) -> usize {
        match self.fields() {
            Some(string) => string.byte_count as usize,
            // The extra bit spares the processor a test for zero.
            None => ((((self.bits() - SHORT_STRING) << 8) | 1).ilog2() / 8) as usize,
        }
    }

    #[inline(always)]
    pub fn is_flat(&self) -> bool {
        self.fields().is_none_or(|string| !string.bytes.is_null())
    }

    /// All the text, which makes the string flat.
    #[inline(always)]
    pub fn as_str(&self) -> &str {
        let (start, length) = match self.fields().map(|string| string.bytes) {
            Some(bytes) => (if bytes.is_null() { self.flatten() } else { bytes }, self.byte_count()),
            // Every target is little-endian, so the word's first bytes are the text.
            None => (std::ptr::from_ref(self).cast(), self.byte_count()),
        };
        // SAFETY: the bytes were copied from a `str`, or cut from one between code points.
        unsafe { std::str::from_utf8_unchecked(std::slice::from_raw_parts(start, length)) }
    }

    #[inline(always)]
    pub fn char_count(&self) -> usize {
        match self.fields() {
            Some(string) => string.char_count as usize,
            None => {
                // A byte that continues a code point starts with the bits 10.
                let continuing = (self.bits() & !(self.bits() << 1)) >> 7 & 0x0101_0101_0101;
                self.byte_count() - (continuing.wrapping_mul(0x0101_0101_0101_0101) >> 56) as usize
            }
        }
    }

    /// Eight bytes from an offset, padded with zeros, as a number that is ordered as they are.
    #[inline(always)]
    pub fn bytes_from(&self, offset: usize) -> u64 {
        if self.fields().is_none() {
            return ((self.bits() - SHORT_STRING) >> (8 * offset)).swap_bytes();
        }
        let bytes = &self.as_str().as_bytes()[offset..];
        let padded = || bytes.iter().rev().fold(0, |word, &byte| word >> u8::BITS | u64::from(byte) << 56);
        bytes.first_chunk().map_or_else(padded, |&first| u64::from_be_bytes(first))
    }

    /// Orders by code point, which in UTF-8 is the order of bytes.
    #[inline]
    pub fn compare(&self, other: &Self) -> std::cmp::Ordering {
        self.bytes_from(0).cmp(&other.bytes_from(0)).then_with(|| self.as_str().cmp(other.as_str()))
    }

    /// The table of offsets, built on first use. Short and ASCII strings have none.
    fn offsets(&self) -> Option<&[u32]> {
        let string = self.fields().filter(|string| string.byte_count != string.char_count)?;
        let length = string.char_count as usize + 1;
        if string.offsets.get().is_null() {
            if length <= MIN_INDEXED_CHARS {
                return None;
            }
            let (text, table) = (self.as_str(), heap::allocate_bare(table_words(string)).cast::<u32>());
            // SAFETY: the table has room for an offset for each code point, and for the end.
            unsafe {
                for (index, (offset, _)) in text.char_indices().enumerate() {
                    table.add(index).write(offset as u32);
                }
                table.add(length - 1).write(string.byte_count);
            }
            string.offsets.set(table);
        }
        // SAFETY: the table lives as long as the string or its owner.
        Some(unsafe { std::slice::from_raw_parts(string.offsets.get(), length) })
    }

    /// The byte at which a code point starts. The index may be the count of code points.
    #[inline]
    pub fn byte_offset(&self, index: usize) -> usize {
        if self.char_count() == self.byte_count() { index } else { self.uneven_offset(index) }
    }

    fn uneven_offset(&self, index: usize) -> usize {
        let text = self.as_str();
        match self.offsets() {
            Some(offsets) => (offsets[index] - offsets[0]) as usize,
            None => text.char_indices().nth(index).map_or(text.len(), |(offset, _)| offset),
        }
    }

    /// The code points in a range, in logarithmic time but for the first call on a string.
    pub fn slice(&self, chars: Range<usize>) -> Self {
        if !self.is_flat() {
            return self.slice_rope(chars);
        }
        let bytes = self.byte_offset(chars.start)..self.byte_offset(chars.end);
        if self.fields().is_none() {
            let text = (self.bits() - SHORT_STRING) & ((1 << (8 * bytes.end)) - 1);
            return Self(Value::immediate(SHORT_STRING | text >> (8 * bytes.start)));
        }
        let part = &self.as_str()[bytes];
        let Some(string) = self.fields().filter(|_| part.len() >= MIN_VIEW_BYTES) else {
            return Self::new(part);
        };
        let offsets = self.offsets().map_or(null(), |offsets| offsets[chars.start..].as_ptr());
        // SAFETY: the owner keeps the bytes and the table alive.
        let slice = unsafe {
            let owner = if string.header.slots() == SLICE { &*slots_of(self.address()) } else { &self.0 };
            Self::view(SLICE, owner.clone(), part.as_ptr(), part.len(), chars.len())
        };
        slice.fields().inspect(|slice| slice.offsets.set(offsets));
        slice
    }
}

// A slice that is not ASCII must be cut from a string with a table, since it cannot own one.
const _: () = assert!(MIN_VIEW_BYTES / char::MAX.len_utf8() >= MIN_INDEXED_CHARS);

fn words_for(bytes: usize) -> usize {
    STRING_WORDS + (bytes + PADDING_BYTES).div_ceil(WORD)
}

fn table_words(string: &StringLayout) -> usize {
    ((string.char_count as usize + 1) * size_of::<u32>()).div_ceil(WORD)
}

fn slots_of(string: *mut StringLayout) -> *mut Value {
    string.wrapping_add(1).cast()
}

/// Which of the string's words hold references, and how many words it has, unless it also owns a table.
#[inline(always)]
pub(super) unsafe fn extent(string: *const StringLayout) -> Option<(Range<usize>, usize)> {
    // SAFETY: the caller's string is still allocated.
    let string = unsafe { &*string };
    let role = string.header.slots();
    (role == SLICE || string.offsets.get().is_null()).then(|| match role {
        OWN => (0..0, words_for(string.byte_count as usize)),
        _ => {
            let words = STRING_WORDS + SLOTS.get(usize::from(role)).map_or(0, |&slots| slots.into());
            (STRING_WORDS..words, words)
        }
    })
}

/// # Safety
/// The string's last reference must have been released.
pub(super) unsafe fn free_offsets(string: *mut StringLayout) {
    // SAFETY: any string but a slice owns its table.
    unsafe {
        if extent(string).is_none() {
            let offsets = (*string).offsets.replace(null()).cast_mut();
            heap::free_bare(offsets.cast(), table_words(&*string));
        }
    }
}

impl PartialEq for Str {
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        if self.bits() == other.bits() {
            return true;
        }
        match self.brief() {
            Some(_) => self.equals_brief(other),
            None => self.is_on_heap() && other.is_on_heap() && have_same_text(self.lent(), other.lent()),
        }
    }
}

#[inline(never)]
fn have_same_text(a: Lent, b: Lent) -> bool {
    let (Some(a), Some(b)) = (a.downcast_ref::<Str>(), b.downcast_ref::<Str>()) else { return false };
    a.byte_count() == b.byte_count() && a.as_str() == b.as_str()
}

impl Str {
    /// The text, if it is too long for one word and fits in two. Most names and words that are on the heap do.
    #[inline(always)]
    pub(super) fn brief(&self) -> Option<&str> {
        let string = self.fields()?;
        let length = string.byte_count as usize;
        // SAFETY: a string this short is flat.
        (MAX_SHORT_BYTES + 1..=2 * WORD)
            .contains(&length)
            .then(|| unsafe { str::from_utf8_unchecked(std::slice::from_raw_parts(string.bytes, length)) })
    }

    /// `==` for a string that is brief.
    #[inline(always)]
    pub(super) fn equals_brief(&self, other: &Self) -> bool {
        let (Some(text), Some(other)) = (self.brief(), other.fields()) else { return false };
        // SAFETY: it is used only if the lengths are equal. A word that starts in a text ends in it or its padding.
        let differences = |offset| unsafe {
            let word = |text: *const u8| text.add(offset).cast::<u64>().read_unaligned();
            word(text.as_ptr()) ^ word(other.bytes)
        };
        text.len() == other.byte_count as usize
            && match text.len().checked_sub(WORD) {
                Some(last) => differences(0) | differences(last) == 0,
                None => differences(0) << u8::BITS == 0,
            }
    }
}

impl From<char> for Str {
    #[inline]
    fn from(character: char) -> Self {
        Self::new(character.encode_utf8(&mut [0; 4]))
    }
}

/// A very long text moves a piece at a time, so that memory never holds it twice.
impl From<String> for Str {
    fn from(text: String) -> Self {
        const PIECE_BYTES: usize = 4 << 20;
        if text.len() <= PIECE_BYTES {
            return Self::new(&text);
        }
        let (chars, mut rest) = (text.chars().count(), text.into_bytes());
        // SAFETY: the pieces make up the whole text.
        unsafe {
            let (string, bytes) = Self::unwritten(rest.len(), chars);
            while !rest.is_empty() {
                let start = rest.len().saturating_sub(PIECE_BYTES);
                bytes.add(start).copy_from_nonoverlapping(rest[start..].as_ptr(), rest.len() - start);
                rest.truncate(start);
                rest.shrink_to_fit();
            }
            string
        }
    }
}

impl From<&str> for Str {
    fn from(text: &str) -> Self {
        Self::new(text)
    }
}
