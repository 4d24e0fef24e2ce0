//! What code generation must know of the whole program before it starts on a function.

use std::cmp::Reverse;

use cranelift_entity::{EntitySet, SecondaryMap};
use kpc_runtime::abi::CACHED_KEYS;
use rustc_hash::{FxHashMap, FxHashSet};

use super::field_types::FieldTypes;
use crate::ir::flow::Flow;
use crate::ir::{Const, Convention, Exit, FuncId, Function, Inst, Known, Module, Op};
use crate::options::Options;

/// The part of the runtime's margin for unchecked frames that the program's own frame may take.
const MAIN_FRAME_ALLOWANCE: usize = 128 << 10;

#[derive(Default)]
pub struct Plan {
    groups: Vec<Vec<FuncId>>,
    pub checks_stack: EntitySet<FuncId>,
    pub may_fail: EntitySet<FuncId>,
    /// The functions that are called once at most, so that only their loops are worth making fast.
    pub runs_once: EntitySet<FuncId>,
    /// Each key's place in the shapes' caches.
    pub key_numbers: FxHashMap<Const, usize>,
    /// For each numbered key, its position if that is the same in every literal that has it.
    pub usual_positions: Vec<Option<usize>>,
    pub field_types: FieldTypes,
    pub reads_lines: bool,
}

impl Plan {
    pub fn of(module: &Module, options: &Options) -> Self {
        let groups = module.call_groups();
        let mut plan = Self::default();
        groups.iter().for_each(|group| plan.find_failures(module, group));
        if options.optimize {
            plan.find_single_runs(module);
            plan.number_keys(module);
            plan.find_usual_positions(module);
            plan.field_types = FieldTypes::find(module);
        }
        Self { groups, reads_lines: module.reads_lines(), ..plan }
    }

    fn find_failures(&mut self, module: &Module, group: &[FuncId]) {
        let members: FxHashSet<FuncId> = group.iter().copied().collect();
        let mut may_fail = false;
        for &id in group {
            let Function { body, convention, .. } = &module.functions[id];
            let may_recurse = |inst: &Inst| match convention {
                Convention::Direct => inst.op.callee().is_some_and(|callee| members.contains(&callee)),
                Convention::Generic => may_run_functions(inst.op),
            };
            if body.insts().any(may_recurse) {
                self.checks_stack.insert(id);
            }
            let inst_fails = |inst: &Inst| match inst.op {
                Op::Call(callee) => self.may_fail.contains(callee),
                _ => body.references.on_failure.contains_key(&inst.result),
            };
            let exit_fails =
                |exit: &Exit| matches!(*exit, Exit::TailCall(callee, _) if self.may_fail.contains(callee));
            may_fail |= self.checks_stack.contains(id)
                || module.is_hosted
                || body.insts().any(inst_fails)
                || body.blocks.values().any(|block| exit_fails(&block.exit));
        }
        if may_fail {
            self.may_fail.extend(group.iter().copied());
        }
    }

    fn find_single_runs(&mut self, module: &Module) {
        let mut call_counts = SecondaryMap::<FuncId, usize>::new();
        module.live_functions().flat_map(|(id, _)| module.callees(id)).for_each(|id| call_counts[id] += 1);
        let mut pending = vec![Module::MAIN];
        while let Some(id) = pending.pop() {
            self.runs_once.insert(id);
            let body = &module.functions[id].body;
            let in_loops = Flow::of(body).blocks_in_loops();
            let blocks = body.blocks.iter().filter(|&(block, _)| !in_loops.contains(block));
            let callees = blocks.flat_map(|(_, block)| &block.insts).filter_map(|inst| inst.op.callee());
            pending.extend(callees.filter(|&callee| call_counts[callee] == 1));
        }
    }

    fn number_keys(&mut self, module: &Module) {
        let mut counts = FxHashMap::<Const, usize>::default();
        for inst in module.live_functions().flat_map(|(_, function)| function.body.insts()) {
            if let Some(Known::Property | Known::LookUp | Known::WithProperty) = inst.op.known()
                && let Some(key) =
                    inst.args[1].constant().filter(|&key| module.constants.as_str(key).is_some())
            {
                *counts.entry(key).or_default() += 1;
            }
        }
        let mut keys = Vec::from_iter(counts);
        keys.sort_by_key(|&(key, count)| (Reverse(count), key));
        self.key_numbers = keys.into_iter().map(|(key, _)| key).zip(0..CACHED_KEYS).collect();
    }

    fn find_usual_positions(&mut self, module: &Module) {
        let mut positions = vec![FxHashSet::default(); self.key_numbers.len()];
        for keys in module.constants.keys.values() {
            for (position, key) in keys.iter().enumerate() {
                self.key_numbers.get(key).inspect(|&&number| _ = positions[number].insert(position));
            }
        }
        let only = |seen: FxHashSet<usize>| seen.iter().next().copied().filter(|_| seen.len() == 1);
        self.usual_positions = positions.into_iter().map(only).collect();
    }

    /// The most stack that generated code takes from one check to the next, given each function's frame.
    pub fn max_frame_bytes(&self, module: &Module, frames: impl Iterator<Item = (FuncId, usize)>) -> usize {
        let mut depths = SecondaryMap::<FuncId, usize>::new();
        frames.for_each(|(id, bytes)| depths[id] = bytes);
        for group in &self.groups {
            let callees = group.iter().flat_map(|&id| module.callees(id));
            let unchecked = callees.filter(|&callee| !self.checks_stack.contains(callee));
            let below = unchecked.map(|callee| depths[callee]).max().unwrap_or(0);
            group.iter().for_each(|&id| depths[id] += below);
        }
        let repeats =
            |id| self.checks_stack.contains(id) || module.functions[id].convention == Convention::Generic;
        let repeated = module.live_functions().filter(|&(id, _)| repeats(id)).map(|(id, _)| depths[id]);
        // The runtime's margin has room for four of the largest frames.
        repeated.fold(depths[Module::MAIN].saturating_sub(MAIN_FRAME_ALLOWANCE) / 4, usize::max)
    }
}

fn may_run_functions(op: Op) -> bool {
    match op {
        Op::Builtin(builtin) => !builtin.declaration().is_pure,
        _ => matches!(op, Op::Call(_) | Op::Try(_) | Op::CallValue),
    }
}
