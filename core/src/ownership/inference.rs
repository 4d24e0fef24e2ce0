//! Finds the variables that are owned. All others are borrowed, which costs no counting.
//!
//! Each rule says that one claim about a variable implies another, so one search of the whole module settles all.

use cranelift_entity::{EntitySet, SecondaryMap};
use kpc_runtime::abi::Kinds;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::roles::{self, Origin, Use};
use crate::ir::facts::Facts;
use crate::ir::flow::Flow;
use crate::ir::{Block, Body, Convention, Exit, FuncId, Inst, Known, Module, Op, Operand, Type, Var};

const LIKELY_SHARE: f32 = 0.25;

#[derive(Default)]
pub struct Owners {
    pub vars: SecondaryMap<FuncId, EntitySet<Var>>,
    /// Whether the function takes a reference for each parameter.
    pub params: SecondaryMap<FuncId, Vec<bool>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Claim {
    Owned,
    /// Its reference would often be moved, or it is a stream whose head should not be kept.
    Wanted,
    /// It, or a part of it, would be updated in place if it were unique.
    Changed,
}
use Claim::{Changed, Owned, Wanted};

/// A variable of some function.
type Place = (FuncId, Var);
type Statement = (Claim, Place);

struct Rules<'a> {
    module: &'a Module,
    given: Vec<Statement>,
    /// Whether the current block runs in a fair share of its function's calls.
    is_likely: bool,
    implied: FxHashMap<Statement, SmallVec<[Statement; 2]>>,
}

pub fn infer(module: &Module) -> Owners {
    let mut rules = Rules { module, given: Vec::new(), is_likely: true, implied: FxHashMap::default() };
    module.live_functions().for_each(|(id, _)| rules.function(id));

    let Rules { given: mut pending, implied, .. } = rules;
    let mut proven = FxHashSet::default();
    let mut owners = Owners::default();
    while let Some(next @ (claim, place @ (function, var))) = pending.pop() {
        if proven.insert(next) {
            pending.extend(implied.get(&next).into_iter().flatten());
            match claim {
                Owned => _ = owners.vars[function].insert(var),
                Changed => pending.push((Wanted, place)),
                Wanted => {}
            }
        }
    }
    for (id, function) in module.live_functions() {
        owners.params[id] = function.body.params().iter().map(|&var| owners.vars[id].contains(var)).collect();
    }
    owners
}

impl Rules<'_> {
    /// The variable, if its references are counted at all.
    fn counted(&self, function: FuncId, var: Var) -> Option<Place> {
        self.module.functions[function].body.vars[var].may_be_on_heap().then_some((function, var))
    }

    fn imply(&mut self, premise: Statement, conclusion: Statement) {
        self.implied.entry(premise).or_default().push(conclusion);
    }

    fn function(&mut self, id: FuncId) {
        let module = self.module;
        let body = &module.functions[id].body;
        match module.functions[id].convention {
            Convention::Generic => self.own_params(id, 1),
            Convention::Direct => {
                for &var in body.params() {
                    if let Some(param) = self.counted(id, var) {
                        self.imply((Wanted, param), (Owned, param));
                        self.imply((Owned, param), (Wanted, param));
                    }
                }
            }
        }
        let flow = Flow::of(body);
        let is_loop = flow.loop_headers();
        let (mut facts, shares) = (Facts::default(), shares(body, &flow));
        for (block, depth) in flow.dominator_preorder() {
            self.is_likely = shares[block] >= LIKELY_SHARE;
            facts.enter(block, depth);
            for inst in &body.blocks[block].insts {
                self.inst(id, inst, &facts.types_of(&inst.args, body, module));
                facts.learn(inst, body, module);
            }
            let exit = &body.blocks[block].exit;
            self.exit(id, exit, &facts.types_of(exit.operands(), body, module), &is_loop);
            facts.leave(exit);
        }
    }

    fn own_params(&mut self, function: FuncId, first: usize) {
        for &var in &self.module.functions[function].body.params()[first..] {
            self.given.extend(self.counted(function, var).map(|param| (Owned, param)));
        }
    }

    fn inst(&mut self, id: FuncId, inst: &Inst, types: &[Type]) {
        let origin = roles::origin(inst, types, self.module);
        for (position, arg) in on_heap(id, &inst.args, types) {
            match roles::use_of(inst.op, position, types[position], origin) {
                Use::Lent => {}
                Use::Moved if !self.is_worth_moving(types[position]) => {}
                Use::Moved | Use::Walked => self.given.push((Wanted, arg)),
                Use::Changed => self.given.push((Changed, arg)),
                Use::Passed(callee) => self.pass(arg, types[position], callee, position),
            }
        }
        let Some(result) = self.counted(id, inst.result) else { return };
        // A slice is a view, which can grow in place only once the array that it was cut from has died.
        if let (Some(Known::PatternSlice | Known::PatternTail), Some(whole)) =
            (inst.op.known(), inst.args.first().and_then(|first| self.counted(id, first.var()?)))
        {
            self.imply((Changed, result), (Changed, whole));
        }
        match origin {
            Origin::Fresh | Origin::Content => self.given.push((Owned, result)),
            Origin::Static => {}
            Origin::Part => {
                let Some(whole) = inst.args[0].var().and_then(|var| self.counted(id, var)) else { return };
                self.imply((Owned, whole), (Owned, result));
                // A part can be unique only once the whole has died, which an environment seldom does.
                if !matches!(inst.op, Op::Captured(..)) && !types[0].is_within(Kinds::STREAM) {
                    self.imply((Changed, result), (Changed, whole));
                }
            }
        }
    }

    fn exit(&mut self, id: FuncId, exit: &Exit, types: &[Type], is_loop: &EntitySet<Block>) {
        for (position, arg) in on_heap(id, exit.operands(), types) {
            match *exit {
                Exit::TailCall(callee, _) => {
                    self.pass(arg, types[position], callee, position);
                    // No frame is left to release anything after the call.
                    let param = self.module.functions[callee].body.params()[position];
                    self.imply((Owned, arg), (Owned, (callee, param)));
                }
                Exit::Jump(target, _) => {
                    let var = self.module.functions[id].body.blocks[target].params[position];
                    let Some(param) = self.counted(id, var) else { continue };
                    self.flow(arg, param);
                    self.imply((Owned, arg), (Owned, param));
                    if is_loop.contains(target) {
                        self.imply((Owned, param), (Wanted, arg));
                    }
                }
                Exit::Return(_) | Exit::Branch(..) | Exit::Unreachable => {}
            }
        }
    }

    /// Whether to take a reference from the caller in every call, for a move in this block. That is dearer than a
    /// retain on a rare path, but a stream's head must not be left with the caller.
    fn is_worth_moving(&self, moved: Type) -> bool {
        self.is_likely || moved.may_be(Kinds::STREAM.or(Kinds::FUNCTION))
    }

    fn pass(&mut self, arg: Place, passed: Type, callee: FuncId, position: usize) {
        let Some(param) = self.counted(callee, self.module.functions[callee].body.params()[position]) else {
            return;
        };
        self.imply((Changed, param), (Changed, arg));
        if self.is_worth_moving(passed) {
            self.imply((Wanted, param), (Wanted, arg));
        }
    }

    fn flow(&mut self, arg: Place, param: Place) {
        self.imply((Wanted, param), (Wanted, arg));
        self.imply((Changed, param), (Changed, arg));
    }
}

/// A guess at the share of a function's calls that reach each block. Loops are likely, and failures are not.
fn shares(body: &Body, flow: &Flow) -> SecondaryMap<Block, f32> {
    let (mut shares, depths) = (SecondaryMap::new(), flow.loop_depths());
    shares[Body::ENTRY] = 1.0;
    let fails = |block: Block| matches!(body.blocks[block].exit, Exit::Unreachable);
    for &block in &flow.order {
        let onward = || body.blocks[block].exit.successors().iter().copied().filter(|&next| !fails(next));
        let share: f32 = shares[block] / onward().count() as f32;
        for next in onward().filter(|&next| !flow.is_back_edge(block, next)) {
            shares[next] += if depths[next] > depths[block] { 2.0 * share } else { share };
        }
    }
    shares
}

/// The variables among some operands that may be on the heap, with their positions.
fn on_heap(function: FuncId, operands: &[Operand], types: &[Type]) -> impl Iterator<Item = (usize, Place)> {
    let positions = (0..operands.len()).filter(|&position| types[position].may_be_on_heap());
    positions.filter_map(move |position| Some((position, (function, operands[position].var()?))))
}
