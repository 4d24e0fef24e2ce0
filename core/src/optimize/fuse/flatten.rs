//! `flatten`, and with it the pipeline that the callback of a `transformFlat` returns.
//!
//! As in the library, the outer stream is moved past a sequence as soon as that is opened, and empty sequences are
//! skipped at once. A callback's code is copied to each place that opens one, with its pipeline's state in slots.
//!
//! ```text
//! transformFlat(a, (x) => to(1, x))   =>   advance: i += 1; while i > x { x = a.take; i = 1 }
//! ```

use kpc_runtime::abi::Kinds;

use super::Fuser;
use super::choice::{Choice, Ways};
use super::elements::Elements;
use super::held::Held;
use super::plan::InnerPlan;
use super::stage::{Asked, Lookahead, Pipeline, Stage};
use crate::ir::binding::Arguments;
use crate::ir::{Block, Body, Builder, Const, FuncId, Known, Op, Operand, Slot, Type};
use crate::optimize::rewrite::rewrite;
use crate::optimize::splice::splice;

/// The stream that `flatten` is in the middle of.
pub trait Inner {
    /// Starts on one element of the outer stream, and tells whether that gives a first node.
    fn open(&self, builder: &mut Builder, element: Operand) -> Operand;

    /// Its [`Stage::previous`] still works after later sequences have been opened.
    fn stage(&self) -> &dyn Stage;

    /// Whether reading a sequence that is open may call a callback.
    fn has_callbacks(&self) -> bool {
        true
    }
}

impl Inner for Elements {
    fn open(&self, builder: &mut Builder, sequence: Operand) -> Operand {
        builder.guard_type(sequence, Kinds::SEQUENCE, Known::WrongReturnType, "Sequence");
        self.start(builder, sequence)
    }

    fn stage(&self) -> &dyn Stage {
        self
    }

    fn has_callbacks(&self) -> bool {
        false
    }
}

/// The pipelines that a callback returns.
pub struct Returned {
    function: FuncId,
    closure: Held,
    /// The callback's code, changed to start a pipeline in its slots and to return whether that has a node.
    opening: Body,
    choice: Choice,
}

impl Returned {
    /// Gives nothing if the callback turns out to fail before it returns.
    pub fn fuse(builder: &mut Builder, inner: InnerPlan, closure: Held, lets_go: bool) -> Option<Self> {
        let InnerPlan { function, plan, .. } = inner;
        let original = builder.module.functions[function].body.clone();
        let mut fuser = Fuser::new(plan, Some(Ways::new(builder)));
        rewrite(builder.module, function, &mut fuser);
        let opening = std::mem::replace(&mut builder.module.functions[function].body, original);
        let written = opening.insts().filter_map(|inst| match inst.op {
            Op::WriteSlot(slot) => Some(slot),
            _ => None,
        });
        let mut state: Vec<Slot> = written.collect();
        state.sort_unstable();
        state.dedup();
        // The outer stream may be empty, and a slot must be written on every path.
        for &slot in &state {
            builder.write(slot, Const::UNDEFINED);
        }
        let choice = fuser.returns?.finish(builder, state, lets_go)?;
        Some(Self { function, closure, opening, choice })
    }
}

impl Inner for Returned {
    fn open(&self, builder: &mut Builder, element: Operand) -> Operand {
        let closure = self.closure.get(builder);
        let args = builder.bind_function(self.function, closure, &Arguments::positional(&[element]));
        let has_first = splice(builder, &self.opening, &args, Type::BOOLEAN);
        self.choice.open(builder, has_first)
    }

    fn stage(&self) -> &dyn Stage {
        &self.choice
    }
}

pub struct Flatten {
    outer: Lookahead,
    inner: Box<dyn Inner>,
}

impl Flatten {
    pub fn start(builder: &mut Builder, input: Pipeline, inner: Box<dyn Inner>) -> Pipeline {
        let flatten = Self { outer: Lookahead::new(builder, input), inner };
        let has_first = builder.completes(|builder, empty| flatten.open_next(builder, empty));
        Pipeline::new(flatten, has_first)
    }

    /// Moves to the next sequence that has an element.
    fn open_next(&self, builder: &mut Builder, end: Block) {
        builder.repeat(|builder, found| {
            self.outer.leave_if_ended(builder, end);
            let element = self.outer.stage.value(builder);
            let has_element = self.inner.open(builder, element);
            self.outer.advance(builder, Asked::Yes);
            builder.leave_if(has_element, found);
        });
    }
}

impl Stage for Flatten {
    fn value(&self, builder: &mut Builder) -> Operand {
        self.inner.stage().value(builder)
    }

    fn advance(&self, builder: &mut Builder, asked: Asked, end: Block) {
        builder.with_exit(|builder, done| {
            builder.with_exit(|builder, ended| {
                self.inner.stage().advance(builder, asked, ended);
                builder.leave(done);
            });
            self.open_next(builder, end);
        });
    }

    fn previous(&self, builder: &mut Builder) -> Operand {
        self.inner.stage().previous(builder)
    }

    fn skim(&self, builder: &mut Builder, end: Block) {
        if self.inner.has_callbacks() {
            self.value(builder);
            self.advance(builder, Asked::Yes, end);
        } else {
            self.open_next(builder, end);
        }
    }
}
