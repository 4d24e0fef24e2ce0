//! Putting strings end to end, in time proportional to what is added when the first is long.
//!
//! Such a result is a *prefix* of a *buffer*: a string with spare room, which no program sees. If a prefix still
//! ends where its buffer's text does, joining more to it fills that room and copies nothing else.

use super::{MAX_SHORT_BYTES, PADDING_BYTES, PREFIX, Str, StringLayout, owner_of};
use crate::value::{Value, heap};

/// Below this length a copy costs no more than a prefix.
const MIN_PREFIX_BYTES: usize = 256;

impl Str {
    /// The strings, one after another, with a separator between each two.
    pub fn joined<'a>(mut parts: impl Iterator<Item = &'a Self> + Clone, separator: &Self) -> Self {
        let Some(first) = parts.next() else { return Self::new("") };
        let (first_bytes, between) =
            (first.as_str().len(), (separator.as_str().len(), separator.char_count()));
        let (bytes, chars) = parts.clone().fold((first_bytes, first.char_count()), |(bytes, chars), part| {
            (bytes + between.0 + part.as_str().len(), chars + between.1 + part.char_count())
        });
        if bytes == first_bytes {
            return first.clone();
        }
        // SAFETY: each destination has room for `bytes`, and no string reads what is written there.
        unsafe {
            let write_rest = |start: *mut u8| {
                parts.fold(start.add(first_bytes), |end, part| part.write_to(separator.write_to(end)));
            };
            if bytes <= MAX_SHORT_BYTES {
                let mut text = [0; MAX_SHORT_BYTES];
                first.write_to(text.as_mut_ptr());
                write_rest(text.as_mut_ptr());
                Self::new(str::from_utf8_unchecked(&text[..bytes]))
            } else if first_bytes < MIN_PREFIX_BYTES.max(bytes / 2) {
                let (joined, text) = Self::unwritten(bytes, chars);
                first.write_to(text);
                write_rest(text);
                joined
            } else {
                let buffer = first.buffer_with_room(bytes);
                let layout = buffer.address::<StringLayout>();
                let text = (*layout).bytes.cast_mut();
                write_rest(text);
                text.add(bytes).write_bytes(0, PADDING_BYTES);
                (*layout).char_count = bytes as u32;
                Self::view(PREFIX, buffer, text, bytes, chars)
            }
        }
    }

    /// Copies the text, and gives the address after it.
    #[inline(always)]
    unsafe fn write_to(&self, place: *mut u8) -> *mut u8 {
        let text = self.as_str();
        // SAFETY: the caller has made room.
        unsafe {
            if self.is_on_heap() {
                place.copy_from_nonoverlapping(text.as_ptr(), text.len());
            } else {
                // So few bytes are not worth the call that a plain loop would become.
                (0..text.len()).for_each(|index| place.add(index).write_volatile(text.as_bytes()[index]));
            }
            place.add(text.len())
        }
    }

    /// A buffer whose text is this string's. Its `byte_count` is its room, and its `char_count` the bytes in use.
    fn buffer_with_room(&self, bytes: usize) -> Value {
        // SAFETY: a prefix's owner is a buffer, and a new one has room for this string.
        unsafe {
            let is_prefix = self.fields().is_some_and(|string| string.header.slots() == PREFIX);
            let own = is_prefix.then(|| &*owner_of(self.address()));
            let layout = |buffer: &Value| &*buffer.address::<StringLayout>();
            let spare = match own.filter(|&buffer| layout(buffer).char_count as usize == self.as_str().len())
            {
                Some(buffer) if bytes <= layout(buffer).byte_count as usize => return buffer.clone(),
                // Room to double pays off only in a run of joins, so the first takes less.
                Some(_) => bytes,
                None => bytes / 8,
            };
            let room = heap::stored_length(bytes).saturating_add(spare as u32);
            let (buffer, text) = Self::unwritten(room as usize, 0);
            self.write_to(text);
            buffer.into()
        }
    }
}
