//! New arrays, objects and closures, and the free lists that their blocks come from and go back to.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I32;
use cranelift_codegen::ir::{InstBuilder, Value};
use kpc_runtime::abi::{
    ARRAY_WORDS, ArrayLayout, FREE_LISTS_OFFSET, Kind, MAX_SMALL_WORDS, RECORD_WORDS, Record, WORD,
};

use super::Translator;
use crate::codegen::clif::Frequency;
use crate::codegen::representation::BOXED;
use crate::codegen::statics::header;
use crate::codegen::symbols::Runtime;
use crate::ir::{FuncId, Keys, Operand};

// One store sets both of these.
const _: () =
    assert!(offset_of!(ArrayLayout, capacity) == offset_of!(ArrayLayout, length) + size_of::<u32>());

impl Translator<'_, '_, '_> {
    pub(super) fn new_array(&mut self, elements: &[Operand]) -> Value {
        let array = self.allocate(ARRAY_WORDS + elements.len(), header(1, Kind::Array, false, 0));
        let capacity = self.clif.bits(elements.len() as u64);
        self.fill_array(array, elements, capacity)
    }

    /// The capacity must be small enough for a free list.
    pub(super) fn array_with_room(&mut self, elements: &[Operand], capacity: Value) -> Value {
        let words = self.clif.ins().iadd_imm_u(capacity, ARRAY_WORDS as i64);
        let (array, header) = (self.pop_free_list(words), self.clif.bits(header(1, Kind::Array, false, 0)));
        self.clif.store(header, array, 0);
        self.fill_array(array, elements, capacity)
    }

    fn fill_array(&mut self, array: Value, elements: &[Operand], capacity: Value) -> Value {
        let shifted = self.clif.ins().ishl_imm_u(capacity, i64::from(u32::BITS));
        let length_and_capacity = self.clif.ins().bor_imm_u(shifted, elements.len() as i64);
        self.clif.store(length_and_capacity, array, offset_of!(ArrayLayout, length));
        let storage = self.clif.ins().iadd_imm_s(array, offset_of!(ArrayLayout, storage) as i64);
        self.clif.store(storage, array, offset_of!(ArrayLayout, elements));
        self.fill(array, offset_of!(ArrayLayout, storage), elements);
        array
    }

    pub(super) fn new_object(&mut self, keys: Keys, values: &[Operand]) -> Value {
        let shape = self.statics.shape(keys, self.clif.symbols);
        let shape = self.clif.static_address(shape);
        self.new_record(Kind::Object, false, shape, values)
    }

    pub(super) fn new_closure(&mut self, function: FuncId, captures: &[Operand]) -> Value {
        let code = self.statics.code(function, self.clif.symbols);
        let code = self.clif.static_address(code);
        self.new_record(Kind::Function, self.module.functions[function].is_handle, code, captures)
    }

    pub(super) fn new_record(
        &mut self,
        kind: Kind,
        flag: bool,
        descriptor: Value,
        slots: &[Operand],
    ) -> Value {
        let record = self.allocate_record(kind, flag, descriptor, slots.len());
        self.fill(record, offset_of!(Record, slots), slots);
        record
    }

    /// A record whose slots are still to be written.
    pub(super) fn allocate_record(
        &mut self,
        kind: Kind,
        flag: bool,
        descriptor: Value,
        slots: usize,
    ) -> Value {
        let record = self.allocate(RECORD_WORDS + slots, header(1, kind, flag, slots));
        self.clif.store(descriptor, record, offset_of!(Record, descriptor));
        record
    }

    fn fill(&mut self, object: Value, start: usize, operands: &[Operand]) {
        for (offset, &operand) in (start..).step_by(WORD).zip(operands) {
            let value = self.boxed(operand);
            self.clif.store(value, object, offset);
        }
    }

    fn allocate(&mut self, words: usize, header: u64) -> Value {
        let size = self.clif.bits(words as u64);
        let object = if self.is_compact || words > MAX_SMALL_WORDS {
            self.allocate_in_runtime(size, Frequency::Usual)
        } else {
            self.pop_free_list(size)
        };
        let header = self.clif.bits(header);
        self.clif.store(header, object, 0);
        object
    }

    fn pop_free_list(&mut self, words: Value) -> Value {
        let (refill, done) = (self.clif.cold_block(), self.clif.next_block());
        let context = self.clif.context();
        let list = self.clif.item_address(context, words, WORD);
        let first = self.clif.load(list, FREE_LISTS_OFFSET);
        self.clif.continue_if(first, refill);
        let second = self.clif.load(first, 0);
        self.clif.store(second, list, FREE_LISTS_OFFSET);
        let object = self.clif.builder.append_block_param(done, BOXED);
        self.clif.jump(done, &[first]);

        self.clif.switch_to(refill);
        let fresh = self.allocate_in_runtime(words, Frequency::Rare);
        self.clif.jump(done, &[fresh]);
        self.clif.switch_to(done);
        object
    }

    pub(super) fn push_free_list(&mut self, block: Value, words: Value) {
        let context = self.clif.context();
        let list = self.clif.item_address(context, words, WORD);
        let first = self.clif.load(list, FREE_LISTS_OFFSET);
        self.clif.store(first, block, 0);
        self.clif.store(block, list, FREE_LISTS_OFFSET);
    }

    /// Releases an array with no elements on the heap, which the runtime would look at one by one.
    pub(super) fn release_uncounted_elements(&mut self, array: Value) {
        let [general, done] = [(); 2].map(|()| self.clif.next_block());
        let is_dying = self.clif.is_plain_and_unique(array);
        self.clif.continue_if(is_dying, general);
        let zero = self.clif.bits(0);
        self.clif.store_field(I32, zero, array, offset_of!(ArrayLayout, length));
        let capacity = self.clif.load_field(I32, array, offset_of!(ArrayLayout, capacity));
        let words = self.clif.ins().iadd_imm_u(capacity, ARRAY_WORDS as i64);
        let is_small = self.clif.compare(IntCC::UnsignedLessThanOrEqual, words, MAX_SMALL_WORDS as u64);
        self.clif.continue_if(is_small, general);
        self.push_free_list(array, words);
        self.clif.jump(done, &[]);
        self.clif.switch_to(general);
        self.clif.release_object(array, Frequency::Usual);
        self.clif.jump(done, &[]);
        self.clif.switch_to(done);
    }

    fn allocate_in_runtime(&mut self, words: Value, frequency: Frequency) -> Value {
        let allocate = self.clif.symbols.runtime(Runtime::Allocate);
        self.clif.call_for_word(allocate, &[words], frequency)
    }
}
