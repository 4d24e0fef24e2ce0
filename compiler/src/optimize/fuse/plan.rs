//! Chooses what to fuse: each consumer, with the chain of stages that it alone uses, and only once.

use cranelift_entity::{EntitySet, SecondaryMap};
use kpc_runtime::abi::Kinds;
use rustc_hash::FxHashMap;

use crate::ir::flow::Flow;
use crate::ir::{Block, Body, Constant, Exit, FuncId, Inst, Known, Module, Op, Operand, Type, Var};
use crate::optimize::closures::StoredClosures;
use crate::optimize::rewrite::use_counts;

/// Stages copy parts of those before them, so a longer pipeline is fused only at its end.
const MAX_STAGES: usize = 16;
/// Cranelift slows down on a function with more loops than this.
const MAX_PIPELINES: usize = 64;
const MAX_ZIPPED: usize = 4;
/// The largest callback whose pipeline is fused, since each later stage copies it once more.
const MAX_CALLBACK_SIZE: usize = 100;

#[derive(Default)]
pub struct Plan {
    stages: EntitySet<Var>,
    consumers: EntitySet<Var>,
    /// The consumers whose result nothing uses.
    discarded: EntitySet<Var>,
    /// The consumers of `build` or `repeat`.
    endless: EntitySet<Var>,
    /// By the `transform` that calls each.
    inners: FxHashMap<Var, InnerPlan>,
}

/// How to fuse the pipeline that the callback of a `transformFlat` returns.
pub struct InnerPlan {
    pub flatten: Var,
    pub function: FuncId,
    pub plan: Plan,
}

impl Plan {
    pub fn of(function: FuncId, module: &Module, closures: &StoredClosures) -> Self {
        let body = &module.functions[function].body;
        if !body.insts().any(|inst| consumed_position(inst).is_some()) {
            return Self::default();
        }
        let mut planner = Planner::new(vec![function], module, closures);
        let in_order = planner.flow.order.clone().into_iter();
        let insts = in_order.flat_map(|block| body.blocks[block].insts.iter().map(move |inst| (block, inst)));
        insts.filter(|&(block, inst)| planner.add_consumer(block, inst)).take(MAX_PIPELINES).for_each(drop);
        planner.plan
    }

    pub fn is_empty(&self) -> bool {
        self.consumers.is_empty()
    }

    pub fn is_stage(&self, inst: &Inst) -> bool {
        self.stages.contains(inst.result)
    }

    pub fn is_consumer(&self, inst: &Inst) -> bool {
        self.consumers.contains(inst.result)
    }

    pub fn take_inner(&mut self, transform: &Inst) -> Option<InnerPlan> {
        self.inners.remove(&transform.result)
    }

    pub fn may_be_endless(&self, inst: &Inst) -> bool {
        self.endless.contains(inst.result)
    }

    pub fn is_discarded(&self, inst: &Inst) -> bool {
        self.discarded.contains(inst.result)
    }
}

/// Which operand the instruction consumes, if it is a consumer.
pub fn consumed_position(inst: &Inst) -> Option<usize> {
    use Known::*;
    let Op::Builtin(builtin) = inst.op else { return None };
    match builtin.known() {
        Some(ToArray | SpreadElements | Sum | Length | IsEmpty | First | Last) => Some(0),
        Some(Count | ForAll | ForSome | ForEach | Least | Greatest | GroupBy) => Some(0),
        _ => builtin.declaration().params.iter().position(|param| param.is_drained),
    }
}

struct Planner<'a> {
    /// The function being planned, after those that it is a callback of.
    nesting: Vec<FuncId>,
    body: &'a Body,
    module: &'a Module,
    closures: &'a StoredClosures,
    flow: Flow,
    uses: SecondaryMap<Var, u32>,
    definitions: SecondaryMap<Var, Option<(Block, &'a Inst)>>,
    plan: Plan,
    /// How many more stages the current pipeline may have.
    budget: usize,
    has_endless_source: bool,
}

impl<'a> Planner<'a> {
    fn new(nesting: Vec<FuncId>, module: &'a Module, closures: &'a StoredClosures) -> Self {
        let body = &module.functions[nesting[nesting.len() - 1]].body;
        let mut definitions = SecondaryMap::new();
        for (block, data) in body.blocks.iter() {
            data.insts.iter().for_each(|inst| definitions[inst.result] = Some((block, inst)));
        }
        Self {
            nesting,
            body,
            module,
            closures,
            flow: Flow::of(body),
            uses: use_counts(body),
            definitions,
            plan: Plan::default(),
            budget: 0,
            has_endless_source: false,
        }
    }

    fn type_of(&self, operand: Operand) -> Type {
        self.body.type_of(operand, self.module)
    }

    fn add_consumer(&mut self, block: Block, inst: &Inst) -> bool {
        let Some(position) = consumed_position(inst) else { return false };
        let is_settled = |&option: &Operand| {
            self.type_of(option).is(Kinds::NULL) || self.type_of(option).is(Kinds::FUNCTION)
        };
        let (has_callback, looks_back) = match inst.op.known() {
            Some(Known::Least | Known::Greatest) if !inst.args[1..].iter().all(is_settled) => return false,
            Some(Known::Least | Known::Greatest) => (self.type_of(inst.args[1]).is(Kinds::FUNCTION), true),
            Some(Known::Count | Known::ForAll | Known::ForSome | Known::ForEach | Known::GroupBy) => {
                (true, false)
            }
            _ => (false, false),
        };
        if self.is_tail_of_array(inst) {
            return false;
        }
        (self.budget, self.has_endless_source) = (MAX_STAGES, false);
        // With no stage and no callback, the runtime's own loop is as good.
        let is_fused = self.add_stage(inst.args[position], block, looks_back) || has_callback;
        if is_fused {
            self.plan.consumers.insert(inst.result);
            self.plan.endless.extend(self.has_endless_source.then_some(inst.result));
            self.plan.discarded.extend((self.uses[inst.result] == 0).then_some(inst.result));
        }
        is_fused
    }

    /// Whether the consumer may only copy the end of an array, which the runtime does without a loop.
    fn is_tail_of_array(&self, consumer: &Inst) -> bool {
        let source = consumer.args[0].var().and_then(|var| self.definitions[var]);
        matches!(consumer.op.known(), Some(Known::ToArray | Known::SpreadElements))
            && source.is_some_and(|(_, cut)| {
                cut.op.known() == Some(Known::DropFirst) && self.type_of(cut.args[0]).may_be(Kinds::ARRAY)
            })
    }

    /// Tells whether the operand is a stage. `looks_back` says that its user needs `Stage::previous`.
    fn add_stage(&mut self, operand: Operand, user: Block, looks_back: bool) -> bool {
        let Some((block, inst)) = self.private_definition(operand, user).filter(|_| self.budget > 0) else {
            return false;
        };
        let first = inst.args.get(..1).unwrap_or_default();
        // These two give a string for a string, and `dropFirst` may give back its input.
        let may_be_string = || self.type_of(inst.args[0]).may_be(Kinds::STRING);
        let drops_some = || {
            inst.args[1].constant().and_then(|n| self.module.constants.as_number(n)).is_some_and(|n| n >= 1.0)
        };
        let (inputs, inputs_look_back) = match inst.op.known() {
            Some(Known::To | Known::ToSize | Known::Build | Known::Repeat) => (&[][..], false),
            Some(Known::Transform | Known::With | Known::WithIndex | Known::ToStream) => (first, looks_back),
            Some(Known::KeepFirst) if !may_be_string() => (first, looks_back),
            Some(Known::DropFirst)
                if self.type_of(inst.args[0]).is(Kinds::STREAM) || (!may_be_string() && drops_some()) =>
            {
                (first, looks_back)
            }
            Some(Known::Where | Known::While | Known::ContinueIf) => (first, false),
            Some(Known::Flatten) if !looks_back => (first, false),
            Some(Known::Running) => (first, true),
            Some(Known::Zip) => match self.private_definition(inst.args[0], block) {
                Some((own, Inst { op: Op::Array, args, .. })) if own == block && args.len() <= MAX_ZIPPED => {
                    (&args[..], looks_back)
                }
                _ => return false,
            },
            _ => return false,
        };
        self.budget -= 1;
        self.has_endless_source |= matches!(inst.op.known(), Some(Known::Build | Known::Repeat));
        self.plan.stages.insert(inst.result);
        for &input in inputs {
            self.add_stage(input, block, inputs_look_back);
        }
        if inst.op.known() == Some(Known::Flatten) {
            self.add_inner(inst);
        }
        true
    }

    /// Plans the pipelines that a `flatten` reads, if they all come from one callback.
    fn add_inner(&mut self, flatten: &Inst) -> Option<()> {
        let (_, transform) = self.definitions[flatten.args[0].var()?]
            .filter(|(_, input)| input.op.known() == Some(Known::Transform) && self.plan.is_stage(input))?;
        let function =
            self.function_of(transform.args[1]).filter(|function| !self.nesting.contains(function))?;
        let callback = &self.module.functions[function];
        let mut returns = callback.body.blocks.iter().filter_map(|(block, data)| match data.exit {
            Exit::Return(result) => Some((block, result)),
            _ => None,
        });
        let (Some((block, result)), None) = (returns.next(), returns.next()) else { return None };
        if callback.is_handle || callback.body.has_tail_call() || callback.body.size() > MAX_CALLBACK_SIZE {
            return None;
        }
        let nesting = [&self.nesting[..], &[function]].concat();
        let mut inner = Planner { budget: self.budget, ..Planner::new(nesting, self.module, self.closures) };
        inner.add_stage(result, block, false).then(|| {
            self.budget = inner.budget;
            self.has_endless_source |= inner.has_endless_source;
            let plan = InnerPlan { flatten: flatten.result, function, plan: inner.plan };
            self.plan.inners.insert(transform.result, plan);
        })
    }

    fn function_of(&self, callback: Operand) -> Option<FuncId> {
        match callback {
            Operand::Var(var) => self.closures.function_of(self.definitions[var]?.1.op),
            Operand::Const(constant) => match self.module.constants[constant] {
                Constant::Function(function) => Some(function),
                _ => None,
            },
        }
    }

    /// The instruction that makes an operand, if its one use runs at most once for each time that it does.
    fn private_definition(&self, operand: Operand, user: Block) -> Option<(Block, &'a Inst)> {
        let (block, inst) = self.definitions[operand.var().filter(|&var| self.uses[var] == 1)?]?;
        self.flow.runs_no_more_than(user, block).then_some((block, inst))
    }
}
