//! Makes recursive tail calls run in constant stack. Every other call keeps its frame, for traces.
//!
//! It assumes the module as it was lowered, and handles the cycles of calls by name. A function's call of itself
//! becomes a loop, which the optimiser can then see. [`crate::space`] deals with cycles that go through values.
//!
//! ```text
//! f(v0): v1 = call f, v2; return v1      =>      f(v3): jump b1(v3)      b1(v0): jump b1(v2)
//! ```

use cranelift_entity::SecondaryMap;

use crate::ir::flow::{Flow, components};
use crate::ir::{Block, BlockData, Body, Exit, FuncId, Inst, Module, Op, Operand, Type, Var};

pub fn convert_tail_calls(module: &mut Module) {
    let mut calls: SecondaryMap<FuncId, Vec<(Block, FuncId)>> = SecondaryMap::new();
    module.live_functions().for_each(|(id, function)| calls[id] = tail_calls(&function.body, module));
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

/// The blocks that end with a direct call whose result is only returned, each with its callee.
fn tail_calls(body: &Body, module: &Module) -> Vec<(Block, FuncId)> {
    let direct = |(block, call, _): (Block, &Inst, Exit)| match call.op {
        Op::Call(callee) => Some((block, callee)),
        _ => None,
    };
    final_calls(body, module).into_iter().filter_map(direct).collect()
}

/// The instructions after which a function only gives their result, each with its block and an exit that does so at
/// once. A result that can only be one value may have been replaced by that, and one that never comes by nothing.
pub fn final_calls<'a>(body: &'a Body, module: &Module) -> Vec<(Block, &'a Inst, Exit)> {
    // For each block that only leads to the end, that end in terms of the block's parameters.
    let mut endings: SecondaryMap<Block, Option<Exit>> = SecondaryMap::new();
    let mut calls = Vec::new();
    for &block in Flow::of(body).order.iter().rev() {
        let BlockData { insts, exit, .. } = &body.blocks[block];
        let ending = match exit {
            Exit::Return(_) | Exit::Unreachable => exit.clone(),
            Exit::Jump(target, args) if let Some(mut ending) = endings[*target].clone() => {
                for result in ending.operands_mut() {
                    let position =
                        body.blocks[*target].params.iter().position(|&param| *result == param.into());
                    *result = position.map_or(*result, |position| args[position]);
                }
                ending
            }
            _ => continue,
        };
        let Some(last) = insts.last() else {
            endings[block] = Some(ending);
            continue;
        };
        let given = body.vars[last.result];
        let gives_it = match ending {
            Exit::Return(Operand::Var(result)) => result == last.result,
            Exit::Return(constant) => {
                [Type::NULL, Type::TRUE, Type::FALSE].contains(&given)
                    && given == body.type_of(constant, module)
            }
            _ => given.is_none(),
        };
        if gives_it {
            calls.push((block, last, ending));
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
