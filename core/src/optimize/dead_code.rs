//! Removes the instructions and block parameters that nothing needs.
//!
//! Assumes that the types are true. Guarantees that all that may fail or have an effect stays, and so does what a
//! loop builds from itself.
//!
//! ```text
//! v1 = [v0]; v2 = debug(v0); return v0    =>    debug(v0); return v0
//! ```

use cranelift_entity::{EntitySet, SecondaryMap};

use crate::ir::flow::{Flow, components, filled};
use crate::ir::{Block, Body, Exit, Inst, Module, Op, Var, map_operands};

pub fn remove_dead_code(body: &mut Body, flow: &Flow, module: &Module) {
    let live = live_vars(body, flow, module);
    for &block in &flow.order[1..] {
        if body.blocks[block].params.iter().all(|&param| live.contains(param)) {
            continue;
        }
        let params = std::mem::take(&mut body.blocks[block].params);
        for &from in &flow.predecessors[block] {
            if let Exit::Jump(_, args) = &mut body.blocks[from].exit {
                let mut params = params.iter();
                args.retain(|_| params.next().is_some_and(|&param| live.contains(param)));
            }
        }
        body.blocks[block].params = params;
        body.blocks[block].params.retain(|&param| live.contains(param));
    }
    body.blocks.values_mut().for_each(|block| block.insts.retain(|inst| live.contains(inst.result)));
}

#[derive(Clone, Copy)]
enum Origin<'a> {
    Inst(&'a Inst),
    Param(Block, usize),
}

struct Marker<'a> {
    body: &'a Body,
    flow: &'a Flow,
    origins: SecondaryMap<Var, Option<Origin<'a>>>,
    live: EntitySet<Var>,
}

fn live_vars(body: &Body, flow: &Flow, module: &Module) -> EntitySet<Var> {
    let mut origins = filled(body.vars.len());
    let mut needed: Vec<Var> = Vec::with_capacity(body.vars.len());
    for (block, data) in body.blocks.iter() {
        for (position, &param) in data.params.iter().enumerate() {
            origins[param] = Some(Origin::Param(block, position));
        }
        for inst in &data.insts {
            origins[inst.result] = Some(Origin::Inst(inst));
            if inst.op.has_effect(&map_operands(&inst.args, |arg| body.type_of(arg, module))) {
                needed.push(inst.result);
            }
        }
        if !matches!(data.exit, Exit::Jump(..)) {
            needed.extend(data.exit.operands().iter().filter_map(|operand| operand.var()));
        }
    }
    let mut marker = Marker { body, flow, origins, live: EntitySet::with_capacity(body.vars.len()) };
    marker.mark(needed);
    marker.mark(marker.accumulators());
    marker.live
}

impl Marker<'_> {
    /// The variables that one is made from.
    fn sources(&self, var: Var) -> impl Iterator<Item = Var> {
        let (args, predecessors, position) = match self.origins[var] {
            Some(Origin::Inst(inst)) => (&inst.args[..], &[][..], 0),
            Some(Origin::Param(block, position)) => (&[][..], &self.flow.predecessors[block][..], position),
            None => Default::default(),
        };
        let passed = predecessors.iter().map(move |&from| &self.body.blocks[from].exit.operands()[position]);
        args.iter().chain(passed).filter_map(|operand| operand.var())
    }

    fn mark(&mut self, mut pending: Vec<Var>) {
        while let Some(var) = pending.pop() {
            if self.live.insert(var) {
                self.sources(var).for_each(|source| pending.push(source));
            }
        }
    }

    /// The unread values that a loop builds from themselves. Without them, a runaway loop that should run out
    /// of memory would run for ever.
    fn accumulators(&self) -> Vec<Var> {
        let is_unread = |&var: &Var| !self.live.contains(var) && self.body.vars[var].may_be_on_heap();
        let allocates = |&var: &Var| {
            let Some(Origin::Inst(inst)) = self.origins[var] else { return false };
            matches!(inst.op, Op::Array | Op::Object(_) | Op::Closure(_) | Op::Builtin(_))
        };
        let params = self.body.blocks.values().flat_map(|block| &block.params).copied().filter(is_unread);
        let mut groups = components(params, |var| self.sources(var).filter(is_unread));
        groups.retain(|group| group.len() > 1 && group.iter().any(allocates));
        groups.concat()
    }
}
