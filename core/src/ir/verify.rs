//! Checks the invariants that every pass relies on and must keep:
//!
//! - The main function is live and has no parameters.
//! - A function's entry block has the parameters that its convention calls for, and nothing jumps to it.
//! - Each variable is defined once, and its definition dominates its uses.
//! - A jump passes one operand for each parameter of its target.
//! - The targets of a branch have no parameters and no other predecessor.
//! - Every loop has one way in.
//! - Each instruction has as many operands as its operation takes, and reads only captures that exist.
//! - A direct call goes to a live function of the direct convention.
//! - A generic entry is live, and has the generic convention.
//! - No slots are left.
//! - Each argument, block argument, capture, global and result fits its place's type (see [`Fit`]).
//!
//! Blocks that the entry does not lead to may exist, and are ignored.

mod types;

use cranelift_entity::SecondaryMap;
use kpc_runtime::abi::REGISTER_ARGUMENTS;

pub use self::types::Fit;
use super::flow::Flow;
use super::{
    Arithmetic, Block, Body, Convention, Exit, FuncId, Function, Inst, Module, Op, Operand, Var, print,
};

pub type Verdict = Result<(), String>;

/// Panics, with the text of the function at fault, if the pass has broken an invariant.
pub fn verify(module: &mut Module, pass_name: &str, fit: Fit) {
    let main = &module.functions[Module::MAIN];
    assert!(
        !main.body.blocks.is_empty() && main.body.params().is_empty(),
        "invalid IR after {pass_name}: the main function is removed or has parameters"
    );
    verify_each(module, pass_name, check_function);
    if module.is_checked && fit == Fit::Overlapping {
        module.for_each_function(|module, id| {
            let misfits = types::find_misfits(module, &module.functions[id], fit);
            misfits.iter().for_each(|misfit| types::set_trap(module, id, misfit, pass_name));
            !misfits.is_empty()
        });
    } else {
        verify_each(module, pass_name, |module, function| {
            types::find_misfits(module, function, fit).pop().map_or(Ok(()), |misfit| Err(misfit.description))
        });
    }
}

/// The same for any check of one function.
pub fn verify_each(module: &Module, pass_name: &str, check: impl Fn(&Module, &Function) -> Verdict) {
    for (id, function) in module.live_functions() {
        if let Err(fault) = check(module, function) {
            panic!("invalid IR after {pass_name}: {fault}\n{}", print::function_as_numbered(module, id));
        }
    }
}

pub fn ensure(holds: bool, fault: impl FnOnce() -> String) -> Verdict {
    if holds { Ok(()) } else { Err(fault()) }
}

fn check_function(module: &Module, function: &Function) -> Verdict {
    let body = &function.body;
    let expected = match function.convention {
        Convention::Direct => function.signature.param_count(),
        Convention::Generic => REGISTER_ARGUMENTS + 3,
    };
    ensure(body.params().len() == expected, || format!("the entry block should have {expected} parameters"))?;
    if let Some(entry) = function.generic_entry {
        ensure(is_live(module, entry, Convention::Generic), || "the generic entry is not a live one".into())?;
    }
    let flow = Flow::of(body);
    ensure(flow.predecessors[Body::ENTRY].is_empty(), || "the entry block has a predecessor".into())?;
    for &block in &flow.order {
        body.blocks[block].insts.iter().try_for_each(|inst| check_inst(module, inst))?;
        check_exit(module, body, &flow, block)?;
    }
    check_dominance(body, &flow)
}

fn is_live(module: &Module, id: FuncId, convention: Convention) -> bool {
    module.functions[id].convention == convention && !module.functions[id].body.blocks.is_empty()
}

fn check_call(module: &Module, callee: FuncId, count: usize) -> Verdict {
    ensure(is_live(module, callee, Convention::Direct), || format!("{callee} cannot be called directly"))?;
    let expected = module.functions[callee].signature.param_count();
    ensure(count == expected, || format!("a call of {callee} has {count} operands, not {expected}"))
}

fn check_inst(module: &Module, inst: &Inst) -> Verdict {
    let count = inst.args.len();
    let is_well_formed = match inst.op {
        Op::Call(callee) | Op::Try(callee) => return check_call(module, callee, count),
        Op::ReadSlot(_) | Op::WriteSlot(_) => return Err(format!("{} uses a slot", inst.result)),
        Op::Array => true,
        Op::Dismantle(kept) => count == 1 + kept.count_ones() as usize,
        Op::CallValue => count >= 2,
        Op::Caught | Op::TakeResult(..) | Op::ReadGlobal(_) | Op::TakeGlobal(_) | Op::BeginSearch => {
            count == 0
        }
        Op::Arithmetic(operation) => {
            use Arithmetic::{Add, Bits, Divide, Multiply, Remainder, Subtract};
            count
                == if matches!(operation, Add | Subtract | Multiply | Divide | Remainder | Bits(_)) {
                    2
                } else {
                    1
                }
        }
        Op::Compare(_) | Op::Equal | Op::Element | Op::Field(_) => count == 2,
        Op::HasLayout(_) | Op::SetResult(_) => count == 1,
        Op::Not | Op::Is(_) | Op::Length | Op::WriteGlobal(_) | Op::EndSearch | Op::Retain | Op::Release => {
            count == 1
        }
        Op::Guard(_, builtin) | Op::Builtin(builtin) => count == builtin.declaration().params.len(),
        Op::Object(keys) => count == module.constants.keys[keys].len(),
        Op::Closure(function) => count == module.functions[function].captures.len(),
        Op::Captured(function, index) => {
            count == 1 && (index as usize) < module.functions[function].captures.len()
        }
    };
    ensure(is_well_formed, || format!("the operands of {} do not suit its operation", inst.result))
}

fn check_exit(module: &Module, body: &Body, flow: &Flow, block: Block) -> Verdict {
    match &body.blocks[block].exit {
        Exit::Jump(target, args) => ensure(args.len() == body.blocks[*target].params.len(), || {
            format!("{block} passes the wrong number of operands to {target}")
        }),
        Exit::Branch(_, targets) => targets.iter().try_for_each(|&target| {
            let is_private = flow.predecessors[target].len() == 1 && body.blocks[target].params.is_empty();
            ensure(is_private, || format!("the branch target {target} has parameters or another predecessor"))
        }),
        Exit::TailCall(callee, args) => check_call(module, *callee, args.len()),
        Exit::Return(_) | Exit::Unreachable => Ok(()),
    }
}

/// The variables whose definitions dominate the place that a walk of the dominator tree has reached.
#[derive(Default)]
struct Definitions {
    /// The block that defines each variable seen so far.
    blocks: SecondaryMap<Var, Option<Block>>,
    /// The blocks from the entry down to the current one, in order and as a set.
    path: Vec<Block>,
    is_on_path: SecondaryMap<Block, bool>,
}

impl Definitions {
    fn enter(&mut self, block: Block, depth: usize) {
        self.path.drain(depth..).for_each(|left| self.is_on_path[left] = false);
        self.path.push(block);
        self.is_on_path[block] = true;
    }

    fn define(&mut self, var: Var, block: Block) -> Verdict {
        ensure(self.blocks[var].replace(block).is_none(), || format!("{var} is defined twice"))
    }

    fn check_uses(&self, operands: &[Operand], block: Block) -> Verdict {
        operands.iter().filter_map(|operand| operand.var()).try_for_each(|var| {
            let is_dominated = self.blocks[var].is_some_and(|home| self.is_on_path[home]);
            ensure(is_dominated, || format!("{block} uses {var}, whose definition does not dominate it"))
        })
    }
}

fn check_dominance(body: &Body, flow: &Flow) -> Verdict {
    let mut definitions = Definitions::default();
    for (block, depth) in flow.dominator_preorder() {
        let data = &body.blocks[block];
        definitions.enter(block, depth);
        data.params.iter().try_for_each(|&param| definitions.define(param, block))?;
        for inst in &data.insts {
            definitions.check_uses(&inst.args, block)?;
            definitions.define(inst.result, block)?;
        }
        definitions.check_uses(data.exit.operands(), block)?;
        for &next in data.exit.successors().iter().filter(|&&next| flow.is_back_edge(block, next)) {
            ensure(definitions.is_on_path[next], || format!("the loop at {next} has a second way in"))?;
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ir::{Const, Slot};
    use crate::lower::tests::lowered;

    /// The fault that `damage` makes in a function that branches, calls and joins.
    fn fault(damage: impl FnOnce(&mut Body, &[Block])) -> String {
        let mut module = lowered("f = $ true; [if(f(), then: $ [f()], else: $ 0)]");
        let body = &mut module.functions[Module::MAIN].body;
        damage(body, &Flow::of(body).order);
        check_function(&module, &module.functions[Module::MAIN]).unwrap_err()
    }

    #[test]
    fn a_use_outside_the_branch_that_defines_it_is_found() {
        let fault = fault(|body, blocks| {
            body.blocks[blocks[3]].exit = Exit::Return(body.blocks[blocks[1]].insts[0].result.into());
        });
        assert!(fault.ends_with("does not dominate it"), "{fault}");
    }

    #[test]
    fn a_wrong_number_of_operands_is_found() {
        let call = fault(|body, blocks| body.blocks[blocks[0]].insts[0].args.push(Const::NULL.into()));
        assert!(call.ends_with("has 1 operands, not 0"), "{call}");
        let jump = fault(|body, blocks| body.blocks[blocks[3]].params.clear());
        assert!(jump.contains("passes the wrong number"), "{jump}");
    }

    #[test]
    fn a_shared_branch_target_is_found() {
        let fault =
            fault(|body, blocks| body.blocks[blocks[1]].exit = Exit::Jump(blocks[2], Default::default()));
        assert!(fault.ends_with("another predecessor"), "{fault}");
    }

    #[test]
    fn a_slot_is_found() {
        let fault =
            fault(|body, blocks| body.blocks[blocks[0]].insts[0].op = Op::ReadSlot(Slot::from_u32(0)));
        assert!(fault.ends_with("uses a slot"), "{fault}");
    }
}
