//! Stops counting the variables that are part of a value which outlives them anyway.
//!
//! A cursor that walks a list needs no reference while the list itself has a later use. Such a value is the
//! variable's *lender*. No lender lives any longer for it, so nothing is freed later or loses an update in place.

use cranelift_entity::{EntitySet, SecondaryMap};

use super::liveness::Liveness;
use super::roles::{self, Origin};
use super::sets::Set;
use crate::ir::facts::for_each_inst;
use crate::ir::flow::Flow;
use crate::ir::{Block, Body, Module, Operand, Var};

/// Each round can find that one more link of a chain must own its reference.
const MAX_ROUNDS: usize = 6;

/// What keeps a variable alive.
#[derive(Clone, Copy, PartialEq, Eq, Default)]
enum Lender {
    /// Something outside the function, as far as is known yet.
    #[default]
    Outside,
    Var(Var),
}

struct Search<'a> {
    body: &'a Body,
    flow: &'a Flow,
    owned: &'a EntitySet<Var>,
    live: Liveness,
    /// For the result of an instruction that reads a part, the whole.
    wholes: SecondaryMap<Var, Option<Var>>,
    /// The variables that have turned out to need their own reference.
    independent: EntitySet<Var>,
    lenders: SecondaryMap<Var, Lender>,
}

/// Takes out of `owned` the variables that can borrow from another, and gives each with its lender.
pub fn borrow_parts(
    body: &Body,
    flow: &Flow,
    module: &Module,
    owned: &mut EntitySet<Var>,
) -> Vec<(Var, Var)> {
    let mut wholes = SecondaryMap::new();
    let mut independent = EntitySet::new();
    independent.extend(body.params().iter().copied());
    for_each_inst(body, module, |inst, types| match roles::origin(inst, types, module) {
        Origin::Part => wholes[inst.result] = inst.args[0].var(),
        _ => _ = independent.insert(inst.result),
    });
    let live = Liveness::of(body, flow, owned);
    let mut search = Search { body, flow, owned, live, wholes, independent, lenders: SecondaryMap::new() };
    if !(0..MAX_ROUNDS).any(|_| search.round()) {
        return Vec::new();
    }
    let lent = |var: Var| match search.lenders[var] {
        Lender::Var(lender) if lender != var => Some((var, lender)),
        _ => None,
    };
    let borrowers: Vec<_> = owned.iter().filter_map(lent).collect();
    borrowers.iter().for_each(|&(var, _)| _ = owned.remove(var));
    borrowers
}

impl Search<'_> {
    /// Tells whether every variable's lender outlives it.
    fn round(&mut self) -> bool {
        self.lenders.clear();
        let count = self.independent.iter().count();
        let is_settled = (0..MAX_ROUNDS).any(|_| !self.sweep());
        for &block in &self.flow.order {
            let data = &self.body.blocks[block];
            for inst in &data.insts {
                self.check(&inst.args, self.live.after[inst.result]);
            }
            self.check(data.exit.operands(), self.live.after_exit[block]);
        }
        is_settled && self.independent.iter().count() == count
    }

    /// Tells whether any parameter's lender has changed.
    fn sweep(&mut self) -> bool {
        let mut has_changed = false;
        for &block in &self.flow.order {
            let data = &self.body.blocks[block];
            for (position, &param) in
                data.params.iter().enumerate().filter(|&(_, &var)| self.owned.contains(var))
            {
                let lender = self.common_lender(block, position, param);
                if lender == Lender::Var(param) {
                    self.independent.insert(param);
                }
                has_changed |= std::mem::replace(&mut self.lenders[param], lender) != lender;
            }
            for var in data.insts.iter().map(|inst| inst.result).filter(|&var| self.owned.contains(var)) {
                let whole = self.wholes[var].filter(|_| !self.independent.contains(var));
                self.lenders[var] = whole.map_or(Lender::Var(var), |whole| self.lenders[whole]);
            }
        }
        has_changed
    }

    fn common_lender(&self, block: Block, position: usize, param: Var) -> Lender {
        if self.independent.contains(param) {
            return Lender::Var(param);
        }
        let passed = self.flow.predecessors[block]
            .iter()
            .map(|&from| self.body.blocks[from].exit.operands()[position]);
        let mut lenders =
            passed.filter_map(|arg| Some(self.lenders[arg.var()?])).filter(|&own| own != Lender::Outside);
        match lenders.next() {
            Some(first @ Lender::Var(lender))
                if lenders.all(|other| other == first)
                    && self.live.sets.contains(self.live.at_start[block], lender)
                    && !self.body.blocks[block].params.contains(&lender) =>
            {
                first
            }
            _ => Lender::Var(param),
        }
    }

    fn check(&mut self, operands: &[Operand], live_after: Set) {
        for var in operands.iter().filter_map(|operand| operand.var()) {
            if let Lender::Var(lender) = self.lenders[var]
                && !self.live.sets.contains(live_after, lender)
            {
                self.independent.insert(var);
            }
        }
    }
}
