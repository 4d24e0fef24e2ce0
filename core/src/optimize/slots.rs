//! Assignable locals, which make loops easy to emit, and their conversion to block parameters.
//!
//! Assumes that a slot is written on every path to a read. Guarantees that no slots are left. The new parameters may
//! be anything until the next inference.
//!
//! ```text
//! b1: write s0, 1; jump b3          b1: jump b3(1)
//! b2: write s0, 2; jump b3    =>    b2: jump b3(2)
//! b3: return read s0                b3(v0): return v0
//! ```

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use crate::ir::flow::Flow;
use crate::ir::{Block, Body, Builder, Exit, Op, Operand, Slot, Type, Var};

impl Builder<'_> {
    pub fn slot(&mut self, initial: impl Into<Operand>) -> Slot {
        let slot = self.module.slots.push(());
        self.write(slot, initial);
        slot
    }

    pub fn read(&mut self, slot: Slot) -> Operand {
        self.emit(Op::ReadSlot(slot), [])
    }

    pub fn write(&mut self, slot: Slot, value: impl Into<Operand>) {
        self.emit(Op::WriteSlot(slot), [value.into()]);
    }

    /// Makes a block read, in place of each variable that has one, its slot.
    pub fn read_through_slots(
        &mut self,
        block: Block,
        mut slot_of: impl FnMut(&mut Self, Var) -> Option<Slot>,
    ) {
        let mut reload = |this: &mut Self, operand: &mut Operand| {
            if let Some(slot) = operand.var().and_then(|var| slot_of(this, var)) {
                this.block = block;
                *operand = this.read(slot);
            }
        };
        for mut inst in std::mem::take(&mut self.body.blocks[block].insts) {
            inst.args.iter_mut().for_each(|arg| reload(self, arg));
            self.body.blocks[block].insts.push(inst);
        }
        let mut exit = std::mem::take(&mut self.body.blocks[block].exit);
        exit.operands_mut().iter_mut().for_each(|operand| reload(self, operand));
        self.body.blocks[block].exit = exit;
    }
}

/// Replaces every slot with variables. Some of the parameters that this adds are redundant.
pub fn promote_slots(body: &mut Body) {
    let flow = Flow::of(body);
    let live_in = live_slots(body, &flow);
    let mut at_exit: FxHashMap<(Block, Slot), Operand> = FxHashMap::default();
    let mut reads: SecondaryMap<Var, Option<Operand>> = SecondaryMap::new();
    for &block in &flow.order {
        for &slot in &live_in[block] {
            let value = match flow.predecessors[block][..] {
                [only] => at_exit[&(only, slot)],
                _ => {
                    let param = body.vars.push(Type::ANY | Type::ABSENT);
                    body.blocks[block].params.push(param);
                    param.into()
                }
            };
            at_exit.insert((block, slot), value);
        }
        let data = &mut body.blocks[block];
        let resolve = |reads: &SecondaryMap<Var, _>, operand: &mut Operand| {
            *operand = operand.var().and_then(|var| reads[var]).unwrap_or(*operand);
        };
        data.insts.retain_mut(|inst| {
            inst.args.iter_mut().for_each(|arg| resolve(&reads, arg));
            match inst.op {
                Op::ReadSlot(slot) => reads[inst.result] = Some(at_exit[&(block, slot)]),
                Op::WriteSlot(slot) => _ = at_exit.insert((block, slot), inst.args[0]),
                _ => return true,
            }
            false
        });
        data.exit.operands_mut().iter_mut().for_each(|operand| resolve(&reads, operand));
        if let Exit::Jump(target, args) = &mut data.exit
            && flow.predecessors[*target].len() > 1
        {
            args.extend(live_in[*target].iter().map(|&slot| at_exit[&(block, slot)]));
        }
    }
}

/// For each block, the slots whose value on entry may be read.
fn live_slots(body: &Body, flow: &Flow) -> SecondaryMap<Block, Vec<Slot>> {
    let mut written: SecondaryMap<Block, Vec<Slot>> = SecondaryMap::new();
    let mut pending = Vec::new();
    for &block in &flow.order {
        for inst in &body.blocks[block].insts {
            match inst.op {
                Op::ReadSlot(slot) if !written[block].contains(&slot) => pending.push((block, slot)),
                Op::WriteSlot(slot) => written[block].push(slot),
                _ => {}
            }
        }
    }
    let mut live_in: SecondaryMap<Block, Vec<Slot>> = SecondaryMap::new();
    while let Some((block, slot)) = pending.pop() {
        if !live_in[block].contains(&slot) {
            live_in[block].push(slot);
            let unwritten = flow.predecessors[block].iter().filter(|&&from| !written[from].contains(&slot));
            pending.extend(unwritten.map(|&from| (from, slot)));
        }
    }
    live_in
}
