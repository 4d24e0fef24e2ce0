//! What differs in code that a host loads: it can be stopped, and it shares an instance with other programs.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value};
use kpc_runtime::abi::{NULL, NUMBER_OFFSET, Program, STACK_LIMIT_OFFSET};

use super::Translator;
use crate::codegen::representation::{BOXED, FLOAT};
use crate::codegen::statics;

impl Translator<'_, '_, '_> {
    pub(super) fn poll_path(&mut self) {
        self.last_fast_path(|this| {
            let context = this.clif.context();
            let place = this.clif.ins().iadd_imm_u(context, STACK_LIMIT_OFFSET as i64);
            // Another thread trips the limit, and Cranelift would reuse the result of an earlier plain load.
            let limit = this.clif.ins().atomic_load(BOXED, MemFlagsData::trusted(), place);
            let top = this.clif.ins().get_stack_pointer(BOXED);
            let has_room = this.clif.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, top, limit);
            this.require(has_room);
            this.clif.bits(NULL)
        });
    }

    /// Follows a call of a builtin that in an executable could not have failed.
    pub(super) fn leave_if_stopped(&mut self, result: Value) {
        if self.module.is_hosted {
            let cleanup = self.body.references.on_failure.get(&self.result());
            let cleanup = *cleanup.expect("`Op::may_be_stopped` lists each operation that calls a builtin");
            let failure = self.failure_at(cleanup, self.site);
            self.clif.continue_if(result, failure);
        }
    }

    pub(super) fn site_in_instance(&mut self, site: Value) -> Value {
        if !self.module.is_hosted {
            return site;
        }
        let program = self.clif.static_address(statics::PROGRAM);
        let first = self.clif.load(program, offset_of!(Program, first_site));
        self.clif.ins().iadd(first, site)
    }

    /// The number that the loader has given a key, if there is a loader.
    pub(super) fn key_number_in_instance(&mut self, number: usize) -> Option<Value> {
        self.module.is_hosted.then(|| {
            let place = self.clif.static_address(statics::key_number(self.module, number));
            self.clif.load(place, 0)
        })
    }

    pub(super) fn boxed_key_number(&mut self, number: usize) -> Value {
        let Some(number) = self.key_number_in_instance(number) else {
            return self.clif.bits((number as f64).to_bits() + NUMBER_OFFSET);
        };
        let number = self.clif.ins().fcvt_from_sint(FLOAT, number);
        self.clif.convert(number, BOXED)
    }
}
