//! The operations of the `bits` module.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I32;
use cranelift_codegen::ir::{InstBuilder, InstructionData, Opcode, Value};

use super::{Step, Translator};
use crate::codegen::representation::BOXED;
use crate::ir::{Bitwise, Operand};

impl Translator<'_, '_, '_> {
    /// Gives an integer.
    pub(super) fn bitwise(&mut self, step: &Step, operation: Bitwise) -> Value {
        let (a, b) = (self.low_bits(step.inst.args[0]), self.low_bits(step.inst.args[1]));
        let clif = &mut *self.clif;
        let mut result = match operation {
            Bitwise::And => clif.ins().band(a, b),
            Bitwise::Or => clif.ins().bor(a, b),
            Bitwise::Xor => clif.ins().bxor(a, b),
            Bitwise::Multiply => clif.ins().imul(a, b),
            Bitwise::ShiftLeft => clif.ins().ishl(a, b),
            Bitwise::ShiftRight => clif.ins().ushr(a, b),
        };
        let is_short_shift =
            self.number_of(step.inst.args[1]).is_some_and(|count| (0.0..32.0).contains(&count));
        // Cranelift's shifts take their count modulo the width.
        if matches!(operation, Bitwise::ShiftLeft | Bitwise::ShiftRight) && !is_short_shift {
            let (width, zero) = (self.clif.ins().iconst(I32, 32), self.clif.ins().iconst(I32, 0));
            let is_short = self.clif.ins().icmp(IntCC::UnsignedLessThan, b, width);
            result = self.clif.ins().select(is_short, result, zero);
        }
        self.clif.ins().uextend(BOXED, result)
    }

    /// A float that has just been made from an integer is not converted back, so a chain stays in integers.
    fn low_bits(&mut self, operand: Operand) -> Value {
        if let Some(number) = self.number_of(operand) {
            return self.clif.ins().iconst(I32, i64::from(Bitwise::operand(number)));
        }
        let integer = self.ready_integer(operand).unwrap_or_else(|| {
            let float = self.float(operand);
            let graph = &self.clif.builder.func.dfg;
            match graph.value_def(float).inst().map(|inst| graph.insts[inst]) {
                // Generated code converts only integers that a float holds exactly.
                Some(InstructionData::Unary { opcode: Opcode::FcvtFromSint, arg })
                    if graph.value_type(arg) == BOXED =>
                {
                    arg
                }
                _ => self.clif.ins().fcvt_to_sint_sat(BOXED, float),
            }
        });
        self.clif.ins().ireduce(I32, integer)
    }
}
