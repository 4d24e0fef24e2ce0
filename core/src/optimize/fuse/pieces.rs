//! The stages that cut their input into arrays: `chunk` and `dissect`.
//!
//! As in the library, a node takes its first element when it is made, and the others when its value or its tail is
//! needed. The input is moved past each element that is taken.
//!
//! ```text
//! chunk(a, n)   =>   advance: piece = [a.take]      value: while a.has_node && length(piece) < n { piece += a.take }
//! ```

use super::held::{Held, Starts};
use super::sources::Pending;
use super::stage::{Asked, Lookahead, Pipeline, Stage};
use crate::ir::{Block, Builder, Const, Known, Op, Operand, Slot};

/// The most room that a piece starts with. A size may be far beyond the length of the input.
const MAX_ROOM: f64 = 256.0;

enum Boundary {
    /// Rounded down.
    Size(Held),
    /// A condition, and the newest element.
    After(Held, Slot),
}

pub struct Pieces {
    input: Lookahead,
    boundary: Boundary,
    piece: Slot,
    passed: Slot,
    filling: Pending,
}

impl Pieces {
    pub fn of_size(builder: &mut Builder, starts: Starts, input: Pipeline, size: Operand) -> Pipeline {
        let size = builder.floor(size);
        let boundary = Boundary::Size(starts.hold(builder, size));
        Self::start(builder, input, boundary)
    }

    pub fn ending_where(builder: &mut Builder, input: Pipeline, condition: Held) -> Pipeline {
        let boundary = Boundary::After(condition, builder.slot(Const::UNDEFINED));
        Self::start(builder, input, boundary)
    }

    fn start(builder: &mut Builder, input: Pipeline, boundary: Boundary) -> Pipeline {
        let [piece, passed] = [(); 2].map(|()| builder.slot(Const::UNDEFINED));
        let (input, filling) = (Lookahead::new(builder, input), Pending::none(builder));
        let pieces = Self { input, boundary, piece, passed, filling };
        let has_first = builder.completes(|builder, empty| pieces.begin(builder, empty));
        Pipeline::new(pieces, has_first)
    }

    fn begin(&self, builder: &mut Builder, end: Block) {
        self.input.leave_if_ended(builder, end);
        let empty = match &self.boundary {
            Boundary::Size(size) => {
                let (size, most) = (size.get(builder), builder.number(MAX_ROOM));
                let room = builder.lesser(size, most);
                builder.builtin(Known::ArrayWithRoom, [room])
            }
            Boundary::After(..) => builder.array(&[]),
        };
        builder.write(self.piece, empty);
        self.take(builder);
        self.filling.put_off(builder);
    }

    fn take(&self, builder: &mut Builder) {
        let element = self.input.take(builder);
        builder.push(self.piece, element);
        if let Boundary::After(_, newest) = self.boundary {
            builder.write(newest, element);
        }
    }

    fn is_complete(&self, builder: &mut Builder) -> Operand {
        match self.boundary {
            Boundary::Size(ref size) => {
                let (size, piece) = (size.get(builder), builder.read(self.piece));
                let length = builder.emit(Op::Length, [piece]);
                builder.at_most(size, length)
            }
            Boundary::After(ref condition, newest) => {
                let newest = builder.read(newest);
                condition.test(builder, newest)
            }
        }
    }
}

impl Stage for Pieces {
    fn value(&self, builder: &mut Builder) -> Operand {
        self.filling.catch_up(builder, |builder| {
            builder.repeat(|builder, done| {
                self.input.leave_if_ended(builder, done);
                let is_complete = self.is_complete(builder);
                builder.leave_if(is_complete, done);
                self.take(builder);
            });
        });
        builder.read(self.piece)
    }

    fn advance(&self, builder: &mut Builder, asked: Asked, end: Block) {
        if asked == Asked::No {
            let piece = self.value(builder);
            builder.write(self.passed, piece);
        }
        self.begin(builder, end);
    }

    fn previous(&self, builder: &mut Builder) -> Operand {
        builder.read(self.passed)
    }
}
