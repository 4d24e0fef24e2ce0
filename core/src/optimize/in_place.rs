//! Orders updates so that more of them find a count of one, and so change their operand in place.
//!
//! Assumes that nothing will be folded later. Guarantees that it moves only updates that cannot fail, and only to
//! where they run no more often. In `{**state, seen: {**state.seen, (k): v}}`, `state` then lets go of its old
//! `seen` before that is updated in turn. So does a `Var` or a mutable array whose content is updated and put back.
//!
//! ```text
//! v2 = withProperty(v1, k, v)               v4 = withProperty(v0, "seen", null)
//! v3 = withProperty(v0, "seen", v2)   =>    v2 = withProperty(v1, k, v)
//!                                           v3 = withProperty(v4, "seen", v2)
//! ```

use std::iter::successors;

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashMap;

use super::repeats::Repeats;
use super::rewrite::{Rewriter, Rule, rewrite, use_counts};
use crate::ir::flow::Flow;
use crate::ir::{Block, Body, Const, Exit, FuncId, Inst, Known, Module, Op, Operand, Var};

/// Tells whether anything changed.
pub fn order_updates(module: &mut Module, function: FuncId) -> bool {
    let has_moved_reads = read_before_updating(&mut module.functions[function].body);
    let movable = feeding_other_updates(&module.functions[function].body);
    if movable.is_empty() {
        return has_moved_reads;
    }
    let mut updates = Updates { movable, waiting: FxHashMap::default(), repeats: Repeats::default() };
    rewrite(module, function, &mut updates) | has_moved_reads
}

/// Moves reads of a record's properties ahead of its update in the same block, which then need not keep it.
fn read_before_updating(body: &mut Body) -> bool {
    let (vars, mut has_changed) = (&body.vars, false);
    for data in body.blocks.values_mut() {
        let (mut updates, mut early_reads) = (FxHashMap::default(), FxHashMap::default());
        for (position, inst) in data.insts.iter().enumerate() {
            // Only one layout makes sure that each property is there already.
            let record =
                inst.args.first().and_then(|arg| arg.var()).filter(|&var| vars[var].layout().is_some());
            let Some(record) = record else { continue };
            if inst.op.known() == Some(Known::WithProperty) {
                updates.entry(record).or_insert(position);
            } else if matches!(inst.op, Op::Field(_)) && !vars[inst.result].is_none() {
                early_reads.extend(updates.get(&record).map(|&update| (position, update)));
            }
        }
        if !early_reads.is_empty() {
            let mut insts: Vec<_> = data.insts.drain(..).enumerate().collect();
            insts
                .sort_by_key(|(position, _)| early_reads.get(position).map_or((*position, 1), |&to| (to, 0)));
            data.insts.extend(insts.into_iter().map(|(_, inst)| inst));
            has_changed = true;
        }
    }
    has_changed
}

/// As an update does. A slice is cut in place too, if it is all that is left of its array.
fn may_reuse_its_operand(inst: &Inst) -> bool {
    inst.op.known().is_some_and(|known| known.is_update() || known == Known::PatternSlice)
}

/// Whether the instruction puts its last operand where an older value may be.
fn overwrites(inst: &Inst) -> bool {
    matches!(inst.op.known(), Some(Known::WithProperty | Known::VarSet | Known::MutableArraySet))
}

/// The updates whose result goes only to a later update, which runs no more often.
fn feeding_other_updates(body: &Body) -> EntitySet<Var> {
    let mut movable = EntitySet::new();
    if !body.insts().any(may_reuse_its_operand) {
        return movable;
    }
    let (flow, uses) = (Flow::of(body), use_counts(body));
    let mut homes: SecondaryMap<Var, Option<Block>> = SecondaryMap::new();
    for &block in &flow.order {
        for inst in
            body.blocks[block].insts.iter().filter(|inst| may_reuse_its_operand(inst) || overwrites(inst))
        {
            let is_private = |&var: &Var| {
                uses[var] == 1 && homes[var].is_some_and(|home| flow.runs_no_more_than(block, home))
            };
            movable.extend(inst.args.iter().filter_map(|arg| arg.var()).filter(is_private));
            homes[inst.result] = may_reuse_its_operand(inst).then_some(block);
        }
    }
    movable
}

struct Updates {
    movable: EntitySet<Var>,
    /// The updates that have been held back, by their results.
    waiting: FxHashMap<Operand, Inst>,
    /// It tells whether a mutable array still holds what was read from it.
    repeats: Repeats,
}

impl Rule for Updates {
    fn begin(&mut self, body: &Body, flow: &Flow, module: &Module) {
        self.repeats.begin(body, flow, module);
    }

    fn enter(&mut self, _rewriter: &mut Rewriter, block: Block, depth: usize) -> bool {
        self.repeats.enter(block, depth);
        true
    }

    fn replace(&mut self, rewriter: &mut Rewriter, inst: &Inst) -> Option<Operand> {
        let may_fail = inst.op.may_fail(&rewriter.types_here(&inst.args));
        let replacement = if self.movable.contains(inst.result) && !may_fail {
            self.waiting.insert(inst.result.into(), inst.clone());
            Some(inst.result.into())
        } else if inst.args.iter().any(|arg| self.waiting.contains_key(arg)) {
            self.put_back(rewriter, inst).or_else(|| Some(self.emit(rewriter, inst.clone(), !may_fail)))
        } else {
            None
        };
        self.repeats.pass(rewriter, inst);
        if inst.op.known() == Some(Known::MutableArrayAt) {
            self.repeats.earlier_result(rewriter, inst);
        }
        replacement
    }

    fn exit(&mut self, _rewriter: &mut Rewriter, exit: Exit) -> Exit {
        self.repeats.leave(&exit);
        exit
    }
}

impl Updates {
    /// Splits a `set` around the updates of what was read from the same place. Its first half fails if it would.
    fn put_back(&mut self, rewriter: &mut Rewriter, set: &Inst) -> Option<Operand> {
        let (Some(Known::MutableArraySet), &[array, index, element]) = (set.op.known(), &set.args[..]) else {
            return None;
        };
        let is_waiting = |version: &Operand| self.waiting.contains_key(version);
        let updates = successors(Some(element).filter(is_waiting), |later| {
            Some(self.waiting[later].args[0]).filter(is_waiting)
        });
        let first_update = updates.last()?;
        let original = self.waiting[&first_update].args[0];
        let read = rewriter.definition(original)?.clone();
        if read.op.known() != Some(Known::MutableArrayAt) || read.args[..2] != [array, index] {
            return None;
        }
        let is_still_there = self.repeats.known_result(rewriter, &read) == Some(original);
        let taken = rewriter.builtin(Known::Vacate, [array, index]);
        if is_still_there {
            // The array's own reference then passes through the updates and back, and nothing is counted.
            rewriter.body.vars[taken.var()?] = rewriter.type_here(original);
            self.waiting.get_mut(&first_update)?.args[0] = taken;
        }
        Some(self.emit(rewriter, Inst { op: Op::Builtin(Known::Refill.id()), ..set.clone() }, false))
    }

    /// Emits an instruction after the updates that it waits for.
    fn emit(&mut self, rewriter: &mut Rewriter, mut inst: Inst, may_clear: bool) -> Operand {
        let last = inst.args.len() - 1;
        for position in 0..=last {
            let Some(update) = self.waiting.remove(&inst.args[position]) else { continue };
            if position == last && may_clear && overwrites(&inst) {
                rewriter.site = inst.site;
                let cleared =
                    rewriter.emit(inst.op, inst.args[..last].iter().copied().chain([Const::NULL.into()]));
                if may_reuse_its_operand(&inst) {
                    inst.args[0] = cleared;
                }
            }
            inst.args[position] = self.emit(rewriter, update, true);
        }
        rewriter.site = inst.site;
        rewriter.emit(inst.op, inst.args)
    }
}
