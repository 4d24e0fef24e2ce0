//! The optimiser. No pass changes a result, an error, a trace or the order of effects.
//!
//! Every pass may rely on every type, and so must keep this contract: a type covers each value that can reach its
//! variable in any run, through calls of function values too. A pass may move calls away from a function, or make
//! a call through a value direct, but may not give a function arguments that it could not get before.

mod aggregates;
mod arithmetic;
mod attempts;
mod cleanup;
mod closures;
mod dead_code;
mod dead_ends;
mod expand;
mod fallbacks;
mod findings;
mod fold;
mod fuse;
mod globals;
mod handover;
mod in_place;
mod infer;
mod inline;
mod layouts;
mod methods;
mod modules;
mod peeling;
mod repeats;
mod rewrite;
mod searches;
mod signatures;
mod simplify;
mod sinking;
mod slots;
mod specialize;
mod splice;
mod threading;
mod tuples;
mod variables;
mod wholes;

use self::inline::Inliner;
use self::simplify::Simplifier;
use crate::ir::verify::{Fit, verify};
use crate::ir::{FuncId, Module};
use crate::lower::add_generic_entries;

/// Fusing, specialising and making calls direct each give more to inline, which gives more to do in turn.
const MAX_ROUNDS: usize = 4;
/// Passing a closure in parts can let the closures that it captures be passed in parts.
const SIGNATURE_ROUNDS: usize = 2;

pub fn run(module: &mut Module, is_verified: bool) {
    let mut driver = Driver { module, is_verified };
    // Inlining comes first, since a pipeline that is spread over functions fuses only when it is whole.
    driver.pass("inline", Inliner::run);
    driver.infer_and_simplify();
    for _ in 0..MAX_ROUNDS {
        let has_changed = driver.pass("specialize", specialize::specialize)
            | driver.pass("fuse", fuse::fuse)
            | driver.pass("inline", Inliner::run);
        if !has_changed {
            break;
        }
        driver.infer_and_simplify();
    }
    // Only now is it known which closures are left for unknown callers.
    driver.pass("entries", |module| {
        add_generic_entries(module);
        true
    });
    driver.infer_and_simplify();
    driver.pass("inline", Inliner::run);
    driver.simplify_after("searches", searches::settle_searches);
    driver.pass("unroll", Inliner::unroll_recursion);
    for _ in 0..SIGNATURE_ROUNDS {
        if !driver.pass("signatures", signatures::split_signatures) {
            break;
        }
        driver.infer_and_simplify();
    }
    driver.simplify_after("peel", peeling::peel_loops);
    driver.pass("sink", |module| module.for_each_function(sinking::sink_allocations));
    driver.pass("in place", |module| module.for_each_function(in_place::order_updates));
    driver.pass("hand over", handover::hand_over_parts);
    // The types decide the representations, so they must fit the code as it ends up.
    driver.infer();
    driver.pass("dead ends", |module| {
        module.for_each_function(|module, function| {
            dead_ends::cut_dead_ends(module, function);
            true
        })
    });
}

struct Driver<'a> {
    module: &'a mut Module,
    is_verified: bool,
}

impl Driver<'_> {
    /// Tells whether the pass changed anything.
    fn pass(&mut self, name: &str, transform: impl FnOnce(&mut Module) -> bool) -> bool {
        let has_changed = transform(self.module);
        self.module.remove_unreachable_functions();
        if self.is_verified {
            verify(self.module, name, Fit::Overlapping);
        }
        has_changed
    }

    fn infer(&mut self) -> infer::Findings {
        let found = infer::infer_types(self.module);
        if self.is_verified {
            verify(self.module, "inference", Fit::Included);
        }
        found
    }

    fn infer_and_simplify(&mut self) {
        let found = self.infer();
        findings::apply_findings(self.module, &found);
        globals::propagate_constants(self.module);
        self.simplify_after("simplify", |_, _| true);
    }

    /// Runs a pass on each function, and simplifies those that it changes.
    fn simplify_after(&mut self, name: &str, transform: impl Fn(&mut Module, FuncId) -> bool) {
        self.pass(name, |module| {
            let simplifier = Simplifier::new(module);
            module.for_each_function(|module, function| {
                transform(module, function) && simplifier.run(module, function)
            })
        });
    }
}
