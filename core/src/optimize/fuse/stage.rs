//! What every stage does: it stands for a stream that is only ever at one node.
//!
//! A stage may assume that it has a node whenever it is asked for a value or a move. Each method emits code, and may
//! be called at several places, so all that changes as the stream is read lives in slots.
//!
//! ```text
//! if has_first { loop { use(value()); advance(Asked::Yes) or break } }
//! ```

use crate::ir::{Block, Builder, Operand, Slot};

pub trait Stage {
    /// Emits the computation of the current node's value. It runs at most once for a node.
    fn value(&self, builder: &mut Builder) -> Operand;

    /// Emits the move to the next node, which jumps to `end` if there is none.
    fn advance(&self, builder: &mut Builder, asked: Asked, end: Block);

    /// Emits the computation of the value of the node that the last move left, even if that move was to the end.
    /// The move must have been [`Asked::No`], and the value not computed before.
    fn previous(&self, builder: &mut Builder) -> Operand;

    /// Emits all that can fail in the current node, or in several from there on, and the move past them. It is only for
    /// a pipeline that reads no real stream.
    fn skim(&self, builder: &mut Builder, end: Block) {
        self.value(builder);
        self.advance(builder, Asked::Yes, end);
    }

    /// Whether nothing could tell if this stream's work were done later.
    fn is_silent(&self) -> bool {
        false
    }

    /// The same for its moves alone.
    fn moves_silently(&self) -> bool {
        self.is_silent()
    }

    /// Whether the first node's value takes other work than the rest, and so is better computed before the loop.
    fn starts_with_value(&self) -> bool {
        false
    }

    /// Emits the number of nodes from the current one on, if that is likely to be known.
    fn size(&self, _builder: &mut Builder) -> Option<Size> {
        None
    }

    /// Emits the value of every node, if that is always the same and takes no work.
    fn repeated(&self, _builder: &mut Builder) -> Option<Operand> {
        None
    }

    /// Emits an array of all the values, if the runtime can make that faster than a loop would.
    fn in_bulk(&self, _builder: &mut Builder) -> Option<Operand> {
        None
    }
}

/// Whether the current node's value has been asked for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Asked {
    Yes,
    /// Or perhaps it has: no stage computes a value again in order to move.
    No,
}

/// A forecast of how many nodes there are. It serves only to make room, so a wrong one does no harm.
#[derive(Clone, Copy)]
pub enum Size {
    Endless,
    /// No more than a collection that is already in memory has.
    Stored(Operand),
    /// Any number, which may be absurd.
    Computed(Operand),
}

impl Size {
    pub fn map(self, change: impl FnOnce(Operand) -> Operand) -> Self {
        match self {
            Self::Endless => Self::Endless,
            Self::Stored(count) => Self::Stored(change(count)),
            Self::Computed(count) => Self::Computed(change(count)),
        }
    }

    pub fn least(self, builder: &mut Builder, other: Self) -> Self {
        match (self, other) {
            (Self::Endless, size) | (size, Self::Endless) => size,
            (Self::Computed(a), Self::Computed(b)) => Self::Computed(builder.lesser(a, b)),
            (Self::Stored(stored), Self::Stored(count) | Self::Computed(count))
            | (Self::Computed(count), Self::Stored(stored)) => Self::Stored(builder.lesser(count, stored)),
        }
    }
}

/// A stage that has been started.
pub struct Pipeline {
    pub stage: Box<dyn Stage>,
    /// Whether it has a first node.
    pub has_first: Operand,
}

impl Pipeline {
    pub fn new(stage: impl Stage + 'static, has_first: impl Into<Operand>) -> Self {
        Self { stage: Box::new(stage), has_first: has_first.into() }
    }

    /// Emits a loop through the values.
    pub fn for_each(&self, builder: &mut Builder, action: impl FnOnce(&mut Builder, Operand)) {
        builder.with_exit(|builder, done| {
            builder.continue_if(self.has_first, done);
            // Taking the first value before the loop spares each round a test of whether it is the first.
            let ready = self.stage.starts_with_value().then(|| {
                let first = self.stage.value(builder);
                builder.slot(first)
            });
            builder.repeat(|builder, end| {
                let element = match ready {
                    Some(ready) => builder.read(ready),
                    None => self.stage.value(builder),
                };
                action(builder, element);
                self.stage.advance(builder, Asked::Yes, end);
                if let Some(ready) = ready {
                    let next = self.stage.value(builder);
                    builder.write(ready, next);
                }
            });
        });
    }
}

/// An input that is advanced before anyone asks whether it has ended.
pub struct Lookahead {
    pub stage: Box<dyn Stage>,
    pub has_node: Slot,
}

impl Lookahead {
    pub fn new(builder: &mut Builder, input: Pipeline) -> Self {
        Self { stage: input.stage, has_node: builder.slot(input.has_first) }
    }

    pub fn leave_if_ended(&self, builder: &mut Builder, end: Block) {
        let has_node = builder.read(self.has_node);
        builder.continue_if(has_node, end);
    }

    pub fn advance(&self, builder: &mut Builder, asked: Asked) {
        let has_node = builder.completes(|builder, end| self.stage.advance(builder, asked, end));
        builder.write(self.has_node, has_node);
    }

    /// Gives the current value, and moves past it.
    pub fn take(&self, builder: &mut Builder) -> Operand {
        let element = self.stage.value(builder);
        self.advance(builder, Asked::Yes);
        element
    }
}
