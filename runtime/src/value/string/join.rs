//! Putting strings end to end, in time proportional to what is added when one of them is long.
//!
//! ASCII text that grows at its end stays flat, as a *prefix* of a *buffer*: a string with spare room, which no program
//! sees. If a prefix still ends where its buffer's text does, joining more to it fills that room and copies nothing
//! else. Any other long text becomes a [rope](super::rope).

use std::mem::MaybeUninit;

use super::rope::End;
use super::{MAX_SHORT_BYTES, PADDING_BYTES, PREFIX, ROPE, Str, StringLayout, slots_of};
use crate::value::heap::{self, WORD};
use crate::value::{SHORT_STRING, TAG_SHIFT, Value};

/// The most text that is joined in one pass.
const MAX_GATHERED_BYTES: usize = 128;
/// The bits of a short string that are clear if it is ASCII.
const HIGH_BITS: u64 = 0x8080_8080_8080;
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
    fn of(parts: &[Value]) -> Option<Self> {
        let mut totals = Self::default();
        for (position, part) in parts.iter().enumerate() {
            let part = part.downcast_ref::<Str>()?;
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
        Self::joined_in_registers(parts, separator)
            .or_else(|| Self::joined_in_one_pass(parts, separator))
            .or_else(|| Self::joined_in_two_passes(parts, separator))
    }

    /// For ASCII parts that are each a word, and two words in all, as most keys are. To read a word that was written in
    /// pieces would stall the processor.
    #[inline(always)]
    fn joined_in_registers(parts: &[Value], separator: &Self) -> Option<Self> {
        let (mut text, mut bytes) = (0_u128, 0);
        let mut add = |part: &Value| {
            let word = part.bits() ^ SHORT_STRING;
            let is_short_ascii = word & (HIGH_BITS | u64::MAX << TAG_SHIFT) == 0;
            text |= u128::from(word).wrapping_shl(8 * bytes as u32);
            bytes += WORD - word.leading_zeros() as usize / 8;
            (is_short_ascii && bytes <= size_of::<u128>()).then_some(())
        };
        let (first, rest) = parts.split_first().filter(|_| parts.len() <= size_of::<u128>())?;
        add(first)?;
        if separator.is_empty() {
            rest.iter().try_for_each(add)?;
        } else {
            rest.iter().try_for_each(|part| add(separator).and_then(|()| add(part)))?;
        }
        if bytes <= MAX_SHORT_BYTES {
            return Some(Self(Value::immediate(SHORT_STRING | text as u64)));
        }
        // SAFETY: the string has room for its text in whole words.
        unsafe {
            let (joined, place) = Self::unwritten(bytes, bytes);
            place.cast::<u64>().write(text as u64);
            if bytes > WORD {
                place.cast::<u64>().add(1).write((text >> u64::BITS) as u64);
            }
            Some(joined)
        }
    }

    /// Gathers the text on the stack, and gives up if it does not fit there.
    #[inline(always)]
    fn joined_in_one_pass(parts: &[Value], separator: &Self) -> Option<Self> {
        let mut scratch = MaybeUninit::<[u64; MAX_GATHERED_BYTES / WORD + 2]>::uninit();
        let text = scratch.as_mut_ptr().cast::<u8>();
        let (mut bytes, mut continuing, mut is_packed) = (0, 0, true);
        // SAFETY, for all that follows: a word is written or read only where the text reaches, and the scratch has
        // room for a word after the longest text. Each byte that is read has been written.
        let mut add = |part: &Value| {
            let part = part.downcast_ref::<Self>()?;
            let (place, size) = (text.wrapping_add(bytes), part.byte_count());
            bytes += size;
            if bytes > MAX_GATHERED_BYTES {
                return None;
            }
            if part.is_on_heap() {
                unsafe { place.copy_from_nonoverlapping(part.as_str().as_ptr(), size) };
                is_packed = false;
            } else {
                unsafe { place.cast::<u64>().write_unaligned(part.bits() - SHORT_STRING) };
                if part.bits() & HIGH_BITS == 0 {
                    return Some(());
                }
            }
            continuing += size - part.char_count();
            Some(())
        };
        if separator.is_empty() {
            parts.iter().try_for_each(&mut add)?;
        } else if let Some((first, rest)) = parts.split_first() {
            add(first)?;
            rest.iter().try_for_each(|part| add(separator).and_then(|()| add(part)))?;
        }
        unsafe {
            text.add(bytes).cast::<u64>().write_unaligned(0);
            if bytes > MAX_SHORT_BYTES {
                let (joined, place) = Self::unwritten(bytes, bytes - continuing);
                for word in 0..bytes.div_ceil(WORD) {
                    // So few words are not worth the call that a plain loop would become.
                    place.cast::<u64>().add(word).write(text.cast::<u64>().add(word).read_volatile());
                }
                Some(joined)
            } else if is_packed {
                Some(Self(Value::immediate(SHORT_STRING | text.cast::<u64>().read())))
            } else {
                Some(Self::new(str::from_utf8_unchecked(std::slice::from_raw_parts(text, bytes))))
            }
        }
    }

    #[inline(never)]
    fn joined_in_two_passes(parts: &[Value], separator: &Self) -> Option<Self> {
        let mut totals = Totals::of(parts)?;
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

    /// A flat string of two flat ones.
    pub(super) fn flat_pair(pair: [Self; 2]) -> Self {
        let sum = |measure: fn(&Self) -> usize| measure(&pair[0]) + measure(&pair[1]);
        let totals = Totals { bytes: sum(Self::byte_count), chars: sum(Self::char_count), longest: (0, 0) };
        if totals.bytes > MAX_SHORT_BYTES {
            return Self::copied(&pair, &Self::EMPTY, &totals);
        }
        Self::joined(&pair.map(Value::from), &Self::EMPTY).unwrap_or(Self::EMPTY)
    }

    fn copied(parts: &[Self], separator: &Self, totals: &Totals) -> Self {
        // SAFETY: the string has room for the text. A shorter one, which must be a word, is joined in one pass.
        unsafe {
            let (joined, text) = Self::unwritten(totals.bytes, totals.chars);
            write_all(parts, separator, text, text.add(totals.bytes + PADDING_BYTES));
            joined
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
