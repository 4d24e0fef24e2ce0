//! The optimiser. No pass changes a result, an error, a trace or the order of effects.

mod aggregates;
mod arithmetic;
mod cleanup;
mod closures;
mod dead_code;
mod expand;
mod fold;
mod fuse;
mod globals;
mod in_place;
mod infer;
mod inline;
mod methods;
mod rewrite;
mod searches;
mod simplify;
mod slots;
mod specialize;
mod splice;
mod threading;

use self::inline::Inliner;
use self::simplify::Simplifier;
use crate::ir::verify::verify;
use crate::ir::{FuncId, Module};
use crate::lower::add_generic_entries;

/// Fusing one pipeline and inlining its callbacks can expose another.
const FUSION_ROUNDS: usize = 2;
/// A specialised function's own calls can be specialised only once its types are known.
const SPECIALIZATION_ROUNDS: usize = 2;

pub fn run(module: &mut Module, is_verified: bool) {
    let mut pass = |name: &str, transform: &mut dyn FnMut(&mut Module) -> bool| {
        let has_changed = transform(module);
        module.remove_unreachable_functions();
        if is_verified {
            verify(module, name);
        }
        has_changed
    };
    let mut inline = Inliner::run;
    let mut infer = |module: &mut Module| {
        infer::infer_types(module);
        globals::propagate_constants(module);
        let simplifier = Simplifier::new(module);
        for_each_function(module, |module, function| simplifier.run(module, function))
    };

    // Inlining comes first, since a pipeline that is spread over functions fuses only when it is whole.
    pass("inline", &mut inline);
    pass("infer", &mut infer);
    for _ in 0..FUSION_ROUNDS {
        if !pass("fuse", &mut fuse::fuse) {
            break;
        }
        pass("inline", &mut inline);
        pass("infer", &mut infer);
    }
    // Only now is it known which closures are left for unknown callers.
    pass("entries", &mut |module| {
        add_generic_entries(module);
        true
    });
    pass("inline", &mut inline);
    pass("infer", &mut infer);
    for _ in 0..SPECIALIZATION_ROUNDS {
        if !pass("specialize", &mut specialize::specialize) {
            break;
        }
        pass("infer", &mut infer);
    }
    pass("searches", &mut |module| {
        let simplifier = Simplifier::new(module);
        for_each_function(module, |module, function| {
            searches::settle_searches(module, function) && simplifier.run(module, function)
        })
    });
    pass("unroll", &mut Inliner::unroll_recursion);
    pass("in place", &mut |module| for_each_function(module, in_place::order_updates));
    // The types decide the representations, so they must fit the code as it ends up.
    pass("infer", &mut |module| {
        infer::infer_types(module);
        false
    });
}

/// Tells whether the transformation changed any function.
fn for_each_function(module: &mut Module, mut transform: impl FnMut(&mut Module, FuncId) -> bool) -> bool {
    let functions: Vec<FuncId> = module.live_functions().map(|(id, _)| id).collect();
    functions.into_iter().fold(false, |has_changed, function| transform(module, function) | has_changed)
}
