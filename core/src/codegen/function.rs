//! Translates one function to Cranelift's IR: its blocks here, and each family of operations in a module below.

mod allocation;
mod bits;
mod builtins;
mod calls;
mod choices;
mod comparisons;
mod counters;
mod counts;
mod failure;
mod hosted;
mod integers;
mod kinds;
mod layouts;
mod mutable_arrays;
mod numbers;
mod operands;
mod paths;
mod places;
mod records;
mod sequences;
mod strings;

use cranelift_codegen::ir::{self as cl, InstBuilder, SourceLoc, Value};
use cranelift_entity::{EntitySet, SecondaryMap};
use kpc_runtime::abi::{ABSENT, NULL};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use self::counters::Counters;
use self::failure::Failures;
use self::operands::Home;
use self::paths::Paths;
use self::places::Places;
use super::backend::Job;
use super::clif::{self, Clif};
use super::plan::Plan;
use super::statics::{self, Statics};
use super::symbols::{Runtime, Symbols};
use super::target::Effort;
use crate::ir::facts::Facts;
use crate::ir::flow::Flow;
use crate::ir::{Block, Body, Const, Exit, FuncId, Inst, Module, Op, Operand, Site, Type, Var};
use crate::options::Options;

/// With more instructions and operands than this, a function is too large for Cranelift to optimise in good time.
const GIANT_SIZE: usize = 12_000;

struct Translator<'a, 'clif, 'statics> {
    module: &'a Module,
    plan: &'a Plan,
    id: FuncId,
    body: &'a Body,
    clif: &'a mut Clif<'clif>,
    statics: &'a mut Statics<'statics>,
    wants_locations: bool,
    /// That of the instruction being translated.
    site: Site,
    blocks: SecondaryMap<Block, Option<cl::Block>>,
    homes: SecondaryMap<Var, Home>,
    /// The numbers that are held as integers.
    counters: Counters,
    /// For a variable that is held bare, the word that it was read as.
    words: SecondaryMap<Var, Option<Value>>,
    /// The parameters of blocks that may get the constant `[]`.
    may_be_empty: EntitySet<Var>,
    /// The numbers that are only ever stored, and so are passed from block to block as words.
    only_stored: EntitySet<Var>,
    /// The arrays that a loop carries round or has just added to, and so probably holds alone.
    gathering: EntitySet<Var>,
    /// The objects that are known to have one reference.
    fresh: EntitySet<Var>,
    /// The block that defines each variable, and how many loops that is in.
    births: SecondaryMap<Var, (Option<cl::Block>, usize)>,
    /// By the limit, whether it is rounded up, and what stands for NaN.
    rounded_limits: FxHashMap<(Var, bool, i64), Value>,
    /// How many loops the current block is in.
    loop_depth: usize,
    use_counts: SecondaryMap<Var, usize>,
    facts: Facts,
    places: Places,
    /// The places that are known on entering each target of a branch.
    inherited_places: SecondaryMap<Block, Places>,
    failures: Failures,
    /// Whether the current block should be small rather than fast.
    is_compact: bool,
    is_in_loop: bool,
    paths: Paths,
}

/// An instruction, with its operands' types at that point.
struct Step<'a> {
    inst: &'a Inst,
    types: SmallVec<[Type; 4]>,
}

pub fn translate(
    module: &Module,
    id: FuncId,
    plan: &Plan,
    options: &Options,
    symbols: &mut Symbols,
    statics: &mut Statics,
) -> Job {
    let body = &module.functions[id].body;
    let flow = Flow::of(body);
    let order = flow.dominator_preorder();
    let size = |&block: &Block| body.blocks[block].insts.len() + body.blocks[block].operands().count();
    let is_giant = flow.order.iter().map(size).sum::<usize>() > module.threshold(GIANT_SIZE);

    let mut fast_blocks = if options.optimize { flow.order.clone() } else { Vec::new() };
    let depths = flow.loop_depths();
    if is_giant || plan.runs_once.contains(id) {
        fast_blocks.retain(|&block| depths[block] > 0);
    }
    if fast_blocks.iter().map(size).sum::<usize>() > module.threshold(GIANT_SIZE) {
        fast_blocks.clear();
    }
    let effort = match (is_giant, fast_blocks.is_empty()) {
        (true, _) => Effort::Least,
        (false, true) => Effort::Plain,
        (false, false) => Effort::Full,
    };
    let mut is_fast = EntitySet::new();
    is_fast.extend(fast_blocks);

    let symbol = symbols.function(id);
    let function = clif::build(symbol, symbols, |clif, params| {
        let mut translator = Translator {
            module,
            plan,
            id,
            body,
            clif,
            statics,
            wants_locations: options.debug_info,
            site: module.functions[id].site,
            blocks: SecondaryMap::new(),
            homes: SecondaryMap::new(),
            counters: if effort == Effort::Full {
                counters::find(body, &flow, module)
            } else {
                Counters::default()
            },
            words: SecondaryMap::new(),
            may_be_empty: body.params_given(&flow, |arg| arg == Const::EMPTY_ARRAY.into()),
            only_stored: operands::only_stored(body, &flow),
            gathering: sequences::gathering(body),
            fresh: EntitySet::new(),
            births: SecondaryMap::new(),
            rounded_limits: FxHashMap::default(),
            loop_depth: 0,
            use_counts: SecondaryMap::new(),
            facts: Facts::default(),
            places: Places::default(),
            inherited_places: SecondaryMap::new(),
            failures: Failures::default(),
            is_compact: true,
            is_in_loop: false,
            paths: Paths::default(),
        };
        if is_giant {
            translator.house_long_lived_vars(&order);
            translator.clif.keeps_cold_blocks_near = true;
        }
        translator.clif.detaches_cold_code = effort == Effort::Full;
        if effort == Effort::Full && !flow.loop_headers().is_empty() {
            translator.keep_scratch_address();
        }
        translator.start(&flow, &depths, params);
        for (block, depth) in order {
            translator.facts.enter(block, depth);
            translator.is_compact = !is_fast.contains(block);
            (translator.loop_depth, translator.is_in_loop) = (depths[block], depths[block] > 0);
            translator.places = std::mem::take(&mut translator.inherited_places[block]);
            translator.block(block);
            if let Exit::Branch(_, targets) = body.blocks[block].exit {
                targets
                    .iter()
                    .for_each(|&target| translator.inherited_places[target] = translator.places.clone());
            }
        }
        translator.finish_failures();
    });
    Job::new(symbol, function, effort)
}

impl Translator<'_, '_, '_> {
    fn start(&mut self, flow: &Flow, depths: &SecondaryMap<Block, usize>, params: &[Value]) {
        let body = self.body;
        for &block in &flow.order {
            body.blocks[block].operands().filter_map(Operand::var).for_each(|var| self.use_counts[var] += 1);
        }
        for &block in &flow.order[1..] {
            let data = &body.blocks[block];
            let only_fails = matches!(data.exit, Exit::Unreachable);
            let target = if only_fails { self.clif.cold_block() } else { self.clif.new_block() };
            let leaves_loop = flow.predecessors[block].iter().all(|&from| depths[from] > depths[block]);
            self.clif.unlikely.extend(leaves_loop.then_some(target));
            for &param in &data.params {
                let representation = self.representation_of(param);
                self.clif.builder.append_block_param(target, representation);
            }
            self.blocks[block] = Some(target);
        }
        self.locate(self.module.functions[self.id].site);
        self.open_parking();
        body.params().iter().zip(params).for_each(|(&param, &value)| self.define(param, value));
        if self.plan.checks_stack.contains(self.id) && !self.module.is_hosted {
            self.check_stack();
        }
    }

    fn target(&self, block: Block) -> cl::Block {
        self.blocks[block].expect("only reachable blocks are jumped to, and never the entry")
    }

    fn locate(&mut self, site: Site) {
        self.site = site;
        if self.wants_locations {
            self.clif.builder.set_srcloc(SourceLoc::new(site.as_u32()));
        }
    }

    fn block(&mut self, block: Block) {
        let (module, body) = (self.module, self.body);
        let data = &body.blocks[block];
        if let Some(target) = self.blocks[block] {
            self.clif.switch_to(target);
            let values = self.clif.builder.block_params(target).to_vec();
            data.params.iter().zip(values).for_each(|(&param, value)| self.define(param, value));
        }
        self.facts.leave(&data.exit);
        let choice = self.choice(block);
        for (position, inst) in data.insts.iter().enumerate() {
            let branch = match data.exit {
                Exit::Branch(condition, targets) if condition == inst.result.into() => Some(targets),
                _ => None,
            };
            let is_last = position + 1 == data.insts.len();
            let branch = branch.filter(|_| is_last && self.use_counts[inst.result] == 1 && choice.is_none());
            self.locate(inst.site);
            self.begin_paths(inst.result, branch);
            let step = Step { inst, types: self.facts.types_of(&inst.args, body, module) };
            let value = self.operation(&step);
            if let (Op::Arithmetic(_), Some(number)) = (inst.op, value) {
                self.clif.pin(number);
            }
            self.end_paths(value);
            self.facts.learn(inst, body, module);
            self.places.learn(&step);
            if branch.is_some() {
                return;
            }
        }
        match choice {
            Some(choice) => self.select(&choice),
            None => self.exit(&data.exit),
        }
    }

    /// Gives the result of the instruction's last path, in any representation. None stands for null.
    fn operation(&mut self, step: &Step) -> Option<Value> {
        let args = &step.inst.args;
        Some(match step.inst.op {
            op if op != Op::Length && self.counters.held.contains(step.inst.result) => {
                self.integer_operation(step)
            }
            Op::Arithmetic(operation) => self.arithmetic(step, operation),
            Op::Compare(comparison) => self.compare_numbers(step, comparison),
            Op::Equal => self.equal(step),
            Op::Not => {
                let flag = self.flag(args[0]);
                self.clif.is_zero(flag)
            }
            Op::Is(kinds) => self.is(step, kinds),
            Op::Array => self.new_array(args),
            Op::Object(keys) => self.new_object(keys, args),
            Op::Closure(function) => self.new_closure(function, args),
            Op::HasLayout(layout) => self.has_layout(step, layout),
            Op::Captured(_, position) | Op::Field(position) => {
                let record = self.boxed(args[0]);
                self.clif.load(record, records::slot(position as usize))
            }
            Op::TakeResult(callee, index) => self.take_result(callee, index),
            Op::Length => self.length(step),
            Op::Element => self.element(step),
            Op::Builtin(builtin) => self.builtin(step, builtin),
            Op::Call(callee) => self.call(step, callee),
            Op::Try(callee) => self.try_call(step, callee),
            Op::CallValue => self.call_value(step),
            Op::Caught => {
                let catch = self.clif.symbols.runtime(Runtime::Catch);
                self.clif.call(catch, &[])[0]
            }
            Op::TakeGlobal(global) => {
                let (address, absent) =
                    (self.clif.static_address(statics::global(global)), self.clif.bits(ABSENT));
                let value = self.clif.load(address, 0);
                self.clif.store(absent, address, 0);
                value
            }
            Op::ReadGlobal(global) => {
                let address = self.clif.static_address(statics::global(global));
                self.clif.load(address, 0)
            }
            _ => {
                self.statement(step);
                return (self.use_counts[step.inst.result] > 0).then(|| self.clif.bits(NULL));
            }
        })
    }

    /// An operation that gives nothing.
    fn statement(&mut self, step: &Step) {
        let operand = step.inst.args[0];
        match step.inst.op {
            Op::Guard(kinds, fault) => self.guard(step, kinds, fault),
            Op::WriteGlobal(global) => {
                let (value, address) =
                    (self.boxed(operand), self.clif.static_address(statics::global(global)));
                self.clif.store(value, address, 0);
            }
            Op::SetResult(index) => self.set_result(operand, index),
            Op::Dismantle(kept) => self.dismantle(step, kept),
            Op::Retain => self.retain_operand(operand),
            Op::Release => {
                self.release_operand(operand);
                self.unpark(operand);
            }
            op => unreachable!("{op:?} does not outlive the pass that makes it"),
        }
    }

    fn exit(&mut self, exit: &Exit) {
        match *exit {
            Exit::Jump(target, ref args) => {
                let args = self.block_arguments(args, target);
                self.clif.jump(self.target(target), &args);
            }
            Exit::Branch(condition, targets) => {
                let condition = self.flag(condition);
                self.clif.branch(condition, targets.map(|target| self.target(target)));
            }
            Exit::Return(result) => {
                let result = self.argument(result, self.module.functions[self.id].result);
                self.return_success(result);
            }
            Exit::TailCall(callee, ref args) => {
                let args = self.arguments(args, callee);
                let callee = self.clif.function(self.clif.symbols.function(callee));
                self.clif.ins().return_call(callee, &args);
            }
            Exit::Unreachable => self.clif.unreachable(),
        }
    }
}
