//! Arithmetic on the numbers that are held as integers.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::{InstBuilder, Value};

use super::counters::positive_integer;
use super::numbers::scaled_reciprocal;
use super::records::slot;
use super::{Step, Translator};
use crate::codegen::representation::{FLOAT, INTEGER};
use crate::ir::{Arithmetic, Known, Op, Operand};

impl Translator<'_, '_, '_> {
    /// The result of an instruction that [`super::counters`] has chosen, but for [`Op::Length`].
    pub(super) fn integer_operation(&mut self, step: &Step) -> Value {
        let args = &step.inst.args;
        let Op::Arithmetic(operation) = step.inst.op else {
            let mutable = self.boxed(args[0]);
            let array = self.clif.load(mutable, slot(0));
            return self.array_length(array);
        };
        if let Arithmetic::Bits(operation) = operation {
            return self.bitwise(step, operation);
        }
        if operation == Arithmetic::Remainder {
            return self.remainder(
                step,
                Known::RemainderBy,
                |_, rest| rest,
                |this, word| {
                    let rest = this.clif.convert(word, FLOAT);
                    this.integer_from(rest, 0)
                },
            );
        }
        if operation == Arithmetic::Floor {
            let quotient = args[0].var().and_then(|var| self.counters.quotients[var]);
            let (dividend, divisor) = quotient.expect("only a quotient's floor is chosen");
            let dividend = self.integer(dividend, 0);
            return self.quotient(dividend, divisor);
        }
        let (a, b) = (self.integer(args[0], 0), self.integer(args[args.len() - 1], 0));
        match operation {
            Arithmetic::Add => self.clif.ins().iadd(a, b),
            Arithmetic::Subtract => self.clif.ins().isub(a, b),
            Arithmetic::Multiply => self.clif.ins().imul(a, b),
            Arithmetic::Absolute => self.clif.ins().iabs(a),
            _ => unreachable!("{operation:?} is never chosen"),
        }
    }

    /// The remainder of an integer by a positive constant.
    pub(super) fn integer_remainder(&mut self, step: &Step) -> Option<Value> {
        let divisor =
            positive_integer(step.inst.args[1], self.module).filter(|_| step.types[0].is_integer())?;
        let dividend = self.integer(step.inst.args[0], 0);
        if divisor.is_power_of_two() {
            return Some(self.clif.ins().band_imm_u(dividend, divisor as i64 - 1));
        }
        // A multiple of the divisor lifts every integer above zero.
        let lift =
            if step.types[0].range().may_be_negative() { (1u64 << 51).next_multiple_of(divisor) } else { 0 };
        let dividend = self.clif.ins().iadd_imm_s(dividend, lift as i64);
        let quotient = self.quotient(dividend, divisor);
        let multiple = self.clif.ins().imul_imm_u(quotient, divisor as i64);
        Some(self.clif.ins().isub(dividend, multiple))
    }

    /// For a dividend from zero to 2⁶².
    pub(super) fn quotient(&mut self, dividend: Value, divisor: u64) -> Value {
        let mut scaled = dividend;
        if !divisor.is_power_of_two() {
            let reciprocal = self.clif.bits(scaled_reciprocal(divisor, divisor.ilog2()));
            scaled = self.clif.ins().umulhi(dividend, reciprocal);
        }
        self.clif.ins().ushr_imm_u(scaled, i64::from(divisor.ilog2()))
    }

    /// Compares two numbers as integers, if one is held as such and the other costs little to convert.
    pub(super) fn compare_integers(&mut self, step: &Step, condition: IntCC) -> Option<Value> {
        let (a, b) = (step.inst.args[0], step.inst.args[1]);
        let is_held = |operand: Operand| operand.var().is_some_and(|var| self.counters.held.contains(var));
        let is_read_each_round = |operand: Operand| self.was_read(operand) && !self.is_invariant(operand);
        let [a, b] = match [is_held(a), is_held(b)] {
            [false, false] => return None,
            _ if step.types.iter().all(|each| each.is_integer())
                && !(is_read_each_round(a) || is_read_each_round(b)) =>
            {
                [a, b].map(|each| self.integer(each, 0))
            }
            [true, false] if self.is_invariant(b) && condition != IntCC::Equal => {
                [self.integer(a, 0), self.rounded_limit(b, condition == IntCC::SignedLessThan, i64::MIN)]
            }
            [false, true] if self.is_invariant(a) && condition != IntCC::Equal => {
                [self.rounded_limit(a, condition != IntCC::SignedLessThan, i64::MAX), self.integer(b, 0)]
            }
            _ => return None,
        };
        Some(self.clif.ins().icmp(condition, a, b))
    }

    /// The integer that any other is ordered against as it is against this number, which comes from outside the loop.
    /// It is worked out where the number is, since Cranelift does not always take it out of the loop.
    fn rounded_limit(&mut self, limit: Operand, is_rounded_up: bool, for_nan: i64) -> Value {
        let Operand::Var(var) = limit else {
            let number = self.number_of(limit).unwrap_or(f64::NAN);
            let whole = if is_rounded_up { number.ceil() } else { number.floor() };
            return self.clif.bits(if whole.is_nan() { for_nan } else { whole as i64 }.cast_unsigned());
        };
        if let Some(&known) = self.rounded_limits.get(&(var, is_rounded_up, for_nan)) {
            return known;
        }
        let rounded = self.at_birth(var, |this| {
            let limit = this.float(limit);
            let clif = &mut *this.clif;
            let whole = if is_rounded_up { clif.ins().ceil(limit) } else { clif.ins().floor(limit) };
            let (integer, for_nan) = (clif.ins().fcvt_to_sint_sat(INTEGER, whole), clif.bits(for_nan as u64));
            let is_number = clif.ins().fcmp(FloatCC::Ordered, limit, limit);
            let rounded = clif.ins().select(is_number, integer, for_nan);
            clif.pin(rounded);
            rounded
        });
        *self.rounded_limits.entry((var, is_rounded_up, for_nan)).or_insert(rounded)
    }
}
