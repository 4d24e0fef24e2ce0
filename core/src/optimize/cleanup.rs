//! Tidies control flow and block parameters.
//!
//! Assumes that every loop has one way in. Guarantees that, and that the blocks are the reachable ones, in reverse
//! postorder.
//!
//! ```text
//!     jump b1(v0)
//! b1(v1): return v1    =>    return v0
//! ```

use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;

use super::dead_code::remove_dead_code;
use super::threading::thread_jumps;
use crate::ir::flow::{Flow, filled};
use crate::ir::{Block, BlockData, Body, Const, Exit, Module, Operand, Operands, Site, Var};

/// Tells whether the change may let other rewrites do more.
pub fn clean_up(body: &mut Body, module: &mut Module, site: Site) -> bool {
    let mut flow = Flow::of(body);
    if renumber_blocks(body, &flow) {
        flow = Flow::of(body);
    }
    let has_substituted = remove_redundant_params(body, &flow);
    remove_dead_code(body, &flow, module);
    if merge_blocks(body, &flow) {
        flow = Flow::of(body);
    }
    let has_threaded = thread_jumps(body, &mut flow, module, site);
    renumber_blocks(body, &flow);
    has_substituted || has_threaded
}

/// Keeps only the reachable blocks, in reverse postorder. Tells whether that changed anything.
fn renumber_blocks(body: &mut Body, flow: &Flow) -> bool {
    if flow.order.iter().copied().eq(body.blocks.keys()) {
        return false;
    }
    let mut numbers = SecondaryMap::with_default(Body::ENTRY);
    let mut blocks = PrimaryMap::with_capacity(flow.order.len());
    numbers.resize(body.blocks.len());
    for &block in &flow.order {
        numbers[block] = blocks.push(std::mem::take(&mut body.blocks[block]));
    }
    for target in blocks.values_mut().flat_map(|block: &mut BlockData| block.exit.successors_mut()) {
        *target = numbers[*target];
    }
    body.blocks = blocks;
    true
}

/// Forgets the variables that are gone, since every pass has tables as long as the list of them.
pub fn renumber_variables(body: &mut Body) {
    let Body { blocks, vars, .. } = body;
    let count = blocks.values().map(|block| block.params.len() + block.insts.len()).sum();
    if vars.len() == count {
        return;
    }
    let old = std::mem::replace(vars, PrimaryMap::with_capacity(count));
    let mut numbers: SecondaryMap<Var, Option<Var>> = filled(old.len());
    let mut renumber = |var: &mut Var| *var = *numbers[*var].get_or_insert_with(|| vars.push(old[*var]));
    for block in blocks.values_mut() {
        block
            .params
            .iter_mut()
            .chain(block.insts.iter_mut().map(|inst| &mut inst.result))
            .for_each(&mut renumber);
        for operand in block.operands_mut() {
            if let Operand::Var(var) = operand {
                renumber(var);
            }
        }
    }
}

/// Replaces each parameter that only ever gets one value with that value. The parameter is then dead.
fn remove_redundant_params(body: &mut Body, flow: &Flow) -> bool {
    // Each parameter is first assumed to be what its first jump passes, until some jump disagrees.
    let mut values: SecondaryMap<Var, Option<Operand>> = filled(body.vars.len());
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
    merge_twin_params(body, flow, &mut values);
    let mut has_changed = false;
    for operand in body.blocks.values_mut().flat_map(BlockData::operands_mut) {
        let value = substituted(&values, *operand);
        has_changed |= std::mem::replace(operand, value) != value;
    }
    has_changed
}

/// Makes each parameter stand for an earlier one of its block that always gets the same value.
fn merge_twin_params(body: &Body, flow: &Flow, values: &mut SecondaryMap<Var, Option<Operand>>) {
    let (mut twins, mut seen) = (FxHashMap::default(), FxHashMap::<Operands, Var>::default());
    for (block, data) in body.blocks.iter().skip(1).filter(|(_, data)| data.params.len() > 1) {
        seen.clear();
        for (position, &param) in
            data.params.iter().enumerate().filter(|&(_, &param)| values[param] == Some(param.into()))
        {
            let passed = |&from: &Block| substituted(values, body.blocks[from].exit.operands()[position]);
            let first = *seen.entry(flow.predecessors[block].iter().map(passed).collect()).or_insert(param);
            if first != param {
                twins.insert(Operand::from(param), Operand::from(first));
            }
        }
    }
    values.values_mut().flatten().for_each(|value| *value = twins.get(value).copied().unwrap_or(*value));
}

fn substituted(values: &SecondaryMap<Var, Option<Operand>>, operand: Operand) -> Operand {
    operand.var().and_then(|var| values[var]).unwrap_or(operand)
}

/// Joins each block to its only predecessor, and removes branches whose sides meet again at once. Tells whether it did.
fn merge_blocks(body: &mut Body, flow: &Flow) -> bool {
    let mut has_changed = false;
    for &block in &flow.order {
        while let Exit::Jump(target, _) = body.blocks[block].exit
            && flow.predecessors[target].len() == 1
            && body.blocks[target].params.is_empty()
        {
            let BlockData { insts, exit, .. } = std::mem::take(&mut body.blocks[target]);
            body.blocks[block].insts.extend(insts);
            body.blocks[block].exit = exit;
            has_changed = true;
        }
        if let Some(jump) = collapsed_branch(body, block) {
            body.blocks[block].exit = jump;
            has_changed = true;
        }
    }
    has_changed
}

/// The jump that does as well as a branch whose sides differ at most in passing on its condition.
fn collapsed_branch(body: &Body, block: Block) -> Option<Exit> {
    let Exit::Branch(condition, [when_true, when_false]) = body.blocks[block].exit else { return None };
    let (target, if_true) = body.blocks[when_true].bare_jump()?;
    let (_, if_false) = body.blocks[when_false].bare_jump().filter(|&(other, _)| other == target)?;
    let common = |(&a, &b): (&Operand, &Operand)| match (a, b) {
        (Operand::Const(Const::TRUE), Operand::Const(Const::FALSE)) => Some(condition),
        _ => (a == b).then_some(a),
    };
    Some(Exit::Jump(target, if_true.iter().zip(if_false).map(common).collect::<Option<_>>()?))
}
