//! Fuses a pipeline that nothing else can observe into one loop, with no stream nodes.
//!
//! It assumes that inlining has brought a pipeline's parts into one function, and that types are inferred. It
//! guarantees that every callback is called, and every node of a real stream forced, exactly when the library would
//! do so, in the same frames. It leaves calls through values and untyped variables, for the next passes to settle.
//!
//! Each stage is a small state machine over slots, which does its work exactly when the stream that it stands
//! for would: some at the place where that is made, and the rest as the consumer asks for values and tails.
//!
//! ```text
//! a = to(1, n)               i = 1
//! b = transform(a, f)   =>   total = 0
//! total = sum(b)             while i <= n { total += f(i); i += 1 }
//! ```

mod choice;
mod collect;
mod consumers;
mod control;
mod cuts;
mod elements;
mod filters;
mod flatten;
mod held;
mod patterns;
mod pieces;
mod plan;
mod planner;
mod quiet;
mod readers;
mod running;
mod slices;
mod sources;
mod stage;
mod start;
mod transforms;
mod unread;

use kpc_runtime::abi::Kinds;
use rustc_hash::FxHashMap;

use self::choice::Ways;
use self::flatten::Returned;
use self::held::Starts;
use self::plan::{Plan, Program};
use self::stage::Pipeline;
use super::rewrite::{Rewriter, Rule, rewrite};
use super::slots::promote_slots;
use crate::ir::{Const, Exit, Inst, Module, Operand, Var};

struct Fuser {
    plan: Plan,
    /// The pipelines not yet consumed, by the placeholder that stands for each.
    started: FxHashMap<Operand, Pipeline>,
    /// The instruction that each placeholder replaced.
    originals: FxHashMap<Operand, Inst>,
    /// The pipelines that callbacks return, by the `flatten` that is to read each.
    inners: FxHashMap<Var, Returned>,
    /// What this function returns, if it is such a callback.
    returns: Option<Ways>,
}

/// Tells whether anything was fused.
pub fn fuse(module: &mut Module) -> bool {
    let program = Program::of(module);
    module.for_each_function(|module, function| {
        let plan = Plan::of(function, module, &program);
        let has_pipelines = !plan.is_empty();
        if has_pipelines {
            rewrite(module, function, &mut Fuser::new(plan, None));
            promote_slots(&mut module.functions[function].body);
        }
        patterns::open_patterns(module, function) | has_pipelines
    })
}

impl Rule for Fuser {
    fn replace(&mut self, rewriter: &mut Rewriter, inst: &Inst) -> Option<Operand> {
        if self.plan.is_stage(inst) {
            rewriter.check_arguments(inst);
            let pipeline = self.start(rewriter, inst);
            let unused = rewriter.slot(Const::UNDEFINED);
            let placeholder = rewriter.read(unused);
            rewriter.body.vars[placeholder.var()?] = Kinds::STREAM.into();
            self.started.insert(placeholder, pipeline);
            self.originals.insert(placeholder, inst.clone());
            Some(placeholder)
        } else if let Some(ending) = self.plan.ending(inst) {
            rewriter.check_arguments(inst);
            Some(self.consume(rewriter, inst, ending))
        } else {
            self.plan.slices.replace(rewriter, inst)
        }
    }

    fn exit(&mut self, rewriter: &mut Rewriter, exit: Exit) -> Exit {
        let (Exit::Return(result), Some(ways)) = (&exit, &mut self.returns) else { return exit };
        Exit::Return(match self.started.remove(result) {
            Some(pipeline) => ways.take_pipeline(rewriter, pipeline),
            None => ways.take_value(rewriter, *result),
        })
    }
}

impl Fuser {
    fn new(plan: Plan, returns: Option<Ways>) -> Self {
        let (started, originals, inners) = Default::default();
        Self { plan, started, originals, inners, returns }
    }

    fn starts(&self) -> Starts {
        if self.returns.is_some() { Starts::Repeatedly } else { Starts::Once }
    }

    /// The fused pipeline that an operand of `user` stands for, or else a source over the collection that it is.
    fn input(&mut self, rewriter: &mut Rewriter, user: &Inst, collection: Operand) -> Pipeline {
        let lets_go = self.plan.flattens_from(user) > 0;
        self.started
            .remove(&collection)
            .unwrap_or_else(|| elements::collection(rewriter, collection, lets_go))
    }
}
