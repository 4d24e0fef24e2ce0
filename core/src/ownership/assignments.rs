//! Finds what may take a value out of a variable or a mutable array, and so free it under a borrower.

use kpc_runtime::abi::{Kind, Kinds};

use crate::ir::facts::for_each_inst;
use crate::ir::{Body, Exit, Inst, Known, Module, Op, Type};

const LENDING: Kinds = Kinds::of(&[Kind::Var, Kind::MutableArray]);

/// Sets each function's `may_displace`.
pub fn summarize(module: &mut Module) {
    for group in module.call_groups() {
        group.iter().for_each(|&id| module.functions[id].may_displace = false);
        let mut may_displace_any = false;
        for body in group.iter().map(|&id| &module.functions[id].body) {
            for_each_inst(body, module, |inst, types| {
                may_displace_any |= may_displace(inst, types, body, module)
            });
            may_displace_any |= body.blocks.values().any(|block| match block.exit {
                Exit::TailCall(callee, _) => module.functions[callee].may_displace,
                _ => false,
            });
        }
        group.iter().for_each(|&id| module.functions[id].may_displace = may_displace_any);
    }
}

/// Whether the instruction may release what some container holds.
pub fn may_displace(inst: &Inst, types: &[Type], body: &Body, module: &Module) -> bool {
    match inst.op {
        Op::Call(callee) | Op::Try(callee) => module.functions[callee].may_displace,
        _ if matches!(inst.op.known(), Some(Known::MutableArrayAppend | Known::Refill)) => false,
        _ if body.overwritten.get(&inst.result).is_some_and(|old| !old.may_be_on_heap()) => false,
        _ => inst.changed_containers(types).0 & LENDING.0 != 0,
    }
}
