//! Sends a jump past a block that only passes control on, when it is known where to.
//!
//! Assumes that the types are true. Guarantees that no loop gains a second way in, and that no slots are left.
//!
//! ```text
//!     jump b1(true)                   jump b2
//! b1(v0): branch v0, b2, b3    =>
//! ```

use std::cell::OnceCell;

use cranelift_entity::SecondaryMap;
use kpc_runtime::abi::Kinds;

use super::rewrite::use_counts;
use super::slots::promote_slots;
use crate::ir::flow::Flow;
use crate::ir::{
    Arithmetic, Block, BlockData, Body, Builder, Comparison, Exit, Inst, Module, Op, Operand, Operands, Site,
    Slot, Type, Var,
};

/// Copying a jump with more arguments than this makes the code larger for little.
const MAX_FORWARDED: usize = 4;
const MAX_LIFTED: usize = 4;

/// Tells whether anything changed, and keeps `flow` true of the body.
pub fn thread_jumps(body: &mut Body, flow: &mut Flow, module: &mut Module, site: Site) -> bool {
    let has_forwarded = forward_jumps(body, flow);
    if has_forwarded {
        *flow = Flow::of(body);
    }
    lift_arithmetic(body, flow, module);
    let has_decided = decide_branches(&mut Builder { module, body, block: Body::ENTRY, site }, flow);
    if has_decided {
        *flow = Flow::of(body);
    }
    has_forwarded || has_decided
}

/// The blocks where paths meet, loop headers excepted: a jump past one of those would enter its loop midway.
fn joins(flow: &Flow) -> impl DoubleEndedIterator<Item = Block> {
    flow.order
        .iter()
        .copied()
        .filter(|&block| flow.predecessors[block].len() > 1 && !flow.is_loop_header(block))
}

/// Skips each block that only jumps or returns.
fn forward_jumps(body: &mut Body, flow: &Flow) -> bool {
    let (mut uses, mut has_changed) = (None, false);
    for block in joins(flow).rev() {
        let BlockData { params, insts, exit } = &body.blocks[block];
        if !insts.is_empty()
            || !matches!(exit, Exit::Jump(..) | Exit::Return(_))
            || exit.operands().len() > MAX_FORWARDED
        {
            continue;
        }
        let uses = uses.get_or_insert_with(|| use_counts(body));
        let is_only_passed_on = |&param: &Var| {
            uses[param] as usize == exit.operands().iter().filter(|&&operand| operand == param.into()).count()
        };
        if !params.iter().all(is_only_passed_on) {
            continue;
        }
        let (params, exit) = (params.clone(), exit.clone());
        for &from in &flow.predecessors[block] {
            let mut forwarded = exit.clone();
            for operand in forwarded.operands_mut() {
                let position = params.iter().position(|&param| *operand == param.into());
                *operand = position.map_or(*operand, |position| body.blocks[from].exit.operands()[position]);
            }
            body.blocks[from].exit = forwarded;
        }
        has_changed = true;
    }
    has_changed
}

/// Empties each block that does a little arithmetic and then branches on a parameter that some jump settles.
/// The arithmetic goes to the block's dominator, and Cranelift puts it back where it is used.
fn lift_arithmetic(body: &mut Body, flow: &Flow, module: &Module) {
    let mut dominators = None;
    for block in joins(flow) {
        let BlockData { params, insts, exit: Exit::Branch(condition, _) } = &body.blocks[block] else {
            continue;
        };
        let Some(position) = params.iter().position(|&param| *condition == param.into()) else { continue };
        let settles = |&from: &Block| body.blocks[from].exit.operands()[position].constant().is_some();
        let is_ready = |&arg: &Operand| {
            body.type_of(arg, module).is(Kinds::NUMBER) && arg.var().is_none_or(|var| !params.contains(&var))
        };
        let may_move = |inst: &Inst| is_cheap(inst.op) && inst.args.iter().all(is_ready);
        if (1..=MAX_LIFTED).contains(&insts.len())
            && insts.iter().all(may_move)
            && flow.predecessors[block].iter().any(settles)
        {
            let lifted = std::mem::take(&mut body.blocks[block].insts);
            // What was known of a result may have held only on the paths to its block.
            for inst in &lifted {
                let types: Vec<Type> = inst.args.iter().map(|&arg| body.type_of(arg, module)).collect();
                body.vars[inst.result] = inst.result_type(&types, module);
            }
            let home = &mut body.blocks[dominators.get_or_insert_with(|| flow.dominators())[block]];
            // A test stays next to its branch.
            let test = home
                .insts
                .pop_if(|last| matches!(home.exit, Exit::Branch(own, _) if own == last.result.into()));
            home.insts.extend(lifted.into_iter().chain(test));
        }
    }
}

fn is_cheap(op: Op) -> bool {
    matches!(
        op,
        Op::Arithmetic(Arithmetic::Add | Arithmetic::Subtract | Arithmetic::Multiply)
            | Op::Compare(Comparison::Less | Comparison::LessOrEqual)
    )
}

/// Skips each block that only branches on a parameter or on its kind, for the jumps whose argument settles that.
fn decide_branches(builder: &mut Builder, flow: &Flow) -> bool {
    let uses = OnceCell::new();
    // Code after a skipped block reads its parameters from slots, which each jump to it writes.
    let mut slots: SecondaryMap<Var, Option<Slot>> = SecondaryMap::new();
    let mut decided = Vec::new();
    for block in joins(flow) {
        let side = |&from: &Block| side_taken(builder, &uses, from, block);
        if flow.predecessors[block].iter().any(|from| side(from).is_some()) {
            let sides: Vec<_> = flow.predecessors[block].iter().map(side).collect();
            for &param in &builder.body.blocks[block].params {
                slots[param] = Some(builder.module.slots.push(()));
            }
            decided.push((block, sides));
        }
    }
    if decided.is_empty() {
        return false;
    }
    for &(block, _) in &decided {
        let params = std::mem::take(&mut builder.body.blocks[block].params);
        for &from in &flow.predecessors[block] {
            let exit =
                std::mem::replace(&mut builder.body.blocks[from].exit, Exit::Jump(block, Operands::new()));
            builder.block = from;
            let written = params.iter().filter_map(|&param| slots[param]);
            written.zip(exit.operands()).for_each(|(slot, &arg)| builder.write(slot, arg));
        }
    }
    flow.order.iter().for_each(|&block| builder.read_through_slots(block, |_, var| slots[var]));
    // Sharing a block moves its contents, so the later blocks go first.
    for (block, sides) in decided.into_iter().rev() {
        for (&from, side) in flow.predecessors[block].iter().zip(sides) {
            if let Some(side) = side {
                builder.body.blocks[from].exit =
                    Exit::Jump(share_target(builder.body, block, side), Operands::new());
            }
        }
    }
    promote_slots(builder.body);
    true
}

fn side_taken(
    builder: &Builder,
    uses: &OnceCell<SecondaryMap<Var, u32>>,
    from: Block,
    block: Block,
) -> Option<usize> {
    let BlockData { params, insts, exit: Exit::Branch(condition, _) } = &builder.body.blocks[block] else {
        return None;
    };
    let passed = |operand: Operand| {
        let position = params.iter().position(|&param| operand == param.into())?;
        Some(builder.type_of(builder.body.blocks[from].exit.operands()[position]))
    };
    let outcome = match insts[..] {
        [] => passed(*condition)?,
        [Inst { op: op @ Op::Is(_), result, ref args, .. }]
            if *condition == result.into() && uses.get_or_init(|| use_counts(builder.body))[result] == 1 =>
        {
            op.result_type(&[passed(args[0])?], builder.module)
        }
        _ => return None,
    };
    [Type::TRUE, Type::FALSE].iter().position(|&certain| outcome == certain)
}

/// One side of a block's branch, as a block that others may jump to.
pub fn share_target(body: &mut Body, block: Block, side: usize) -> Block {
    let target = body.blocks[block].exit.successors()[side];
    if let Some((shared, args)) = body.blocks[target].bare_jump()
        && args.is_empty()
    {
        return shared;
    }
    let contents = std::mem::take(&mut body.blocks[target]);
    let shared = body.blocks.push(contents);
    body.blocks[target].exit = Exit::Jump(shared, Operands::new());
    shared
}
