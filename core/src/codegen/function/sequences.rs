//! Lengths, elements and appends, for arrays and whatever else is indexed by number.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I32;
use cranelift_codegen::ir::{InstBuilder, Value};
use cranelift_entity::EntitySet;
use kpc_runtime::abi::{ARRAY_WORDS, ArrayLayout, Kinds, MAX_SMALL_WORDS, SHORT_STRING, WORD};

use super::layouts::part_offset;
use super::{Step, Translator};
use crate::codegen::clif::Frequency;
use crate::codegen::representation::{BOXED, FLOAT, INTEGER};
use crate::ir::{Body, Const, Known, Operand, Type, Var};

/// The room that an empty array gets with its first element, which makes a block of 64 bytes.
const FIRST_CAPACITY: u64 = 5;

/// Which element of a sequence is wanted.
#[derive(Clone, Copy)]
pub enum Position {
    /// By an index that counts from one. It may be out of range, or not a number.
    Index(Operand),
    FromStart(u64),
    FromEnd(u64),
    /// By a number that counts from zero, and is known to be in range.
    Trusted(Operand),
}

impl Position {
    pub(super) fn of(index: Operand, translator: &Translator) -> Self {
        match translator.number_of(index) {
            Some(number) if number < 0.0 && f64::from(number as i32) == number => {
                Self::FromEnd(-number as u64)
            }
            _ => Self::Index(index),
        }
    }
}

/// See [`Translator::gathering`].
pub fn gathering(body: &Body) -> EntitySet<Var> {
    let mut arrays = EntitySet::new();
    arrays.extend(body.blocks.values().skip(1).flat_map(|data| &data.params).copied());
    let is_grown = |known| matches!(known, Known::Append | Known::ArrayWithRoom);
    arrays.extend(body.insts().filter(|inst| inst.op.known().is_some_and(is_grown)).map(|inst| inst.result));
    arrays
}

impl Translator<'_, '_, '_> {
    /// The position from zero. Leaves for the general path unless it is below the length.
    pub(super) fn require_position(&mut self, position: Position, length: Value) -> Value {
        let position = match position {
            Position::Index(index) => self.require_integer(index, 1),
            Position::FromStart(distance) => self.clif.bits(distance),
            Position::FromEnd(distance) => self.clif.ins().iadd_imm_s(length, -(distance as i64)),
            Position::Trusted(position) => return self.integer(position, 0),
        };
        let is_inside = self.clif.ins().icmp(IntCC::UnsignedLessThan, position, length);
        self.require(is_inside);
        position
    }

    pub(super) fn array_length(&mut self, array: Value) -> Value {
        self.clif.load_field(I32, array, offset_of!(ArrayLayout, length))
    }

    /// Only for an array that holds its elements in its own block.
    pub(super) fn own_element_address(&mut self, array: Value, position: Value) -> Value {
        let address = self.clif.item_address(array, position, WORD);
        self.clif.ins().iadd_imm_s(address, offset_of!(ArrayLayout, storage) as i64)
    }

    pub(super) fn require_array_position(&mut self, array: Value, position: Position) -> Value {
        if let Position::Trusted(position) = position {
            return self.integer(position, 0);
        }
        let length = self.array_length(array);
        self.require_position(position, length)
    }

    /// Leaves for the general path unless the array is flat.
    fn require_element(&mut self, array: Value, position: Position) -> Value {
        let position = self.require_array_position(array, position);
        let elements = self.clif.load(array, offset_of!(ArrayLayout, elements));
        self.require(elements);
        let address = self.clif.item_address(elements, position, WORD);
        self.clif.load(address, 0)
    }

    /// [`crate::ir::Op::Length`].
    pub(super) fn length(&mut self, step: &Step) -> Value {
        let (operand, sequence) = (step.inst.args[0], self.boxed(step.inst.args[0]));
        let is_counter = self.counters.held.contains(step.inst.result);
        let finish = |this: &mut Self, length| if is_counter { length } else { this.float_from(length) };
        let of_array = |this: &mut Self| {
            let length = this.array_length(sequence);
            finish(this, length)
        };
        if !step.types[0].may_be(Kinds::STRING) {
            return of_array(self);
        }
        if !self.is_compact {
            self.path_for(operand, Kinds::ARRAY, of_array);
            self.last_fast_path(|this| {
                let length = this.require_string_length(sequence);
                finish(this, length)
            });
        }
        let frequency = self.enter_rare_path();
        let length = self.lend_to_builtin(Known::Length.id(), &[sequence], frequency);
        let length = self.clif.convert(length, FLOAT);
        if is_counter { self.clif.ins().fcvt_to_sint_sat(INTEGER, length) } else { length }
    }

    /// [`crate::ir::Op::Element`].
    pub(super) fn element(&mut self, step: &Step) -> Value {
        let (operand, sequence) = (step.inst.args[0], self.boxed(step.inst.args[0]));
        if let (Some(layout), Some(position)) =
            (step.types[0].exact_layout(), self.number_of(step.inst.args[1]))
        {
            return self.clif.load(sequence, part_offset(layout, position as usize));
        }
        let position = Position::Trusted(step.inst.args[1]);
        if !step.types[0].may_be(Kinds::STRING) {
            self.last_fast_path(|this| this.require_element(sequence, position));
        } else if !self.is_compact {
            self.path_for(operand, Kinds::ARRAY, |this| this.require_element(sequence, position));
            self.last_fast_path(|this| this.require_code_point(sequence, position));
        }
        let frequency = self.enter_rare_path();
        let (position, one) = (self.float(step.inst.args[1]), self.clif.ins().f64const(1.0));
        let index = self.clif.ins().fadd(position, one);
        let index = self.clif.convert(index, BOXED);
        let element = self.lend_to_builtin(Known::Index.id(), &[sequence, index], frequency);
        self.release_shared(element);
        element
    }

    pub(super) fn length_paths(&mut self, step: &Step) {
        self.receiver_path(step, Kinds::ARRAY, |this, array| {
            let length = this.array_length(array);
            let length = this.float_from(length);
            this.finish_reading(step, length)
        });
        self.receiver_path(step, Kinds::STRING, |this, string| {
            let length = this.require_string_length(string);
            let length = this.float_from(length);
            this.finish_reading(step, length)
        });
    }

    pub(super) fn emptiness_paths(&mut self, step: &Step) {
        self.receiver_path(step, Kinds::ARRAY, |this, array| {
            let length = this.array_length(array);
            let is_empty = this.clif.compare(IntCC::Equal, length, 0);
            this.finish_reading(step, is_empty)
        });
        self.receiver_path(step, Kinds::STRING, |this, string| {
            let is_empty = this.clif.compare(IntCC::Equal, string, SHORT_STRING);
            this.finish_reading(step, is_empty)
        });
        self.stream_emptiness_paths(step);
    }

    pub(super) fn element_paths(&mut self, step: &Step, position: Position) {
        self.receiver_path(step, Kinds::ARRAY, |this, array| {
            let element = this.require_element(array, position);
            this.share_part(step, element)
        });
        self.receiver_path(step, Kinds::STRING, |this, string| {
            let code_point = this.require_code_point(string, position);
            this.finish_reading(step, code_point)
        });
        if step.types[0].is_within(Kinds::MUTABLE_ARRAY) {
            self.mutable_element_path_at(step, position);
        }
    }

    pub(super) fn pattern_element_path(&mut self, step: &Step) {
        let Some(position) = self.number_of(step.inst.args[1]) else { return };
        self.receiver_path(step, Kinds::ARRAY, |this, array| {
            let element = this.require_element(array, Position::FromStart(position as u64));
            this.share_part(step, element)
        });
    }

    pub(super) fn append_path(&mut self, step: &Step) {
        self.receiver_path(step, Kinds::ARRAY, |this, array| {
            // What a loop gathers starts as the constant `[]`.
            if step.inst.args[0].var().is_some_and(|var| this.may_be_empty.contains(var)) {
                let (empty, element) = (this.boxed(Const::EMPTY_ARRAY.into()), step.inst.args[1]);
                let is_first = this.clif.ins().icmp(IntCC::Equal, array, empty);
                this.unlikely_path_if(is_first, |this| {
                    this.clif.add_references(array, -1);
                    let capacity = this.clif.bits(FIRST_CAPACITY);
                    this.array_with_room(&[element], capacity)
                });
            }
            this.require_push(array, step.inst.args[1]);
            array
        });
    }

    pub(super) fn replacement_path(&mut self, step: &Step) {
        self.receiver_path(step, Kinds::ARRAY, |this, array| {
            let is_exclusive = this.clif.is_plain_and_unique(array);
            this.require(is_exclusive);
            let position = this.require_array_position(array, Position::of(step.inst.args[1], this));
            let (address, new) = (this.own_element_address(array, position), this.boxed(step.inst.args[2]));
            this.overwrite(address, 0, new, step.types[0].elements(), Frequency::Usual);
            array
        });
    }

    pub(super) fn room_path(&mut self, step: &Step) {
        self.last_fast_path(|this| {
            let room = this.require_integer(step.inst.args[0], 0);
            let is_small = this.clif.compare(
                IntCC::UnsignedLessThanOrEqual,
                room,
                (MAX_SMALL_WORDS - ARRAY_WORDS) as u64,
            );
            this.require(is_small);
            this.array_with_room(&[], room)
        });
    }

    /// Leaves for the general path unless the array is unique and has room, which a view never has.
    pub(super) fn require_push(&mut self, array: Value, element: Operand) {
        self.require_unique(array);
        let length = self.array_length(array);
        let capacity = self.clif.load_field(I32, array, offset_of!(ArrayLayout, capacity));
        let has_room = self.clif.ins().icmp(IntCC::UnsignedLessThan, length, capacity);
        self.require(has_room);
        let (element, address) = (self.boxed(element), self.own_element_address(array, length));
        self.clif.store(element, address, 0);
        let longer = self.clif.ins().iadd_imm_s(length, 1);
        self.clif.store_field(I32, longer, array, offset_of!(ArrayLayout, length));
    }

    pub(super) fn require_unique(&mut self, object: Value) {
        let is_unique = self.clif.is_unique(object);
        self.require(is_unique);
    }

    /// Moves the instruction's last operand into a word of an object, and releases what was there.
    pub(super) fn replace(&mut self, step: &Step, base: Value, offset: usize) -> Value {
        let operand = step.inst.args[step.inst.args.len() - 1];
        let new = self.boxed(operand);
        // The old value is probably of the new one's type.
        let dying = if self.type_of(operand).may_be_on_heap() { Frequency::Usual } else { Frequency::Rare };
        let old_type = self.body.overwritten.get(&step.inst.result).copied().unwrap_or(Type::ANY);
        self.overwrite(base, offset, new, old_type, dying);
        new
    }
}
