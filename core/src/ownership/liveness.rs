//! Which owned variables are still to be used, at each point of a function.

use cranelift_entity::{EntitySet, SecondaryMap};

use super::sets::{Set, Sets};
use crate::ir::flow::Flow;
use crate::ir::{Block, Body, Operand, Var};

pub struct Liveness {
    pub sets: Sets,
    /// Once the block's parameters are defined.
    pub at_start: SecondaryMap<Block, Set>,
    /// After the instruction with this result.
    pub after: SecondaryMap<Var, Set>,
    pub before_exit: SecondaryMap<Block, Set>,
    pub after_exit: SecondaryMap<Block, Set>,
}

impl Liveness {
    pub fn of(body: &Body, flow: &Flow, owned: &EntitySet<Var>) -> Self {
        let (at_start, after, before_exit, after_exit) = Default::default();
        let mut this = Self { sets: Sets::new(body.vars.len()), at_start, after, before_exit, after_exit };
        let mut on_arrival = SecondaryMap::<Block, Set>::new();
        let mut is_first_round = true;
        loop {
            let mut has_changed = false;
            for &block in flow.order.iter().rev() {
                let successors = body.blocks[block].exit.successors().iter();
                let live =
                    successors.fold(Set::default(), |all, &next| this.sets.union(all, on_arrival[next]));
                if is_first_round || live != this.after_exit[block] {
                    on_arrival[block] = this.walk_back(body, block, live, owned);
                    has_changed = true;
                }
            }
            if !has_changed {
                return this;
            }
            is_first_round = false;
        }
    }

    fn walk_back(&mut self, body: &Body, block: Block, mut live: Set, owned: &EntitySet<Var>) -> Set {
        let data = &body.blocks[block];
        self.after_exit[block] = live;
        live = self.with_uses(live, data.exit.operands(), owned);
        self.before_exit[block] = live;
        for inst in data.insts.iter().rev() {
            self.after[inst.result] = live;
            live = self.sets.assign(live, inst.result, false);
            live = self.with_uses(live, &inst.args, owned);
        }
        self.at_start[block] = live;
        data.params.iter().fold(live, |live, &param| self.sets.assign(live, param, false))
    }

    fn with_uses(&mut self, live: Set, operands: &[Operand], owned: &EntitySet<Var>) -> Set {
        let used = operands.iter().filter_map(|operand| operand.var()).filter(|&var| owned.contains(var));
        used.fold(live, |live, var| self.sets.assign(live, var, true))
    }
}
