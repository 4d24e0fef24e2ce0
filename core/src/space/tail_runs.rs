//! Bounds the stack that a run of tail calls takes, where lowering could not see that they form a cycle.
//!
//! Those are calls through values, and the direct calls that the optimiser has made of them. Each function on such a
//! cycle gets one more parameter, the length of the run so far. A short run is made of ordinary calls, and keeps its
//! frames for traces. Past the limit, a direct call takes over its caller's frame, and a call through a value goes to
//! the runtime's trampoline. A generic entry cannot have the parameter, so the run is announced to it.
//!
//! ```text
//! return callValue v0, v1   =>   if run < limit { announceTailCall v0, run + 1; return callValue v0, v1 }
//!                                else { return continueTailRun v0, [v1], {}, run }
//! ```

use cranelift_entity::{EntityRef, SecondaryMap};
use kpc_runtime::abi::MAX_TAIL_RUN;
use rustc_hash::FxHashSet;

use crate::ir::flow::components;
use crate::ir::{
    Arithmetic, Block, Body, Builder, Comparison, Const, Constant, Convention, Exit, Frame, FuncId, Inst,
    Known, Module, Name, Op, Operand, Site, Type,
};
use crate::lower::final_calls;
use crate::source::Span;

/// The builtins that end by calling a function, and continue a run as they do.
const CHOOSERS: [Known; 4] = [Known::If, Known::Ifs, Known::Switch, Known::ButIf];

/// Where the source has tail calls. The optimiser may leave nothing after other calls too, as it does when it drops
/// the check that `and` makes of a result, but those must keep their frames.
pub struct TailPlaces(FxHashSet<(Name, Option<Span>)>);

impl TailPlaces {
    /// The module must be as it was lowered.
    pub fn find(module: &mut Module) -> Self {
        let mut places = FxHashSet::default();
        for chooser in CHOOSERS {
            places.insert((module.sites.name(None, chooser.id().declaration().name), None));
        }
        for (_, function) in module.live_functions() {
            // Nested branches share the outer parts of their sites.
            let mut seen = FxHashSet::default();
            for (_, call, _) in final_calls(&function.body, module) {
                if target_of(call).is_some() {
                    places.extend(
                        frames(module, call.site).take_while(|&frame| seen.insert(frame)).map(place_of),
                    );
                }
            }
        }
        Self(places)
    }

    fn contains(&self, module: &Module, site: Site) -> bool {
        let is_entry = |frame: Frame| frame.place.is_none() && !frame.is_listed;
        frames(module, site).all(|frame| is_entry(frame) || self.0.contains(&place_of(frame)))
    }
}

fn frames(module: &Module, site: Site) -> impl Iterator<Item = Frame> {
    std::iter::successors(Some(module.sites[site]), |frame| frame.caller.map(|caller| module.sites[caller]))
}

fn place_of(frame: Frame) -> (Name, Option<Span>) {
    (frame.function, frame.place)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Target {
    Function(FuncId),
    /// Any function that has a generic entry.
    Value,
}

fn target_of(call: &Inst) -> Option<Target> {
    match (call.op, call.op.known()) {
        (Op::Call(callee), _) => Some(Target::Function(callee)),
        (Op::CallValue, _) | (_, Some(Known::Apply)) => Some(Target::Value),
        (_, builtin) => CHOOSERS.contains(&builtin?).then_some(Target::Value),
    }
}

#[derive(Clone)]
struct TailCall {
    block: Block,
    target: Target,
    /// How the function ends after the call. There is none if the call already takes over the frame.
    ending: Option<Exit>,
}

/// Which cycle of a graph each function is on, and where.
struct Cycles(SecondaryMap<FuncId, (usize, usize)>);

impl Cycles {
    fn of<Edges: Iterator<Item = FuncId>>(count: usize, edges: impl FnMut(FuncId) -> Edges) -> Self {
        let mut places = SecondaryMap::new();
        for (cycle, members) in components((0..count).map(FuncId::new), edges).into_iter().enumerate() {
            for (position, member) in members.into_iter().enumerate() {
                places[member] = (cycle, position);
            }
        }
        Self(places)
    }

    fn number(&self, function: FuncId) -> usize {
        self.0[function].0
    }

    fn joins(&self, caller: FuncId, callee: FuncId) -> bool {
        self.number(caller) == self.number(callee)
    }

    /// Every way round a cycle has such a call.
    fn leads_back(&self, caller: FuncId, callee: FuncId) -> bool {
        self.0[callee] <= self.0[caller]
    }
}

pub fn bound_tail_runs(module: &mut Module, places: &TailPlaces) {
    let mut calls: SecondaryMap<FuncId, Vec<TailCall>> = SecondaryMap::new();
    let mut entries = Vec::new();
    for (id, function) in module.live_functions() {
        calls[id] = tail_calls(&function.body, module, places);
        if function.convention == Convention::Generic {
            entries.push(id);
        }
    }
    // One more node stands for the calls through values.
    let any_entry = module.functions.next_key();
    let node = |target| if let Target::Function(callee) = target { callee } else { any_entry };
    let callees = |caller: FuncId| calls[caller].iter().map(|call| node(call.target));
    let direct = Cycles::of(any_entry.index() + 1, callees);
    let all = Cycles::of(any_entry.index() + 1, |caller| {
        callees(caller).chain(entries.iter().copied().filter(move |_| caller == any_entry))
    });
    let mut unbounded = FxHashSet::default();
    for (caller, calls) in calls.iter() {
        if calls.iter().any(|call| call.ending.is_some() && all.joins(caller, node(call.target))) {
            unbounded.insert(all.number(caller));
        }
    }
    if unbounded.is_empty() {
        return;
    }

    let counts_runs = |function: FuncId| unbounded.contains(&all.number(function));
    let functions: Vec<FuncId> = module.live_functions().map(|(id, _)| id).collect();
    let no_run = Operand::from(module.constants.number(0.0));
    for caller in functions {
        pass_to_callees(&mut module.functions[caller].body, counts_runs, no_run);
        if !counts_runs(caller) {
            continue;
        }
        let (run, site) = (receive_run(module, caller), module.functions[caller].site);
        module.edit(caller, |module, body| {
            for call in calls[caller].iter().filter(|call| all.joins(caller, node(call.target))) {
                let builder = &mut Builder { module, body, block: call.block, site };
                match (call.target, &call.ending) {
                    (Target::Value, Some(ending)) => continue_through_value(builder, run, ending),
                    (Target::Function(callee), Some(ending)) if direct.joins(caller, callee) => {
                        continue_directly(builder, callee, run, direct.leads_back(caller, callee), ending);
                    }
                    (_, Some(_)) => set_last(&mut last_inst(builder).args, run),
                    (_, None) => set_last(builder.body.blocks[call.block].exit.operands_mut(), run),
                }
            }
        });
    }
    share_result_types(module);
}

fn tail_calls(body: &Body, module: &Module, places: &TailPlaces) -> Vec<TailCall> {
    let mut calls = Vec::new();
    for (block, call, ending) in final_calls(body, module) {
        if let Some(target) = target_of(call).filter(|_| places.contains(module, call.site)) {
            calls.push(TailCall { block, target, ending: Some(ending) });
        }
    }
    for (block, data) in body.blocks.iter() {
        if let Exit::TailCall(callee, _) = data.exit {
            calls.push(TailCall { block, target: Target::Function(callee), ending: None });
        }
    }
    calls
}

/// Adds an argument to each call of these functions.
fn pass_to_callees(body: &mut Body, is_chosen: impl Fn(FuncId) -> bool, argument: Operand) {
    for block in body.blocks.values_mut() {
        for call in block.insts.iter_mut().filter(|inst| inst.op.callee().is_some_and(&is_chosen)) {
            call.args.push(argument);
        }
        if let Exit::TailCall(callee, args) = &mut block.exit
            && is_chosen(*callee)
        {
            args.push(argument);
        }
    }
}

fn receive_run(module: &mut Module, id: FuncId) -> Operand {
    let function = &mut module.functions[id];
    let run = function.body.vars.push(Type::NUMBER);
    let entry = &mut function.body.blocks[Body::ENTRY];
    if function.convention == Convention::Generic {
        let (op, args) = (Op::Builtin(Known::TakeTailRun.id()), [entry.params[0].into()][..].into());
        entry.insts.insert(0, Inst { result: run, op, args, site: function.site });
    } else {
        entry.params.push(run);
        function.signature.positional += 1;
    }
    run.into()
}

fn last_inst<'a>(builder: &'a mut Builder) -> &'a mut Inst {
    builder.body.blocks[builder.block].insts.last_mut().expect("the block ends with the call")
}

fn set_last(args: &mut [Operand], run: Operand) {
    *args.last_mut().expect("the call has been given a run") = run;
}

/// Takes the call off the end of the builder's block.
fn take_call(builder: &mut Builder) -> Inst {
    let call = builder.body.blocks[builder.block].insts.pop().expect("the block ends with the call");
    builder.site = call.site;
    call
}

fn put_back(builder: &mut Builder, call: Inst, ending: &Exit) {
    builder.body.blocks[builder.block].insts.push(call);
    builder.exit(ending.clone());
}

/// Goes on where the run is short, and gives the block for where it is not.
fn branch_on_length(builder: &mut Builder, run: Operand) -> Block {
    let limit = builder.number(MAX_TAIL_RUN);
    let is_short = builder.emit(Op::Compare(Comparison::Less), [run, limit]);
    builder.branch(is_short)
}

fn longer(builder: &mut Builder, run: Operand) -> Operand {
    let one = builder.number(1.0);
    builder.emit(Op::Arithmetic(Arithmetic::Add), [run, one])
}

fn continue_directly(builder: &mut Builder, callee: FuncId, run: Operand, is_counted: bool, ending: &Exit) {
    let mut call = take_call(builder);
    let when_long = branch_on_length(builder, run);
    set_last(&mut call.args, run);
    builder.body.blocks[when_long].exit = Exit::TailCall(callee, call.args.clone());
    if is_counted {
        set_last(&mut call.args, longer(builder, run));
    }
    put_back(builder, call, ending);
}

fn continue_through_value(builder: &mut Builder, run: Operand, ending: &Exit) {
    let call = take_call(builder);
    if let Op::Builtin(chooser) = call.op
        && chooser.known() != Some(Known::Apply)
    {
        let chooser = builder.module.constants.intern(Constant::Builtin(chooser));
        builder.builtin(Known::AnnounceTailCall, [chooser.into(), run]);
        return put_back(builder, call, ending);
    }
    let when_long = branch_on_length(builder, run);
    let next = longer(builder, run);
    builder.builtin(Known::AnnounceTailCall, [call.args[0], next]);
    put_back(builder, call.clone(), ending);

    builder.block = when_long;
    let [positional, named] = match call.args[1..] {
        [positional, named] if call.op != Op::CallValue => [positional, named],
        [Operand::Const(Const::ABSENT), ..] => [builder.array(&call.args[2..]), builder.object(&[])],
        _ => [builder.array(&call.args[2..]), call.args[1]],
    };
    let result = builder.builtin(Known::ContinueTailRun, [call.args[0], positional, named, run]);
    let continued = last_inst(builder).result;
    builder.body.vars[continued] = builder.body.vars[call.result];
    builder.exit(match *ending {
        Exit::Return(Operand::Var(_)) => Exit::Return(result),
        ref other => other.clone(),
    });
}

/// A function that takes over a frame must return its result in the same registers.
fn share_result_types(module: &mut Module) {
    let mut joined: SecondaryMap<FuncId, Vec<FuncId>> = SecondaryMap::new();
    for (caller, function) in module.live_functions() {
        for block in function.body.blocks.values() {
            if let Exit::TailCall(callee, _) = block.exit {
                joined[caller].push(callee);
                joined[callee].push(caller);
            }
        }
    }
    for group in components(joined.keys(), |function| joined[function].iter().copied()) {
        let shared = group.iter().fold(Type::NONE, |all, &member| all | module.functions[member].result);
        for member in group {
            module.functions[member].result = shared;
        }
    }
}
