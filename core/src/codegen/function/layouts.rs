//! Tests, updates and frees the values whose layout is known, without the runtime.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};
use kpc_runtime::abi::{ARRAY_WORDS, ArrayLayout, Kind, Kinds, RECORD_WORDS, Record, WORD};

use super::kinds::IMMEDIATE;
use super::records::slot;
use super::{Step, Translator};
use crate::codegen::clif::Frequency;
use crate::ir::{Layout, Operand, Type};

/// A value with more parts than this, or more that are counted, is copied and freed by the runtime.
const MAX_PARTS: usize = 16;
const MAX_COUNTED_PARTS: usize = 4;

/// The offset of a part.
pub fn part_offset(layout: Layout, position: usize) -> usize {
    match layout {
        Layout::Tuple(_) => offset_of!(ArrayLayout, storage) + position * WORD,
        _ => slot(position),
    }
}

impl Translator<'_, '_, '_> {
    /// What each part of a value of this type may be.
    fn part_types(&self, layout: Layout, whole: Type) -> Vec<Type> {
        match layout {
            Layout::Object(keys) => self.plan.field_types.of(keys, self.module),
            Layout::Tuple(length) => vec![whole.elements(); length as usize],
            Layout::Closure(function) => self.module.functions[function].captures.clone(),
        }
    }

    /// [`crate::ir::Op::HasLayout`].
    pub(super) fn has_layout(&mut self, step: &Step, layout: Layout) -> Value {
        let (operand, value) = (step.inst.args[0], self.boxed(step.inst.args[0]));
        let test = |this: &mut Self| {
            let (field, expected) = match layout {
                Layout::Object(keys) => {
                    let shape = this.statics.shape(keys, this.clif.symbols);
                    (offset_of!(Record, descriptor), this.clif.static_address(shape))
                }
                Layout::Closure(function) => {
                    let code = this.statics.code(function, this.clif.symbols);
                    (offset_of!(Record, descriptor), this.clif.static_address(code))
                }
                Layout::Tuple(length) => {
                    let length_and_capacity = u64::from(length) | u64::from(length) << u32::BITS;
                    (offset_of!(ArrayLayout, length), this.clif.bits(length_and_capacity))
                }
            };
            let own = this.clif.load(value, field);
            this.clif.ins().icmp(IntCC::Equal, own, expected)
        };
        if step.types[0].is(layout.kinds()) {
            return test(self);
        }
        self.path_for(operand, layout.kinds(), test);
        self.clif.flag(false)
    }

    /// Replaces a property in place, or else in a copy, if the object's layout has the key.
    pub(super) fn update_known_object(&mut self, step: &Step) -> Option<Value> {
        let layout @ Layout::Object(keys) = step.types[0].exact_layout()? else { return None };
        let changed = self.module.constants.position(keys, step.inst.args[1].constant()?)?;
        let types = Some(self.part_types(layout, step.types[0])).filter(|types| types.len() <= MAX_PARTS)?;
        if self.may_fail(step) {
            return None;
        }
        let (object, new) = (self.boxed(step.inst.args[0]), self.boxed(step.inst.args[2]));
        let in_place = |this: &mut Self| {
            this.overwrite(object, slot(changed), new, types[changed].with_any_layout(), Frequency::Usual);
            object
        };
        // The result of another update is unique, and stays so if nothing else uses it.
        let is_fresh = step.inst.args[0].var().is_some_and(|var| self.fresh.contains(var));
        self.fresh.extend(Some(step.inst.result).filter(|&var| self.use_counts[var] == 1));
        if is_fresh {
            return Some(in_place(self));
        }
        let is_unique = self.clif.is_unique(object);
        self.path_if(is_unique, in_place);
        self.clif.add_references(object, -1);
        let shape = self.clif.load(object, offset_of!(Record, descriptor));
        let copy = self.allocate_record(Kind::Object, false, shape, types.len());
        for (position, &part_type) in types.iter().enumerate() {
            let part = if position == changed { new } else { self.clif.load(object, slot(position)) };
            self.clif.store(part, copy, slot(position));
            if position != changed {
                self.retain(part, part_type);
            }
        }
        Some(copy)
    }

    /// The layout by which a value of this type is freed inline, once the parts in `kept` are taken from it.
    pub(super) fn layout_to_free(&self, whole: Type, kept: u32) -> Option<Layout> {
        let layout = whole.layout().filter(|layout| whole.is_within(layout.kinds().or(IMMEDIATE)))?;
        if self.is_compact || layout.part_count(self.module) > MAX_PARTS {
            return None;
        }
        (self.parts_to_release(layout, whole, kept).len() <= MAX_COUNTED_PARTS).then_some(layout)
    }

    fn parts_to_release(&self, layout: Layout, whole: Type, kept: u32) -> Vec<(usize, Type)> {
        let parts = self.part_types(layout, whole).into_iter().enumerate();
        parts.filter(|&(position, part)| kept >> position & 1 == 0 && part.may_be_on_heap()).collect()
    }

    /// [`crate::ir::Op::Dismantle`].
    pub(super) fn dismantle(&mut self, step: &Step, kept: u32) {
        let (whole, parts) = (step.inst.args[0], &step.inst.args[1..]);
        match self.layout_to_free(step.types[0], kept).filter(|layout| step.types[0].is(layout.kinds())) {
            Some(layout) => {
                let object = self.boxed(whole);
                self.release_known(object, step.types[0], layout, kept, parts);
            }
            None => {
                parts.iter().for_each(|&part| self.retain_operand(part));
                self.release_operand(whole);
            }
        }
    }

    /// Releases an object and retains some of its parts. If it dies, they simply take over its references.
    pub(super) fn release_known(
        &mut self,
        object: Value,
        whole: Type,
        layout: Layout,
        kept: u32,
        parts: &[Operand],
    ) {
        let [dying, shared, done] = [(); 3].map(|()| self.clif.next_block());
        let is_unique = self.clif.is_unique(object);
        self.clif.branch(is_unique, [dying, shared]);

        self.clif.switch_to(dying);
        for (position, part_type) in self.parts_to_release(layout, whole, kept) {
            let part = self.clif.load(object, part_offset(layout, position));
            self.release(part, part_type.with_any_layout(), Frequency::Usual);
        }
        let fixed_words = if layout.kinds() == Kinds::ARRAY { ARRAY_WORDS } else { RECORD_WORDS };
        let words = self.clif.bits((fixed_words + layout.part_count(self.module)) as u64);
        self.push_free_list(object, words);
        self.clif.jump(done, &[]);

        self.clif.switch_to(shared);
        self.clif.add_references(object, -1);
        parts.iter().for_each(|&part| self.retain_operand(part));
        self.clif.jump(done, &[]);
        self.clif.switch_to(done);
    }
}
