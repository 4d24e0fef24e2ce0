//! Long strings that share their text with their earlier versions.
//!
//! A *rope* has a short flat string at each end, and between them a *body*: a flat string, or a *node* of two bodies
//! whose heights differ by one at most. So a change at an end usually copies one short string, and at worst a path
//! of nodes. Programs never see a node.
//!
//! A rope becomes flat, for good, when something needs all its bytes or has read from it often enough to pay.

use std::ops::Range;
use std::ptr::null;

use super::{NODE, ROPE, ROPE_SLOTS, Str, StringLayout, slots_of};
use crate::value::Value;

/// The longest that an end may be.
const MAX_END_BYTES: usize = 128;
/// A shorter part of a rope is copied.
const MIN_ROPE_CHARS: usize = 2 * MAX_END_BYTES;
/// Flattening this many bytes costs about as much as one read from a rope.
const BYTES_PER_READ: usize = 32;
/// Follows a rope's three parts.
const READS_SLOT: usize = ROPE_SLOTS - 1;

#[derive(Clone, Copy)]
pub(super) enum End {
    Front,
    Back,
}

impl Str {
    /// A rope or a node: its parts, and then a number.
    fn composite<const N: usize>(role: u16, parts: [Self; N], number: f64) -> Self {
        let bytes = parts.iter().map(Self::byte_count).sum();
        let chars = parts.iter().map(Self::char_count).sum();
        // SAFETY: the role has these slots, and each is written at once.
        unsafe {
            let string = Self::with_slots(role, N + 1, null(), bytes, chars);
            slots_of(string.address()).cast::<[Self; N]>().write(parts);
            slots_of(string.address()).add(N).write(number.into());
            string
        }
    }

    fn rope(parts: [Self; 3]) -> Self {
        Self::composite(ROPE, parts, 0.0)
    }

    fn node(children: [Self; 2]) -> Self {
        let height = children[0].height().max(children[1].height()) + 1.0;
        Self::composite(NODE, children, height)
    }

    /// The parts of a rope, the children of a node, or nothing for a flat string.
    /// The borrow must end before the string can become flat.
    #[inline(always)]
    fn parts(&self) -> &[Self] {
        let Some(string) = self.fields().filter(|string| string.bytes.is_null()) else { return &[] };
        let count = if string.header.slots() == ROPE { 3 } else { 2 };
        // SAFETY: those slots hold strings until the string is flat.
        unsafe { std::slice::from_raw_parts(slots_of(self.address()).cast(), count) }
    }

    fn height(&self) -> f64 {
        // SAFETY: a node's height follows its children.
        if self.parts().is_empty() {
            0.0
        } else {
            unsafe { (*slots_of(self.address()).add(2)).as_number().unwrap_or(0.0) }
        }
    }

    /// A rope with more text at one end, in logarithmic time.
    pub(super) fn extended(self, end: End, more: &Self) -> Self {
        if more.is_empty() {
            return self;
        }
        let [head, mut body, tail] = match self.parts() {
            [head, body, tail] => [head, body, tail].map(Self::clone),
            _ => [Self::EMPTY, self, Self::EMPTY],
        };
        let beside = |inner, outer| if let End::Back = end { [inner, outer] } else { [outer, inner] };
        let [far, mut near] = beside(head, tail);
        if near.byte_count() + more.byte_count() <= MAX_END_BYTES {
            near = Str::flat_pair(beside(near, more.clone()));
        } else if more.byte_count() <= MAX_END_BYTES {
            body = concatenate(beside(body, std::mem::replace(&mut near, more.clone())));
        } else {
            body = concatenate(beside(body, std::mem::replace(&mut near, Self::EMPTY)));
            body = concatenate(beside(body, more.to_body()));
        }
        let [head, tail] = beside(far, near);
        Self::rope([head, body, tail])
    }

    fn to_body(&self) -> Self {
        let parts = self.parts().iter().cloned();
        parts.reduce(|left, right| concatenate([left, right])).unwrap_or_else(|| self.clone())
    }

    /// A start of the string that is cheap to read, and has at least so many code points if the string has.
    #[inline]
    pub fn start(&self, chars: usize) -> Self {
        if self.is_flat() { self.clone() } else { self.slice(0..chars.min(self.char_count())) }
    }

    /// The same for its end.
    #[inline]
    pub fn end(&self, chars: usize) -> Self {
        let count = self.char_count();
        if self.is_flat() { self.clone() } else { self.slice(count.saturating_sub(chars)..count) }
    }

    /// The code points in a range of a rope that is not flat.
    #[inline(never)]
    pub(super) fn slice_rope(&self, chars: Range<usize>) -> Self {
        if chars.len() < MIN_ROPE_CHARS {
            let part = gather(self, chars, Str::flat_pair);
            if self.count_read() > (8 + self.byte_count() / BYTES_PER_READ) as f64 {
                self.flatten();
            }
            return part;
        }
        let [head, body, tail] = self.parts() else { unreachable!("the string is a rope") };
        let mut inner = within(&chars, head.char_count(), body);
        let mut new_head = cut(head, within(&chars, 0, head));
        let mut new_tail = cut(tail, within(&chars, head.char_count() + body.char_count(), tail));
        // A cut in the body gives that side a new end, so that the next few cuts leave the body alone.
        let end_chars = (MAX_END_BYTES / char::MAX.len_utf8()).min(inner.len() / 2);
        if inner.start > 0 {
            new_head = gather(body, inner.start..inner.start + end_chars, Str::flat_pair);
            inner.start += end_chars;
        }
        if inner.end < body.char_count() {
            new_tail = gather(body, inner.end - end_chars..inner.end, Str::flat_pair);
            inner.end -= end_chars;
        }
        Self::rope([new_head, part_of_body(body, inner), new_tail])
    }

    fn count_read(&self) -> f64 {
        // SAFETY: the string is a rope, and nothing borrows this slot.
        unsafe {
            let slot = slots_of(self.address()).add(READS_SLOT);
            let reads = (*slot).as_number().unwrap_or(0.0) + 1.0;
            slot.write(reads.into());
            reads
        }
    }

    /// Makes a rope flat, as a prefix of a buffer that takes the place of its parts, and tells where the text is.
    #[cold]
    #[inline(never)]
    pub(super) fn flatten(&self) -> *const u8 {
        let (bytes, is_ascii) = (self.byte_count(), self.byte_count() == self.char_count());
        // SAFETY: the buffer has room for all the parts, and nothing borrows those now.
        unsafe {
            let (buffer, text) = Self::buffer(bytes, if is_ascii { bytes / 8 } else { 0 });
            write_parts(self, text);
            (*self.address::<StringLayout>()).bytes = text;
            drop(slots_of(self.address()).cast::<[Value; 3]>().replace([buffer, Value::NULL, Value::NULL]));
            text
        }
    }
}

/// Copies the text, and gives the address after it.
unsafe fn write_parts(string: &Str, place: *mut u8) -> *mut u8 {
    // SAFETY: the caller has made room.
    unsafe {
        if string.parts().is_empty() {
            place.copy_from_nonoverlapping(string.as_str().as_ptr(), string.byte_count());
            return place.add(string.byte_count());
        }
        string.parts().iter().fold(place, |end, part| write_parts(part, end))
    }
}

/// The share of a range that falls in a part which starts at `offset`, counted from there.
fn within(chars: &Range<usize>, offset: usize, part: &Str) -> Range<usize> {
    let clamp = |position: usize| position.saturating_sub(offset).min(part.char_count());
    clamp(chars.start)..clamp(chars.end)
}

/// A range of a flat string. A short one is scanned, since it may not live long enough to pay for a table.
fn cut(flat: &Str, chars: Range<usize>) -> Str {
    let (text, count) = (flat.as_str(), flat.char_count());
    if chars.len() == count {
        return flat.clone();
    }
    if text.len() > MAX_END_BYTES || text.len() == count {
        return flat.slice(chars);
    }
    let offset = |index: usize| {
        let mut starts = text.char_indices();
        let found = if index < count / 2 {
            starts.nth(index)
        } else {
            (count - index).checked_sub(1).and_then(|back| starts.nth_back(back))
        };
        found.map_or(text.len(), |(offset, _)| offset)
    };
    Str::new(&text[offset(chars.start)..offset(chars.end)])
}

/// A range of any string, as the ranges of its flat parts that `combine` has put together.
fn gather(string: &Str, chars: Range<usize>, combine: fn([Str; 2]) -> Str) -> Str {
    collect(string, chars, combine, &|part, chars| gather(part, chars, combine))
}

/// The same, sharing the nodes that lie wholly within the range.
fn part_of_body(body: &Str, chars: Range<usize>) -> Str {
    if chars.len() == body.char_count() {
        body.clone()
    } else {
        collect(body, chars, concatenate, &part_of_body)
    }
}

#[inline(always)]
fn collect(
    string: &Str,
    chars: Range<usize>,
    combine: fn([Str; 2]) -> Str,
    range_of: &dyn Fn(&Str, Range<usize>) -> Str,
) -> Str {
    if string.parts().is_empty() {
        return cut(string, chars);
    }
    let (mut collected, mut offset) = (Str::EMPTY, 0);
    for part in string.parts() {
        let share = within(&chars, offset, part);
        if !share.is_empty() {
            let piece = range_of(part, share);
            collected = if collected.is_empty() { piece } else { combine([collected, piece]) };
        }
        offset += part.char_count();
    }
    collected
}

/// One body after another, in time proportional to the difference of their heights.
fn concatenate([left, right]: [Str; 2]) -> Str {
    if left.is_empty() || right.is_empty() {
        return if left.is_empty() { right } else { left };
    }
    match (left.parts(), right.parts()) {
        ([outer, inner], _) if left.height() > right.height() + 1.0 => {
            balanced(outer.clone(), concatenate([inner.clone(), right]))
        }
        (_, [inner, outer]) if right.height() > left.height() + 1.0 => {
            balanced(concatenate([left, inner.clone()]), outer.clone())
        }
        _ => Str::node([left, right]),
    }
}

/// A node of two bodies whose heights differ by two at most.
fn balanced(left: Str, right: Str) -> Str {
    let node = |left: &Str, right: &Str| Str::node([left.clone(), right.clone()]);
    match (left.parts(), right.parts()) {
        ([outer, inner], _) if left.height() > right.height() + 1.0 => match inner.parts() {
            [a, b] if inner.height() > outer.height() => Str::node([node(outer, a), node(b, &right)]),
            _ => node(outer, &node(inner, &right)),
        },
        (_, [inner, outer]) if right.height() > left.height() + 1.0 => match inner.parts() {
            [a, b] if inner.height() > outer.height() => Str::node([node(&left, a), node(b, outer)]),
            _ => node(&node(&left, inner), outer),
        },
        _ => Str::node([left, right]),
    }
}

#[cfg(test)]
impl Str {
    /// The most nodes on the way to any text, if the string is not flat.
    pub(in crate::value) fn depth(&self) -> Option<usize> {
        self.parts().iter().map(|part| part.depth().map_or(0, |depth| depth + 1)).max()
    }
}
