//! Putting strings end to end, in time proportional to what is added when one of them is long.
//!
//! ASCII text that grows at its end stays flat, as a *prefix* of a *buffer*: a string with spare room, which no program
//! sees. If a prefix still ends where its buffer's text does, joining more to it fills that room and copies nothing
//! else. Any other long text becomes a [rope](super::rope).

use super::rope::End;
use super::{MAX_SHORT_BYTES, PADDING_BYTES, PREFIX, ROPE, Str, StringLayout, slots_of};
use crate::value::heap::{self, WORD};
use crate::value::{SHORT_STRING, Value};

/// Below this length a copy costs no more than a prefix.
const MIN_PREFIX_BYTES: usize = 256;
/// Below this length a copy costs no more than a rope.
const MIN_ROPE_BYTES: usize = 1024;
/// In place of the bytes that a buffer has in use, says that its text has moved on to a larger one.
const OUTGROWN: u32 = 0;

/// What one pass over some strings finds.
#[derive(Default)]
struct Totals {
    bytes: usize,
    chars: usize,
    /// The size and the position of the longest on the heap.
    longest: (usize, usize),
}

impl Totals {
    #[inline(always)]
    fn of<'a>(parts: impl Iterator<Item = Option<&'a Str>>) -> Option<Self> {
        let mut totals = Self::default();
        for (position, part) in parts.enumerate() {
            let part = part?;
            totals.bytes += part.byte_count();
            totals.chars += part.char_count();
            if part.is_on_heap() && part.byte_count() > totals.longest.0 {
                totals.longest = (part.byte_count(), position);
            }
        }
        Some(totals)
    }
}

impl Str {
    /// The values, one after another, with a separator between each two. None unless all are strings.
    #[inline]
    pub fn joined(parts: &[Value], separator: &Self) -> Option<Self> {
        let mut totals = Totals::of(parts.iter().map(Value::downcast_ref))?;
        // SAFETY: each is a string, and a string is a transparent wrapper.
        let parts = unsafe { &*(std::ptr::from_ref(parts) as *const [Self]) };
        if !separator.is_empty() {
            let gaps = parts.len().saturating_sub(1);
            totals.bytes += gaps * separator.byte_count();
            totals.chars += gaps * separator.char_count();
        }
        Some(if totals.longest.0 < MIN_PREFIX_BYTES.max(totals.bytes / 2) {
            Self::copied(parts, separator, &totals)
        } else {
            Self::around_longest(parts, separator, &totals)
        })
    }

    /// A flat string of flat parts.
    pub(super) fn flat_join(parts: &[Self]) -> Self {
        Self::copied(parts, &Self::EMPTY, &Totals::of(parts.iter().map(Some)).unwrap_or_default())
    }

    #[inline(always)]
    fn copied(parts: &[Self], separator: &Self, totals: &Totals) -> Self {
        // SAFETY: each destination has room for the text, and no string reads what is written there.
        unsafe {
            if totals.bytes > MAX_SHORT_BYTES {
                let (joined, text) = Self::unwritten(totals.bytes, totals.chars);
                write_all(parts, separator, text, text.add(totals.bytes + PADDING_BYTES));
                return joined;
            }
            let mut text = [0u8; 2 * WORD];
            let room = text.as_mut_ptr_range();
            write_all(parts, separator, room.start, room.end);
            // Only a string on the heap can hold NUL.
            if totals.longest.0 > 0 || separator.is_on_heap() {
                return Self::new(str::from_utf8_unchecked(&text[..totals.bytes]));
            }
            Self(Value::immediate(SHORT_STRING | text.as_ptr().cast::<u64>().read_unaligned()))
        }
    }

    #[inline(never)]
    fn around_longest(parts: &[Self], separator: &Self, totals: &Totals) -> Self {
        let (size, position) = totals.longest;
        let longest = &parts[position];
        if size == totals.bytes {
            return longest.clone();
        }
        if position == 0
            && totals.bytes == totals.chars
            && let Some(buffer) = longest.buffer_with_room(totals.bytes)
        {
            // SAFETY: the buffer has room, and no string reads what is written there.
            unsafe {
                let layout = buffer.address::<StringLayout>();
                let text = (*layout).bytes.cast_mut();
                let limit = text.add((*layout).byte_count as usize + PADDING_BYTES);
                write_all(&parts[1..], separator, separator.write_to(text.add(size), limit), limit);
                text.add(totals.bytes).write_bytes(0, PADDING_BYTES);
                (*layout).char_count = totals.bytes as u32;
                return Self::view(PREFIX, buffer, text, totals.bytes, totals.chars);
            }
        }
        if size < MIN_ROPE_BYTES {
            return Self::copied(parts, separator, totals);
        }
        let mut rope = longest.clone();
        for (end, others) in [(End::Front, &parts[..position]), (End::Back, &parts[position + 1..])] {
            // SAFETY: a string is a transparent wrapper of a value.
            let more = match others {
                [] => continue,
                [only] => Some(only.clone()),
                _ => Self::joined(unsafe { &*(std::ptr::from_ref(others) as *const [Value]) }, separator),
            };
            rope = rope.extended(end, separator).extended(end, &more.unwrap_or(Self::EMPTY));
        }
        rope
    }

    /// Copies the text, and gives the address after it. What follows may be overwritten, up to the limit.
    #[inline(always)]
    unsafe fn write_to(&self, place: *mut u8, limit: *mut u8) -> *mut u8 {
        // SAFETY: the caller has made room.
        unsafe {
            if self.is_on_heap() {
                place.copy_from_nonoverlapping(self.as_str().as_ptr(), self.byte_count());
            } else if place.wrapping_add(WORD) <= limit {
                place.cast::<u64>().write_unaligned(self.bits() - SHORT_STRING);
            } else {
                // There is always room for the padding, so these two cover the text and no more than that.
                let word = self.bits() - SHORT_STRING;
                let last = self.byte_count().saturating_sub(size_of::<u32>());
                if !self.is_empty() {
                    place.cast::<u32>().write_unaligned(word as u32);
                    place.add(last).cast::<u32>().write_unaligned((word >> (8 * last)) as u32);
                }
            }
            place.add(self.byte_count())
        }
    }

    /// A string whose `byte_count` is its room and whose `char_count` is the bytes in use, and the place for those.
    pub(super) unsafe fn buffer(used: usize, spare: usize) -> (Value, *mut u8) {
        let room = heap::stored_length(used).saturating_add(heap::affordable(0, spare, 1) as u32);
        // SAFETY: the caller writes the text.
        unsafe {
            let (buffer, text) = Self::unwritten(room as usize, used);
            text.add(used).write_bytes(0, PADDING_BYTES);
            (buffer.into(), text)
        }
    }

    /// A buffer whose text is this string's, unless that would take a copy which nothing has paid for.
    fn buffer_with_room(&self, bytes: usize) -> Option<Value> {
        let string = self.fields()?;
        let has_buffer = matches!(string.header.slots(), PREFIX | ROPE) && !string.bytes.is_null();
        // SAFETY: the first slot of a prefix or a flat rope is a buffer, and a new one has room for this string.
        unsafe {
            let own = has_buffer.then(|| &*slots_of(self.address()));
            let layout = |buffer: &Value| buffer.address::<StringLayout>();
            let spare = match own.filter(|&buffer| (*layout(buffer)).char_count == string.byte_count) {
                Some(buffer) if bytes <= (*layout(buffer)).byte_count as usize => {
                    return Some(buffer.clone());
                }
                Some(buffer) => {
                    (*layout(buffer)).char_count = OUTGROWN;
                    bytes
                }
                // Room to double pays off only in a run of joins, so the first takes less.
                None if self.byte_count() < MIN_ROPE_BYTES => bytes / 8,
                None => return None,
            };
            let (buffer, text) = Self::buffer(bytes, spare);
            text.copy_from_nonoverlapping(self.as_str().as_ptr(), self.byte_count());
            Some(buffer)
        }
    }
}

/// # Safety
/// There must be room for the text and for padding before the limit.
#[inline(always)]
unsafe fn write_all(parts: &[Str], separator: &Str, start: *mut u8, limit: *mut u8) {
    let Some((first, rest)) = parts.split_first() else { return };
    // SAFETY: by the caller's promise.
    unsafe {
        if separator.is_empty() {
            parts.iter().fold(start, |end, part| part.write_to(end, limit));
        } else {
            let end = first.write_to(start, limit);
            rest.iter().fold(end, |end, part| part.write_to(separator.write_to(end, limit), limit));
        }
    }
}
