//! Adds the retains and releases to one function, and notes what each failure must release.

use std::collections::BTreeMap;
use std::mem;

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

use super::assignments::may_displace;
use super::inference::Owners;
use super::liveness::Liveness;
use super::roles::{self, Origin, Use};
use super::sets::Set;
use crate::ir::facts::Facts;
use crate::ir::flow::Flow;
use crate::ir::references::Cleanup;
use crate::ir::{Block, Body, Const, Exit, FuncId, Inst, Module, Op, Operand, Operands, Site, Type, Var};

/// The longest cleanup. Without a bound, the code for failures could be quadratic in the function's size.
const MAX_HELD: usize = 32;

struct Inserter<'a> {
    module: &'a Module,
    id: FuncId,
    body: &'a mut Body,
    owners: &'a Owners,
    live: Liveness,
    facts: Facts,
    /// The variables that hold a reference now, oldest first, but for the parked ones.
    held: Vec<Var>,
    parked: EntitySet<Var>,
    sheltered: Vec<Sheltered>,
    arrivals: SecondaryMap<Block, Arrival>,
    /// The new instructions of the current block.
    insts: Vec<Inst>,
    site: Site,
}

/// A held variable whose reference is not counted yet, since it is part of a value whose reference is.
/// It often dies first, or turns out to be a number, and then is never counted.
#[derive(Clone, Copy)]
struct Sheltered {
    part: Var,
    whole: Var,
    /// Its position in the whole, if it is read straight from there and the whole has a layout.
    position: Option<u32>,
    /// Whether it is reached through a container, which an assignment could take it out of.
    is_content: bool,
}

/// What a block takes over from its predecessors.
#[derive(Clone, Default)]
struct Arrival {
    held: Vec<Var>,
    sheltered: Vec<Sheltered>,
    /// The variables that die on the edge.
    dying: Vec<Var>,
}

/// What an operation did with its owned operands.
#[derive(Default)]
struct Handover {
    moved: FxHashSet<Var>,
    /// Those that it only borrows, and that nothing uses later.
    dying: Vec<Var>,
}

pub fn insert(module: &Module, id: FuncId, body: &mut Body, flow: &Flow, owners: &Owners) {
    let mut inserter = Inserter {
        module,
        id,
        live: Liveness::of(body, flow, &owners.vars[id]),
        body,
        owners,
        facts: Facts::default(),
        held: Vec::new(),
        parked: EntitySet::new(),
        sheltered: Vec::new(),
        arrivals: SecondaryMap::new(),
        insts: Vec::new(),
        site: module.functions[id].site,
    };
    for (block, depth) in flow.dominator_preorder() {
        inserter.facts.enter(block, depth);
        inserter.block(block);
    }
}

impl Inserter<'_> {
    fn block(&mut self, block: Block) {
        let insts = mem::take(&mut self.body.blocks[block].insts);
        let exit = mem::take(&mut self.body.blocks[block].exit);
        self.site = insts.first().map_or(self.site, |inst| inst.site);
        self.arrive(block, &exit);

        let mut dying = Vec::new();
        let is_test_last = matches!(
            (&exit, insts.last()),
            (Exit::Branch(condition, _), Some(last)) if condition.var() == Some(last.result)
        );
        for inst in insts {
            self.release_all(dying);
            dying = self.inst(inst);
        }
        // A test stays next to its branch, and each side may then know that there is nothing to release.
        if !is_test_last {
            self.release_all(mem::take(&mut dying));
        }
        self.leave(block, &exit, &dying);

        let data = &mut self.body.blocks[block];
        (data.insts, data.exit) = (mem::take(&mut self.insts), exit);
    }

    fn arrive(&mut self, block: Block, exit: &Exit) {
        let Arrival { held, sheltered, dying } = mem::take(&mut self.arrivals[block]);
        (self.held, self.sheltered) = (held, sheltered);
        let mut params = self.body.blocks[block].params.clone();
        params.retain(|&param| self.is_owned(param));
        self.body.references.owned_params.extend(params.iter().copied());
        params.iter().for_each(|&param| self.hold(param));
        if block == Body::ENTRY {
            self.body.references.on_entry = self.cleanup();
        }
        params.retain(|&param| !self.live.sets.contains(self.live.at_start[block], param));
        params.into_iter().for_each(|param| self.release(param));
        // A block that can only fail leaves these to its cleanup, which other failures share.
        if !matches!(exit, Exit::Unreachable) {
            self.release_all(dying);
        }
    }

    /// Gives the variables to release after the instruction.
    fn inst(&mut self, inst: Inst) -> Vec<Var> {
        let (result, live) = (inst.result, self.live.after[inst.result]);
        self.site = inst.site;
        let types = self.facts.types_of(&inst.args, self.body, self.module);
        let origin = roles::origin(&inst, &types, self.module);
        let use_of = |(position, &operand)| match roles::use_of(inst.op, position, operand, origin) {
            Use::Passed(callee) => moved_if(self.owners.params[callee][position]),
            other => other,
        };
        let uses: SmallVec<[Use; 4]> = types.iter().enumerate().map(use_of).collect();
        if may_displace(&inst, &types, self.body, self.module) {
            self.count_where(|each| each.is_content);
        }
        let Handover { moved, mut dying } = self.hand_over(&inst.args, &uses, live);

        let is_receiver_lent = match uses.first() {
            Some(Use::Walked) => !inst.args[0].var().is_some_and(|var| moved.contains(&var)),
            first => first == Some(&Use::Lent),
        };
        if is_receiver_lent {
            self.body.references.lent_receivers.insert(result);
        }
        let may_fail = inst.op.may_fail(&types);
        if may_fail || (self.module.is_hosted && inst.op.may_be_stopped()) {
            self.body.references.only_stopped.extend((!may_fail).then_some(result));
            let cleanup = self.cleanup();
            self.body.references.on_failure.insert(result, cleanup);
        }
        self.facts.learn(&inst, self.body, self.module);
        let whole = inst.args.first().and_then(|first| first.var()).filter(|_| origin != Origin::Static);
        let position = roles::position_read(&inst, &types, self.module);
        self.insts.push(inst);

        let is_used = self.live.sets.contains(live, result);
        if origin != Origin::Fresh {
            self.body.references.borrowed_results.insert(result);
            if is_used {
                self.hold(result);
                match whole.filter(|_| !self.parked.contains(result)) {
                    Some(whole) => {
                        self.shelter(Sheltered {
                            part: result,
                            whole,
                            position,
                            is_content: origin == Origin::Content,
                        });
                    }
                    None => self.emit(Op::Retain, result.into()),
                }
            }
        } else if self.is_owned(result) {
            self.hold(result);
            dying.extend((!is_used).then_some(result));
        }
        dying
    }

    fn leave(&mut self, block: Block, exit: &Exit, dying: &[Var]) {
        let uses: Vec<Use> = match *exit {
            Exit::Jump(target, _) => {
                self.body.blocks[target].params.iter().map(|&param| moved_if(self.is_owned(param))).collect()
            }
            Exit::TailCall(callee, _) => self.owners.params[callee].iter().copied().map(moved_if).collect(),
            Exit::Return(_) => vec![moved_if(self.module.functions[self.id].result.may_be_on_heap())],
            Exit::Branch(_, targets) => {
                for target in targets {
                    let mut on_edge = dying.to_vec();
                    on_edge.extend(
                        self.live.sets.difference(self.live.before_exit[block], self.live.at_start[target]),
                    );
                    self.arrivals[target] = Arrival {
                        held: self.held.clone(),
                        sheltered: self.sheltered.clone(),
                        dying: on_edge,
                    };
                }
                return self.facts.leave(exit);
            }
            Exit::Unreachable => return,
        };
        // The paths into a block must agree on what is counted.
        self.count_where(|_| true);
        // An owned variable is lent here only where it is known not to be on the heap.
        for var in self.hand_over(exit.operands(), &uses, self.live.after_exit[block]).dying {
            self.forget(var);
        }
        if let Exit::Jump(target, _) = *exit {
            self.arrivals[target].held = mem::take(&mut self.held);
        }
    }

    /// Gets a reference ready for each operand that needs one.
    fn hand_over(&mut self, operands: &[Operand], uses: &[Use], live: Set) -> Handover {
        let mut last_uses: Vec<(usize, Var)> = operands
            .iter()
            .enumerate()
            .filter_map(|(position, operand)| Some((position, operand.var()?)))
            .collect();
        last_uses.retain(|&(_, var)| self.is_owned(var) && !self.live.sets.contains(live, var));

        // What is lent must outlive the operation, even if it is moved into it too.
        let mut handover = Handover::default();
        let mut settled = FxHashSet::default();
        for &(position, var) in &last_uses {
            if uses[position] == Use::Lent && settled.insert(var) {
                handover.dying.push(var);
            }
        }
        let mut is_move: SmallVec<[bool; 8]> = smallvec![false; operands.len()];
        for &(position, var) in &last_uses {
            is_move[position] = settled.insert(var);
        }
        for (position, &operand) in operands.iter().enumerate() {
            if matches!(uses[position], Use::Moved | Use::Changed) && !is_move[position] {
                self.retain(operand);
            }
        }
        for (_, var) in last_uses.into_iter().filter(|&(position, _)| is_move[position]) {
            self.count_where(|each| each.part == var || each.whole == var);
            if self.parked.contains(var) {
                // Only a release takes it off the table.
                self.retain(var.into());
                self.release(var);
            }
            self.forget(var);
            handover.moved.insert(var);
        }
        handover
    }

    fn is_owned(&self, var: Var) -> bool {
        self.owners.vars[self.id].contains(var)
    }

    fn may_be_on_heap(&self, operand: Operand) -> bool {
        self.facts.type_of(operand, self.body, self.module).may_be_on_heap()
    }

    fn hold(&mut self, var: Var) {
        if self.held.len() < self.module.threshold(MAX_HELD) {
            self.held.push(var);
        } else {
            self.parked.insert(var);
            self.body.references.parked.push(var);
        }
    }

    fn shelter(&mut self, mut new: Sheltered) {
        let loan = self.body.references.loans[new.whole];
        new.is_content |= loan.is_content;
        if let Some(lender) = loan.lender {
            (new.whole, new.position) = (lender, None);
        }
        let outer = self.sheltered.iter().find(|each| each.part == new.whole);
        self.sheltered.push(outer.map_or(new, |outer| Sheltered {
            whole: outer.whole,
            position: None,
            is_content: new.is_content || outer.is_content,
            ..new
        }));
    }

    fn is_sheltered(&self, var: Var) -> bool {
        self.sheltered.iter().any(|each| each.part == var)
    }

    /// Counts the references of some sheltered variables.
    fn count_where(&mut self, is_exposed: impl Fn(&Sheltered) -> bool) {
        let exposed: Vec<Sheltered> = self.sheltered.extract_if(.., |each| is_exposed(each)).collect();
        for Sheltered { part, .. } in exposed {
            self.emit(Op::Retain, part.into());
        }
    }

    fn forget(&mut self, var: Var) {
        self.held.retain(|&held| held != var);
    }

    fn retain(&mut self, operand: Operand) {
        let is_counted = match operand {
            Operand::Var(var) if self.body.vars[var].is_none() => {
                return self.retain(Const::UNDEFINED.into());
            }
            Operand::Const(Const::UNDEFINED) => true,
            Operand::Const(constant) if self.module.constants.is_short_string(constant) => false,
            _ => self.may_be_on_heap(operand),
        };
        if is_counted {
            self.emit(Op::Retain, operand);
        }
    }

    fn release_all(&mut self, mut vars: Vec<Var>) {
        // Parts go before their wholes, which would have them counted.
        vars.sort_by_key(|&var| !self.is_sheltered(var));
        vars.into_iter().for_each(|var| self.release(var));
    }

    fn release(&mut self, var: Var) {
        self.forget(var);
        if self.is_sheltered(var) {
            return self.sheltered.retain(|each| each.part != var);
        }
        let (kept, parts) = self.take_over_parts(var);
        self.count_where(|each| each.whole == var);
        if kept != 0 {
            self.emit_on(Op::Dismantle(kept), [var.into()].into_iter().chain(parts).collect());
        } else if self.may_be_on_heap(var.into()) {
            self.emit(Op::Release, var.into());
        }
    }

    /// The positions of the sheltered parts that can take over a dying whole's references, and those parts.
    fn take_over_parts(&mut self, whole: Var) -> (u32, Vec<Operand>) {
        let mut parts = BTreeMap::new();
        let is_wanted = |each: &&Sheltered| each.whole == whole && self.may_be_on_heap(each.part.into());
        for each in self.sheltered.iter().filter(is_wanted).filter(|_| !self.parked.contains(whole)) {
            parts.extend(each.position.map(|position| (position, each.part)));
        }
        self.sheltered.retain(|each| !parts.values().any(|&part| part == each.part));
        (parts.keys().map(|position| 1 << position).sum(), parts.into_values().map(Operand::from).collect())
    }

    fn emit(&mut self, op: Op, operand: Operand) {
        self.emit_on(op, smallvec![operand]);
    }

    fn emit_on(&mut self, op: Op, args: Operands) {
        let result = self.body.vars.push(Type::NULL);
        self.insts.push(Inst { result, op, args, site: self.site });
    }

    fn cleanup(&mut self) -> Option<Cleanup> {
        let mut chain = None;
        for &var in &self.held {
            if self.may_be_on_heap(var.into()) && !self.is_sheltered(var) {
                chain = Some(self.body.references.cleanups.intern((var, chain)));
            }
        }
        chain
    }
}

fn moved_if(is_owned: bool) -> Use {
    if is_owned { Use::Moved } else { Use::Lent }
}
