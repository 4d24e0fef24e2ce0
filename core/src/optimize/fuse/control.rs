//! Structured control flow for the code that stages emit.
//!
//! Each helper leaves the builder in an open block, and makes only loops with one way in. State that crosses its
//! joins goes in slots.
//!
//! ```text
//! repeat(|b, exit| { b.continue_if(test, exit); body })   =>   while test { body }
//! ```

use kpc_runtime::abi::Kinds;

use crate::ir::binding::Arguments;
use crate::ir::{Arithmetic, Block, Builder, Comparison, Const, Exit, Known, Op, Operand, Slot};
use crate::optimize::expand::with_number;

impl Builder<'_> {
    /// Goes on if the condition holds, and otherwise jumps to `target`.
    pub(super) fn continue_if(&mut self, condition: Operand, target: Block) {
        let otherwise = self.branch(condition);
        self.body.blocks[otherwise].exit = Exit::Jump(target, Default::default());
    }

    /// Jumps to `target`. What is emitted next never runs.
    pub(super) fn leave(&mut self, target: Block) {
        self.leave_if(Const::TRUE.into(), target);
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

    /// Emits code that runs only if the condition holds.
    pub(super) fn when(&mut self, condition: Operand, code: impl FnOnce(&mut Self)) {
        self.with_exit(|builder, skipped| {
            builder.continue_if(condition, skipped);
            code(builder);
        });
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

    /// Moves each slot's value to the slot before it, and puts a new one in the last.
    pub(super) fn shift(&mut self, slots: &[Slot], newest: Operand) {
        for pair in slots.windows(2) {
            self.copy(pair[1], pair[0]);
        }
        if let Some(&last) = slots.last() {
            self.write(last, newest);
        }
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

    /// Takes one from a slot, and jumps to `end` if less than one is left.
    pub(super) fn count_down(&mut self, left: Slot, end: Block) {
        let before = self.read(left);
        let after = with_number(self, Arithmetic::Subtract, before, 1.0);
        self.write(left, after);
        let has_more = self.at_least(after, 1.0);
        self.continue_if(has_more, end);
    }

    pub(super) fn counter(&mut self, start: f64) -> Slot {
        let start = self.number(start);
        self.slot(start)
    }

    pub(super) fn at_most(&mut self, a: Operand, b: Operand) -> Operand {
        self.emit(Op::Compare(Comparison::LessOrEqual), [a, b])
    }

    pub(super) fn at_least(&mut self, a: Operand, bound: f64) -> Operand {
        let bound = self.number(bound);
        self.at_most(bound, a)
    }

    /// The smaller of two numbers, or the second if either is NaN.
    pub(super) fn lesser(&mut self, a: Operand, b: Operand) -> Operand {
        let is_first = self.at_most(a, b);
        self.choose(is_first, |_| a, |_| b)
    }

    pub(super) fn floor(&mut self, number: Operand) -> Operand {
        self.emit(Op::Arithmetic(Arithmetic::Floor), [number])
    }

    /// Adds an element to the array in a slot.
    pub(super) fn push(&mut self, array: Slot, element: Operand) {
        let shorter = self.read(array);
        let longer = self.builtin(Known::Append, [shorter, element]);
        self.write(array, longer);
    }
}
