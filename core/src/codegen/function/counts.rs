//! Retains and releases.

use cranelift_codegen::ir::Value;
use kpc_runtime::abi::Kinds;

use super::Translator;
use super::kinds::IMMEDIATE;
use crate::codegen::clif::{Clif, Frequency};
use crate::codegen::helpers::Helper;
use crate::ir::{Const, Operand, Type};

impl Translator<'_, '_, '_> {
    pub(super) fn retain_operand(&mut self, operand: Operand) {
        let value = self.boxed(operand);
        match operand {
            Operand::Const(constant) if self.module.constants.is_short_string(constant) => {}
            Operand::Const(constant)
                if constant == Const::UNDEFINED || self.type_of(operand).may_be_on_heap() =>
            {
                self.clif.add_references(value, 1);
            }
            _ => self.retain(value, self.type_of(operand)),
        }
    }

    pub(super) fn release_operand(&mut self, operand: Operand) {
        let (value, value_type) = (self.boxed(operand), self.type_of(operand));
        // An argument that is only ever released is usually absent.
        let is_ignored = |var| self.use_counts[var] == 1 && value_type.overlaps(Type::ABSENT);
        if !self.is_compact && operand.var().is_some_and(is_ignored) {
            let is_on_heap = self.clif.is_on_heap(value);
            return self
                .clif
                .when(is_on_heap, Frequency::Rare, |clif| clif.call_helper(Helper::Release, &[value]));
        }
        // A part is usually outlived by its whole.
        let is_part = |var| self.is_in_loop && self.body.references.borrowed_results.contains(var);
        let dying = if operand.var().is_none_or(is_part) { Frequency::Rare } else { Frequency::Usual };
        self.release(value, value_type, dying);
    }

    pub(super) fn retain(&mut self, value: Value, value_type: Type) {
        if self.wants_short_code() && value_type.may_be_on_heap() {
            self.clif.call_helper(Helper::Retain, &[value]);
        } else {
            self.if_on_heap(value, value_type, |clif| _ = clif.add_references(value, 1));
        }
    }

    pub(super) fn release(&mut self, value: Value, value_type: Type, dying: Frequency) {
        if self.is_compact && value_type.may_be_on_heap() {
            self.clif.call_helper(Helper::Release, &[value]);
        } else if let Some(layout) = self.layout_to_free(value_type, 0).filter(|_| dying == Frequency::Usual)
        {
            let done = self.clif.next_block();
            if value_type.may_be(IMMEDIATE) {
                let is_on_heap = self.clif.is_on_heap(value);
                self.clif.continue_if(is_on_heap, done);
            }
            self.release_known(value, value_type, layout, 0, &[]);
            self.clif.jump(done, &[]);
            self.clif.switch_to(done);
        } else if value_type.is(Kinds::ARRAY)
            && !value_type.elements().may_be_on_heap()
            && dying == Frequency::Usual
        {
            self.release_uncounted_elements(value);
        } else {
            self.if_on_heap(value, value_type, |clif| clif.release_object(value, dying));
        }
    }

    /// Moves a value into a word of an object, and releases what was there.
    pub(super) fn overwrite(
        &mut self,
        base: Value,
        offset: usize,
        new: Value,
        old_type: Type,
        dying: Frequency,
    ) {
        // Cranelift keeps a load that nothing uses.
        let old = old_type.may_be_on_heap().then(|| self.clif.load(base, offset));
        self.clif.store(new, base, offset);
        old.into_iter().for_each(|old| self.release(old, old_type, dying));
    }

    /// Gives up a reference that is known not to be the last.
    pub(super) fn release_shared(&mut self, value: Value) {
        if self.wants_short_code() {
            self.clif.call_helper(Helper::Release, &[value]);
        } else {
            self.if_on_heap(value, Type::ANY, |clif| _ = clif.add_references(value, -1));
        }
    }

    /// Cold code costs more in building than a call to a helper does in running.
    fn wants_short_code(&self) -> bool {
        self.is_compact || self.clif.is_cold()
    }

    fn if_on_heap(&mut self, value: Value, value_type: Type, then: impl FnOnce(&mut Clif)) {
        if !value_type.may_be_on_heap() {
            return;
        }
        if value_type.may_be(IMMEDIATE.or(Kinds::STRING)) {
            let is_on_heap = self.clif.is_on_heap(value);
            self.clif.when(is_on_heap, Frequency::Usual, then);
        } else {
            then(self.clif);
        }
    }
}
