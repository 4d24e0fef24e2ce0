//! The fast paths for what is laid out as a record: objects, streams and variables.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I8;
use cranelift_codegen::ir::{InstBuilder, Value};
use kpc_runtime::abi::{
    ABSENT, KEY_IS_MISSING, Kind, Kinds, NEXT_SLOT, RECORD_WORDS, Record, Shape, VALUE_SLOT, WORD,
};

use super::{Step, Translator};
use crate::codegen::clif::Frequency;
use crate::codegen::helpers::Helper;
use crate::codegen::representation::BOXED;
use crate::codegen::symbols::Runtime;
use crate::ir::{Const, Known, Operand};

const NODE: Kinds = Kinds::of(&[Kind::Stream]);

/// The offset of a record's slot.
pub fn slot(index: usize) -> usize {
    offset_of!(Record, slots) + index * WORD
}

impl Translator<'_, '_, '_> {
    /// The place in the shapes' caches of the key that is the instruction's second operand.
    pub(super) fn key_number(&self, step: &Step) -> Option<usize> {
        self.plan.key_numbers.get(&step.inst.args[1].constant()?).copied()
    }

    /// What the object's shape knows of where the key is.
    fn cached_word(&mut self, object: Value, key_number: usize) -> Value {
        let shape = self.clif.load(object, offset_of!(Record, descriptor));
        if let Some(number) = self.key_number_in_instance(key_number) {
            let entry = self.clif.ins().iadd(shape, number);
            return self.clif.load_field(I8, entry, offset_of!(Shape, cache));
        }
        self.clif.load_field(I8, shape, offset_of!(Shape, cache) + key_number)
    }

    fn require_property_address(&mut self, object: Value, word: Value) -> Value {
        let is_present = self.clif.compare(IntCC::UnsignedGreaterThan, word, KEY_IS_MISSING.into());
        self.require(is_present);
        self.clif.item_address(object, word, WORD)
    }

    pub(super) fn property_path(&mut self, step: &Step, known: Known) {
        let Some(key_number) = self.key_number(step) else { return };
        self.receiver_path(step, Kinds::OBJECT, |this, object| {
            let word = this.cached_word(object, key_number);
            if let Some(position) = this.plan.usual_positions[key_number] {
                // With the test predicted, this load need not wait for the two before it.
                let is_usual = this.clif.compare(IntCC::Equal, word, (RECORD_WORDS + position) as u64);
                this.likely_path_if(is_usual, |this| {
                    let value = this.clif.load(object, slot(position));
                    this.share_part(step, value)
                });
            }
            if known == Known::LookUp {
                let is_missing = this.clif.compare(IntCC::Equal, word, KEY_IS_MISSING.into());
                this.path_if(is_missing, |this| this.clif.bits(ABSENT));
            }
            let address = this.require_property_address(object, word);
            let value = this.clif.load(address, 0);
            this.share_part(step, value)
        });
    }

    /// Looks for a computed key among those of an object's shape, by its word alone.
    pub(super) fn short_key_path(&mut self, step: &Step) {
        if !step.types[1].may_be(Kinds::STRING) {
            return;
        }
        self.receiver_path(step, Kinds::OBJECT, |this, object| {
            let key = this.boxed(step.inst.args[1]);
            let shape = this.clif.load(object, offset_of!(Record, descriptor));
            let [keys, count] = [offset_of!(Shape, keys), offset_of!(Shape, key_count)]
                .map(|field| this.clif.load(shape, field));
            let (search, start) = (this.clif.new_block(), this.clif.bits(0));
            let position = this.clif.builder.append_block_param(search, BOXED);
            this.clif.jump(search, &[start]);
            this.clif.switch_to(search);
            let is_inside = this.clif.ins().icmp(IntCC::UnsignedLessThan, position, count);
            this.require(is_inside);
            let address = this.clif.item_address(keys, position, WORD);
            let candidate = this.clif.load(address, 0);
            let is_match = this.clif.ins().icmp(IntCC::Equal, candidate, key);
            let (found, next) = (this.clif.new_block(), this.clif.ins().iadd_imm_u(position, 1));
            this.clif.ins().brif(is_match, found, &[], search, &[next.into()]);
            this.clif.switch_to(found);
            let address = this.clif.item_address(object, position, WORD);
            let value = this.clif.load(address, slot(0));
            this.share_part(step, value)
        });
    }

    /// Replaces a property of a unique object.
    pub(super) fn update_path(&mut self, step: &Step) {
        let Some(key_number) = self.key_number(step) else { return };
        self.receiver_path(step, Kinds::OBJECT, |this, object| {
            this.require_unique(object);
            let word = this.cached_word(object, key_number);
            let address = this.require_property_address(object, word);
            this.replace(step, address, 0);
            object
        });
    }

    fn require_computed(&mut self, node: Value, index: usize) -> Value {
        let value = self.clif.load(node, slot(index));
        let is_computed = self.clif.compare(IntCC::NotEqual, value, ABSENT);
        self.require(is_computed);
        value
    }

    pub(super) fn stream_value_path(&mut self, step: &Step) {
        self.receiver_path(step, NODE, |this, node| {
            let value = this.require_computed(node, VALUE_SLOT);
            this.clif.set_flag(node);
            this.share_part(step, value)
        });
    }

    pub(super) fn stream_next_path(&mut self, step: &Step) {
        self.receiver_path(step, NODE, |this, node| {
            let next = this.require_computed(node, NEXT_SLOT);
            this.share_part(step, next)
        });
    }

    /// A node of live input may not know yet whether it is the end. The first word of its descriptor says so.
    pub(super) fn settle_if_pending(&mut self, operand: Operand) {
        if !self.plan.reads_lines || !self.type_of(operand).may_be(NODE) {
            return;
        }
        let (node, done) = (self.boxed(operand), self.clif.next_block());
        if !self.type_of(operand).is(Kinds::STREAM) {
            let is_on_heap = self.clif.is_on_heap(node);
            self.clif.continue_if(is_on_heap, done);
        }
        let kind = self.clif.kind(node);
        let has_steps = self.clif.compare(IntCC::Equal, kind, Kind::Stream as u64);
        self.clif.continue_if(has_steps, done);
        let steps = self.clif.load(node, offset_of!(Record, descriptor));
        let (is_pending, settle) = (self.clif.load(steps, 0), self.clif.symbols.runtime(Runtime::Settle));
        self.clif
            .when(is_pending, Frequency::Rare, |clif| clif.call_helper(Helper::Preserving(settle), &[node]));
        self.clif.jump(done, &[]);
        self.clif.switch_to(done);
    }

    pub(super) fn stream_emptiness_paths(&mut self, step: &Step) {
        self.settle_if_pending(step.inst.args[0]);
        self.receiver_path(step, Kinds::STREAM, |this, stream| {
            let kind = this.clif.kind(stream);
            let is_empty = this.clif.compare(IntCC::Equal, kind, Kind::EmptyStream as u64);
            this.finish_reading(step, is_empty)
        });
    }

    pub(super) fn ready_stream_path(&mut self, step: &Step) {
        if !self.may_fail(step) {
            self.last_fast_path(|this| {
                let steps = this.clif.runtime_address("kp_ready_steps");
                // The value, the tail, and the function that computes the tail.
                let slots = [step.inst.args[0], Const::ABSENT.into(), step.inst.args[1]];
                this.new_record(Kind::Stream, false, steps, &slots)
            });
        }
    }

    /// Reads a variable or a cell.
    pub(super) fn content_path(&mut self, step: &Step, kind: Kind) {
        // Only generated code has cells, and it reads nothing else as one.
        let kinds = if kind == Kind::Cell { step.types[0].kinds() } else { Kinds::of(&[kind]) };
        self.receiver_path(step, kinds, |this, variable| {
            let content = this.clif.load(variable, slot(0));
            this.share_part(step, content)
        });
    }

    pub(super) fn assignment_path(&mut self, step: &Step) {
        self.receiver_path(step, Kinds::of(&[Kind::Var]), |this, variable| {
            this.replace(step, variable, slot(0))
        });
    }
}
