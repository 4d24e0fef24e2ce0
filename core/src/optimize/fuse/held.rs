//! The operands that a stage keeps from its start, to use as it is read.
//!
//! A variable serves if the start is emitted once, since it then dominates the rest of the stage's code. The start of
//! an inner pipeline is emitted wherever `flatten` opens one, so what it keeps must go through slots.
//!
//! ```text
//! transform(row, closure(f, i))   =>   s1 = i; ...; closure(f, s1)(element)
//! ```

use crate::ir::binding::Arguments;
use crate::ir::{Builder, FuncId, Inst, Module, Op, Operand, Slot};
use crate::optimize::rewrite::Rewriter;

/// In how many places a pipeline's start is emitted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Starts {
    Once,
    /// No variable of the start is then defined on every path to the stage's later code.
    Repeatedly,
}

#[derive(Clone)]
pub enum Held {
    Operand(Operand),
    Slot(Slot),
    /// A closure is made anew for each call, so that the call is direct and the closure goes when it is inlined.
    Closure(FuncId, Vec<Held>),
}

impl Starts {
    pub fn hold(self, builder: &mut Builder, operand: Operand) -> Held {
        if self == Self::Once || operand.constant().is_some() {
            Held::Operand(operand)
        } else {
            Held::Slot(builder.slot(operand))
        }
    }

    pub fn hold_callback(self, rewriter: &mut Rewriter, callback: Operand) -> Held {
        match rewriter.definition(callback).cloned() {
            Some(Inst { op: Op::Closure(function), args, .. })
                if self == Self::Repeatedly && only_reads_its_closure(rewriter.module, function) =>
            {
                Held::Closure(function, args.iter().map(|&capture| self.hold(rewriter, capture)).collect())
            }
            _ => self.hold(rewriter, callback),
        }
    }
}

impl Held {
    pub fn get(&self, builder: &mut Builder) -> Operand {
        match self {
            Self::Operand(operand) => *operand,
            Self::Slot(slot) => builder.read(*slot),
            Self::Closure(function, captures) => {
                let captures: Vec<_> = captures.iter().map(|capture| capture.get(builder)).collect();
                builder.emit(Op::Closure(*function), captures)
            }
        }
    }

    pub fn call_on(&self, builder: &mut Builder, argument: Operand) -> Operand {
        let function = self.get(builder);
        builder.call_on(function, argument)
    }

    /// Calls the `next` of `running` and its kin.
    pub fn call_with_state(&self, builder: &mut Builder, element: Operand, state: Operand) -> Operand {
        let named = vec![(builder.module.constants.string("state"), state)];
        let function = self.get(builder);
        builder.call_value(function, &Arguments { positional: vec![element], named })
    }

    pub fn test(&self, builder: &mut Builder, argument: Operand) -> Operand {
        let condition = self.get(builder);
        builder.test(condition, argument)
    }
}

/// Whether a function cannot tell its closure from a copy.
fn only_reads_its_closure(module: &Module, function: FuncId) -> bool {
    let function = &module.functions[function];
    let body = &function.body;
    if body.blocks.is_empty() || !function.signature.has_environment {
        return false;
    }
    let closure = Operand::from(body.params()[0]);
    let reads = body.insts().filter(|inst| matches!(inst.op, Op::Captured(..)) && inst.args[0] == closure);
    reads.count() == body.operands().filter(|&operand| operand == closure).count()
}
