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

use super::rewrite::{Rewriter, Rule, rewrite, use_counts};
use crate::ir::flow::Flow;
use crate::ir::{Block, Body, Const, FuncId, Inst, Known, Module, Op, Operand, Var};

/// Tells whether anything changed.
pub fn order_updates(module: &mut Module, function: FuncId) -> bool {
    let has_moved_reads = read_before_updating(&mut module.functions[function].body);
    let movable = feeding_other_updates(&module.functions[function].body);
    let mut updates = Updates { movable, waiting: FxHashMap::default() };
    (!updates.movable.is_empty() && rewrite(module, function, &mut updates)) | has_moved_reads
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

fn is_update(inst: &Inst) -> bool {
    inst.op.known().is_some_and(Known::is_update)
}

/// Whether the instruction puts its last operand where an older value may be.
fn overwrites(inst: &Inst) -> bool {
    matches!(inst.op.known(), Some(Known::WithProperty | Known::VarSet | Known::MutableArraySet))
}

/// The updates whose result goes only to a later update, which runs no more often.
fn feeding_other_updates(body: &Body) -> EntitySet<Var> {
    let mut movable = EntitySet::new();
    if !body.insts().any(is_update) {
        return movable;
    }
    let (flow, uses) = (Flow::of(body), use_counts(body));
    let mut homes: SecondaryMap<Var, Option<Block>> = SecondaryMap::new();
    for &block in &flow.order {
        for inst in body.blocks[block].insts.iter().filter(|inst| is_update(inst) || overwrites(inst)) {
            let is_private = |&var: &Var| {
                uses[var] == 1 && homes[var].is_some_and(|home| flow.runs_no_more_than(block, home))
            };
            movable.extend(inst.args.iter().filter_map(|arg| arg.var()).filter(is_private));
            homes[inst.result] = is_update(inst).then_some(block);
        }
    }
    movable
}

struct Updates {
    movable: EntitySet<Var>,
    /// The updates that have been held back, by their results.
    waiting: FxHashMap<Operand, Inst>,
}

impl Rule for Updates {
    fn replace(&mut self, rewriter: &mut Rewriter, inst: &Inst) -> Option<Operand> {
        let may_fail = || inst.op.may_fail(&rewriter.types_here(&inst.args));
        if self.movable.contains(inst.result) && !may_fail() {
            self.waiting.insert(inst.result.into(), inst.clone());
            Some(inst.result.into())
        } else if inst.args.iter().any(|arg| self.waiting.contains_key(arg)) {
            let may_clear = match inst.op.known() {
                // If it fails, then clearing fails in the same way, and nothing is done in between.
                Some(Known::MutableArraySet) => self.puts_back(rewriter, inst),
                _ => !may_fail(),
            };
            Some(self.emit(rewriter, inst.clone(), may_clear))
        } else {
            None
        }
    }
}

impl Updates {
    /// Whether what is put in a mutable array is an update of what was read from the same place.
    fn puts_back(&self, rewriter: &Rewriter, set: &Inst) -> bool {
        let versions = successors(Some(set.args[2]), |version| Some(self.waiting.get(version)?.args[0]));
        let read = versions.last().and_then(|original| rewriter.definition(original));
        read.is_some_and(|read| {
            read.op.known() == Some(Known::MutableArrayAt) && read.args[..2] == set.args[..2]
        })
    }

    /// Emits an instruction after the updates that it waits for.
    fn emit(&mut self, rewriter: &mut Rewriter, mut inst: Inst, may_clear: bool) -> Operand {
        let last = inst.args.len() - 1;
        for position in 0..=last {
            let Some(update) = self.waiting.remove(&inst.args[position]) else { continue };
            if position == last && may_clear && overwrites(&inst) {
                // A null would spoil the type of all the array's elements.
                let is_element = inst.op.known() == Some(Known::MutableArraySet);
                let nothing = if is_element { Const::UNDEFINED } else { Const::NULL };
                rewriter.site = inst.site;
                let cleared =
                    rewriter.emit(inst.op, inst.args[..last].iter().copied().chain([nothing.into()]));
                if is_update(&inst) {
                    inst.args[0] = cleared;
                }
            }
            inst.args[position] = self.emit(rewriter, update, true);
        }
        rewriter.site = inst.site;
        rewriter.emit(inst.op, inst.args)
    }
}
