//! Makes recursive tail calls run in constant stack. Every other call keeps its frame, for traces.

use cranelift_entity::{EntitySet, SecondaryMap};

use crate::ir::flow::{Flow, components};
use crate::ir::{Block, BlockData, Body, Exit, FuncId, Module, Op, Var};

pub fn convert_tail_calls(module: &mut Module) {
    let mut calls: SecondaryMap<FuncId, Vec<(Block, FuncId)>> = SecondaryMap::new();
    module.live_functions().for_each(|(id, function)| calls[id] = tail_calls(&function.body));
    let cycles = components(calls.keys(), |caller| calls[caller].iter().map(|&(_, callee)| callee));
    let mut cycle_of = SecondaryMap::new();
    for (index, cycle) in cycles.iter().enumerate() {
        cycle.iter().for_each(|&member| cycle_of[member] = index);
    }

    for (caller, calls) in calls.iter() {
        let body = &mut module.functions[caller].body;
        // The entry is about to move to this block, if anything jumps there.
        let header = body.blocks.next_key();
        for &(block, callee) in calls.iter().filter(|&&(_, callee)| cycle_of[callee] == cycle_of[caller]) {
            let block = &mut body.blocks[block];
            let args = block.insts.pop().expect("the block ends with the call").args;
            block.exit =
                if callee == caller { Exit::Jump(header, args) } else { Exit::TailCall(callee, args) };
        }
        if calls.iter().any(|&(_, callee)| callee == caller) {
            add_loop_header(body);
        }
    }
}

/// The blocks that end with a call whose result is only returned, each with its callee.
fn tail_calls(body: &Body) -> Vec<(Block, FuncId)> {
    let mut only_return = EntitySet::new();
    let mut calls = Vec::new();
    for &block in Flow::of(body).order.iter().rev() {
        let BlockData { params, insts, exit } = &body.blocks[block];
        let returns = |var: Var| match exit {
            Exit::Return(value) => *value == var.into(),
            Exit::Jump(target, args) => only_return.contains(*target) && args[..] == [var.into()],
            _ => false,
        };
        match (&params[..], insts.last()) {
            (&[param], None) if returns(param) => _ = only_return.insert(block),
            (_, Some(last)) if let (Op::Call(callee), true) = (last.op, returns(last.result)) => {
                calls.push((block, callee));
            }
            _ => {}
        }
    }
    calls
}

/// Moves the entry to a new block, parameters and all, and makes an entry that jumps there.
fn add_loop_header(body: &mut Body) {
    let old_entry = std::mem::take(&mut body.blocks[Body::ENTRY]);
    let params: Vec<Var> = old_entry.params.iter().map(|&param| body.vars.push(body.vars[param])).collect();
    let exit = Exit::Jump(body.blocks.push(old_entry), params.iter().map(|&param| param.into()).collect());
    body.blocks[Body::ENTRY] = BlockData { params, insts: Vec::new(), exit };
}
