//! Gives a function a copy for the callers that pass numbers, or values of one layout, where others do not.
//!
//! Assumes inferred types. Guarantees that a copy has only callers whose arguments are of its parameters' types.
//!
//! ```text
//! call fold(v0, &add)         call fold#2(v0, &add)      in which the call of the callback can be direct
//! call fold(v1, &join)   =>   call fold#3(v1, &join)
//! ```

use cranelift_entity::SecondaryMap;
use kpc_runtime::abi::Kinds;

use super::rewrite::{Rewriter, Rule, rewrite};
use crate::ir::flow::Flow;
use crate::ir::{Convention, Exposure, FuncId, Function, Inst, Layout, Module, Op, Operand, Type};

const MAX_SIZE: usize = 300;
/// However far the thresholds shrink, the smallest loops are still copied.
const MIN_SIZE: usize = 60;
const MAX_COPIES: usize = 4;

/// Tells whether any call was redirected.
pub fn specialize(module: &mut Module) -> bool {
    let recursive = module.recursive_functions();
    let mut specializer = Specializer::default();
    for (id, function) in module.live_functions() {
        let body = &function.body;
        // A function that does not repeat has too little to gain.
        let is_worthwhile = function.convention == Convention::Direct
            && body.size() <= module.threshold(MAX_SIZE).max(MIN_SIZE)
            && !body.has_tail_call()
            && (recursive.contains(id) || !Flow::of(body).loop_headers().is_empty());
        specializer.originals[id] = is_worthwhile.then(|| function.clone());
    }
    module.for_each_function(|module, caller| {
        let has_candidate = module.callees(caller).any(|callee| specializer.originals[callee].is_some());
        has_candidate && rewrite(module, caller, &mut specializer)
    })
}

/// The narrower type that a parameter would have in a copy for this argument, if the copy would be faster for it.
fn narrowed(param: Type, argument: Type) -> Option<Type> {
    let special = match argument.exact_layout() {
        Some(layout @ Layout::Closure(_)) => layout.into(),
        _ if argument.is(Kinds::NUMBER) => Type::NUMBER,
        _ if argument.is(Kinds::ARRAY) && param.may_be(Kinds::STREAM.or(Kinds::STRING)) => {
            Kinds::ARRAY.into()
        }
        _ => return None,
    };
    (!special.includes(param)).then_some(special)
}

/// For each parameter, its type in a copy if that is narrower.
type Narrowing = Vec<Option<Type>>;

#[derive(Default)]
struct Specializer {
    /// The functions that are worth copying, as they were before any call was redirected.
    originals: SecondaryMap<FuncId, Option<Function>>,
    /// For each function, its copies.
    copies: SecondaryMap<FuncId, Vec<(Narrowing, FuncId)>>,
}

impl Rule for Specializer {
    fn replace(&mut self, rewriter: &mut Rewriter, inst: &Inst) -> Option<Operand> {
        let Op::Call(callee) = inst.op else { return None };
        let narrowing = self.narrowing(rewriter, callee, inst)?;
        let known =
            self.copies[callee].iter().find(|(params, _)| *params == narrowing).map(|&(_, copy)| copy);
        let copy = known.or_else(|| self.copy(rewriter.module, callee, narrowing))?;
        Some(rewriter.emit(Op::Call(copy), inst.args.clone()))
    }
}

impl Specializer {
    /// The parameters that get something special in this call but not in every call, if any do.
    fn narrowing(&self, rewriter: &Rewriter, callee: FuncId, call: &Inst) -> Option<Narrowing> {
        let body = &self.originals[callee].as_ref()?.body;
        let narrow = |(&param, &arg)| narrowed(body.vars[param], rewriter.type_here(arg));
        Some(body.params().iter().zip(&call.args).map(narrow).collect::<Narrowing>())
            .filter(|params| params.iter().any(Option::is_some))
    }

    fn copy(&mut self, module: &mut Module, function: FuncId, narrowing: Narrowing) -> Option<FuncId> {
        let original =
            self.originals[function].as_ref().filter(|_| self.copies[function].len() < MAX_COPIES)?;
        let mut copy = Function { exposure: Exposure::Hidden, generic_entry: None, ..original.clone() };
        for (&param, narrower) in original.body.params().iter().zip(&narrowing) {
            copy.body.vars[param] =
                narrower.map_or(copy.body.vars[param], |narrower| copy.body.vars[param] & narrower);
        }
        let id = module.functions.push(copy);
        self.copies[function].push((narrowing, id));
        // The copy's own calls, its recursive ones above all, now pass such values too.
        rewrite(module, id, self);
        Some(id)
    }
}
