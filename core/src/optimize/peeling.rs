//! Gives a short inner loop's first round code of its own, if every round would read the same things.
//!
//! Assumes that the types are true, and that the searches are settled. Guarantees the same instructions in the same
//! order, so even a read that may fail can leave the loop: the simplifier finds that it repeats the first round's.
//!
//! ```text
//! b1(v2): v3 = index(v0, v1)            b1(v2): v3 = index(v0, v1)
//!         v4 = index(v3, v2)      =>            v4 = index(v3, v2)
//!         ...; jump b1(v5)                      ...; jump b2(v5)
//!                                       b2(v6): v7 = index(v3, v6)
//!                                               ...; jump b2(v8)
//! ```

use cranelift_entity::{EntitySet, SecondaryMap};
use kpc_runtime::abi::Kinds;
use rustc_hash::FxHashMap;

use super::repeats::{depends_on, loop_changes};
use super::slots::promote_slots;
use super::threading::share_target;
use crate::ir::facts::for_each_inst;
use crate::ir::flow::Flow;
use crate::ir::{
    Block, BlockData, Body, Builder, Exit, FuncId, Inst, Module, Op, Operand, Operands, Slot, Var,
};

const MAX_INSTS: usize = 64;
/// The least that each round must save, in loads or the like.
const MIN_SAVING: usize = 4;
/// A builtin that reads a part tests its operands too.
const BUILTIN_COST: usize = 4;

/// A loop's blocks in reverse postorder, and so with its header first.
type Loop = Vec<Block>;

/// Tells whether anything changed.
pub fn peel_loops(module: &mut Module, function: FuncId) -> bool {
    let (site, body) = (module.functions[function].site, &module.functions[function].body);
    let flow = Flow::of(body);
    let mut loops = short_inner_loops(body, &flow);
    if loops.is_empty() {
        return false;
    }
    let mut dependencies: SecondaryMap<Var, Option<Kinds>> = SecondaryMap::new();
    for_each_inst(body, module, |inst, types| dependencies[inst.result] = depends_on(inst, types, module));
    let (dominators, changes) = (flow.dominators(), loop_changes(body, &flow, module));
    loops.retain(|blocks| {
        let always_run = run_in_every_round(blocks[0], &flow, &dominators);
        let repeats =
            |inst: &Inst| dependencies[inst.result].is_some_and(|kinds| kinds.0 & changes[blocks[0]].0 == 0);
        saving(body, blocks, &always_run, repeats) >= module.threshold(MIN_SAVING)
    });
    if loops.is_empty() {
        return false;
    }
    module.edit(function, |module, body| {
        export_through_slots(&mut Builder { module, body, block: Body::ENTRY, site }, &loops, &flow);
        loops.iter().for_each(|blocks| peel(body, blocks));
        promote_slots(body);
    });
    true
}

/// The loops that are short, and have no loop and no call to a function in them.
fn short_inner_loops(body: &Body, flow: &Flow) -> Vec<Loop> {
    let (mut innermost, mut outer) = (SecondaryMap::<Block, Option<Block>>::new(), EntitySet::new());
    flow.for_each_in_a_loop(|block, header| outer.extend(innermost[block].replace(header)));
    let mut loops: SecondaryMap<Block, Loop> = SecondaryMap::new();
    for &block in &flow.order {
        if let Some(header) = innermost[block].filter(|&header| !outer.contains(header)) {
            loops[header].push(block);
        }
    }
    let is_short = |blocks: &Loop| {
        let insts = || blocks.iter().flat_map(|&block| &body.blocks[block].insts);
        let calls_function = |inst: &Inst| inst.op == Op::CallValue || inst.op.callee().is_some();
        !blocks.is_empty() && insts().count() <= MAX_INSTS && !insts().any(calls_function)
    };
    loops.values_mut().map(std::mem::take).filter(is_short).collect()
}

/// The blocks that dominate every jump back to a header.
fn run_in_every_round(header: Block, flow: &Flow, dominators: &SecondaryMap<Block, Block>) -> Vec<Block> {
    let chain = |&last: &Block| -> Vec<Block> {
        std::iter::successors(Some(last), |&block| (block != header).then(|| dominators[block])).collect()
    };
    let common = |a: Vec<Block>, b: Vec<Block>| a.into_iter().filter(|block| b.contains(block)).collect();
    let closing = flow.predecessors[header].iter().filter(|&&from| flow.is_back_edge(from, header));
    closing.map(chain).reduce(common).unwrap_or_default()
}

/// What the later rounds would be spared. Arithmetic does not count, since Cranelift lifts that itself.
fn saving(body: &Body, blocks: &[Block], always_run: &[Block], repeats: impl Fn(&Inst) -> bool) -> usize {
    let (mut varying, mut saving) = (Vec::new(), 0);
    for block in blocks {
        let data = &body.blocks[*block];
        varying.extend(data.params.iter().copied().map(Operand::from));
        for inst in &data.insts {
            let is_same = always_run.contains(block) && !inst.args.iter().any(|arg| varying.contains(arg));
            match inst.op {
                Op::Guard(..) if is_same => saving += 1,
                _ if !is_same || !repeats(inst) => varying.push(inst.result.into()),
                Op::Arithmetic(_) | Op::Compare(_) | Op::Not => {}
                Op::Builtin(_) => saving += BUILTIN_COST,
                _ => saving += 1,
            }
        }
    }
    saving
}

/// Makes the code outside each loop read that loop's variables from slots, which either copy can then write.
fn export_through_slots(builder: &mut Builder, loops: &[Loop], flow: &Flow) {
    let mut headers: SecondaryMap<Block, Option<Block>> = SecondaryMap::new();
    let mut homes: SecondaryMap<Var, Option<Block>> = SecondaryMap::new();
    for blocks in loops {
        for &block in blocks {
            headers[block] = Some(blocks[0]);
            defined_in(&builder.body.blocks[block]).for_each(|var| homes[var] = Some(block));
        }
    }
    let mut slots: SecondaryMap<Var, Option<Slot>> = SecondaryMap::new();
    for &block in &flow.order {
        builder.read_through_slots(block, |builder, var| {
            let home = homes[var].filter(|&home| headers[home] != headers[block])?;
            Some(*slots[var].get_or_insert_with(|| {
                builder.block = home;
                builder.slot(var)
            }))
        });
    }
}

fn defined_in(data: &BlockData) -> impl Iterator<Item = Var> {
    data.params.iter().copied().chain(data.insts.iter().map(|inst| inst.result))
}

/// The blocks become the first round, and a copy of them the loop.
fn peel(body: &mut Body, blocks: &[Block]) {
    let (mut block_copies, mut var_copies) = (FxHashMap::default(), FxHashMap::default());
    for &block in blocks {
        var_copies.extend(defined_in(&body.blocks[block]).map(|var| (var, body.vars.push(body.vars[var]))));
        block_copies.insert(block, body.blocks.push(BlockData::default()));
    }
    for &block in blocks {
        let mut copy = body.blocks[block].clone();
        let results = copy.insts.iter_mut().map(|inst| &mut inst.result);
        copy.params.iter_mut().chain(results).for_each(|var| *var = var_copies[var]);
        for operand in copy.operands_mut() {
            *operand = operand.var().and_then(|var| var_copies.get(&var)).map_or(*operand, |&var| var.into());
        }
        for (side, target) in copy.exit.successors_mut().iter_mut().enumerate() {
            *target = block_copies.get(target).copied().unwrap_or_else(|| {
                let exit = Exit::Jump(share_target(body, block, side), Operands::new());
                body.blocks.push(BlockData { exit, ..BlockData::default() })
            });
        }
        body.blocks[block_copies[&block]] = copy;
        if let Exit::Jump(target, _) = &mut body.blocks[block].exit
            && *target == blocks[0]
        {
            *target = block_copies[target];
        }
    }
}
