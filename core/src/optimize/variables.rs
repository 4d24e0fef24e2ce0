//! Keeps a `Var` or a cell in registers when its function only reads and assigns it.
//!
//! Assumes nothing: any other use, such as a capture, leaves it on the heap. Guarantees that no slots are left.
//!
//! ```text
//! v1 = newVar(0)                        jump b1(0)
//! b1: v2 = newVar/get(v1)       =>      b1(v2):
//!     newVar/set(v1, add v2, 1)             jump b1(add v2, 1)
//! ```

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::rewrite::{Rewriter, Rule, rewrite, use_counts};
use super::slots::promote_slots;
use crate::ir::{Const, FuncId, Inst, Known, Module, Operand, Slot, Type};

/// Tells whether anything changed.
pub fn promote_variables(module: &mut Module, function: FuncId) -> bool {
    let body = &module.functions[function].body;
    let is_made = |inst: &&Inst| matches!(inst.op.known(), Some(Known::NewVar | Known::NewCell));
    if !body.insts().any(|inst| is_made(&inst)) {
        return false;
    }
    let (uses, mut accesses) = (use_counts(body), SecondaryMap::<_, u32>::new());
    let has_value = |value: Option<&Operand>| {
        value.is_none_or(|&value| !body.type_of(value, module).overlaps(Type::ABSENT))
    };
    for inst in body.insts().filter(|inst| is_access(inst) && has_value(inst.args.get(1))) {
        if let Some(variable) = inst.args[0].var() {
            accesses[variable] += 1;
        }
    }
    let is_local = |inst: &&Inst| uses[inst.result] == accesses[inst.result] && has_value(inst.args.first());
    let locals: Vec<_> = body.insts().filter(is_made).filter(is_local).map(|inst| inst.result).collect();
    if locals.is_empty() {
        return false;
    }
    let slots = locals.into_iter().map(|var| (var.into(), module.slots.push(()))).collect();
    rewrite(module, function, &mut Promotion { slots });
    promote_slots(&mut module.functions[function].body);
    true
}

fn is_access(inst: &Inst) -> bool {
    matches!(inst.op.known(), Some(Known::VarGet | Known::VarSet | Known::ReadCell | Known::AssignCell))
}

struct Promotion {
    slots: FxHashMap<Operand, Slot>,
}

impl Rule for Promotion {
    fn replace(&mut self, rewriter: &mut Rewriter, inst: &Inst) -> Option<Operand> {
        if let Some(&slot) = self.slots.get(&inst.result.into()) {
            rewriter.write(slot, inst.args.first().copied().unwrap_or(Const::ABSENT.into()));
            // Its uses all go, so it can stand for itself until then.
            return Some(inst.result.into());
        }
        let slot = *self.slots.get(inst.args.first()?)?;
        let Some(&value) = inst.args.get(1) else { return Some(rewriter.read(slot)) };
        rewriter.write(slot, value);
        Some(if inst.op.known() == Some(Known::VarSet) { value } else { Const::NULL.into() })
    }
}
