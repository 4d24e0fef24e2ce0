//! Stops counting the variables that are part of a value which outlives them anyway.
//!
//! A cursor that walks a list needs no reference while the list itself has a later use. Such a value is the
//! variable's *lender*. No lender lives any longer for it, so nothing is freed later or loses an update in place.
//! What a container holds may be borrowed too, if it dies before anything could displace it.

use cranelift_entity::{EntitySet, SecondaryMap};

use super::assignments::may_displace;
use super::liveness::Liveness;
use super::roles::{self, Origin};
use super::sets::Set;
use crate::ir::facts::for_each_inst;
use crate::ir::flow::Flow;
use crate::ir::references::Loan;
use crate::ir::{Block, Body, Module, Operand, Var};

/// Each round can find that one more link of a chain must own its reference.
const MAX_ROUNDS: usize = 6;
/// In a larger function, to list what is alive at each assignment could take too long.
const MAX_SIZE_FOR_CONTENTS: usize = 4000;

struct Search<'a> {
    body: &'a Body,
    flow: &'a Flow,
    owned: &'a EntitySet<Var>,
    live: Liveness,
    /// For the result of an instruction that reads a part, the whole, and whether that is a container.
    wholes: SecondaryMap<Var, Option<(Var, bool)>>,
    /// The instructions that may displace what a container holds.
    displacing: EntitySet<Var>,
    /// The variables that have turned out to need their own reference. Each is its own lender.
    independent: EntitySet<Var>,
    loans: SecondaryMap<Var, Loan>,
}

/// Takes out of `owned` the variables that can borrow, and gives each with its loan.
pub fn borrow_parts(
    body: &Body,
    flow: &Flow,
    module: &Module,
    owned: &mut EntitySet<Var>,
) -> Vec<(Var, Loan)> {
    let (mut wholes, mut displacing, mut independent) =
        (SecondaryMap::new(), EntitySet::new(), EntitySet::new());
    independent.extend(body.params().iter().copied());
    let is_small = body.size() <= module.threshold(MAX_SIZE_FOR_CONTENTS);
    for_each_inst(body, module, |inst, types| {
        match roles::origin(inst, types, module) {
            Origin::Part => wholes[inst.result] = inst.args[0].var().map(|whole| (whole, false)),
            Origin::Content if is_small => {
                wholes[inst.result] = inst.args[0].var().map(|whole| (whole, true))
            }
            _ => _ = independent.insert(inst.result),
        }
        if is_small && may_displace(inst, types, body, module) {
            displacing.insert(inst.result);
        }
    });
    let live = Liveness::of(body, flow, owned);
    let mut search =
        Search { body, flow, owned, live, wholes, displacing, independent, loans: SecondaryMap::new() };
    if !(0..MAX_ROUNDS).any(|_| search.round()) {
        return Vec::new();
    }
    let loans = owned.iter().map(|var| (var, search.loans[var]));
    let borrowers: Vec<_> = loans.filter(|&(var, loan)| loan != own(var)).collect();
    borrowers.iter().for_each(|&(var, _)| _ = owned.remove(var));
    borrowers
}

fn own(var: Var) -> Loan {
    Loan { lender: Some(var), is_content: false }
}

impl Search<'_> {
    /// Tells whether every loan holds for as long as its borrower lives.
    fn round(&mut self) -> bool {
        self.loans.clear();
        let count = self.independent.iter().count();
        let is_settled = (0..MAX_ROUNDS).any(|_| !self.sweep());
        for &block in &self.flow.order {
            let data = &self.body.blocks[block];
            for inst in &data.insts {
                let live = self.live.after[inst.result];
                self.check_lenders(&inst.args, live);
                if self.displacing.contains(inst.result) {
                    let alive = self.live.sets.difference(live, Set::default()).into_iter();
                    let exposed = alive
                        .filter(|&var| var != inst.result)
                        .chain(inst.args.iter().filter_map(|arg| arg.var()));
                    self.independent.extend(exposed.filter(|&var| self.loans[var].is_content));
                }
            }
            self.check_lenders(data.exit.operands(), self.live.after_exit[block]);
        }
        is_settled && self.independent.iter().count() == count
    }

    /// Tells whether any loan has changed.
    fn sweep(&mut self) -> bool {
        let mut has_changed = false;
        for &block in &self.flow.order {
            let data = &self.body.blocks[block];
            for (position, &param) in
                data.params.iter().enumerate().filter(|&(_, &var)| self.owned.contains(var))
            {
                let loan = self.common_loan(block, position).filter(|_| !self.independent.contains(param));
                if loan.is_none() {
                    self.independent.insert(param);
                }
                let loan = loan.unwrap_or(own(param));
                has_changed |= std::mem::replace(&mut self.loans[param], loan) != loan;
            }
            for var in data.insts.iter().map(|inst| inst.result).filter(|&var| self.owned.contains(var)) {
                let loan = match self.wholes[var].filter(|_| !self.independent.contains(var)) {
                    Some((whole, true)) => Loan { is_content: true, ..self.loans[whole] },
                    Some((whole, false)) => self.loans[whole],
                    None => own(var),
                };
                has_changed |= std::mem::replace(&mut self.loans[var], loan) != loan;
            }
        }
        has_changed
    }

    /// The one loan that covers all that a block's parameter gets, if there is one.
    fn common_loan(&self, block: Block, position: usize) -> Option<Loan> {
        let passed = self.flow.predecessors[block]
            .iter()
            .map(|&from| self.body.blocks[from].exit.operands()[position]);
        let mut common = Loan::default();
        for loan in passed.filter_map(|arg| Some(self.loans[arg.var()?])) {
            if common.lender.zip(loan.lender).is_some_and(|(a, b)| a != b) {
                return None;
            }
            common = Loan {
                lender: common.lender.or(loan.lender),
                is_content: common.is_content || loan.is_content,
            };
        }
        let outlives = |lender| {
            self.live.sets.contains(self.live.at_start[block], lender)
                && !self.body.blocks[block].params.contains(&lender)
        };
        Some(common).filter(|common| block != Body::ENTRY && common.lender.is_none_or(outlives))
    }

    fn check_lenders(&mut self, operands: &[Operand], live_after: Set) {
        for var in operands.iter().filter_map(|operand| operand.var()) {
            if self.loans[var].lender.is_some_and(|lender| !self.live.sets.contains(live_after, lender)) {
                self.independent.insert(var);
            }
        }
    }
}
