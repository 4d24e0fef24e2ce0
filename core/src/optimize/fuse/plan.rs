//! Chooses what to fuse: each consumer, with the chain of stages that it alone uses, and only once.
//!
//! A stage's stream then has no other reader, so nothing can see that its nodes are missing. What is not chosen stays
//! a real stream, which a fused loop can read.
//!
//! ```text
//! a = where(x, f); b = transform(a, g); sum(b); length(a)     b and the sum are fused, and read the real a
//! ```

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashMap;

use super::planner::Planner;
use super::readers::is_rebuilder;
use super::slices::Slices;
use super::unread::Unread;
use crate::ir::{FuncId, Inst, Known, Module, Type, Var};
use crate::optimize::closures::StoredClosures;

/// What planning needs to know of the whole program.
pub struct Program {
    pub closures: StoredClosures,
    pub unread: Unread,
    pub reads_lines: bool,
}

impl Program {
    pub fn of(module: &Module) -> Self {
        Self {
            closures: StoredClosures::find(module),
            unread: Unread::find(module),
            reads_lines: module.reads_lines(),
        }
    }
}

/// Instructions are named by their results.
#[derive(Default)]
pub struct Plan {
    pub stages: EntitySet<Var>,
    pub endings: FxHashMap<Var, Ending>,
    /// For a stage, how many of it and those after it are `flatten`.
    pub flattens: SecondaryMap<Var, u8>,
    /// The calls of `flatten` whose literal array is never made.
    pub listed: EntitySet<Var>,
    /// By the `transform` that calls each.
    pub inners: FxHashMap<Var, InnerPlan>,
    pub slices: Slices,
}

/// What is known of a consumer and its pipeline.
#[derive(Clone, Copy)]
pub struct Ending {
    /// Which operand is the pipeline.
    pub position: usize,
    /// Whether it is a `forEach` whose result nothing reads.
    pub is_unread: bool,
    pub may_be_endless: bool,
    /// Whether reading the pipeline a second time would cheaply give the same elements, and have no effect.
    pub is_repeatable: bool,
    /// If every element is a new array of two, what the first of them may be.
    pub pair_keys: Option<Type>,
}

/// How to fuse the pipelines that the callback of a `transformFlat` returns.
pub struct InnerPlan {
    pub flatten: Var,
    pub function: FuncId,
    pub plan: Plan,
}

impl Plan {
    pub fn of(function: FuncId, module: &Module, program: &Program) -> Self {
        use Known::*;
        let may_fuse = |builtin| {
            is_rebuilder(builtin)
                || matches!(
                    builtin,
                    To | ToSize
                        | Build
                        | Repeat
                        | Zip
                        | Reverse
                        | Properties
                        | MapEntries
                        | MutableMapEntries
                )
                || matches!(builtin, Count | ForAll | ForSome | ForEach | Least | Greatest | GroupBy)
        };
        if module.functions[function].body.insts().any(|inst| inst.op.known().is_some_and(may_fuse)) {
            Planner::new(vec![function], module, program).plan_function()
        } else {
            Self::default()
        }
    }

    pub fn is_empty(&self) -> bool {
        self.endings.is_empty() && self.slices.is_empty()
    }

    pub fn is_stage(&self, inst: &Inst) -> bool {
        self.stages.contains(inst.result)
    }

    pub fn ending(&self, inst: &Inst) -> Option<Ending> {
        self.endings.get(&inst.result).copied()
    }

    pub fn take_inner(&mut self, transform: &Inst) -> Option<InnerPlan> {
        self.inners.remove(&transform.result)
    }

    pub fn flattens_from(&self, stage: &Inst) -> u8 {
        self.flattens[stage.result]
    }

    pub fn flattens_literal(&self, flatten: &Inst) -> bool {
        self.listed.contains(flatten.result)
    }
}
