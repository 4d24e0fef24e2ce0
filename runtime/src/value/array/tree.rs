//! Arrays that share most of their memory with their earlier versions.
//!
//! A tree has a short flat array at each end, and between them an array of full chunks, which is itself a tree if it
//! is long. So a change at an end usually copies one short array, and at worst one at each level:
//!
//! ```text
//! [a, b]   [ [c, ..., r], [s, ..., H] ]   [I]
//! front    middle                         back
//! ```
//!
//! A tree holds nothing but its elements, so it makes no cycle that a program cannot see. Each function here takes
//! either a tree or a flat array of at most one chunk.

use std::ops::Range;
use std::ptr::null_mut;

use super::{Array, TREE};
use crate::value::Value;

const CHUNK: usize = 16;

/// The first values that follow a tree's fields. The others belong to [`super::sharing`].
#[derive(Clone)]
#[repr(C)]
pub(super) struct Parts {
    front: Array,
    middle: Array,
    back: Array,
}

#[derive(Clone, Copy)]
pub(super) enum End {
    Front,
    Back,
}

impl Parts {
    #[inline]
    fn into_tree(self) -> Array {
        let length = self.front.len() + self.middle.len() * CHUNK + self.back.len();
        let held: [Value; TREE as usize] =
            [self.front.into(), self.middle.into(), self.back.into(), Value::NULL, 0.0.into()];
        Array::indirect(length, null_mut(), held)
    }

    /// The flat array that has a position, and the position within that.
    #[inline(always)]
    fn locate(&self, position: usize) -> (&Array, usize) {
        let Some(inner) = position.checked_sub(self.front.len()) else { return (&self.front, position) };
        match inner.checked_sub(self.middle.len() * CHUNK) {
            Some(in_back) => (&self.back, in_back),
            None => (chunk(get(&self.middle, inner / CHUNK)), inner % CHUNK),
        }
    }

    /// A range that lies within one flat array.
    fn piece(&self, range: Range<usize>) -> Array {
        if range.is_empty() {
            return Array::default();
        }
        let (array, start) = self.locate(range.start);
        slice(array, start..start + range.len())
    }
}

#[inline(always)]
fn parts(array: &Array) -> Option<&Parts> {
    // SAFETY: a tree's storage starts with its parts, which change only through a unique reference.
    (array.form() == TREE).then(|| unsafe { &*array.storage().cast() })
}

#[inline(always)]
fn chunk(element: &Value) -> &Array {
    // SAFETY: this is only asked of the elements of a middle.
    unsafe { element.assume_ref() }
}

pub(super) fn from_elements(elements: &[Value]) -> Array {
    if elements.len() <= CHUNK {
        return Array::copy_of(elements);
    }
    let (front, rest) = elements.split_at(CHUNK);
    let (full, back) = rest.as_chunks::<CHUNK>();
    let chunks: Array = full.iter().map(|chunk| Array::copy_of(chunk).into()).collect();
    let middle = from_elements(chunks.elements());
    Parts { front: Array::copy_of(front), middle, back: Array::copy_of(back) }.into_tree()
}

pub(super) fn get(array: &Array, position: usize) -> &Value {
    let (flat, position) = parts(array).map_or((array, position), |parts| parts.locate(position));
    &flat.own_elements()[position]
}

/// Visits the elements in order, some at a time. This one takes any array.
pub(super) fn for_each_chunk(array: &Array, visit: &mut dyn FnMut(&[Value])) {
    let Some(Parts { front, middle, back }) = parts(array) else { return visit(array.elements()) };
    visit(front.elements());
    for_each_chunk(middle, &mut |chunks| chunks.iter().for_each(|each| visit(chunk(each).own_elements())));
    visit(back.elements());
}

#[inline(never)]
pub(super) fn extended(mut array: Array, end: End, more: &[Value]) -> Array {
    for index in 0..more.len() {
        let position = if let End::Back = end { index } else { more.len() - 1 - index };
        push(&mut array, end, more[position].clone());
    }
    array
}

/// Adds an element, in place as far as nothing else holds the parts.
fn push(array: &mut Array, end: End, element: Value) {
    let Some(shared) = parts(array) else {
        if array.len() == CHUNK {
            let (front, middle, back) =
                (Array::default(), Array::from_iter([(&*array).into()]), Array::default());
            *array = Parts { front, middle, back }.into_tree();
            return push(array, end, element);
        }
        array.push(element);
        if let End::Front = end {
            array.elements_mut().rotate_right(1);
        }
        return;
    };
    if !array.is_unique() || array.flat().is_some() {
        *array = shared.clone().into_tree();
    }
    // SAFETY: the tree is unique, and has no mirror to keep right.
    let parts = unsafe {
        (*array.layout()).length = crate::value::heap::stored_length(array.len() + 1);
        &mut *array.storage().cast::<Parts>()
    };
    let edge = match end {
        End::Front => &mut parts.front,
        End::Back => &mut parts.back,
    };
    if edge.len() == CHUNK {
        push(&mut parts.middle, end, std::mem::take(edge).into());
    }
    push(edge, end, element);
}

pub(super) fn slice(array: &Array, range: Range<usize>) -> Array {
    if range.len() == array.len() {
        return array.clone();
    }
    let Some(parts) = parts(array) else { return Array::copy_of(&array.own_elements()[range]) };
    if range.len() <= CHUNK {
        return range.map(|position| get(array, position).clone()).collect();
    }
    let before = parts.front.len();
    let first = range.start.saturating_sub(before).div_ceil(CHUNK);
    let last = ((range.end - before) / CHUNK).min(parts.middle.len());
    Parts {
        front: parts.piece(range.start..before + first * CHUNK),
        middle: slice(&parts.middle, first..last),
        back: parts.piece(before + last * CHUNK..range.end),
    }
    .into_tree()
}
