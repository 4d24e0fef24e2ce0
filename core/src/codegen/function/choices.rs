//! Turns a branch that only chooses between two values into a selection, which the processor cannot mispredict.

use cranelift_codegen::ir::InstBuilder;
use cranelift_codegen::ir::condcodes::FloatCC;
use kpc_runtime::abi::Kinds;

use super::Translator;
use crate::codegen::representation::FLOAT;
use crate::ir::{Block, Comparison, Exit, Op, Operand, Operands};

/// A branch whose sides do nothing but jump to one block, with arguments that differ in one place.
pub struct Choice {
    condition: Operand,
    target: Block,
    sides: [Operands; 2],
    position: usize,
    /// What is compared, if the choice is of the lesser or the greater of two floats.
    floats: Option<[Operand; 2]>,
}

impl Translator<'_, '_, '_> {
    pub(super) fn choice(&self, block: Block) -> Option<Choice> {
        let data = &self.body.blocks[block];
        let Exit::Branch(condition, targets) = data.exit else { return None };
        let [Some((target, first)), Some((other, second))] =
            targets.map(|side| self.body.blocks[side].bare_jump())
        else {
            return None;
        };
        let mut differences =
            (0..first.len()).filter(|&position| first.get(position) != second.get(position));
        let position = differences.next().filter(|_| target == other && differences.next().is_none())?;
        let test = data.insts.last().filter(|last| condition == last.result.into() && !self.is_compact)?;
        let is_numeric = |arg: &Operand| self.body.type_of(*arg, self.module).is(Kinds::NUMBER);
        if !matches!(test.op, Op::Compare(Comparison::Less | Comparison::LessOrEqual) | Op::Equal)
            || !test.args.iter().all(is_numeric)
        {
            return None;
        }
        // Any other choice of floats is a branch again on x86-64.
        let mut floats = None;
        if self.representation_of(self.body.blocks[target].params[position]) == FLOAT {
            let ([a, b], chosen) = ([test.args[0], test.args[1]], [first[position], second[position]]);
            let is_extreme =
                test.op == Op::Compare(Comparison::Less) && (chosen == [a, b] || chosen == [b, a]);
            floats = Some(is_extreme.then_some([a, b])?);
        }
        Some(Choice { condition, target, sides: [first.clone(), second.clone()], position, floats })
    }

    /// The sides are still translated, and Cranelift drops them since nothing leads there.
    pub(super) fn select(&mut self, choice: &Choice) {
        let [mut args, others] =
            choice.sides.each_ref().map(|side| self.block_arguments(side, choice.target));
        let condition = match choice.floats {
            Some([a, b]) => self.compare_floats(FloatCC::LessThan, a, b),
            None => self.flag(choice.condition),
        };
        args[choice.position] =
            self.clif.ins().select(condition, args[choice.position], others[choice.position]);
        self.clif.jump(self.target(choice.target), &args);
    }
}
