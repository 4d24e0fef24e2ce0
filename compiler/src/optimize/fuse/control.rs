//! Structured control flow for the code that stages emit.

use kpc_runtime::abi::Kinds;

use crate::ir::binding::Arguments;
use crate::ir::{Arithmetic, Block, Builder, Const, Exit, Known, Op, Operand, Slot};
use crate::optimize::expand::with_number;

impl Builder<'_> {
    /// Goes on if the condition holds, and otherwise jumps to `target`.
    pub(super) fn continue_if(&mut self, condition: Operand, target: Block) {
        let otherwise = self.branch(condition);
        self.body.blocks[otherwise].exit = Exit::Jump(target, Default::default());
    }

    /// Jumps to `target` if the condition holds, and otherwise goes on.
    pub(super) fn leave_if(&mut self, condition: Operand, target: Block) {
        let opposite = self.emit(Op::Not, [condition]);
        self.continue_if(opposite, target);
    }

    /// Emits code that may jump to a given block, which is where the builder goes on.
    pub(super) fn with_exit(&mut self, code: impl FnOnce(&mut Self, Block)) {
        let exit = self.new_block();
        code(self, exit);
        self.jump(exit, []);
        self.block = exit;
    }

    /// Emits code that may jump to a given block, and tells whether it did not.
    pub(super) fn completes(&mut self, code: impl FnOnce(&mut Self, Block)) -> Operand {
        let is_complete = self.slot(Const::FALSE);
        self.with_exit(|builder, exit| {
            code(builder, exit);
            builder.write(is_complete, Const::TRUE);
        });
        self.read(is_complete)
    }

    /// Emits code that repeats until it jumps to a given block, which is where the builder goes on.
    pub(super) fn repeat(&mut self, code: impl FnOnce(&mut Self, Block)) {
        let (header, exit) = (self.new_block(), self.new_block());
        self.jump(header, []);
        self.block = header;
        code(self, exit);
        self.jump(header, []);
        self.block = exit;
    }

    pub(super) fn copy(&mut self, from: Slot, to: Slot) {
        let value = self.read(from);
        self.write(to, value);
    }

    pub(super) fn call_on(&mut self, function: Operand, argument: Operand) -> Operand {
        self.call_value(function, &Arguments::positional(&[argument]))
    }

    /// Calls a condition, whose result must be a boolean.
    pub(super) fn test(&mut self, condition: Operand, argument: Operand) -> Operand {
        let verdict = self.call_on(condition, argument);
        self.guard_type(verdict, Kinds::BOOLEAN, Known::WrongArgumentType, "Boolean");
        verdict
    }

    /// Adds one to a slot, and gives the sum.
    pub(super) fn increment(&mut self, counter: Slot) -> Operand {
        let count = self.read(counter);
        let next = with_number(self, Arithmetic::Add, count, 1.0);
        self.write(counter, next);
        next
    }

    pub(super) fn counter(&mut self, start: f64) -> Slot {
        let start = self.number(start);
        self.slot(start)
    }
}
