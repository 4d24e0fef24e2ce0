//! Arithmetic, and the way from a float to an integer.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::I32;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value};
use kpc_runtime::abi::Kinds;

use super::{Step, Translator};
use crate::codegen::representation::{BOXED, FLOAT};
use crate::ir::{Arithmetic, Comparison, Known, Operand, Type};

/// Adding 1.5 × 2⁵² to a small enough number leaves the nearest integer in the low bits of the sum.
const ROUNDER: f64 = (3u64 << 51) as f64;
/// The bound, either side of zero, on the numbers for which that works.
const INTEGER_LIMIT: u64 = 1 << 51;

impl Translator<'_, '_, '_> {
    pub(super) fn arithmetic(&mut self, step: &Step, operation: Arithmetic) -> Value {
        let last = step.inst.args[step.inst.args.len() - 1];
        if operation == Arithmetic::Remainder {
            return self.remainder(
                step,
                Known::RemainderBy,
                |this, rest| this.float_from(rest),
                |_, word| word,
            );
        }
        if let Arithmetic::Bits(operation) = operation {
            let bits = self.bitwise(step, operation);
            return self.float_from(bits);
        }
        let (a, b) = (self.float(step.inst.args[0]), self.float(last));
        let reciprocal = self.number_of(last).and_then(exact_reciprocal);
        let factors = [(step.inst.args[0], b), (last, a)];
        let doubled = factors.into_iter().find(|&(factor, _)| self.number_of(factor) == Some(2.0));
        let clif = &mut *self.clif;
        match (operation, reciprocal) {
            (Arithmetic::Add, _) => clif.ins().fadd(a, b),
            (Arithmetic::Subtract, _) => clif.ins().fsub(a, b),
            (Arithmetic::Multiply, _) => match doubled {
                Some((_, other)) => clif.ins().fadd(other, other),
                None => clif.ins().fmul(a, b),
            },
            (Arithmetic::Divide, None) => clif.ins().fdiv(a, b),
            (Arithmetic::Divide, Some(reciprocal)) => {
                let reciprocal = clif.ins().f64const(reciprocal);
                clif.ins().fmul(a, reciprocal)
            }
            (Arithmetic::Negate, _) => clif.ins().fneg(a),
            (Arithmetic::Absolute, _) if step.types[0].overlaps(Type::NEGATIVE_ZERO) => {
                let (zero, size) = (clif.ins().f64const(0.0), clif.ins().fabs(a));
                let is_zero = clif.ins().fcmp(FloatCC::Equal, a, zero);
                clif.ins().select(is_zero, a, size)
            }
            (Arithmetic::Absolute, _) => clif.ins().fabs(a),
            (Arithmetic::Floor, _) => clif.ins().floor(a),
            (Arithmetic::Ceiling, _) => clif.ins().ceil(a),
            (Arithmetic::SquareRoot, _) => clif.ins().sqrt(a),
            (Arithmetic::Remainder | Arithmetic::Bits(_), _) => unreachable!("it is translated above"),
        }
    }

    pub(super) fn compare_numbers(&mut self, step: &Step, comparison: Comparison) -> Value {
        let (of_floats, of_integers) = match comparison {
            Comparison::Less => (FloatCC::LessThan, IntCC::SignedLessThan),
            Comparison::LessOrEqual => (FloatCC::LessThanOrEqual, IntCC::SignedLessThanOrEqual),
            Comparison::Divisible => {
                let is_zero = |this: &mut Self, rest| this.clif.compare(IntCC::Equal, rest, 0);
                return self.remainder(step, Known::IsDivisibleBy, is_zero, |_, word| word);
            }
        };
        self.compare_operands(step, of_floats, of_integers)
    }

    /// An operand that is not a number is compared as a NaN.
    pub(super) fn compare_operands(&mut self, step: &Step, of_floats: FloatCC, of_integers: IntCC) -> Value {
        let (a, b) = (step.inst.args[0], step.inst.args[1]);
        let quick =
            self.compare_integers(step, of_integers).or_else(|| self.compare_words(step, of_integers));
        quick.unwrap_or_else(|| self.compare_floats(of_floats, a, b))
    }

    /// Compares two numbers as they were read from memory, if their words agree with them.
    fn compare_words(&mut self, step: &Step, condition: IntCC) -> Option<Value> {
        let (args, either) = (&step.inst.args, step.types[0] | step.types[1]);
        let was_read = |operand: &Operand| self.was_read(*operand);
        let is_cheap = |operand: &Operand| was_read(operand) || self.is_invariant(*operand);
        let (is_faithful, condition) = match condition {
            IntCC::Equal => {
                (step.types.iter().any(|each| each.is(Kinds::NUMBER) && each.range().is_finite()), condition)
            }
            _ => (either.range().is_finite() && !either.range().may_be_negative(), condition.unsigned()),
        };
        // Either zero equals the other.
        let is_nonzero = |operand: &Operand| self.number_of(*operand).is_some_and(|number| number != 0.0);
        let minds_sign = either.overlaps(Type::NEGATIVE_ZERO)
            && !(condition == IntCC::Equal && args.iter().any(is_nonzero));
        if !is_faithful || minds_sign || !args.iter().any(was_read) || !args.iter().all(is_cheap) {
            return None;
        }
        let (a, b) = (self.boxed(args[0]), self.boxed(args[1]));
        Some(self.clif.ins().icmp(condition, a, b))
    }

    /// Divides integers inline if the divisor is positive, since a zero remainder then has no sign. The result is what
    /// `finish` makes of the integer, or `finish_general` of the builtin's word.
    pub(super) fn remainder(
        &mut self,
        step: &Step,
        general: Known,
        finish: impl Fn(&mut Self, Value) -> Value,
        finish_general: impl FnOnce(&mut Self, Value) -> Value,
    ) -> Value {
        if let Some(rest) = self.integer_remainder(step) {
            return finish(self, rest);
        }
        let (dividend, divisor) = (step.inst.args[0], step.inst.args[1]);
        let is_suitable =
            |number: f64| number.fract() == 0.0 && (1.0..INTEGER_LIMIT as f64).contains(&number);
        match self.number_of(divisor) {
            _ if self.is_compact => {}
            Some(constant)
                if is_suitable(constant)
                    && general == Known::IsDivisibleBy
                    && has_exact_fraction(constant as u64) =>
            {
                self.last_fast_path(|this| {
                    let fraction = this.require_fraction(dividend, constant as u64);
                    this.clif.compare(
                        IntCC::UnsignedLessThan,
                        fraction,
                        scaled_reciprocal(constant as u64, 0),
                    )
                });
            }
            Some(constant) if is_suitable(constant) => self.last_fast_path(|this| {
                let rest = this.remainder_by_constant(dividend, constant as u64);
                finish(this, rest)
            }),
            Some(_) => {}
            None => {
                let (a, b) = (self.require_integer(dividend, 0), self.require_integer(divisor, 0));
                self.require(b);
                let either = self.clif.ins().bor(a, b);
                let high_bits = self.clif.ins().ushr_imm_u(either, i64::from(u32::BITS));
                let is_narrow = self.clif.compare(IntCC::Equal, high_bits, 0);
                // Many processors divide narrow numbers much faster.
                self.path_if(is_narrow, |this| {
                    let [a, b] = [a, b].map(|wide| this.clif.ins().ireduce(I32, wide));
                    let rest = this.clif.ins().urem(a, b);
                    let rest = this.clif.ins().uextend(BOXED, rest);
                    finish(this, rest)
                });
                self.last_fast_path(|this| {
                    let lifted = this.clif.ins().iadd_imm_s(a, INTEGER_LIMIT as i64);
                    this.require_below(lifted, 2 * INTEGER_LIMIT);
                    this.require_below(b, INTEGER_LIMIT);
                    // The processor's remainder has the sign of the dividend.
                    let rest = this.clif.ins().srem(a, b);
                    let is_negative = this.clif.ins().sshr_imm_u(rest, 63);
                    let correction = this.clif.ins().band(is_negative, b);
                    let rest = this.clif.ins().iadd(rest, correction);
                    finish(this, rest)
                });
            }
        }
        let frequency = self.enter_rare_path();
        let args = self.all_boxed(&step.inst.args);
        let word = self.lend_to_builtin(general.id(), &args, frequency);
        finish_general(self, word)
    }

    fn remainder_by_constant(&mut self, dividend: Operand, divisor: u64) -> Value {
        if divisor.is_power_of_two() {
            // The bias is a multiple of the divisor, and lets negative numbers through.
            let biased = self.require_integer(dividend, -(INTEGER_LIMIT as i64));
            self.require_below(biased, 2 * INTEGER_LIMIT);
            self.clif.ins().band_imm_u(biased, divisor as i64 - 1)
        } else if has_exact_fraction(divisor) {
            let (fraction, divisor) = (self.require_fraction(dividend, divisor), self.clif.bits(divisor));
            self.clif.ins().umulhi(fraction, divisor)
        } else {
            let dividend = self.require_natural(dividend);
            let quotient = self.quotient(dividend, divisor);
            let multiple = self.clif.ins().imul_imm_u(quotient, divisor as i64);
            self.clif.ins().isub(dividend, multiple)
        }
    }

    /// The 64 bits after the point of a quotient.
    fn require_fraction(&mut self, dividend: Operand, divisor: u64) -> Value {
        let dividend = self.require_natural(dividend);
        self.clif.ins().imul_imm_u(dividend, scaled_reciprocal(divisor, 0) as i64)
    }

    fn require_natural(&mut self, operand: Operand) -> Value {
        let integer = self.require_integer(operand, 0);
        self.require_below(integer, INTEGER_LIMIT);
        integer
    }

    fn require_below(&mut self, integer: Value, limit: u64) {
        let is_below = self.clif.compare(IntCC::UnsignedLessThan, integer, limit);
        self.require(is_below);
    }

    /// The operand as an integer, counted from `origin`. Leaves for the general path if it has a fraction.
    ///
    /// The caller must test the range: whatever is out of it, or is not a number, gives a huge result.
    pub(super) fn require_integer(&mut self, operand: Operand, origin: i64) -> Value {
        if self.type_of(operand).overlaps(Type::FRACTION) {
            let (number, rounder) = (self.float(operand), self.clif.ins().f64const(ROUNDER));
            let sum = self.clif.ins().fadd(number, rounder);
            let rounded = self.clif.ins().fsub(sum, rounder);
            // A NaN may pass, which saves a branch on x86-64.
            let is_whole = self.clif.ins().fcmp(FloatCC::UnorderedOrEqual, rounded, number);
            self.require(is_whole);
        }
        self.integer(operand, origin)
    }

    /// The same for an operand that is known to have no fraction.
    pub(super) fn integer(&mut self, operand: Operand, origin: i64) -> Value {
        if let Some(integer) = self.ready_integer(operand) {
            return if origin == 0 { integer } else { self.clif.ins().iadd_imm_s(integer, -origin) };
        }
        if let Some(number) = self.number_of(operand) {
            return self.clif.bits((number + ROUNDER).to_bits().wrapping_sub(bias(origin)));
        }
        let number = self.float(operand);
        self.integer_from(number, origin)
    }

    pub(super) fn integer_from(&mut self, number: Value, origin: i64) -> Value {
        let rounder = self.clif.ins().f64const(ROUNDER);
        let sum = self.clif.ins().fadd(number, rounder);
        let bits = self.clif.ins().bitcast(BOXED, MemFlagsData::new(), sum);
        self.clif.ins().iadd_imm_s(bits, bias(origin).wrapping_neg() as i64)
    }

    pub(super) fn float_from(&mut self, integer: Value) -> Value {
        self.clif.ins().fcvt_from_sint(FLOAT, integer)
    }
}

/// The bits of the sum of [`ROUNDER`] and this number.
fn bias(origin: i64) -> u64 {
    ROUNDER.to_bits().wrapping_add_signed(origin)
}

/// Whether 64 bits of fraction settle the remainder of every number below [`INTEGER_LIMIT`].
fn has_exact_fraction(divisor: u64) -> bool {
    !divisor.is_power_of_two() && divisor <= u64::MAX / INTEGER_LIMIT
}

/// 2⁶⁴ × 2^`shift` over a divisor that is no power of two, rounded up.
pub(super) fn scaled_reciprocal(divisor: u64, shift: u32) -> u64 {
    (1u128 << (u64::BITS + shift)).div_ceil(divisor.into()) as u64
}

/// The number to multiply by instead, if that always gives the same as dividing.
fn exact_reciprocal(divisor: f64) -> Option<f64> {
    let is_power_of_two =
        divisor.is_normal() && divisor.to_bits().trailing_zeros() >= f64::MANTISSA_DIGITS - 1;
    Some(divisor.recip()).filter(|reciprocal| is_power_of_two && reciprocal.is_normal())
}
