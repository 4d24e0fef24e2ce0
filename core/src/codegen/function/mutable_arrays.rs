//! The fast paths for a mutable array: a record of one array, which holds its elements in its own block.

use std::mem::offset_of;

use cranelift_codegen::ir::Value;
use cranelift_codegen::ir::types::I32;
use kpc_runtime::abi::{ArrayLayout, Kinds, NULL};

use super::records::slot;
use super::sequences::Position;
use super::{Step, Translator};

impl Translator<'_, '_, '_> {
    fn require_element_address(&mut self, step: &Step, array: Value, position: Position) -> Value {
        let position = match position {
            Position::Index(index) if self.places.is_inside(step.inst.args[0], index) => {
                self.integer(index, 1)
            }
            _ => self.require_array_position(array, position),
        };
        self.own_element_address(array, position)
    }

    /// Adds a path for a mutable array, which gets that and the array inside it.
    fn mutable_path(&mut self, step: &Step, path: impl FnOnce(&mut Self, Value, Value) -> Value) {
        self.receiver_path(step, Kinds::MUTABLE_ARRAY, |this, receiver| {
            let array = this.clif.load(receiver, slot(0));
            path(this, receiver, array)
        });
    }

    pub(super) fn mutable_size_path(&mut self, step: &Step) {
        self.mutable_path(step, |this, _, array| {
            let length = this.array_length(array);
            this.float_from(length)
        });
    }

    pub(super) fn mutable_element_path(&mut self, step: &Step) {
        self.mutable_element_path_at(step, Position::of(step.inst.args[1], self));
    }

    pub(super) fn mutable_element_path_at(&mut self, step: &Step, position: Position) {
        self.mutable_path(step, |this, _, array| {
            let address = this.require_element_address(step, array, position);
            let element = this.clif.load(address, 0);
            this.share_part(step, element)
        });
    }

    /// Leaves for the general path unless the array is unique and no view.
    fn require_exclusive(&mut self, step: &Step, array: Value) {
        if !self.places.is_exclusive(step.inst.args[0]) {
            let is_exclusive = self.clif.is_plain_and_unique(array);
            self.require(is_exclusive);
        }
    }

    pub(super) fn mutable_pop_path(&mut self, step: &Step) {
        self.mutable_path(step, |this, _, array| {
            this.require_exclusive(step, array);
            let length = this.array_length(array);
            let last = this.require_position(Position::FromEnd(1), length);
            this.clif.store_field(I32, last, array, offset_of!(ArrayLayout, length));
            let address = this.own_element_address(array, last);
            this.clif.load(address, 0)
        });
    }

    pub(super) fn mutable_set_path(&mut self, step: &Step) {
        self.mutable_path(step, |this, receiver, array| {
            this.require_exclusive(step, array);
            let address = this.require_element_address(step, array, Position::of(step.inst.args[1], this));
            this.replace(step, address, 0);
            receiver
        });
    }

    pub(super) fn mutable_append_path(&mut self, step: &Step) {
        self.mutable_path(step, |this, receiver, array| {
            this.require_push(array, step.inst.args[1]);
            receiver
        });
    }

    pub(super) fn vacating_path(&mut self, step: &Step) {
        self.mutable_path(step, |this, _, array| {
            this.require_exclusive(step, array);
            let address = this.require_element_address(step, array, Position::of(step.inst.args[1], this));
            let (element, null) = (this.clif.load(address, 0), this.clif.bits(NULL));
            this.clif.store(null, address, 0);
            element
        });
    }

    /// The array is still exclusive, and the place holds null.
    pub(super) fn refilling_path(&mut self, step: &Step) {
        self.mutable_path(step, |this, receiver, array| {
            let address = this.require_element_address(step, array, Position::of(step.inst.args[1], this));
            let element = this.boxed(step.inst.args[2]);
            this.clif.store(element, address, 0);
            receiver
        });
    }
}
