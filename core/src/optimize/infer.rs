//! Infers the type of every variable, over the whole program and through the heap.
//!
//! Assumes that the module is the whole program, and that the type of each instruction's result is true. Each
//! type starts empty and grows until the code supports no more. The old types of results stay as upper bounds,
//! since they may remember a guard that has since been removed.
//!
//! Guarantees that each parameter's type includes every argument that may reach it, by a direct call or through a
//! value, and likewise for results, captures and globals. Control never passes an instruction whose type is empty.
//!
//! ```text
//! tills = [{cash: newVar(0)}];             v1: Object{cash} = element v0, 0
//! (tills @ 1).cash.get()             =>    v2: Var = property(v1, "cash")
//!                                          v3: Whole = newVar/get(v2)
//! ```

mod builtins;
mod calls;
mod function;
mod heap;
mod models;
mod parts;
mod state;

use cranelift_entity::{EntitySet, SecondaryMap};
use kpc_runtime::abi::Kinds;
use rustc_hash::FxHashMap;

use self::calls::Passed;
use self::function::Local;
use self::heap::{Callee, Member, Part, Possible};
use self::parts::Tracer;
use self::state::{Made, Maker, RuntimeKeys, Shared, State};
use crate::ir::{Body, Const, Exit, FuncId, Function, Inst, Known, Module, Op, Type, Var};

/// Inference follows nothing between functions once it has looked at each instruction this many times.
const MAX_VISITS: usize = 100;
const MAX_TARGETS: usize = 4;

/// What inference knows of an instruction, and a type cannot say.
#[derive(Clone)]
pub enum Finding {
    /// Every object that it reads has the key at this position.
    Position(u32),
    /// The function that it calls is one of these few.
    Targets(Vec<FuncId>),
}

/// The findings in each function, by the instruction's result. They hold until the module changes.
pub type Findings = SecondaryMap<FuncId, FxHashMap<Var, Finding>>;

pub fn infer_types(module: &mut Module) -> Findings {
    let order: Vec<FuncId> = module.call_groups().concat();
    let size: usize = order.iter().map(|&id| module.functions[id].body.vars.len() + 1).sum();
    let mut inference = Inference::start(module, &order, false);
    if !inference.settle(module, &order, size * module.threshold(MAX_VISITS).max(MAX_VISITS / 8)) {
        order.iter().for_each(|&id| inference.locals[id].abandon(&mut module.functions[id].body));
        inference = Inference::start(module, &order, true);
        inference.settle(module, &order, usize::MAX);
    }
    inference.publish(module, &order);
    let mut findings = Findings::new();
    for &id in &order {
        findings[id] = inference.findings(module, id);
        let body = &mut module.functions[id].body;
        body.overwritten = inference.overwritten(id, body);
    }
    findings
}

struct Inference {
    state: State,
    locals: SecondaryMap<FuncId, Local>,
    /// The pairs of results that a tail call joins, which share one type.
    joined: Vec<[Shared; 2]>,
}

impl Inference {
    fn start(module: &mut Module, order: &[FuncId], is_blind: bool) -> Self {
        let [state, status, value, error] =
            ["state", "status", "value", "error"].map(|key| module.constants.string(key));
        let culprits = ["value", "key", "index", "name"].map(|key| module.constants.string(key));
        let keys = RuntimeKeys {
            state: module.constants.keys.intern([state].into()),
            status,
            value,
            error,
            culprits,
        };
        let mut live = EntitySet::new();
        live.extend(order.iter().copied());
        let mut this =
            Self { state: State::new(keys, live, is_blind), locals: SecondaryMap::new(), joined: Vec::new() };
        for &id in order {
            let Function { body, other_results, .. } = &mut module.functions[id];
            this.locals[id] = Local::start(body);
            for block in body.blocks.values() {
                if let Exit::TailCall(callee, _) = block.exit {
                    this.joined.push([id, callee].map(Shared::Result));
                    let others = 0..other_results.len();
                    this.joined
                        .extend(others.map(|index| [id, callee].map(|own| Shared::OtherResult(own, index))));
                }
            }
        }
        this.state.heap.stale.extend(order.iter().copied());
        this
    }

    /// Tells whether every type has settled within the budget.
    fn settle(&mut self, module: &mut Module, order: &[FuncId], budget: usize) -> bool {
        let mut order = order.to_vec();
        while !self.state.heap.stale.is_empty() {
            // Arguments flow down from callers and results flow up, so the sweeps alternate.
            order.reverse();
            self.state.heap.work += order.len() / 8;
            for &id in &order {
                while self.state.heap.stale.remove(id) {
                    self.state.heap.reader = Some(id);
                    module.edit(id, |module, body| self.locals[id].visit(module, &mut self.state, id, body));
                    if self.state.heap.work > budget {
                        return false;
                    }
                }
            }
            self.run_outside_world(module, &order);
        }
        true
    }

    /// Does what the runtime does: calls the program's result, and whatever has escaped.
    fn run_outside_world(&mut self, module: &Module, order: &[FuncId]) {
        self.state.heap.reader = None;
        let mut tracer = Tracer { module, state: &mut self.state, maker: Maker::Program };
        let words = Possible::plain(Type::STRING);
        let options = tracer.holding(Made::Named, Kinds::OBJECT, Part::OtherKey, words);
        tracer.state.heap.add_member(options, Member::Unshaped);
        let command_line = Passed { more: words, named: options.or_absent(), ..Passed::positional(&[]) };
        let result = tracer.state.known(Shared::Result(Module::MAIN));
        if module.is_hosted {
            (tracer.state.calls_foreign_code, tracer.state.heap.has_open_errors) = (true, true);
            for global in module.globals.keys().take(module.externs.len()) {
                tracer.state.write(Shared::Global(global), Possible::FOREIGN);
            }
        }
        if module.has_exports || module.is_hosted {
            tracer.state.heap.escape(result);
        } else {
            tracer.call(result, command_line);
        }
        if tracer.state.calls_foreign_code {
            let error = tracer.error();
            tracer.state.heap.write(error, Part::Details, Possible::FOREIGN.within(Kinds::OBJECT));
        }
        let mut next = 0;
        while let Some(&callee) = tracer.state.heap.escaped_callees.get(next) {
            tracer.expose(callee);
            next += 1;
        }
        let state = &mut self.state;
        for &[caller, callee] in &self.joined {
            state.write(callee, state.known(caller));
            state.write(caller, state.known(callee));
        }
        if state.heap.has_open_errors && state.calls_foreign_code && !state.errors_leak {
            state.errors_leak = true;
            state.heap.stale.extend(order.iter().copied());
        }
        let result = |place| state.known(place).of_type;
        if self.joined.iter().any(|&[caller, callee]| result(caller) != result(callee)) {
            state.heap.stale.insert(Module::MAIN);
        }
    }

    /// Writes the shared types into the module.
    fn publish(&self, module: &mut Module, order: &[FuncId]) {
        let known = |place| self.state.known(place).of_type;
        for (id, function) in &mut module.functions {
            for (index, capture) in function.captures.iter_mut().enumerate() {
                *capture = known(Shared::Capture(id, index));
            }
        }
        for &id in order {
            let function = &mut module.functions[id];
            function.result = known(Shared::Result(id));
            for (index, other) in function.other_results.iter_mut().enumerate() {
                *other = known(Shared::OtherResult(id, index));
            }
        }
        for (global, contents) in &mut module.globals {
            *contents = known(Shared::Global(global)) | (*contents & Type::ABSENT);
        }
    }

    fn findings(&mut self, module: &Module, id: FuncId) -> FxHashMap<Var, Finding> {
        let body = &module.functions[id].body;
        let mut findings = FxHashMap::default();
        for inst in body.insts() {
            let Some(subject) = inst.args.first().and_then(|first| first.var()) else { continue };
            let subject = self.locals[id].values(subject, body);
            let finding = match (inst.op, inst.op.known()) {
                _ if subject.is_foreign() => None,
                (Op::CallValue, _) => self.targets(subject),
                (_, Some(Known::Property | Known::LookUp)) => {
                    inst.args[1].constant().and_then(|key| self.position(module, subject, key))
                }
                _ => None,
            };
            findings.extend(finding.map(|finding| (inst.result, finding)));
        }
        findings
    }

    fn overwritten(&mut self, id: FuncId, body: &Body) -> FxHashMap<Var, Type> {
        let assignments = body
            .insts()
            .filter(|inst| matches!(inst.op.known(), Some(Known::VarSet | Known::MutableArraySet)));
        let content = |inst: &Inst| {
            let container = self.locals[id].values(inst.args[0].var()?, body);
            Some((inst.result, self.state.heap.read(container, Part::Content).of_type))
        };
        assignments.filter_map(content).collect()
    }

    fn targets(&mut self, function: Possible) -> Option<Finding> {
        let contents = self.state.heap.contents(function)?;
        if contents.has_wrapper || contents.callees.len() > MAX_TARGETS {
            return None;
        }
        let defined = |callee: &Callee| if let &Callee::Function(id) = callee { Some(id) } else { None };
        contents.callees.iter().map(defined).collect::<Option<_>>().map(Finding::Targets)
    }

    fn position(&mut self, module: &Module, object: Possible, key: Const) -> Option<Finding> {
        let contents = self.state.heap.contents(object).filter(|contents| !contents.has_unshaped)?;
        let mut positions = contents.shapes.iter().map(|&keys| module.constants.position(keys, key));
        let first = positions.next()??;
        positions.all(|other| other == Some(first)).then_some(Finding::Position(first as u32))
    }
}
