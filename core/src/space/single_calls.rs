//! Does away with a closure that is made only to be called once, as the body of a `try` is.
//!
//! A closure holds its captures until the call returns, so it would keep the head of any stream that the call reads.
//! Arguments can be given away. The pass assumes that the generic entries have been added, and changes a function only
//! if all of its closures and calls are of this kind.
//!
//! ```text
//! v1 = closure f, v0      f(v2): v3 = captured v2, 0      =>      v4 = try f, v0      f(v3): ...
//! v4 = try f, v1
//! ```

use cranelift_entity::{EntitySet, SecondaryMap};

use crate::ir::flow::Flow;
use crate::ir::{Block, BlockData, Body, Exit, FuncId, Function, Module, Op, Operand, Operands, Var};

const MAX_CAPTURES: usize = 256;

pub fn pass_captures_as_arguments(module: &mut Module) {
    let mut chosen = EntitySet::new();
    chosen
        .extend(module.live_functions().filter(|&(id, function)| may_change(id, function)).map(|(id, _)| id));
    for (_, function) in module.live_functions() {
        strike_off_other_uses(&function.body, &mut chosen);
    }
    if chosen.is_empty() {
        return;
    }
    for (id, function) in &mut module.functions {
        pass_captures(&mut function.body, &chosen);
        if chosen.contains(id) {
            take_captures(function);
        }
    }
}

/// Whether the function does nothing with its closure but read the captures.
fn may_change(id: FuncId, function: &Function) -> bool {
    let Function { signature, captures, body, .. } = function;
    let has_captures = signature.has_environment && (1..=MAX_CAPTURES).contains(&captures.len());
    if !has_captures || function.is_handle || function.generic_entry.is_some() {
        return false;
    }
    let closure = Operand::from(body.params()[0]);
    let reads = body.insts().filter(|inst| matches!(inst.op, Op::Captured(owner, _) if owner == id));
    reads.filter(|read| read.args[0] == closure).count()
        == body.operands().filter(|&used| used == closure).count()
}

/// Removes the functions that this body calls, or makes closures of, in any other way.
fn strike_off_other_uses(body: &Body, chosen: &mut EntitySet<FuncId>) {
    // The closures that have not been matched with a call, each with its block.
    let mut unmatched: SecondaryMap<Var, Option<(FuncId, Block)>> = SecondaryMap::new();
    let mut uses = SecondaryMap::<Var, u32>::new();
    for var in body.operands().filter_map(Operand::var) {
        uses[var] += 1;
    }
    let flow = Flow::of(body);
    for &block in &flow.order {
        for inst in &body.blocks[block].insts {
            match inst.op {
                Op::Closure(made) => unmatched[inst.result] = Some((made, block)),
                Op::Call(callee) | Op::Try(callee) if chosen.contains(callee) => {
                    let closure = inst.args[0].var().filter(|&closure| uses[closure] == 1);
                    let is_own =
                        |&mut (made, home): &mut _| made == callee && flow.runs_no_more_than(block, home);
                    if closure.and_then(|closure| unmatched[closure].take_if(is_own)).is_none() {
                        chosen.remove(callee);
                    }
                }
                _ => {}
            }
        }
        if let Exit::TailCall(callee, _) = body.blocks[block].exit {
            chosen.remove(callee);
        }
    }
    for &(made, _) in unmatched.values().flatten() {
        chosen.remove(made);
    }
}

fn pass_captures(body: &mut Body, chosen: &EntitySet<FuncId>) {
    let mut captures: SecondaryMap<Var, Operands> = SecondaryMap::new();
    for block in body.blocks.values_mut() {
        let is_chosen = |op| matches!(op, Op::Closure(made) if chosen.contains(made));
        for closure in block.insts.extract_if(.., |inst| is_chosen(inst.op)) {
            captures[closure.result] = closure.args;
        }
    }
    for inst in body.blocks.values_mut().flat_map(|block| &mut block.insts) {
        if inst.op.callee().is_some_and(|callee| chosen.contains(callee))
            && let Operand::Var(closure) = inst.args.remove(0)
        {
            inst.args.append(&mut captures[closure]);
        }
    }
}

fn take_captures(function: &mut Function) {
    let Function { signature, captures, body, .. } = function;
    let params: Vec<Var> = captures.iter().map(|&capture| body.vars.push(capture)).collect();
    let closure = Operand::from(body.blocks[Body::ENTRY].params.remove(0));
    body.blocks[Body::ENTRY].params.extend(&params);
    signature.has_environment = false;
    signature.positional += params.len();

    let mut replacements: SecondaryMap<Var, Option<Var>> = SecondaryMap::new();
    for block in body.blocks.values_mut() {
        block.insts.retain(|inst| match inst.op {
            Op::Captured(_, index) if inst.args[0] == closure => {
                replacements[inst.result] = Some(params[index as usize]);
                false
            }
            _ => true,
        });
    }
    for operand in body.blocks.values_mut().flat_map(BlockData::operands_mut) {
        *operand = operand.var().and_then(|var| replacements[var]).map_or(*operand, Operand::from);
    }
}
