//! The parts of strings that can be read without the runtime.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I32};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value};
use kpc_runtime::abi::{Kinds, SHORT_STRING, StringLayout, TAG_SHIFT, WORD};

use super::sequences::Position;
use super::{Step, Translator};
use crate::codegen::representation::BOXED;
use crate::ir::Operand;

/// The bits of a short string that are clear if it is ASCII.
const HIGH_BITS: u64 = 0x8080_8080_8080_8080 >> (u64::BITS - TAG_SHIFT);
const BITS_TO_BYTES: i64 = u8::BITS.ilog2() as i64;

impl Translator<'_, '_, '_> {
    pub(super) fn require_short_string(&mut self, operand: Operand) -> Value {
        let word = self.boxed(operand);
        if !operand.constant().is_some_and(|text| self.module.constants.is_short_string(text)) {
            let is_short = self.clif.has_tag(word, IntCC::Equal, SHORT_STRING);
            self.require(is_short);
        }
        word
    }

    /// The number of code points, as an integer.
    pub(super) fn require_string_length(&mut self, string: Value) -> Value {
        let is_on_heap = self.clif.is_on_heap(string);
        self.choose(
            is_on_heap,
            |this| this.clif.load_field(I32, string, offset_of!(StringLayout, char_count)),
            |this| this.require_short_length(string),
        )
    }

    /// Leaves for the general path unless the short string is ASCII.
    fn require_short_length(&mut self, string: Value) -> Value {
        let high_bits = self.clif.ins().band_imm_u(string, HIGH_BITS as i64);
        let is_ascii = self.clif.compare(IntCC::Equal, high_bits, 0);
        self.require(is_ascii);
        let text = self.clif.ins().bxor_imm_u(string, SHORT_STRING as i64);
        let (unused_bits, rounded_up) = (self.clif.ins().clz(text), self.clif.bits((u64::BITS + 7).into()));
        let bits = self.clif.ins().isub(rounded_up, unused_bits);
        self.clif.ins().ushr_imm_u(bits, BITS_TO_BYTES)
    }

    /// One code point, as a short string.
    pub(super) fn require_code_point(&mut self, string: Value, position: Position) -> Value {
        let is_on_heap = self.clif.is_on_heap(string);
        let bytes = self.choose(
            is_on_heap,
            |this| this.require_long_code_point(string, position),
            |this| {
                let length = this.require_short_length(string);
                let position = this.require_position(position, length);
                let shift = this.clif.ins().ishl_imm_u(position, BITS_TO_BYTES);
                let shifted = this.clif.ins().ushr(string, shift);
                this.clif.ins().band_imm_u(shifted, i64::from(u8::MAX))
            },
        );
        // No short string holds NUL.
        self.require(bytes);
        self.clif.ins().bor_imm_u(bytes, SHORT_STRING as i64)
    }

    fn require_long_code_point(&mut self, string: Value, position: Position) -> Value {
        let length = self.clif.load_field(I32, string, offset_of!(StringLayout, char_count));
        let position = self.require_position(position, length);
        let text = self.clif.load(string, offset_of!(StringLayout, bytes));
        // A rope has none.
        self.require(text);
        let byte_count = self.clif.load_field(I32, string, offset_of!(StringLayout, byte_count));
        let is_ascii = self.clif.ins().icmp(IntCC::Equal, byte_count, length);
        self.choose(
            is_ascii,
            |this| {
                let address = this.clif.ins().iadd(text, position);
                this.clif.load_field(I8, address, 0)
            },
            |this| this.require_tabled_code_point(string, text, position),
        )
    }

    fn require_tabled_code_point(&mut self, string: Value, text: Value, position: Value) -> Value {
        let table = self.clif.load(string, offset_of!(StringLayout, offsets));
        self.require(table);
        let clif = &mut *self.clif;
        let entry = clif.item_address(table, position, size_of::<u32>());
        let origin = clif.load_field(I32, table, 0);
        let [start, end] = [0, size_of::<u32>()].map(|offset| clif.load_field(I32, entry, offset));
        let (offset, size) = (clif.ins().isub(start, origin), clif.ins().isub(end, start));
        let address = clif.ins().iadd(text, offset);
        let four_bytes = clif.ins().uload32(MemFlagsData::new().with_notrap(), address, 0);
        let (ones, bits) = (clif.bits(u64::MAX), clif.ins().ishl_imm_u(size, BITS_TO_BYTES));
        let beyond = clif.ins().ishl(ones, bits);
        clif.ins().band_not(four_bytes, beyond)
    }

    /// Settles whether a string equals another object, both being on the heap, if their lengths or their ends do.
    pub(super) fn long_string_paths(&mut self, step: &Step) {
        let strings = [0, 1].map(|position| self.boxed(step.inst.args[position]));
        let is_same = self.clif.ins().icmp(IntCC::Equal, strings[0], strings[1]);
        self.path_if(is_same, |this| this.clif.flag(true));
        step.inst.args.iter().for_each(|&operand| self.require_kinds(operand, Kinds::STRING));
        let [length, other] =
            strings.map(|string| self.clif.load_field(I32, string, offset_of!(StringLayout, byte_count)));
        let is_unlike = self.clif.ins().icmp(IntCC::NotEqual, length, other);
        self.path_if(is_unlike, |this| this.clif.flag(false));

        let last = self.clif.ins().iadd_imm_s(length, -(WORD as i64));
        let has_a_word = self.clif.compare(IntCC::SignedGreaterThanOrEqual, last, 0);
        self.require(has_a_word);
        let ends = strings.map(|string| {
            let text = self.clif.load(string, offset_of!(StringLayout, bytes));
            self.require(text);
            let end = self.clif.ins().iadd(text, last);
            [text, end]
                .map(|address| self.clif.ins().load(BOXED, MemFlagsData::new().with_notrap(), address, 0))
        });
        let [start, end] = [0, 1].map(|end| self.clif.ins().bxor(ends[0][end], ends[1][end]));
        let differences = self.clif.ins().bor(start, end);
        self.path_if(differences, |this| this.clif.flag(false));
        let is_all_seen = self.clif.compare(IntCC::UnsignedLessThanOrEqual, last, WORD as u64);
        self.path_if(is_all_seen, |this| this.clif.flag(true));
    }

    /// `toNumber` of a string of one digit.
    pub(super) fn digit_path(&mut self, step: &Step) {
        if step.types[0].may_be(Kinds::STRING) {
            let word = self.boxed(step.inst.args[0]);
            let digit = self.clif.ins().iadd_imm_s(word, -((SHORT_STRING | u64::from(b'0')) as i64));
            let is_digit = self.clif.compare(IntCC::UnsignedLessThanOrEqual, digit, 9);
            self.path_if(is_digit, |this| this.float_from(digit));
        }
    }

    /// The word that one of two pieces of code gives.
    fn choose(
        &mut self,
        condition: Value,
        when_true: impl FnOnce(&mut Self) -> Value,
        when_false: impl FnOnce(&mut Self) -> Value,
    ) -> Value {
        let [otherwise, join] = [self.clif.new_block(), self.clif.new_block()];
        let chosen = self.clif.builder.append_block_param(join, BOXED);
        self.clif.continue_if(condition, otherwise);
        let first = when_true(self);
        self.clif.jump(join, &[first]);
        self.clif.switch_to(otherwise);
        let second = when_false(self);
        self.clif.jump(join, &[second]);
        self.clif.switch_to(join);
        chosen
    }
}
