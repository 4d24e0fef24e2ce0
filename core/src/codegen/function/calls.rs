//! Calls to the program's own functions, and the two ways of returning from one.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value};
use kpc_runtime::abi::{
    ABSENT, Code, Kinds, NULL, REGISTER_ARGUMENTS, Record, TAIL_CALLEE_OFFSET, TAIL_RUN_OFFSET,
};

use super::{Step, Translator};
use crate::codegen::representation::{self, FAILED_FLAG, FLAG, FLOAT};
use crate::codegen::statics;
use crate::codegen::symbols::ENTRY_PARAMS;
use crate::ir::{Const, FuncId, Operand};

impl Translator<'_, '_, '_> {
    pub(super) fn call(&mut self, step: &Step, callee: FuncId) -> Value {
        let (result, has_succeeded) = self.call_directly(step, callee);
        if let Some(has_succeeded) = has_succeeded {
            let failure = self.failure(step);
            self.clif.continue_if(has_succeeded, failure);
        }
        result
    }

    pub(super) fn try_call(&mut self, step: &Step, callee: FuncId) -> Value {
        let (result, has_succeeded) = self.call_directly(step, callee);
        let Some(has_succeeded) = has_succeeded else { return result };
        self.path_if(has_succeeded, |_| result);
        self.clif.bits(ABSENT)
    }

    /// Gives the result and, if the callee can fail, a value that is zero when it has.
    fn call_directly(&mut self, step: &Step, callee: FuncId) -> (Value, Option<Value>) {
        let args = self.arguments(&step.inst.args, callee);
        let results = self.clif.call(self.clif.symbols.function(callee), &args).to_vec();
        let has_succeeded =
            self.plan.may_fail.contains(callee).then(|| match self.clif.type_of(results[0]) {
                FLOAT => results[1],
                FLAG => self.clif.compare(IntCC::NotEqual, results[0], FAILED_FLAG),
                _ => results[0],
            });
        (results[0], has_succeeded)
    }

    pub(super) fn call_value(&mut self, step: &Step) -> Value {
        let (function, named, positional) = (step.inst.args[0], step.inst.args[1], &step.inst.args[2..]);
        let (in_registers, others) = positional.split_at(positional.len().min(REGISTER_ARGUMENTS));
        let more = if others.is_empty() { self.clif.bits(ABSENT) } else { self.new_array(others) };
        let mut operands = [&[function], in_registers].concat();
        operands.resize(1 + REGISTER_ARGUMENTS, Const::ABSENT.into());
        let mut args = self.all_boxed(&operands);
        args.extend([more, self.boxed(named)]);

        let code = self.clif.load(args[0], offset_of!(Record, descriptor));
        let entry = self.clif.load(code, offset_of!(Code, entry));
        let signature = self.clif.builder.import_signature(self.clif.symbols.c_signature(ENTRY_PARAMS, true));
        let call = self.clif.ins().call_indirect(signature, entry, &args);
        let result = self.clif.builder.inst_results(call)[0];
        let failure = self.failure(step);
        self.clif.continue_if(result, failure);
        result
    }

    pub(super) fn set_result(&mut self, operand: Operand, index: u32) {
        let value = self.argument(operand, self.module.functions[self.id].other_results[index as usize]);
        let address = self.clif.static_address(statics::other_result(index));
        self.clif.store(value, address, 0);
    }

    pub(super) fn take_result(&mut self, callee: FuncId, index: u32) -> Value {
        let held_as = representation::of(self.module.functions[callee].other_results[index as usize]);
        let address = self.clif.static_address(statics::other_result(index));
        self.clif.ins().load(held_as, MemFlagsData::trusted(), address, 0)
    }

    pub(super) fn announcement_path(&mut self, step: &Step) {
        self.receiver_path(step, Kinds::FUNCTION, |this, callee| {
            let (context, run) = (this.clif.context(), this.float(step.inst.args[1]));
            let code = this.clif.load(callee, offset_of!(Record, descriptor));
            this.clif.store(code, context, TAIL_CALLEE_OFFSET);
            this.clif.store(run, context, TAIL_RUN_OFFSET);
            this.clif.bits(NULL)
        });
    }

    pub(super) fn tail_run_path(&mut self, step: &Step) {
        self.receiver_path(step, Kinds::FUNCTION, |this, own| {
            let (context, nobody) = (this.clif.context(), this.clif.bits(0));
            let callee = this.clif.load(context, TAIL_CALLEE_OFFSET);
            this.clif.store(nobody, context, TAIL_CALLEE_OFFSET);
            let code = this.clif.load(own, offset_of!(Record, descriptor));
            let is_addressed = this.clif.ins().icmp(IntCC::Equal, callee, code);
            let run = this.clif.load(context, TAIL_RUN_OFFSET);
            // The bits of zero are zero.
            let run = this.clif.ins().select(is_addressed, run, nobody);
            this.clif.ins().bitcast(FLOAT, MemFlagsData::new(), run)
        });
    }

    pub(super) fn return_success(&mut self, result: Value) {
        let wanted = self.clif.builder.func.signature.returns[0].value_type;
        let mut results = vec![self.clif.convert(result, wanted)];
        results.extend((wanted == FLOAT).then(|| self.clif.flag(true)));
        self.clif.ins().return_(&results);
    }

    pub(super) fn return_failure(&mut self) {
        let results = match self.clif.builder.func.signature.returns[0].value_type {
            FLOAT => vec![self.clif.ins().f64const(0.0), self.clif.flag(false)],
            FLAG => vec![self.clif.ins().iconst(FLAG, FAILED_FLAG as i64)],
            _ => vec![self.clif.bits(0)],
        };
        self.clif.ins().return_(&results);
    }
}
