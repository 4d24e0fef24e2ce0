//! Fuses a pipeline that nothing else can observe into one loop, with no stream nodes.
//!
//! Each stage is a small state machine over slots, which does its work exactly when the stream that it stands
//! for would: some at the place where that is made, and the rest as the consumer asks for values and tails.

mod consumers;
mod control;
mod flatten;
mod held;
mod plan;
mod sources;
mod stages;

use kpc_runtime::abi::Kinds;
use rustc_hash::FxHashMap;

use self::flatten::Returned;
use self::held::Starts;
use self::plan::Plan;
use super::closures::StoredClosures;
use super::rewrite::{Rewriter, Rule, rewrite};
use super::slots::promote_slots;
use crate::ir::{Block, Builder, Const, Exit, Inst, Module, Operand, Var};

/// A stream that is only ever at one node.
trait Stage {
    /// Emits the computation of the current node's value. It runs at most once for a node.
    fn value(&self, builder: &mut Builder) -> Operand;

    /// Emits the move to the next node, which jumps to `end` if there is none.
    fn advance(&self, builder: &mut Builder, asked: Asked, end: Block);

    /// Emits the computation of the value that the last move left [`Asked::No`], even if that move was to the end.
    fn previous(&self, builder: &mut Builder) -> Operand;

    /// Whether nothing could tell if this stream's work were done later.
    fn is_silent(&self) -> bool {
        false
    }

    /// The same for its moves alone.
    fn moves_silently(&self) -> bool {
        self.is_silent()
    }

    /// Whether the first node's value takes no work, unlike the others'.
    fn starts_with_value(&self) -> bool {
        false
    }

    /// Emits a bound on the number of nodes, if the stream runs through an array or a string.
    fn length(&self, _builder: &mut Builder) -> Option<Operand> {
        None
    }
}

/// Whether the current node's value has been asked for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Asked {
    Yes,
    No,
}

/// A stage that has been started.
struct Pipeline {
    stage: Box<dyn Stage>,
    /// Whether it has a first node.
    has_first: Operand,
}

struct Fuser {
    plan: Plan,
    /// The pipelines not yet consumed, by the placeholder that stands for each.
    started: FxHashMap<Operand, Pipeline>,
    starts: Starts,
    /// The pipelines that callbacks return, by the `flatten` that is to read each.
    inners: FxHashMap<Var, Returned>,
    /// The pipeline that this function returns, if it is such a callback.
    returned: Option<Box<dyn Stage>>,
}

/// Tells whether anything was fused.
pub fn fuse(module: &mut Module) -> bool {
    let closures = StoredClosures::find(module);
    module.for_each_function(|module, function| {
        let plan = Plan::of(function, module, &closures);
        if plan.is_empty() {
            return false;
        }
        rewrite(module, function, &mut Fuser::new(plan, Starts::Once));
        promote_slots(&mut module.functions[function].body);
        true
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
            Some(placeholder)
        } else if self.plan.is_consumer(inst) {
            rewriter.check_arguments(inst);
            Some(self.consume(rewriter, inst))
        } else {
            None
        }
    }

    fn exit(&mut self, _rewriter: &mut Rewriter, exit: Exit) -> Exit {
        let Exit::Return(result) = exit else { return exit };
        let Some(pipeline) = self.started.remove(&result) else { return exit };
        self.returned = Some(pipeline.stage);
        Exit::Return(pipeline.has_first)
    }
}

impl Fuser {
    fn new(plan: Plan, starts: Starts) -> Self {
        Self { plan, starts, started: FxHashMap::default(), inners: FxHashMap::default(), returned: None }
    }

    /// The fused pipeline that an operand stands for, or else a source over the collection that it is.
    fn input(&mut self, builder: &mut Builder, collection: Operand) -> Pipeline {
        self.started.remove(&collection).unwrap_or_else(|| sources::collection(builder, collection))
    }
}
