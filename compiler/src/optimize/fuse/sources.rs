//! The stages that start a pipeline.

use kpc_runtime::abi::{Kind, Kinds};

use super::held::{Held, Starts};
use super::{Asked, Pipeline, Stage};
use crate::ir::{Arithmetic, Block, Builder, Comparison, Const, Known, Op, Operand, Slot};
use crate::optimize::expand::apply;

/// An array or a string by position, or a stream by its nodes. Types usually rule one way out.
pub struct Elements {
    source: Slot,
    position: Slot,
    length: Slot,
    previous_node: Slot,
    is_silent: bool,
}

pub fn collection(builder: &mut Builder, collection: Operand) -> Pipeline {
    let is_silent = !builder.type_of(collection).may_be(Kinds::STREAM);
    let elements = Elements { is_silent, ..Elements::new(builder) };
    let has_first = elements.start(builder, collection);
    Pipeline { stage: Box::new(elements), has_first }
}

impl Elements {
    pub fn new(builder: &mut Builder) -> Self {
        let [source, position, length, previous_node] = [(); 4].map(|()| builder.slot(Const::UNDEFINED));
        Self { source, position, length, previous_node, is_silent: false }
    }

    /// Moves to the start of a collection, and tells whether it has an element.
    pub fn start(&self, builder: &mut Builder, collection: Operand) -> Operand {
        let (source, zero) = (builder.builtin(Known::Iterable, [collection]), builder.number(0.0));
        builder.write(self.source, source);
        builder.write(self.position, zero);
        self.either(builder, has_node, |builder, source| {
            let length = builder.emit(Op::Length, [source]);
            builder.write(self.length, length);
            builder.emit(Op::Compare(Comparison::Less), [zero, length])
        })
    }

    fn either(
        &self,
        builder: &mut Builder,
        for_stream: impl FnOnce(&mut Builder, Operand) -> Operand,
        for_indexed: impl FnOnce(&mut Builder, Operand) -> Operand,
    ) -> Operand {
        let source = builder.read(self.source);
        let is_stream = builder.emit(Op::Is(Kinds::STREAM), [source]);
        builder.choose(
            is_stream,
            |builder| for_stream(builder, source),
            |builder| for_indexed(builder, source),
        )
    }
}

fn has_node(builder: &mut Builder, stream: Operand) -> Operand {
    builder.emit(Op::Is(Kinds::of(&[Kind::Stream])), [stream])
}

impl Stage for Elements {
    fn value(&self, builder: &mut Builder) -> Operand {
        self.either(
            builder,
            |builder, node| builder.builtin(Known::StreamValue, [node]),
            |builder, source| {
                let position = builder.read(self.position);
                builder.emit(Op::Element, [source, position])
            },
        )
    }

    fn advance(&self, builder: &mut Builder, _asked: Asked, end: Block) {
        let has_next = self.either(
            builder,
            |builder, node| {
                let next = builder.builtin(Known::StreamNext, [node]);
                builder.write(self.previous_node, node);
                builder.write(self.source, next);
                has_node(builder, next)
            },
            |builder, _| {
                let (position, length) = (builder.increment(self.position), builder.read(self.length));
                builder.emit(Op::Compare(Comparison::Less), [position, length])
            },
        );
        builder.continue_if(has_next, end);
    }

    fn previous(&self, builder: &mut Builder) -> Operand {
        self.either(
            builder,
            |builder, _| {
                let node = builder.read(self.previous_node);
                builder.builtin(Known::StreamValue, [node])
            },
            |builder, source| {
                let (position, one) = (builder.read(self.position), builder.number(1.0));
                let before = apply(builder, Arithmetic::Subtract, position, one);
                builder.emit(Op::Element, [source, before])
            },
        )
    }

    fn is_silent(&self) -> bool {
        self.is_silent
    }

    fn length(&self, builder: &mut Builder) -> Option<Operand> {
        self.is_silent.then(|| builder.read(self.length))
    }
}

/// `to`, or with no limit the count from one.
struct Range {
    current: Slot,
    previous: Slot,
    step: Held,
    /// One or minus one, and the end multiplied by that, so that one comparison serves both directions.
    limit: Option<[Held; 2]>,
}

pub fn range(builder: &mut Builder, starts: Starts, start: Operand, end: Operand, step: Operand) -> Pipeline {
    let zero = builder.number(0.0);
    let is_rising = builder.emit(Op::Compare(Comparison::Less), [zero, step]);
    let direction = builder.choose(is_rising, |builder| builder.number(1.0), |builder| builder.number(-1.0));
    let limit = apply(builder, Arithmetic::Multiply, end, direction);
    let [step, direction, limit] = [step, direction, limit].map(|operand| starts.hold(builder, operand));
    let limit = Some([direction, limit]);
    let range = Range { current: builder.slot(start), previous: builder.slot(start), step, limit };
    let has_first = builder.completes(|builder, empty| range.test(builder, start, empty));
    Pipeline { stage: Box::new(range), has_first }
}

pub fn indexes(builder: &mut Builder) -> Pipeline {
    let one = builder.number(1.0);
    let step = Held::Operand(one);
    let range = Range { current: builder.slot(one), previous: builder.slot(one), step, limit: None };
    Pipeline { stage: Box::new(range), has_first: Const::TRUE.into() }
}

impl Range {
    fn test(&self, builder: &mut Builder, number: Operand, end: Block) {
        if let Some(limit) = &self.limit {
            let [direction, limit] = limit.each_ref().map(|held| held.get(builder));
            let directed = apply(builder, Arithmetic::Multiply, number, direction);
            let is_within = builder.emit(Op::Compare(Comparison::LessOrEqual), [directed, limit]);
            builder.continue_if(is_within, end);
        }
    }
}

impl Stage for Range {
    fn value(&self, builder: &mut Builder) -> Operand {
        builder.read(self.current)
    }

    fn advance(&self, builder: &mut Builder, _asked: Asked, end: Block) {
        let current = builder.read(self.current);
        // `add` never gives negative zero.
        let (step, zero) = (self.step.get(builder), builder.number(0.0));
        let step = apply(builder, Arithmetic::Add, step, zero);
        let next = apply(builder, Arithmetic::Add, current, step);
        builder.write(self.previous, current);
        builder.write(self.current, next);
        self.test(builder, next, end);
    }

    fn previous(&self, builder: &mut Builder) -> Operand {
        builder.read(self.previous)
    }

    fn is_silent(&self) -> bool {
        true
    }
}

/// `toSize`: a range with no limit, cut off by a count.
struct Counted {
    range: Range,
    left: Slot,
}

pub fn counted(
    builder: &mut Builder,
    starts: Starts,
    start: Operand,
    size: Operand,
    step: Operand,
) -> Pipeline {
    let step = starts.hold(builder, step);
    let range = Range { current: builder.slot(start), previous: builder.slot(start), step, limit: None };
    let stage = Box::new(Counted { range, left: builder.slot(size) });
    Pipeline { stage, has_first: is_at_least_one(builder, size) }
}

fn is_at_least_one(builder: &mut Builder, count: Operand) -> Operand {
    let one = builder.number(1.0);
    builder.emit(Op::Compare(Comparison::LessOrEqual), [one, count])
}

impl Stage for Counted {
    fn value(&self, builder: &mut Builder) -> Operand {
        self.range.value(builder)
    }

    fn advance(&self, builder: &mut Builder, asked: Asked, end: Block) {
        self.range.advance(builder, asked, end);
        let (left, one) = (builder.read(self.left), builder.number(1.0));
        let left = apply(builder, Arithmetic::Subtract, left, one);
        builder.write(self.left, left);
        let has_next = is_at_least_one(builder, left);
        builder.continue_if(has_next, end);
    }

    fn previous(&self, builder: &mut Builder) -> Operand {
        self.range.previous(builder)
    }

    fn is_silent(&self) -> bool {
        true
    }
}

/// A state whose next step is taken only when someone needs it.
pub struct LazyState {
    pub state: Slot,
    is_behind: Slot,
}

impl LazyState {
    pub fn new(builder: &mut Builder, start: Operand) -> Self {
        Self { state: builder.slot(start), is_behind: builder.slot(Const::FALSE) }
    }

    pub fn catch_up(
        &self,
        builder: &mut Builder,
        step: impl FnOnce(&mut Builder, Operand) -> Operand,
    ) -> Operand {
        let (state, is_behind) = (builder.read(self.state), builder.read(self.is_behind));
        let current = builder.choose(is_behind, |builder| step(builder, state), |_| state);
        builder.write(self.state, current);
        current
    }

    pub fn fall_behind(&self, builder: &mut Builder) {
        builder.write(self.is_behind, Const::TRUE);
    }
}

/// `build`, or with no function `repeat`.
struct Build {
    state: LazyState,
    next: Option<Held>,
}

pub fn build(builder: &mut Builder, start: Operand, next: Option<Held>) -> Pipeline {
    Pipeline {
        stage: Box::new(Build { state: LazyState::new(builder, start), next }),
        has_first: Const::TRUE.into(),
    }
}

impl Stage for Build {
    fn value(&self, builder: &mut Builder) -> Operand {
        self.state.catch_up(builder, |builder, state| {
            self.next.as_ref().map_or(state, |next| next.call_on(builder, state))
        })
    }

    fn advance(&self, builder: &mut Builder, asked: Asked, _end: Block) {
        if asked == Asked::No {
            self.value(builder);
        }
        self.state.fall_behind(builder);
    }

    fn previous(&self, builder: &mut Builder) -> Operand {
        builder.read(self.state.state)
    }

    fn starts_with_value(&self) -> bool {
        true
    }
}
