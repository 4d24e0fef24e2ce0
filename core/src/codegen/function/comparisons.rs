//! Equality and order, for values that may be of any kind.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::{InstBuilder, Value};
use kpc_runtime::abi::{Header, Kind, Kinds, NULL};

use super::{Step, Translator};
use crate::codegen::clif::Frequency;
use crate::codegen::statics::header;
use crate::ir::{Known, Operand, Type};

/// The kinds whose values may be equal at different addresses.
const STRUCTURAL: Kinds = Kinds::STRING.or(Kinds::ARRAY).or(Kinds::OBJECT).or(Kinds::FUNCTION);

impl Translator<'_, '_, '_> {
    pub(super) fn equal(&mut self, step: &Step) -> Value {
        let (a, b) = (step.inst.args[0], step.inst.args[1]);
        if step.types.iter().any(|each| each.is(Kinds::NUMBER)) {
            return self.compare_operands(step, FloatCC::Equal, IntCC::Equal);
        }
        if step.types.iter().all(|each| each.is(Kinds::BOOLEAN)) {
            let (a, b) = (self.flag(a), self.flag(b));
            return self.clif.ins().icmp(IntCC::Equal, a, b);
        }
        let constants = &self.module.constants;
        let is_short =
            |operand: Operand| operand.constant().is_some_and(|text| constants.is_short_string(text));
        let words = [self.boxed(a), self.boxed(b)];
        let compare_words = |this: &mut Self| this.clif.ins().icmp(IntCC::Equal, words[0], words[1]);
        let are_literals = !(step.types[0] | step.types[1]).overlaps(Type::COMPUTED_STRING);
        let common = step.types[0].common_kinds(step.types[1]);
        let common = if are_literals { common & Kinds(!Kinds::STRING.0).into() } else { common };
        if is_short(a) || is_short(b) || !common.may_be(STRUCTURAL.or(Kinds::NUMBER)) {
            return compare_words(self);
        }
        if !self.is_compact {
            if common.may_be(Kinds::NUMBER) {
                self.path_for(a, Kinds::NUMBER, |this| this.compare_floats(FloatCC::Equal, a, b));
            }
            if !common.may_be(STRUCTURAL) {
                return compare_words(self);
            }
            let either = self.clif.ins().bor(words[0], words[1]);
            let is_either_immediate = self.clif.compare(IntCC::UnsignedGreaterThanOrEqual, either, NULL);
            self.path_if(is_either_immediate, compare_words);
            if common.may_be(Kinds::STRING) {
                let are_literals = self.are_string_literals([a, b]);
                self.path_if(are_literals, compare_words);
            }
            if step.types.iter().any(|each| each.is(Kinds::STRING)) {
                self.long_string_paths(step);
            }
        }
        let frequency =
            if self.enter_general_path() && self.is_in_loop { Frequency::Rare } else { Frequency::Usual };
        self.lend_to_builtin(Known::Eq.id(), &words, frequency)
    }

    /// Whether two objects are both strings from the program's text, of which there is one of each.
    fn are_string_literals(&mut self, operands: [Operand; 2]) -> Value {
        let literal = header(1, Kind::String, true, 0);
        let mut are_literals = self.clif.flag(true);
        for operand in operands {
            if operand.constant().and_then(|constant| self.module.constants.as_str(constant)).is_none() {
                let object = self.boxed(operand);
                let own_header = self.clif.load(object, 0);
                let description = self.clif.ins().band_imm_u(own_header, Header::REFERENCE as i64 - 1);
                let is_literal = self.clif.compare(IntCC::Equal, description, literal);
                are_literals = self.clif.ins().band(are_literals, is_literal);
            }
        }
        are_literals
    }

    pub(super) fn compare_floats(&mut self, condition: FloatCC, a: Operand, b: Operand) -> Value {
        let (a, b) = (self.float(a), self.float(b));
        self.clif.ins().fcmp(condition, a, b)
    }

    /// The fast paths of `lt` and its kin.
    pub(super) fn order(&mut self, step: &Step, of_numbers: FloatCC, of_bytes: IntCC) {
        let (a, b) = (step.inst.args[0], step.inst.args[1]);
        let common = step.types[0].common_kinds(step.types[1]);
        if common.may_be(Kinds::NUMBER) {
            let are_numbers = self.compare_floats(FloatCC::Ordered, a, b);
            self.path_if(are_numbers, |this| this.compare_floats(of_numbers, a, b));
        }
        if common.may_be(Kinds::STRING) {
            self.last_fast_path(|this| {
                // With its first byte highest, a short string is ordered as its word is.
                let [a, b] = [a, b].map(|operand| {
                    let word = this.require_short_string(operand);
                    this.clif.ins().bswap(word)
                });
                this.clif.ins().icmp(of_bytes, a, b)
            });
        }
    }
}
