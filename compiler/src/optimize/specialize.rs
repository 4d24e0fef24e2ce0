//! Gives a function a copy for the callers that pass numbers where others may pass anything.

use cranelift_entity::SecondaryMap;
use kpc_runtime::abi::Kinds;

use super::inline::{has_tail_call, size};
use super::rewrite::{Rewriter, Rule, rewrite};
use crate::ir::flow::Flow;
use crate::ir::{Exposure, FuncId, Function, Inst, Module, Op, Operand, Type};

const MAX_SIZE: usize = 300;
const MAX_COPIES: usize = 3;

/// Tells whether any call was redirected.
pub fn specialize(module: &mut Module) -> bool {
    let recursive = module.recursive_functions();
    let mut specializer = Specializer::default();
    for (id, function) in module.live_functions() {
        let body = &function.body;
        // A function that does not repeat has too little to gain.
        let is_worthwhile = body.params().iter().any(|&param| is_mixed(body.vars[param]))
            && size(body) <= MAX_SIZE
            && !has_tail_call(body)
            && (recursive.contains(id) || !Flow::of(body).loop_headers().is_empty());
        specializer.originals[id] = is_worthwhile.then(|| function.clone());
    }
    super::for_each_function(module, |module, caller| {
        let has_candidate = module.callees(caller).any(|callee| specializer.originals[callee].is_some());
        has_candidate && rewrite(module, caller, &mut specializer)
    })
}

fn is_mixed(param: Type) -> bool {
    param.may_be(Kinds::NUMBER) && !param.is_within(Kinds::NUMBER)
}

#[derive(Default)]
struct Specializer {
    /// The functions that are worth copying, as they were before any call was redirected.
    originals: SecondaryMap<FuncId, Option<Function>>,
    /// For each function, its copies and which parameters each takes as numbers.
    copies: SecondaryMap<FuncId, Vec<(Vec<bool>, FuncId)>>,
}

impl Rule for Specializer {
    fn replace(&mut self, rewriter: &mut Rewriter, inst: &Inst) -> Option<Operand> {
        let Op::Call(callee) = inst.op else { return None };
        let numeric = self.numeric_params(rewriter, callee, inst)?;
        let known = self.copies[callee].iter().find(|(params, _)| *params == numeric).map(|&(_, copy)| copy);
        let copy = known.or_else(|| self.copy(rewriter.module, callee, numeric))?;
        Some(rewriter.emit(Op::Call(copy), inst.args.clone()))
    }
}

impl Specializer {
    /// Which parameters get a number in this call but not in every call, if any do.
    fn numeric_params(&self, rewriter: &Rewriter, callee: FuncId, call: &Inst) -> Option<Vec<bool>> {
        let body = &self.originals[callee].as_ref()?.body;
        let gains = |(&param, &arg)| is_mixed(body.vars[param]) && rewriter.type_here(arg).is(Kinds::NUMBER);
        Some(body.params().iter().zip(&call.args).map(gains).collect::<Vec<_>>())
            .filter(|params| params.contains(&true))
    }

    fn copy(&mut self, module: &mut Module, function: FuncId, numeric: Vec<bool>) -> Option<FuncId> {
        let original =
            self.originals[function].as_ref().filter(|_| self.copies[function].len() < MAX_COPIES)?;
        let mut copy = Function { exposure: Exposure::Hidden, generic_entry: None, ..original.clone() };
        for (&param, _) in original.body.params().iter().zip(&numeric).filter(|&(_, &is_numeric)| is_numeric)
        {
            copy.body.vars[param] = copy.body.vars[param] & Type::NUMBER;
        }
        let id = module.functions.push(copy);
        self.copies[function].push((numeric, id));
        // The copy's own calls, its recursive ones above all, now pass numbers too.
        rewrite(module, id, self);
        Some(id)
    }
}
