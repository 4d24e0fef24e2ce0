//! Acts on what inference has found of single instructions.
//!
//! Assumes that the module has not changed since. Guarantees only what the instructions did before.
//!
//! ```text
//! v2 = callValue v0, absent, v1    =>    if v0 has the layout of f: call f(v0, v1)
//!                                        else: call g(v0, v1)
//! ```

use rustc_hash::FxHashMap;

use super::infer::{Finding, Findings};
use super::layouts::read_field;
use super::rewrite::{Rewriter, Rule, rewrite};
use crate::ir::{FuncId, Inst, Layout, Module, Op, Operand, Type, Var};

pub fn apply_findings(module: &mut Module, findings: &Findings) {
    for (function, found) in findings.iter().filter(|(_, found)| !found.is_empty()) {
        rewrite(module, function, &mut Found(found));
    }
}

struct Found<'a>(&'a FxHashMap<Var, Finding>);

impl Rule for Found<'_> {
    fn replace(&mut self, rewriter: &mut Rewriter, inst: &Inst) -> Option<Operand> {
        match self.0.get(&inst.result)? {
            &Finding::Position(position) => read_field(rewriter, inst, position),
            Finding::Targets(targets) => dispatch(rewriter, inst, targets),
        }
    }
}

fn dispatch(rewriter: &mut Rewriter, call: &Inst, targets: &[FuncId]) -> Option<Operand> {
    let callee = call.args[0];
    let is_open = rewriter.type_here(callee).layout().is_none();
    if !is_open || targets.is_empty() || !targets.iter().all(|&target| rewriter.is_callable(target)) {
        return None;
    }
    let arguments = rewriter.known_arguments(call)?;
    let join = rewriter.new_block();
    let mut otherwise = rewriter.block;
    for &target in targets {
        rewriter.block = otherwise;
        let is_target = rewriter.emit(Op::HasLayout(Layout::Closure(target)), [callee]);
        otherwise = rewriter.branch(is_target);
        let result = rewriter.call_closure(target, callee, &arguments);
        rewriter.jump(join, [result]);
    }
    rewriter.block = join;
    Some(rewriter.add_param(join, Type::ANY))
}
