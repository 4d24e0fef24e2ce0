//! The sources that compute their values: `to`, `toSize`, `build` and `repeat`.
//!
//! They assume checked arguments. A range counts by repeated addition, as the library does, so that it rounds the same
//! way. `build` calls its function only once the value, or the node after it, is needed.
//!
//! ```text
//! build(x, f)   =>   value:   if is_behind { x = f(x) }; is_behind = false
//!                    advance: is_behind = true
//! ```

use super::held::{Held, Starts};
use super::stage::{Asked, Pipeline, Size, Stage};
use crate::ir::{Arithmetic, Block, Builder, Comparison, Const, Op, Operand, Slot};
use crate::optimize::expand::{apply, with_number};

/// `to`, or with no limit the count from one.
struct Range {
    current: Slot,
    previous: Slot,
    step: Held,
    limits: Option<Limits>,
}

struct Limits {
    end: Held,
    /// The least and the greatest number, where they need a test. With a known step, only one does.
    least: Option<Held>,
    greatest: Option<Held>,
}

pub fn range(builder: &mut Builder, starts: Starts, start: Operand, end: Operand, step: Operand) -> Pipeline {
    let zero = builder.number(0.0);
    let ends = match step.constant().and_then(|step| builder.module.constants.as_number(step)) {
        Some(step) if step > 0.0 => [None, Some(end)],
        Some(_) => [Some(end), None],
        None => {
            let is_rising = builder.emit(Op::Compare(Comparison::Less), [zero, step]);
            [[start, end], [end, start]]
                .map(|[rising, falling]| Some(builder.choose(is_rising, |_| rising, |_| falling)))
        }
    };
    let [least, greatest] = ends.map(|limit| limit.map(|limit| starts.hold(builder, limit)));
    let [step, end] = [step, end].map(|operand| starts.hold(builder, operand));
    let limits = Some(Limits { end, least, greatest });
    let range = Range { current: builder.slot(start), previous: builder.slot(start), step, limits };
    let has_first = builder.completes(|builder, empty| range.test(builder, start, empty));
    Pipeline::new(range, has_first)
}

pub fn indexes(builder: &mut Builder) -> Pipeline {
    let one = builder.number(1.0);
    let step = Held::Operand(one);
    let range = Range { current: builder.slot(one), previous: builder.slot(one), step, limits: None };
    Pipeline::new(range, Const::TRUE)
}

impl Range {
    fn test(&self, builder: &mut Builder, number: Operand, end: Block) {
        let Some(Limits { least, greatest, .. }) = &self.limits else { return };
        let [least, greatest] = [least, greatest].map(|limit| limit.as_ref().map(|held| held.get(builder)));
        for (lower, higher) in [Some(number).zip(greatest), least.zip(Some(number))].into_iter().flatten() {
            let is_within = builder.at_most(lower, higher);
            builder.continue_if(is_within, end);
        }
    }
}

impl Stage for Range {
    fn value(&self, builder: &mut Builder) -> Operand {
        builder.read(self.current)
    }

    fn advance(&self, builder: &mut Builder, _asked: Asked, end: Block) {
        let (current, step) = (builder.read(self.current), self.step.get(builder));
        // `add` never gives negative zero.
        let step = with_number(builder, Arithmetic::Add, step, 0.0);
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

    fn size(&self, builder: &mut Builder) -> Option<Size> {
        let Some(limits) = &self.limits else { return Some(Size::Endless) };
        let (current, step) = (builder.read(self.current), self.step.get(builder));
        let end = limits.end.get(builder);
        let mut steps = apply(builder, Arithmetic::Subtract, end, current);
        if step != builder.number(1.0) {
            steps = apply(builder, Arithmetic::Divide, steps, step);
        }
        Some(Size::Computed(with_number(builder, Arithmetic::Add, steps, 1.0)))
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
    let range = Range { current: builder.slot(start), previous: builder.slot(start), step, limits: None };
    Pipeline::new(Counted { range, left: builder.slot(size) }, builder.at_least(size, 1.0))
}

impl Stage for Counted {
    fn value(&self, builder: &mut Builder) -> Operand {
        self.range.value(builder)
    }

    fn advance(&self, builder: &mut Builder, asked: Asked, end: Block) {
        self.range.advance(builder, asked, end);
        builder.count_down(self.left, end);
    }

    fn previous(&self, builder: &mut Builder) -> Operand {
        self.range.previous(builder)
    }

    fn is_silent(&self) -> bool {
        true
    }

    fn size(&self, builder: &mut Builder) -> Option<Size> {
        Some(Size::Computed(builder.read(self.left)))
    }
}

/// A step that is put off until someone needs its result.
pub struct Pending(Slot);

impl Pending {
    pub fn none(builder: &mut Builder) -> Self {
        Self(builder.slot(Const::FALSE))
    }

    pub fn put_off(&self, builder: &mut Builder) {
        builder.write(self.0, Const::TRUE);
    }

    pub fn catch_up(&self, builder: &mut Builder, step: impl FnOnce(&mut Builder)) {
        let is_behind = builder.read(self.0);
        builder.when(is_behind, |builder| step(builder));
        builder.write(self.0, Const::FALSE);
    }
}

struct Build {
    state: Slot,
    pending: Pending,
    next: Held,
}

pub fn build(builder: &mut Builder, start: Operand, next: Held) -> Pipeline {
    Pipeline::new(Build { state: builder.slot(start), pending: Pending::none(builder), next }, Const::TRUE)
}

impl Stage for Build {
    fn value(&self, builder: &mut Builder) -> Operand {
        self.pending.catch_up(builder, |builder| {
            let state = builder.read(self.state);
            let next = self.next.call_on(builder, state);
            builder.write(self.state, next);
        });
        builder.read(self.state)
    }

    fn advance(&self, builder: &mut Builder, asked: Asked, _end: Block) {
        if asked == Asked::No {
            self.value(builder);
        }
        self.pending.put_off(builder);
    }

    fn previous(&self, builder: &mut Builder) -> Operand {
        builder.read(self.state)
    }

    fn starts_with_value(&self) -> bool {
        true
    }

    fn size(&self, _builder: &mut Builder) -> Option<Size> {
        Some(Size::Endless)
    }
}

pub struct Repeat(pub Held);

impl Stage for Repeat {
    fn value(&self, builder: &mut Builder) -> Operand {
        self.0.get(builder)
    }

    fn advance(&self, _builder: &mut Builder, _asked: Asked, _end: Block) {}

    fn previous(&self, builder: &mut Builder) -> Operand {
        self.0.get(builder)
    }

    fn moves_silently(&self) -> bool {
        true
    }

    fn size(&self, _builder: &mut Builder) -> Option<Size> {
        Some(Size::Endless)
    }

    fn repeated(&self, builder: &mut Builder) -> Option<Operand> {
        Some(self.0.get(builder))
    }
}
