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
use crate::ir::{Block, Convention, Exit, FuncId, Inst, Known, Module, Op, Operand, Type, Var};

#[derive(Default)]
pub struct Owners {
    pub vars: SecondaryMap<FuncId, EntitySet<Var>>,
    /// Whether the function takes a reference for each parameter.
    pub params: SecondaryMap<FuncId, Vec<bool>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Claim {
    Owned,
    /// Its reference would be moved, or it is a stream whose head should not be kept.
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
    implied: FxHashMap<Statement, SmallVec<[Statement; 2]>>,
}

pub fn infer(module: &Module) -> Owners {
    let mut rules = Rules { module, given: Vec::new(), implied: FxHashMap::default() };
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
        let mut facts = Facts::default();
        for (block, depth) in flow.dominator_preorder() {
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
                Use::Moved | Use::Walked => self.given.push((Wanted, arg)),
                Use::Changed => self.given.push((Changed, arg)),
                Use::Passed(callee) => self.pass(arg, callee, position),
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
        if let Exit::TailCall(callee, _) = *exit {
            // No frame is left to release anything after the call.
            self.own_params(callee, 0);
        }
        for (position, arg) in on_heap(id, exit.operands(), types) {
            match *exit {
                Exit::Return(_) => self.given.push((Wanted, arg)),
                Exit::TailCall(callee, _) => self.pass(arg, callee, position),
                Exit::Jump(target, _) => {
                    let var = self.module.functions[id].body.blocks[target].params[position];
                    let Some(param) = self.counted(id, var) else { continue };
                    self.flow(arg, param);
                    self.imply((Owned, arg), (Owned, param));
                    if is_loop.contains(target) {
                        self.imply((Owned, param), (Wanted, arg));
                    }
                }
                Exit::Branch(..) | Exit::Unreachable => {}
            }
        }
    }

    fn pass(&mut self, arg: Place, callee: FuncId, position: usize) {
        if let Some(param) = self.counted(callee, self.module.functions[callee].body.params()[position]) {
            self.flow(arg, param);
        }
    }

    fn flow(&mut self, arg: Place, param: Place) {
        self.imply((Wanted, param), (Wanted, arg));
        self.imply((Changed, param), (Changed, arg));
    }
}

/// The variables among some operands that may be on the heap, with their positions.
fn on_heap(function: FuncId, operands: &[Operand], types: &[Type]) -> impl Iterator<Item = (usize, Place)> {
    let positions = (0..operands.len()).filter(|&position| types[position].may_be_on_heap());
    positions.filter_map(move |position| Some((position, (function, operands[position].var()?))))
}
