//! The consumers that keep their input: `toArray`, `forEach`, and those that begin by reading it into an array.
//!
//! An array gets its room at the start if the size can be foreseen. `forEach` must read all of its input before it
//! acts, so it stores the elements, unless nothing reads them and nothing could tell. If all that could tell is a
//! failure, it runs through the input once to see that there is none, and again to act.
//!
//! ```text
//! 1 | to(n) | transform(f) | forEach(g); 0   =>   for i in 1..=n { f(i) }; for i in 1..=n { g(f(i)) }
//! ```

use cranelift_entity::EntityRef;
use kpc_runtime::abi::Kinds;

use super::plan::Ending;
use super::stage::{Pipeline, Size};
use super::{Fuser, elements};
use crate::ir::{Block, Builder, Inst, Known, Op, Operand, Slot};
use crate::optimize::rewrite::Rewriter;

/// The most room that is made on the word of a computed size. A callback may fail, or recurse, long before it is used.
const MAX_FORESEEN: f64 = 4096.0;
/// The same where nothing can come between the elements, so that they would take the memory anyway.
const MAX_CERTAIN: f64 = (1 << 28) as f64;

impl Fuser {
    pub(super) fn as_array(&mut self, builder: &mut Builder, collection: Operand) -> Operand {
        match self.started.remove(&collection) {
            Some(pipeline) => pipeline.collect(builder),
            None => builder.builtin(Known::ToArray, [collection]),
        }
    }

    pub(super) fn act_on_each(&mut self, rewriter: &mut Rewriter, inst: &Inst, ending: Ending) -> Operand {
        let [collection, action] = [inst.args[0], inst.args[1]];
        let act = |builder: &mut Builder, element| _ = builder.call_on(action, element);
        let is_silent = match self.started.get(&collection) {
            Some(pipeline) => pipeline.stage.is_silent(),
            None => !rewriter.type_here(collection).may_be(Kinds::STREAM),
        };
        if ending.is_unread && (is_silent || ending.is_repeatable) {
            let input = self.input(rewriter, inst, collection);
            if !is_silent {
                input.rehearse(rewriter);
            }
            input.for_each(rewriter, act);
            return rewriter.array(&[]);
        }
        let array = self.as_array(rewriter, collection);
        elements::array(rewriter, array).for_each(rewriter, act);
        if ending.is_unread { rewriter.array(&[]) } else { array }
    }
}

impl Pipeline {
    /// An empty array, for one element from each node.
    fn new_array(&self, builder: &mut Builder) -> Slot {
        let room = match self.stage.size(builder) {
            None | Some(Size::Endless) => None,
            Some(Size::Stored(count)) => Some(count),
            Some(Size::Computed(count)) => {
                let most = builder.number(if self.stage.is_silent() { MAX_CERTAIN } else { MAX_FORESEEN });
                Some(builder.lesser(most, count))
            }
        };
        let empty = match room {
            Some(room) => builder.builtin(Known::ArrayWithRoom, [room]),
            None => builder.array(&[]),
        };
        builder.slot(empty)
    }

    pub(super) fn collect(&self, builder: &mut Builder) -> Operand {
        if let Some(array) = self.stage.in_bulk(builder) {
            return array;
        }
        let array = self.new_array(builder);
        self.for_each(builder, |builder, element| builder.push(array, element));
        builder.read(array)
    }

    /// Two arrays, with one of the parts of each element in each.
    pub(super) fn collect_columns(
        &self,
        builder: &mut Builder,
        split: impl FnOnce(&mut Builder, Operand) -> [Operand; 2],
    ) -> [Operand; 2] {
        let columns = [(); 2].map(|()| self.new_array(builder));
        self.for_each(builder, |builder, element| {
            for (column, part) in columns.into_iter().zip(split(builder, element)) {
                builder.push(column, part);
            }
        });
        columns.map(|column| builder.read(column))
    }

    /// Runs through the values and goes back to the start, unless types later show that none of that can fail.
    fn rehearse(&self, builder: &mut Builder) {
        let cannot_fail = builder.emit(Op::BeginSearch, []);
        let (before, start, first_own_slot) =
            (builder.block, builder.new_block(), builder.module.slots.next_key());
        builder.block = start;
        builder.with_exit(|builder, skipped| {
            builder.leave_if(cannot_fail, skipped);
            builder.continue_if(self.has_first, skipped);
            builder.repeat(|builder, end| self.stage.skim(builder, end));
        });
        builder.emit(Op::EndSearch, [cannot_fail]);

        // Only now is it known which slots must be saved.
        let blocks = (start.index()..builder.body.blocks.len()).map(Block::new);
        let written =
            blocks.flat_map(|block| &builder.body.blocks[block].insts).filter_map(|inst| match inst.op {
                Op::WriteSlot(slot) if slot < first_own_slot => Some(slot),
                _ => None,
            });
        let mut state: Vec<Slot> = written.collect();
        state.sort_unstable();
        state.dedup();
        let after = std::mem::replace(&mut builder.block, before);
        let saved: Vec<Operand> = state.iter().map(|&slot| builder.read(slot)).collect();
        builder.jump(start, []);
        builder.block = after;
        for (slot, value) in state.into_iter().zip(saved) {
            builder.write(slot, value);
        }
    }
}
