//! `flatten`, and with it the pipeline that the callback of a `transformFlat` returns.

use kpc_runtime::abi::Kinds;

use super::held::{Held, Starts};
use super::plan::InnerPlan;
use super::sources::Elements;
use super::stages::Lookahead;
use super::{Asked, Fuser, Pipeline, Stage};
use crate::ir::binding::Arguments;
use crate::ir::{Block, Body, Builder, Const, FuncId, Known, Op, Operand, Type};
use crate::optimize::rewrite::rewrite;
use crate::optimize::splice::splice;

/// The stream that `flatten` is in the middle of.
pub trait Inner {
    /// Starts on one element of the outer stream, and tells whether that gives a first node.
    fn open(&self, builder: &mut Builder, element: Operand) -> Operand;

    fn stage(&self) -> &dyn Stage;
}

impl Inner for Elements {
    fn open(&self, builder: &mut Builder, sequence: Operand) -> Operand {
        builder.guard_type(sequence, Kinds::SEQUENCE, Known::WrongReturnType, "Sequence");
        self.start(builder, sequence)
    }

    fn stage(&self) -> &dyn Stage {
        self
    }
}

/// The pipeline that a callback returns.
pub struct Returned {
    function: FuncId,
    closure: Held,
    /// The callback's code, changed to start the pipeline in its slots and to return whether it has a node.
    opening: Body,
    stage: Box<dyn Stage>,
}

impl Returned {
    /// Gives nothing if the callback turns out to fail before it returns.
    pub fn fuse(builder: &mut Builder, inner: InnerPlan, closure: Held) -> Option<Self> {
        let InnerPlan { function, plan, .. } = inner;
        let original = builder.module.functions[function].body.clone();
        let mut fuser = Fuser::new(plan, Starts::Repeatedly);
        rewrite(builder.module, function, &mut fuser);
        let opening = std::mem::replace(&mut builder.module.functions[function].body, original);
        let stage = fuser.returned?;
        // The outer stream may be empty, and a slot must be written on every path.
        for inst in opening.insts() {
            if let Op::WriteSlot(slot) = inst.op {
                builder.write(slot, Const::UNDEFINED);
            }
        }
        Some(Self { function, closure, opening, stage })
    }
}

impl Inner for Returned {
    fn open(&self, builder: &mut Builder, element: Operand) -> Operand {
        let closure = self.closure.get(builder);
        let args = builder.bind_function(self.function, closure, &Arguments::positional(&[element]));
        splice(builder, &self.opening, &args, Type::BOOLEAN)
    }

    fn stage(&self) -> &dyn Stage {
        &*self.stage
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
        Pipeline { stage: Box::new(flatten), has_first }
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
        let has_element =
            builder.completes(|builder, ended| self.inner.stage().advance(builder, asked, ended));
        builder.with_exit(|builder, done| {
            builder.leave_if(has_element, done);
            self.open_next(builder, end);
        });
    }

    fn previous(&self, _builder: &mut Builder) -> Operand {
        unreachable!("the plan does not fuse `flatten` for a user that looks back")
    }
}
