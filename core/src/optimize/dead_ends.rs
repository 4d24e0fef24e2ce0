//! Cuts off the code that the types show never to run.
//!
//! Assumes the types that inference has just given. Guarantees that they still fit, and that no variable with an empty
//! type is used, so that later passes need give such code no meaning. A branch stays, since its other side learns from it.
//!
//! ```text
//! v1: Never = call fail()            v1: Never = call fail()
//! v2: Never = add v1, 1        =>    unreachable
//! return v2
//! ```

use cranelift_entity::EntitySet;

use crate::ir::facts::Facts;
use crate::ir::flow::Flow;
use crate::ir::{BlockData, Body, Exit, FuncId, Module};

pub fn cut_dead_ends(module: &mut Module, function: FuncId) {
    module.edit(function, |module, body| {
        let (mut facts, mut reached) = (Facts::with_room_for(body), EntitySet::new());
        reached.insert(Body::ENTRY);
        for (block, depth) in Flow::of(body).dominator_preorder() {
            facts.enter(block, depth);
            if !reached.contains(block) {
                body.blocks[block] = BlockData::default();
                continue;
            }
            let dead_end = body.blocks[block].insts.iter().position(|inst| {
                let types = facts.types_of(&inst.args, body, module);
                facts.learn(inst, body, module);
                inst.is_dead_end(&types, body)
            });
            if let Some(last) = dead_end {
                body.blocks[block].insts.truncate(last + 1);
                body.blocks[block].exit = Exit::Unreachable;
            }
            let exit = &body.blocks[block].exit;
            reached.extend(exit.possible_successors(&facts.types_of(exit.operands(), body, module)));
            facts.leave(exit);
        }
    });
}
