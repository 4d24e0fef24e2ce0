//! Tidies control flow, and removes what nothing needs.

use cranelift_entity::{EntitySet, PrimaryMap, SecondaryMap};
use smallvec::SmallVec;

use super::rewrite::use_counts;
use crate::ir::flow::Flow;
use crate::ir::{Block, BlockData, Body, Const, Exit, Inst, Module, Operand, Operands, Type, Var};

/// Tells whether the change may let other rewrites do more.
pub fn clean_up(body: &mut Body, module: &Module) -> bool {
    let flow = renumber_blocks(body);
    let has_substituted = remove_redundant_params(body, &flow);
    remove_dead_code(body, &flow, module);
    merge_blocks(body, &flow);
    let has_threaded = thread_jumps(body);
    renumber_blocks(body);
    has_substituted || has_threaded
}

/// Keeps only the reachable blocks, in reverse postorder.
fn renumber_blocks(body: &mut Body) -> Flow {
    let flow = Flow::of(body);
    if flow.order.iter().copied().eq(body.blocks.keys()) {
        return flow;
    }
    let mut numbers = SecondaryMap::with_default(Body::ENTRY);
    let mut blocks = PrimaryMap::with_capacity(flow.order.len());
    for block in flow.order {
        numbers[block] = blocks.push(std::mem::take(&mut body.blocks[block]));
    }
    for target in blocks.values_mut().flat_map(|block: &mut BlockData| block.exit.successors_mut()) {
        *target = numbers[*target];
    }
    body.blocks = blocks;
    Flow::of(body)
}

/// Replaces each parameter that only ever gets one value with that value. The parameter is then dead.
fn remove_redundant_params(body: &mut Body, flow: &Flow) -> bool {
    // Each parameter is first assumed to be what its first jump passes, until some jump disagrees.
    let mut values: SecondaryMap<Var, Option<Operand>> = SecondaryMap::new();
    let mut is_settled = false;
    while !std::mem::replace(&mut is_settled, true) {
        for &block in &flow.order[1..] {
            for (position, &param) in body.blocks[block].params.iter().enumerate() {
                let is_first_visit = values[param].is_none();
                let seen = flow.predecessors[block]
                    .iter()
                    .filter(|&&from| !(is_first_visit && flow.is_back_edge(from, block)));
                let mut incoming =
                    seen.map(|&from| substituted(&values, body.blocks[from].exit.operands()[position]));
                let first = incoming.next();
                let is_same = values[param] != Some(param.into())
                    && incoming.all(|other| Some(other) == first || other == param.into());
                let value = if is_same { first } else { Some(param.into()) };
                is_settled &= std::mem::replace(&mut values[param], value) == value;
            }
        }
    }
    let mut has_changed = false;
    for operand in body.blocks.values_mut().flat_map(BlockData::operands_mut) {
        let value = substituted(&values, *operand);
        has_changed |= std::mem::replace(operand, value) != value;
    }
    has_changed
}

fn substituted(values: &SecondaryMap<Var, Option<Operand>>, operand: Operand) -> Operand {
    operand.var().and_then(|var| values[var]).unwrap_or(operand)
}

fn remove_dead_code(body: &mut Body, flow: &Flow, module: &Module) {
    let live = live_vars(body, flow, module);
    for &block in &flow.order[1..] {
        let params = std::mem::take(&mut body.blocks[block].params);
        for &from in flow.predecessors[block].iter().filter(|_| !params.is_empty()) {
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

fn live_vars(body: &Body, flow: &Flow, module: &Module) -> EntitySet<Var> {
    #[derive(Clone, Copy)]
    enum Origin<'a> {
        Inst(&'a Inst),
        Param(Block, usize),
    }
    let type_of = |&operand: &Operand| body.type_of(operand, module);
    let mut origins = SecondaryMap::with_capacity(body.vars.len());
    let mut pending: Vec<Operand> = Vec::new();
    for (block, data) in body.blocks.iter() {
        for (position, &param) in data.params.iter().enumerate() {
            origins[param] = Some(Origin::Param(block, position));
        }
        for inst in &data.insts {
            origins[inst.result] = Some(Origin::Inst(inst));
            if inst.op.has_effect(&inst.args.iter().map(type_of).collect::<SmallVec<[Type; 4]>>()) {
                pending.push(inst.result.into());
            }
        }
        if !matches!(data.exit, Exit::Jump(..)) {
            pending.extend(data.exit.operands());
        }
    }
    let mut live = EntitySet::with_capacity(body.vars.len());
    while let Some(operand) = pending.pop() {
        match operand.var().filter(|&var| live.insert(var)).and_then(|var| origins[var]) {
            Some(Origin::Inst(inst)) => pending.extend(&inst.args),
            Some(Origin::Param(block, position)) => {
                pending.extend(
                    flow.predecessors[block].iter().map(|&from| body.blocks[from].exit.operands()[position]),
                );
            }
            None => {}
        }
    }
    live
}

/// Joins each block to its only predecessor, and skips branches whose sides do nothing and meet again.
fn merge_blocks(body: &mut Body, flow: &Flow) {
    for &block in &flow.order {
        while let Exit::Jump(target, _) = body.blocks[block].exit
            && flow.predecessors[target].len() == 1
            && body.blocks[target].params.is_empty()
        {
            let BlockData { insts, exit, .. } = std::mem::take(&mut body.blocks[target]);
            body.blocks[block].insts.extend(insts);
            body.blocks[block].exit = exit;
        }
        if let Exit::Branch(_, targets) = body.blocks[block].exit
            && let [Some(first), Some(second)] = targets.map(|target| bare_jump(&body.blocks[target]))
            && first == second
        {
            body.blocks[block].exit = Exit::Jump(first.0, first.1.clone());
        }
    }
}

fn bare_jump(block: &BlockData) -> Option<(Block, &Operands)> {
    match &block.exit {
        Exit::Jump(target, args) if block.insts.is_empty() => Some((*target, args)),
        _ => None,
    }
}

/// Sends each jump to a block that does nothing with its parameters but pass them on, return or branch,
/// straight to where it ends up.
fn thread_jumps(body: &mut Body) -> bool {
    let flow = Flow::of(body);
    let uses = use_counts(body);
    let mut has_changed = false;
    for &block in flow.order[1..].iter().rev() {
        let data = &body.blocks[block];
        let passed_on =
            |param: Var| data.exit.operands().iter().filter(|&&operand| operand == param.into()).count();
        if !data.insts.is_empty()
            || data.params.len() > 4
            || flow.predecessors[block].len() < 2
            || flow.predecessors[block].iter().any(|&from| flow.is_back_edge(from, block))
            || data.params.iter().any(|&param| uses[param] as usize != passed_on(param))
        {
            continue;
        }
        for &from in &flow.predecessors[block] {
            let Exit::Jump(_, args) = &body.blocks[from].exit else { continue };
            let mut exit = body.blocks[block].exit.clone();
            for operand in exit.operands_mut() {
                let position = body.blocks[block].params.iter().position(|&param| *operand == param.into());
                *operand = position.map_or(*operand, |position| args[position]);
            }
            body.blocks[from].exit = match exit {
                Exit::Branch(Operand::Const(Const::TRUE), _) => {
                    Exit::Jump(share_target(body, block, 0), Operands::new())
                }
                Exit::Branch(Operand::Const(Const::FALSE), _) => {
                    Exit::Jump(share_target(body, block, 1), Operands::new())
                }
                Exit::Branch(..) | Exit::TailCall(..) => continue,
                other => other,
            };
            has_changed = true;
        }
    }
    has_changed
}

/// One side of a block's branch, as a block that others may jump to.
fn share_target(body: &mut Body, block: Block, side: usize) -> Block {
    let target = body.blocks[block].exit.successors()[side];
    if let Some((shared, args)) = bare_jump(&body.blocks[target])
        && args.is_empty()
    {
        return shared;
    }
    let contents = std::mem::take(&mut body.blocks[target]);
    let shared = body.blocks.push(contents);
    body.blocks[target].exit = Exit::Jump(shared, Operands::new());
    shared
}
