//! Works out a [`Plan`], from each consumer back to its sources.
//!
//! It assumes inferred types. It takes a stage only if the loop would be right for every kind that the stage's input
//! may have, and leaves to the runtime what that does in bulk.
//!
//! ```text
//! a | keepFirst(n) | transform(f) | sum     all three are fused
//! a | keepFirst(n) | toArray                none is, since a slice is faster
//! ```

use cranelift_entity::{EntitySet, SecondaryMap};
use kpc_runtime::abi::Kinds;

use super::choice::MAX_UNPACKED;
use super::plan::{Ending, InnerPlan, Plan, Program};
use super::quiet::is_quiet;
use super::readers::{
    constant_number, consumed_position, is_count_from_start, is_cut, is_rebuilder, looks_ahead, seen_whole,
};
use super::slices::Slices;
use crate::ir::flow::Flow;
use crate::ir::{Block, Body, Constant, Exit, FuncId, Inst, Known, Layout, Module, Op, Operand, Type, Var};
use crate::optimize::rewrite::use_counts;

/// Stages copy parts of those before them, so a longer pipeline is fused only at its end.
const MAX_STAGES: usize = 16;
/// How many stages `chunk` and `dissect` count as, since each doubles the code of those before it.
const PIECES_WEIGHT: usize = 4;
/// Cranelift slows down on a function with more loops than this.
const MAX_PIPELINES: usize = 64;
const MAX_ZIPPED: usize = 4;
const MAX_LISTED: usize = 6;
/// The most elements of an array that a loop steps over. A slice skips any number at once.
const MAX_DROPPED: f64 = 8.0;
/// The largest callback whose pipeline is fused, since each later stage copies it once more.
const MAX_CALLBACK_SIZE: usize = 100;

pub struct Planner<'a> {
    /// The function being planned, after those that it is a callback of.
    nesting: Vec<FuncId>,
    body: &'a Body,
    module: &'a Module,
    program: &'a Program,
    flow: Flow,
    uses: SecondaryMap<Var, u32>,
    definitions: SecondaryMap<Var, Option<(Block, &'a Inst)>>,
    seen_whole: EntitySet<Var>,
    /// The inputs of the planned calls of `flatten`.
    flattened: EntitySet<Var>,
    plan: Plan,
    tally: Tally,
}

/// What has been found of the current pipeline so far.
#[derive(Clone, Copy, Default)]
struct Tally {
    /// How many more stages it may have.
    budget: usize,
    may_be_endless: bool,
    is_repeatable: bool,
}

impl<'a> Planner<'a> {
    pub fn new(nesting: Vec<FuncId>, module: &'a Module, program: &'a Program) -> Self {
        let body = &module.functions[nesting[nesting.len() - 1]].body;
        let mut definitions = SecondaryMap::new();
        for (block, data) in body.blocks.iter() {
            for inst in &data.insts {
                definitions[inst.result] = Some((block, inst));
            }
        }
        let flow = Flow::of(body);
        Self {
            seen_whole: seen_whole(body, &flow, module, nesting.len() > 1),
            nesting,
            body,
            module,
            program,
            flow,
            uses: use_counts(body),
            definitions,
            flattened: EntitySet::new(),
            plan: Plan::default(),
            tally: Tally::default(),
        }
    }

    pub fn plan_function(mut self) -> Plan {
        let body = self.body;
        for block in self.flow.order.clone() {
            for inst in &body.blocks[block].insts {
                if self.plan.endings.len() < MAX_PIPELINES {
                    self.add_consumer(block, inst);
                }
            }
        }
        self.plan.slices = Slices::find(&self);
        self.plan
    }

    fn add_consumer(&mut self, block: Block, inst: &Inst) {
        use Known::*;
        let Some(position) = consumed_position(inst) else { return };
        let input = inst.args[position];
        let is_settled = |&option: &Operand| {
            self.type_of(option).is(Kinds::NULL) || self.type_of(option).is(Kinds::FUNCTION)
        };
        let has_callback = match inst.op.known() {
            Some(Least | Greatest) if !inst.args[1..].iter().all(is_settled) => return,
            Some(Least | Greatest) => self.type_of(inst.args[1]).is(Kinds::FUNCTION),
            Some(Count | ForAll | ForSome | ForEach | GroupBy) => true,
            Some(At | Index) if !self.has_every_index(input, inst.args[1]) => return,
            Some(Sum | Merge | First | IsEmpty | At | Index) => false,
            Some(ToArray | SpreadElements) if self.joins_arrays(input) => return,
            _ if self.is_part_of_whole(input) => return,
            _ => false,
        };
        let function = self.nesting[0];
        let is_unread =
            inst.op.known() == Some(ForEach) && self.program.unread.contains(function, inst.result);
        self.tally = Tally { budget: MAX_STAGES, may_be_endless: false, is_repeatable: is_unread };
        let is_fused = self.add_input(input, block, 0);
        // With no stage and no callback, the runtime's own loop is as good.
        if is_fused || has_callback {
            let Tally { may_be_endless, is_repeatable, .. } = self.tally;
            let pair_keys = if is_fused { self.pair_keys(input) } else { None };
            let ending = Ending { position, is_unread, may_be_endless, is_repeatable, pair_keys };
            self.plan.endings.insert(inst.result, ending);
        }
    }

    /// Whether the sequence may be an array or a string, or a run of one, which the runtime reads in bulk.
    fn is_part_of_whole(&self, mut sequence: Operand) -> bool {
        for _ in 0..MAX_STAGES {
            match self.definition(sequence) {
                Some(cut) if cut.op.known().is_some_and(is_cut) => sequence = cut.args[0],
                _ => break,
            }
        }
        self.type_of(sequence).may_be(Kinds::ARRAY.or(Kinds::STRING))
    }

    /// Whether it is the `flatten` of an array whose first part may be long, which the runtime extends without a copy.
    fn joins_arrays(&self, sequence: Operand) -> bool {
        let flatten = self.definition(sequence).filter(|inst| inst.op.known() == Some(Known::Flatten));
        let Some(parts) = flatten.map(|flatten| flatten.args[0]) else { return false };
        match self.literal(parts) {
            Some(&[first, ..]) => {
                first.var().is_some() && self.literal(first).is_none() && self.is_part_of_whole(first)
            }
            _ => self.type_of(parts).may_be(Kinds::ARRAY),
        }
    }

    /// Whether a stream has no end, so that only a strange index can fail. The error would show the stream, so unless
    /// the index is known, it must be one that can be made after all.
    fn has_every_index(&self, mut stream: Operand, index: Operand) -> bool {
        use Known::*;
        let is_ordinary = is_count_from_start(index, self.module);
        for _ in 0..MAX_STAGES {
            let Some(inst) = self.definition(stream) else { break };
            match inst.op.known() {
                Some(Build | Repeat) => return true,
                Some(Transform | With | WithIndex | Running) => {}
                Some(Where | Distinct | DropWhile | DropFirst | Flatten) if is_ordinary => {}
                Some(WithRunning | WithPreviousRunning | Sliding | Chunk | Dissect) if is_ordinary => {}
                _ => break,
            }
            stream = inst.args[0];
        }
        false
    }

    fn pair_keys(&self, stream: Operand) -> Option<Type> {
        use Known::*;
        let stage = self.definition(stream)?;
        match stage.op.known()? {
            Properties => Some(Kinds::STRING.into()),
            With | WithIndex | WithRunning | WithPreviousRunning | MapEntries | MutableMapEntries => {
                Some(Type::ANY)
            }
            Zip => (self.literal(stage.args[0])?.len() == 2).then_some(Type::ANY),
            Transform => {
                let body = &self.module.functions[self.function_of(stage.args[1])?].body;
                if body.size() > MAX_CALLBACK_SIZE || body.has_tail_call() {
                    return None;
                }
                returns(body).try_fold(Type::NONE, |keys, (_, result)| {
                    let pair = body.insts().find(|inst| result == inst.result.into())?;
                    (pair.op == Op::Array && pair.args.len() == 2)
                        .then(|| keys | body.type_of(pair.args[0], self.module))
                })
            }
            _ => None,
        }
    }

    /// Tells whether the operand is a stage. If not, the loop reads it as it is.
    fn add_input(&mut self, operand: Operand, user: Block, flattens: u8) -> bool {
        let is_stage = self.add_stage(operand, user, flattens);
        // To go back to a real stream's head, the loop would have to hold all of its nodes.
        self.tally.is_repeatable &= is_stage || !self.type_of(operand).may_be(Kinds::STREAM);
        is_stage
    }

    /// `flattens` is how many of the stages after this one are `flatten`.
    fn add_stage(&mut self, operand: Operand, user: Block, mut flattens: u8) -> bool {
        use Known::*;
        let Some((block, inst)) = self.private_definition(operand, user) else { return false };
        let (Some(stage), Some(inputs)) = (inst.op.known(), self.inputs_of(block, inst)) else {
            return false;
        };
        // A loop would examine the node ahead at once, and so wait for a line that the library does not wait for.
        if self.program.reads_lines && looks_ahead(stage) && self.may_be_live(inst.args[0], MAX_STAGES) {
            return false;
        }
        let weight = if matches!(stage, Chunk | Dissect) { PIECES_WEIGHT } else { 1 };
        let Some(budget) = self.tally.budget.checked_sub(weight) else { return false };
        self.tally.budget = budget;
        self.tally.may_be_endless |= matches!(stage, Build | Repeat | ThenRepeat);
        flattens += u8::from(stage == Flatten);
        self.plan.stages.insert(inst.result);
        self.plan.flattens[inst.result] = flattens;
        if stage == Flatten && inputs != &inst.args[..] {
            self.plan.listed.insert(inst.result);
            for &part in inputs {
                self.add_sequence(part, block, flattens - 1);
            }
            return true;
        }
        if stage == Flatten {
            self.flattened.extend(inputs[0].var());
        }
        for &input in inputs {
            self.add_input(input, block, flattens);
        }
        match stage {
            Flatten => self.add_inner(inst, flattens - 1),
            // The callback that feeds a `flatten` is judged with the pipelines that it returns.
            Transform if self.flattened.contains(inst.result) => {}
            Transform | With | Where | While | ContinueIf | DropWhile => self.note_callback(inst.args[1]),
            Running | WithRunning | WithPreviousRunning => self.note_callback(inst.args[2]),
            Build | Repeat | ThenRepeat | Distinct | Sliding | Chunk | Dissect => {
                self.tally.is_repeatable = false
            }
            _ => {}
        }
        true
    }

    /// Whether the collection may be a stream over live input, as far as so many stages back can tell.
    fn may_be_live(&self, collection: Operand, stages: usize) -> bool {
        use Known::*;
        if !self.type_of(collection).may_be(Kinds::STREAM) {
            return false;
        }
        let Some(inst) = self.definition(collection).filter(|_| stages > 0) else { return true };
        let any_is_live = |inputs: &[Operand]| {
            inputs.iter().any(|&input| self.may_be_live(input, stages / inputs.len().max(2)))
        };
        match inst.op.known() {
            Some(To | ToSize | Build | Repeat) => false,
            Some(Zip | Flatten) if let Some(parts) = self.literal(inst.args[0]) => any_is_live(parts),
            Some(stage) if is_rebuilder(stage) => self.may_be_live(inst.args[0], stages - 1),
            _ => true,
        }
    }

    /// The collections that the instruction reads element by element, if it can be a stage.
    fn inputs_of(&self, block: Block, inst: &'a Inst) -> Option<&'a [Operand]> {
        use Known::*;
        let stage = inst.op.known()?;
        let first = inst.args.get(..1)?;
        let is_only_read = !self.seen_whole.contains(inst.result);
        let is_like_stream = is_only_read || !self.type_of(first[0]).may_be(Kinds::STRING);
        let is_on_stream = self.type_of(first[0]).is(Kinds::STREAM);
        let is_within = |position: usize, low: f64, high: f64| {
            self.number(inst.args[position]).is_some_and(|number| (low..=high).contains(&number))
        };
        let listed = |most: usize| match self.private_definition(first[0], block) {
            Some((_, Inst { op: Op::Array, args, .. })) if (1..=most).contains(&args.len()) => {
                Some(&args[..])
            }
            _ => None,
        };
        match stage {
            To | ToSize | Build | Repeat => Some(&[]),
            // These give arrays. The input of `reverse` is planned with that as its consumer.
            Reverse | Properties | MapEntries | MutableMapEntries => is_only_read.then_some(&[]),
            Zip => listed(MAX_ZIPPED),
            Flatten => listed(MAX_LISTED).or(Some(first)),
            KeepFirst => is_like_stream.then_some(first),
            DropFirst => (is_on_stream || is_like_stream && is_within(1, 1.0, MAX_DROPPED)).then_some(first),
            Slice => (is_on_stream && (1..=2).all(|end| is_within(end, 0.0, f64::MAX))).then_some(first),
            _ => is_rebuilder(stage).then_some(first),
        }
    }

    /// Adds something that a `flatten` opens, and tells whether it is a stage.
    fn add_sequence(&mut self, sequence: Operand, user: Block, flattens: u8) -> bool {
        let is_stage = self.add_stage(sequence, user, flattens);
        if !is_stage {
            self.note_opened(self.type_of(sequence));
        }
        is_stage
    }

    fn note_opened(&mut self, sequence: Type) {
        self.tally.is_repeatable &= !sequence.may_be(Kinds::STREAM.or(Kinds::MUTABLE_ARRAY));
    }

    fn note_callback(&mut self, callback: Operand) {
        self.tally.is_repeatable = self.tally.is_repeatable
            && self
                .function_of(callback)
                .is_some_and(|function| is_quiet(function, self.module, &EntitySet::new()));
    }

    /// Plans the pipelines that a `flatten` reads, if they all come from one callback.
    fn add_inner(&mut self, flatten: &Inst, flattens: u8) {
        let outer = flatten.args[0];
        let is_transform =
            |inst: &&Inst| inst.op.known() == Some(Known::Transform) && self.plan.is_stage(inst);
        let Some(transform) = self.definition(outer).filter(is_transform) else {
            let sequences = self.type_of(outer);
            return self.note_opened(if sequences.is(Kinds::ARRAY) {
                sequences.elements()
            } else {
                Type::ANY
            });
        };
        let fits = |&function: &FuncId| {
            let callback = &self.module.functions[function];
            let is_copyable = !callback.is_handle && !callback.body.has_tail_call();
            is_copyable && callback.body.size() <= MAX_CALLBACK_SIZE && !self.nesting.contains(&function)
        };
        let Some(function) = self.function_of(transform.args[1]).filter(fits) else {
            self.tally.is_repeatable = false;
            return;
        };
        let nesting = [&self.nesting[..], &[function]].concat();
        let mut inner = Planner { tally: self.tally, ..Planner::new(nesting, self.module, self.program) };
        let mut saves_work = false;
        for (block, result) in returns(inner.body) {
            saves_work |= inner.add_sequence(result, block, flattens)
                || inner.literal(result).is_some_and(|elements| elements.len() <= MAX_UNPACKED);
        }
        self.tally = inner.tally;
        self.tally.is_repeatable =
            self.tally.is_repeatable && is_quiet(function, self.module, &inner.plan.stages);
        if saves_work {
            let plan = InnerPlan { flatten: flatten.result, function, plan: inner.plan };
            self.plan.inners.insert(transform.result, plan);
        }
    }

    fn function_of(&self, callback: Operand) -> Option<FuncId> {
        let function = match callback {
            _ if let Some(Layout::Closure(function)) = self.type_of(callback).layout() => function,
            Operand::Var(_) => self.program.closures.function_of(self.definition(callback)?.op)?,
            Operand::Const(constant) => match self.module.constants[constant] {
                Constant::Function(function) => function,
                _ => return None,
            },
        };
        (!self.module.functions[function].body.blocks.is_empty()).then_some(function)
    }

    /// The instructions that may run, each after those that dominate it.
    pub fn insts(&self) -> impl Iterator<Item = &'a Inst> {
        self.flow.order.iter().flat_map(|&block| &self.body.blocks[block].insts)
    }

    /// Whether the instruction makes a real sequence, of which nothing sees more than the elements.
    pub fn is_only_read(&self, inst: &Inst) -> bool {
        !self.plan.is_stage(inst) && !self.seen_whole.contains(inst.result)
    }

    pub fn is_used(&self, inst: &Inst) -> bool {
        self.uses[inst.result] > 0
    }

    pub fn type_of(&self, operand: Operand) -> Type {
        self.body.type_of(operand, self.module)
    }

    fn number(&self, operand: Operand) -> Option<f64> {
        constant_number(operand, self.module)
    }

    fn definition(&self, operand: Operand) -> Option<&'a Inst> {
        Some(self.definitions[operand.var()?]?.1)
    }

    /// The elements of an array literal that is not constant.
    fn literal(&self, operand: Operand) -> Option<&'a [Operand]> {
        self.definition(operand).filter(|inst| inst.op == Op::Array).map(|inst| &inst.args[..])
    }

    /// The call of this builtin that makes an operand, if the operand has one use and the call is not fused.
    pub fn sole_call(&self, operand: Operand, builtin: Known) -> Option<&'a Inst> {
        let is_sole = |inst: &&Inst| self.uses[inst.result] == 1 && self.plan.ending(inst).is_none();
        self.definition(operand).filter(|inst| inst.op.known() == Some(builtin)).filter(is_sole)
    }

    /// The instruction that makes an operand, if its one use runs at most once for each time that it does.
    fn private_definition(&self, operand: Operand, user: Block) -> Option<(Block, &'a Inst)> {
        let (block, inst) = self.definitions[operand.var().filter(|&var| self.uses[var] == 1)?]?;
        self.flow.runs_no_more_than(user, block).then_some((block, inst))
    }
}

fn returns(body: &Body) -> impl Iterator<Item = (Block, Operand)> {
    body.blocks.iter().filter_map(|(block, data)| match data.exit {
        Exit::Return(result) => Some((block, result)),
        _ => None,
    })
}
