//! Makes a release once where paths meet, if each of them ends with it. A loop has many ways out, and a release is long.
//!
//! Assumes that the counts are in. Guarantees that a release moves past nothing but other releases.
//!
//! ```text
//! b1: release v0; jump b3          b1: jump b3
//! b2: release v0; jump b3    =>    b2: jump b3
//! b3: return 1                     b3: release v0; return 1
//! ```

use rustc_hash::FxHashMap;

use crate::ir::facts::for_each_inst;
use crate::ir::flow::Flow;
use crate::ir::{Block, Body, Inst, Module, Op};

/// How far back in a block to look, which keeps the search linear.
const MAX_SHARED: usize = 8;

pub fn share_releases(body: &mut Body, flow: &Flow, module: &Module) {
    let mut types = FxHashMap::default();
    for_each_inst(body, module, |inst, operands| {
        types.extend((inst.op == Op::Release).then(|| (inst.result, operands[0])));
    });
    // A path that knows more of the value has a faster release of its own.
    let is_same = |a: &Inst, b: &Inst| a.args == b.args && types.get(&a.result) == types.get(&b.result);
    for &join in flow.order.iter().filter(|&&block| !flow.is_loop_header(block)) {
        let [first, others @ ..] = &flow.predecessors[join] else { continue };
        if others.is_empty() {
            continue;
        }
        let candidates: Vec<Inst> = last_releases(body, *first).map(|(_, inst)| inst.clone()).collect();
        for release in candidates {
            let place = |&from: &Block| {
                last_releases(body, from)
                    .find(|(_, own)| is_same(own, &release))
                    .map(|(position, _)| (from, position))
            };
            let Some(places) = flow.predecessors[join].iter().map(place).collect::<Option<Vec<_>>>() else {
                continue;
            };
            places.into_iter().for_each(|(from, position)| _ = body.blocks[from].insts.remove(position));
            body.blocks[join].insts.insert(0, release);
        }
    }
}

/// The releases that end a block, from the last back, each with its position.
fn last_releases(body: &Body, block: Block) -> impl Iterator<Item = (usize, &Inst)> {
    let insts = body.blocks[block].insts.iter().enumerate().rev();
    insts.take_while(|(_, inst)| inst.op == Op::Release).take(MAX_SHARED)
}
