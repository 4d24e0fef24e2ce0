//! The stages that shorten or lengthen their input: `keepFirst`, `dropFirst` and `thenRepeat`.
//!
//! They force no value of their own accord. `keepFirst` does not move its input past the last node that it keeps.
//!
//! ```text
//! keepFirst(a, n)   =>   advance: count += 1; if count > n { end }; a.advance
//! ```

use super::held::{Held, Starts};
use super::stage::{Asked, Lookahead, Pipeline, Size, Stage};
use crate::ir::{Arithmetic, Block, Builder, Const, Known, Operand, Slot};
use crate::optimize::expand::{apply, with_number};

pub struct KeepFirst {
    input: Box<dyn Stage>,
    limit: Held,
    /// The number of the current node.
    count: Slot,
    /// Whether the last move ended at the limit, and so left the input where it was.
    has_stopped: Slot,
}

impl KeepFirst {
    pub fn start(builder: &mut Builder, starts: Starts, input: Pipeline, limit: Operand) -> Pipeline {
        let stage = Self {
            input: input.stage,
            limit: starts.hold(builder, limit),
            count: builder.counter(0.0),
            has_stopped: builder.slot(Const::TRUE),
        };
        let has_first = builder.completes(|builder, empty| {
            stage.count_node(builder, empty);
            builder.continue_if(input.has_first, empty);
        });
        Pipeline::new(stage, has_first)
    }

    fn count_node(&self, builder: &mut Builder, end: Block) {
        let (count, limit) = (builder.increment(self.count), self.limit.get(builder));
        let is_kept = builder.at_most(count, limit);
        builder.continue_if(is_kept, end);
    }

    /// How many more nodes the limit allows, once it is rounded down.
    fn allowance(&self, builder: &mut Builder) -> Operand {
        let (limit, count) = (self.limit.get(builder), builder.read(self.count));
        let passed = with_number(builder, Arithmetic::Subtract, count, 1.0);
        apply(builder, Arithmetic::Subtract, limit, passed)
    }
}

impl Stage for KeepFirst {
    fn value(&self, builder: &mut Builder) -> Operand {
        self.input.value(builder)
    }

    fn advance(&self, builder: &mut Builder, asked: Asked, end: Block) {
        builder.write(self.has_stopped, Const::TRUE);
        self.count_node(builder, end);
        builder.write(self.has_stopped, Const::FALSE);
        self.input.advance(builder, asked, end);
    }

    fn previous(&self, builder: &mut Builder) -> Operand {
        let has_stopped = builder.read(self.has_stopped);
        builder.choose(
            has_stopped,
            |builder| self.input.value(builder),
            |builder| self.input.previous(builder),
        )
    }

    fn is_silent(&self) -> bool {
        self.input.is_silent()
    }

    fn starts_with_value(&self) -> bool {
        self.input.starts_with_value()
    }

    fn moves_silently(&self) -> bool {
        self.input.moves_silently()
    }

    fn size(&self, builder: &mut Builder) -> Option<Size> {
        let (available, allowed) = (self.input.size(builder)?, self.allowance(builder));
        Some(available.least(builder, Size::Computed(allowed)))
    }

    fn in_bulk(&self, builder: &mut Builder) -> Option<Operand> {
        let (value, count) = (self.input.repeated(builder)?, self.allowance(builder));
        Some(builder.builtin(Known::Filled, [value, count]))
    }
}

pub fn drop_first(builder: &mut Builder, input: Pipeline, limit: Operand) -> Pipeline {
    let dropped = builder.counter(0.0);
    let has_first = builder.completes(|builder, empty| {
        builder.continue_if(input.has_first, empty);
        builder.repeat(|builder, done| {
            let next = builder.increment(dropped);
            let is_dropped = builder.at_most(next, limit);
            builder.continue_if(is_dropped, done);
            input.stage.advance(builder, Asked::No, empty);
        });
    });
    Pipeline { stage: input.stage, has_first }
}

/// `thenRepeat`.
pub struct Padded {
    input: Lookahead,
    padding: Held,
    had_node: Slot,
}

impl Padded {
    pub fn start(builder: &mut Builder, starts: Starts, input: Pipeline, padding: Operand) -> Pipeline {
        let (input, padding) = (Lookahead::new(builder, input), starts.hold(builder, padding));
        Pipeline::new(Self { input, padding, had_node: builder.slot(Const::FALSE) }, Const::TRUE)
    }
}

impl Stage for Padded {
    fn value(&self, builder: &mut Builder) -> Operand {
        let has_node = builder.read(self.input.has_node);
        builder.choose(
            has_node,
            |builder| self.input.stage.value(builder),
            |builder| self.padding.get(builder),
        )
    }

    fn advance(&self, builder: &mut Builder, asked: Asked, _end: Block) {
        let has_node = builder.read(self.input.has_node);
        builder.write(self.had_node, has_node);
        builder.when(has_node, |builder| self.input.advance(builder, asked));
    }

    fn previous(&self, builder: &mut Builder) -> Operand {
        let had_node = builder.read(self.had_node);
        builder.choose(
            had_node,
            |builder| self.input.stage.previous(builder),
            |builder| self.padding.get(builder),
        )
    }

    fn moves_silently(&self) -> bool {
        self.input.stage.moves_silently()
    }

    fn size(&self, _builder: &mut Builder) -> Option<Size> {
        Some(Size::Endless)
    }
}
