//! Lets `forAll` and `forSome` stop at the element that settles them, when nothing could tell.
//!
//! The language has them test every element. Fusion brackets each such loop, and makes its early exit depend on the
//! opening bracket. Assumes that the callbacks are inlined and typed. Guarantees that no brackets are left, and that
//! a loop stops early only if the rest of it could neither fail nor have an effect.
//!
//! ```text
//! v0 = beginSearch; (a loop of comparisons); endSearch v0    =>    v0 is true
//! ```

use cranelift_entity::{EntitySet, SecondaryMap};

use super::rewrite::{Rewriter, Rule, rewrite};
use crate::ir::facts::for_each_inst;
use crate::ir::{Block, Body, Const, FuncId, Inst, Module, Op, Operand, Var};

/// Tells whether the function had a search.
pub fn settle_searches(module: &mut Module, function: FuncId) -> bool {
    let body = &module.functions[function].body;
    if !body.insts().any(|inst| matches!(inst.op, Op::BeginSearch | Op::EndSearch)) {
        return false;
    }
    let observable = observable_insts(body, module);
    let mut silent = EntitySet::new();
    for (block, data) in body.blocks.iter() {
        for (position, inst) in data.insts.iter().enumerate() {
            if inst.op == Op::BeginSearch
                && is_silent_until_end(body, &observable, (block, position), inst.result)
            {
                silent.insert(inst.result);
            }
        }
    }
    rewrite(module, function, &mut Verdicts { silent })
}

fn observable_insts(body: &Body, module: &Module) -> SecondaryMap<Var, bool> {
    let mut observable = SecondaryMap::new();
    for_each_inst(body, module, |inst, types| {
        observable[inst.result] = inst.op != Op::EndSearch && inst.op.has_effect(types);
    });
    observable
}

fn is_silent_until_end(
    body: &Body,
    observable: &SecondaryMap<Var, bool>,
    start: (Block, usize),
    search: Var,
) -> bool {
    let is_end = |inst: &Inst| inst.op == Op::EndSearch && inst.args[0] == search.into();
    let (mut pending, mut seen) = (vec![start], EntitySet::new());
    while let Some((block, position)) = pending.pop() {
        let data = &body.blocks[block];
        match data.insts[position..].iter().find(|inst| is_end(inst) || observable[inst.result]) {
            Some(inst) if is_end(inst) => {}
            None if !data.exit.successors().is_empty() => {
                pending.extend(
                    data.exit.successors().iter().filter(|&&next| seen.insert(next)).map(|&next| (next, 0)),
                );
            }
            _ => return false,
        }
    }
    true
}

struct Verdicts {
    silent: EntitySet<Var>,
}

impl Rule for Verdicts {
    fn replace(&mut self, _rewriter: &mut Rewriter, inst: &Inst) -> Option<Operand> {
        match inst.op {
            Op::BeginSearch => Some(Const::boolean(self.silent.contains(inst.result)).into()),
            Op::EndSearch => Some(Const::NULL.into()),
            _ => None,
        }
    }
}
