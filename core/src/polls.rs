//! Makes hosted code ask whether it has been stopped, wherever it could otherwise run on without bound.
//!
//! Assumes that nothing will move later. Guarantees a poll in each round of a loop, on entry to each function that
//! calls another or that a builtin may call, and before anything is done with a caught error. A poll is a check of the
//! stack, so hosted code needs no other. It fails as any builtin does, so what the function holds is released.
//!
//! ```text
//! b1(v0): v1 = add v0, 1; jump b1(v1)    =>    b1(v0): poll(); v1 = add v0, 1; jump b1(v1)
//! ```

use crate::ir::flow::Flow;
use crate::ir::{Body, Convention, Function, Inst, Known, Module, Op, Operands, Type};

pub fn insert_polls(module: &mut Module) {
    module.for_each_function(|module, id| {
        let function = &mut module.functions[id];
        let mut polled = Flow::of(&function.body).loop_headers();
        polled.extend(may_recurse(function).then_some(Body::ENTRY));
        let Body { blocks, vars, .. } = &mut function.body;
        for (block, data) in blocks {
            let mut poll = |site| Inst {
                result: vars.push(Type::NULL),
                op: Op::Builtin(Known::Poll.id()),
                args: Operands::new(),
                site,
            };
            let insts = std::mem::take(&mut data.insts);
            if polled.contains(block) {
                let site =
                    insts.first().filter(|_| block != Body::ENTRY).map_or(function.site, |first| first.site);
                data.insts.push(poll(site));
            }
            for inst in insts {
                let after = (inst.op == Op::Caught).then(|| poll(inst.site));
                data.insts.push(inst);
                data.insts.extend(after);
            }
        }
        true
    });
}

fn may_recurse(function: &Function) -> bool {
    function.convention == Convention::Generic
        || function.body.has_tail_call()
        || function.body.insts().any(|inst| inst.op.callee().is_some())
}
