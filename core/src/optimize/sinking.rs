//! Moves each new array, object and closure down to the paths that use it.
//!
//! Assumes nothing. Guarantees that none is made more often than before, so a closure keeps its identity.
//!
//! ```text
//! v1 = [v0]                      branch v2, b1, b2
//! branch v2, b1, b2      =>      b1: v1 = [v0]
//! b1: return v1                      return v1
//! ```

use cranelift_entity::SecondaryMap;

use crate::ir::flow::Flow;
use crate::ir::{Block, Body, FuncId, Inst, Module, Op, Var};

/// Tells whether anything moved.
pub fn sink_allocations(module: &mut Module, function: FuncId) -> bool {
    let body = &mut module.functions[function].body;
    if body.blocks.len() == 1 || !body.insts().any(allocates) {
        return false;
    }
    let flow = Flow::of(body);
    let tree = Tree::of(&flow);
    // The lowest block that dominates every use seen so far.
    let mut needed: SecondaryMap<Var, Option<Block>> = SecondaryMap::new();
    let mut is_allocation: SecondaryMap<Var, bool> = SecondaryMap::new();
    body.insts().for_each(|inst| is_allocation[inst.result] = allocates(inst));
    let mut arrivals: SecondaryMap<Block, Vec<Inst>> = SecondaryMap::new();
    for &block in flow.order.iter().rev() {
        let note = |needed: &mut SecondaryMap<Var, Option<Block>>, var: Var, place: Block| {
            if is_allocation[var] {
                needed[var] = Some(needed[var].map_or(place, |other| tree.meet(other, place)));
            }
        };
        let data = &mut body.blocks[block];
        data.exit
            .operands()
            .iter()
            .filter_map(|operand| operand.var())
            .for_each(|var| note(&mut needed, var, block));
        for inst in std::mem::take(&mut data.insts).into_iter().rev() {
            let place = needed[inst.result].map_or(block, |lowest| tree.outside_inner_loops(lowest, block));
            inst.args.iter().filter_map(|arg| arg.var()).for_each(|var| note(&mut needed, var, place));
            if place == block { data.insts.push(inst) } else { arrivals[place].push(inst) }
        }
    }
    let mut has_moved = false;
    for &block in &flow.order {
        has_moved |= !arrivals[block].is_empty();
        let insts = &mut body.blocks[block].insts;
        insts.append(&mut arrivals[block]);
        insts.reverse();
    }
    has_moved
}

fn allocates(inst: &Inst) -> bool {
    matches!(inst.op, Op::Array | Op::Object(_) | Op::Closure(_))
}

/// The dominator tree.
struct Tree {
    parents: SecondaryMap<Block, Block>,
    depths: SecondaryMap<Block, usize>,
    headers: SecondaryMap<Block, Option<Block>>,
}

impl Tree {
    fn of(flow: &Flow) -> Self {
        let (parents, mut depths) = (flow.dominators(), SecondaryMap::new());
        for &block in flow.order.iter().filter(|&&block| block != Body::ENTRY) {
            depths[block] = depths[parents[block]] + 1;
        }
        Self { parents, depths, headers: flow.innermost_loops() }
    }

    fn meet(&self, mut a: Block, mut b: Block) -> Block {
        while a != b {
            if self.depths[a] > self.depths[b] { a = self.parents[a] } else { b = self.parents[b] }
        }
        a
    }

    /// The lowest dominator of a block that is in no loop that `home`, another of its dominators, is outside of.
    fn outside_inner_loops(&self, mut block: Block, home: Block) -> Block {
        while let Some(header) = self.headers[block].filter(|&header| self.depths[header] > self.depths[home])
        {
            block = self.parents[header];
        }
        block
    }
}
