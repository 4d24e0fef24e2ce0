//! Moves each new array, object and closure, and each pattern's rest, down to the paths that use it.
//!
//! Assumes that the types are true. Guarantees that none is made more often than before, so a closure keeps its identity,
//! and that no code runs while an array is kept only for the sake of its rest.
//!
//! ```text
//! v1 = [v0]                      branch v2, b1, b2
//! branch v2, b1, b2      =>      b1: v1 = [v0]
//! b1: return v1                      return v1
//! ```

use cranelift_entity::{EntitySet, SecondaryMap};
use kpc_runtime::abi::Kinds;

use crate::ir::facts::for_each_inst;
use crate::ir::flow::Flow;
use crate::ir::{Block, Body, FuncId, Inst, Known, Module, Op, Var};

/// Tells whether anything moved.
pub fn sink_allocations(module: &mut Module, function: FuncId) -> bool {
    let body = &module.functions[function].body;
    if body.blocks.len() == 1 || !body.insts().any(|inst| allocates(inst) || is_slice(inst)) {
        return false;
    }
    let slices = Slices::find(body, module);
    let body = &mut module.functions[function].body;
    let flow = Flow::of(body);
    let tree = Tree::of(&flow);
    // The lowest block that dominates every use seen so far.
    let mut needed: SecondaryMap<Var, Option<Block>> = SecondaryMap::new();
    let mut is_allocation: SecondaryMap<Var, bool> = SecondaryMap::new();
    body.insts().for_each(|inst| {
        is_allocation[inst.result] = allocates(inst) || slices.movable.contains(inst.result)
    });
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
            let place = match needed[inst.result] {
                Some(lowest) if is_slice(&inst) => slices.quietly_reached(lowest, block, &flow, &tree),
                Some(lowest) => tree.outside_inner_loops(lowest, block),
                None => block,
            };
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

fn is_slice(inst: &Inst) -> bool {
    inst.op.known() == Some(Known::PatternSlice)
}

/// How far slices may move. What one leaves out may be a stream's head, which must not be held while that is read.
#[derive(Default)]
struct Slices {
    /// Those that cannot fail, and after which no other code runs in their blocks.
    movable: EntitySet<Var>,
    /// The blocks in which other code may run.
    busy: EntitySet<Block>,
}

impl Slices {
    fn find(body: &Body, module: &Module) -> Self {
        let mut slices = Self::default();
        if !body.insts().any(is_slice) {
            return slices;
        }
        let mut runs_code = EntitySet::new();
        for_each_inst(body, module, |inst, types| {
            slices.movable.extend((is_slice(inst) && !inst.op.may_fail(types)).then_some(inst.result));
            runs_code.extend((inst.changed_containers(types) == Kinds::ANY).then_some(inst.result));
        });
        for (block, data) in body.blocks.iter() {
            if let Some(last) = data.insts.iter().rposition(|inst| runs_code.contains(inst.result)) {
                slices.busy.insert(block);
                data.insts[..last].iter().for_each(|inst| _ = slices.movable.remove(inst.result));
            }
        }
        slices
    }

    /// The lowest dominator of a block to which only branches lead from `home`, another of its dominators.
    fn quietly_reached(&self, mut block: Block, home: Block, flow: &Flow, tree: &Tree) -> Block {
        let mut reached = block;
        while block != home {
            let parent = tree.parents[block];
            if flow.predecessors[block].len() > 1 || (parent != home && self.busy.contains(parent)) {
                reached = parent;
            }
            block = parent;
        }
        reached
    }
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
