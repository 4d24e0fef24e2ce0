//! The sources that read a collection which really exists.
//!
//! They assume that the operand has been checked to be a collection. Whatever is mutable is read into an array at
//! the start, as the library does. The kind is tested there too, once, and types usually settle the test.
//!
//! ```text
//! sum(items)   =>   is_array = items is Array
//!                   loop { total += if is_array { items[i] } else { ... }; ... }
//! ```

use kpc_runtime::abi::{Kind, Kinds};

use super::stage::{Asked, Pipeline, Size, Stage};
use super::transforms::Zip;
use crate::ir::{Arithmetic, Block, Builder, Comparison, Const, Known, Op, Operand, Slot};
use crate::optimize::expand::{apply, with_number};
use crate::optimize::rewrite::Rewriter;

/// The kinds whose elements are `[key, value]` pairs, with the builtins that give the keys and the values.
const KEYED: [(Kinds, Known, Known); 3] = [
    (Kinds::OBJECT, Known::Keys, Known::PropertyValues),
    (Kinds::of(&[Kind::Map]), Known::MapKeys, Known::MapValues),
    (Kinds::of(&[Kind::MutableMap]), Known::MutableMapKeys, Known::MutableMapValues),
];

/// `lets_go` is as for [`Elements::new`].
pub fn collection(rewriter: &mut Rewriter, collection: Operand, lets_go: bool) -> Pipeline {
    let known = rewriter.type_here(collection);
    if let Some(&(kinds, ..)) = KEYED.iter().find(|&&(kinds, ..)| known.is(kinds)) {
        return entries(rewriter, collection, kinds);
    }
    let elements = Elements { is_silent: !known.may_be(Kinds::STREAM), ..Elements::new(rewriter, lets_go) };
    let has_first = elements.start(rewriter, collection);
    Pipeline::new(elements, has_first)
}

pub fn array(builder: &mut Builder, array: Operand) -> Pipeline {
    let elements = Elements { is_silent: true, ..Elements::new(builder, false) };
    let has_first = elements.start(builder, array);
    Pipeline::new(elements, has_first)
}

/// The pairs of an object or a map. Each is made in the loop, so that taking it apart there does away with it.
pub fn entries(builder: &mut Builder, keyed: Operand, kinds: Kinds) -> Pipeline {
    let (_, keys, values) = KEYED.into_iter().find(|&(own, ..)| own == kinds).expect("the kind has keys");
    let columns = [keys, values].map(|column| {
        let column = builder.builtin(column, [keyed]);
        array(builder, column)
    });
    Zip::start(builder, columns.into())
}

/// An array or a string by position, or a stream by its nodes. It may be started again, on another collection.
pub struct Elements {
    is_array: Slot,
    array: Slot,
    /// The string, or the stream's current node.
    other: Slot,
    position: Slot,
    length: Slot,
    /// What the last move left: a node, whose value is not forced until it is needed, or else an element.
    has_passed_node: Slot,
    passed_node: Slot,
    passed_element: Slot,
    is_silent: bool,
    lets_go: bool,
}

impl Elements {
    /// With `lets_go`, an array gives up each stream among its elements, and so holds none of it as it is read.
    pub fn new(builder: &mut Builder, lets_go: bool) -> Self {
        let mut slot = || builder.slot(Const::UNDEFINED);
        Self {
            is_array: slot(),
            array: slot(),
            other: slot(),
            position: slot(),
            length: slot(),
            has_passed_node: slot(),
            passed_node: slot(),
            passed_element: slot(),
            is_silent: false,
            lets_go,
        }
    }

    /// Moves to the start of a collection, and tells whether it has an element.
    pub fn start(&self, builder: &mut Builder, collection: Operand) -> Operand {
        let (source, zero) = (builder.builtin(Known::Iterable, [collection]), builder.number(0.0));
        let is_array = builder.emit(Op::Is(Kinds::ARRAY), [source]);
        builder.write(self.is_array, is_array);
        builder.write(self.position, zero);
        let measure = |builder: &mut Builder| {
            let length = builder.emit(Op::Length, [source]);
            builder.write(self.length, length);
            builder.emit(Op::Compare(Comparison::Less), [zero, length])
        };
        builder.choose(
            is_array,
            |builder| {
                builder.write(self.array, source);
                builder.write(self.other, Const::UNDEFINED);
                measure(builder)
            },
            |builder| {
                builder.write(self.array, Const::UNDEFINED);
                builder.write(self.other, source);
                builder.write(self.length, zero);
                let is_stream = builder.emit(Op::Is(Kinds::STREAM), [source]);
                builder.choose(is_stream, |builder| has_node(builder, source), measure)
            },
        )
    }

    fn by_kind(
        &self,
        builder: &mut Builder,
        for_array: impl FnOnce(&mut Builder, Operand) -> Operand,
        for_string: impl FnOnce(&mut Builder, Operand) -> Operand,
        for_stream: impl FnOnce(&mut Builder, Operand) -> Operand,
    ) -> Operand {
        let [is_array, array, other] = [self.is_array, self.array, self.other].map(|slot| builder.read(slot));
        builder.choose(
            is_array,
            |builder| for_array(builder, array),
            |builder| {
                let is_stream = builder.emit(Op::Is(Kinds::STREAM), [other]);
                builder.choose(
                    is_stream,
                    |builder| for_stream(builder, other),
                    |builder| for_string(builder, other),
                )
            },
        )
    }

    fn element(&self, builder: &mut Builder, sequence: Operand) -> Operand {
        let position = builder.read(self.position);
        builder.emit(Op::Element, [sequence, position])
    }

    fn let_go_of(&self, builder: &mut Builder, array: Operand, element: Operand) {
        let is_stream = builder.emit(Op::Is(Kinds::STREAM), [element]);
        builder.when(is_stream, |builder| {
            let (position, empty) = (builder.read(self.position), builder.builtin(Known::EmptyStream, []));
            let after = with_number(builder, Arithmetic::Add, position, 1.0);
            let without = builder.builtin(Known::Spliced, [array, position, after, empty]);
            builder.write(self.array, without);
        });
    }
}

fn has_node(builder: &mut Builder, stream: Operand) -> Operand {
    builder.emit(Op::Is(Kinds::of(&[Kind::Stream])), [stream])
}

impl Stage for Elements {
    fn value(&self, builder: &mut Builder) -> Operand {
        self.by_kind(
            builder,
            |builder, array| {
                let element = self.element(builder, array);
                if self.lets_go {
                    self.let_go_of(builder, array, element);
                }
                element
            },
            |builder, string| self.element(builder, string),
            |builder, node| builder.builtin(Known::StreamValue, [node]),
        )
    }

    fn advance(&self, builder: &mut Builder, asked: Asked, end: Block) {
        let pass = |builder: &mut Builder, is_node: bool, [node, element]: [Operand; 2]| {
            builder.write(self.has_passed_node, Const::boolean(is_node));
            builder.write(self.passed_node, node);
            builder.write(self.passed_element, element);
        };
        let step = |builder: &mut Builder, sequence| {
            if asked == Asked::No {
                let element = self.element(builder, sequence);
                pass(builder, false, [Const::UNDEFINED.into(), element]);
            }
            let (position, length) = (builder.increment(self.position), builder.read(self.length));
            builder.emit(Op::Compare(Comparison::Less), [position, length])
        };
        let has_next = self.by_kind(builder, step, step, |builder, node| {
            let next = builder.builtin(Known::StreamNext, [node]);
            if asked == Asked::No {
                pass(builder, true, [node, Const::UNDEFINED.into()]);
            }
            builder.write(self.other, next);
            has_node(builder, next)
        });
        builder.continue_if(has_next, end);
    }

    fn previous(&self, builder: &mut Builder) -> Operand {
        let [is_node, node, element] =
            [self.has_passed_node, self.passed_node, self.passed_element].map(|slot| builder.read(slot));
        builder.choose(is_node, |builder| builder.builtin(Known::StreamValue, [node]), |_| element)
    }

    fn is_silent(&self) -> bool {
        self.is_silent
    }

    /// A stream's length is given as zero.
    fn size(&self, builder: &mut Builder) -> Option<Size> {
        let (length, position) = (builder.read(self.length), builder.read(self.position));
        Some(Size::Stored(apply(builder, Arithmetic::Subtract, length, position)))
    }
}

/// `reverse`, of an array.
pub struct Backwards {
    array: Slot,
    /// How many elements are left, the current one included.
    left: Slot,
    passed: Slot,
}

impl Backwards {
    pub fn start(builder: &mut Builder, array: Operand) -> Pipeline {
        let length = builder.emit(Op::Length, [array]);
        let [array, left, passed] = [array, length, Const::UNDEFINED.into()].map(|start| builder.slot(start));
        Pipeline::new(Self { array, left, passed }, builder.at_least(length, 1.0))
    }
}

impl Stage for Backwards {
    fn value(&self, builder: &mut Builder) -> Operand {
        let (array, left) = (builder.read(self.array), builder.read(self.left));
        let position = with_number(builder, Arithmetic::Subtract, left, 1.0);
        builder.emit(Op::Element, [array, position])
    }

    fn advance(&self, builder: &mut Builder, asked: Asked, end: Block) {
        if asked == Asked::No {
            let element = self.value(builder);
            builder.write(self.passed, element);
        }
        builder.count_down(self.left, end);
    }

    fn previous(&self, builder: &mut Builder) -> Operand {
        builder.read(self.passed)
    }

    fn is_silent(&self) -> bool {
        true
    }

    fn size(&self, builder: &mut Builder) -> Option<Size> {
        Some(Size::Stored(builder.read(self.left)))
    }
}
