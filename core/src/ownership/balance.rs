//! Checks the ownership pass's output, by counting the references that each variable holds along every path:
//!
//! - Nothing is released or moved that is not held, and nothing is used once it may have been freed.
//! - The paths into a block hold the same references.
//! - A return or a tail call holds none, and a failure's cleanup lists exactly those that are held.
//!
//! A variable holds nothing where it is known not to be on the heap. Parked variables are left to the leak check.

use std::collections::BTreeMap;

use cranelift_entity::{EntitySet, SecondaryMap};

use super::assignments::may_displace;
use super::roles::{self, Origin, Use};
use crate::ir::facts::{Facts, for_each_inst};
use crate::ir::flow::Flow;
use crate::ir::references::Cleanup;
use crate::ir::verify::{Verdict, ensure, verify_each};
use crate::ir::{Block, Body, Const, Exit, Function, Inst, Module, Op, Operand, Var};

/// Panics, with the text of the function at fault, if some path does not balance its counts.
pub fn verify_counts(module: &Module) {
    verify_each(module, "ownership", check_function);
}

/// The references that are held. Those to constants are counted together.
type Held = BTreeMap<Option<Var>, u32>;

/// The count of a variable that has turned out not to be on the heap, which agrees with any other.
const IMMATERIAL: u32 = u32::MAX;

struct Ledger<'a> {
    module: &'a Module,
    function: &'a Function,
    body: &'a Body,
    facts: Facts,
    held: Held,
    /// For a variable that came without a reference, what keeps it alive. Any other is alive only while it is held.
    supports: SecondaryMap<Var, Option<Operand>>,
    /// A number that changes with each possible assignment, and its value where each container's content was read.
    era: usize,
    latest_era: usize,
    read_in: SecondaryMap<Var, Option<usize>>,
    era_on_arrival: SecondaryMap<Block, Option<usize>>,
    parked: EntitySet<Var>,
    arrivals: SecondaryMap<Block, Option<Held>>,
}

pub(super) fn check_function(module: &Module, function: &Function) -> Verdict {
    let body = &function.body;
    let (facts, held, supports, parked, arrivals, era, latest_era, read_in, era_on_arrival) =
        Default::default();
    let mut ledger = Ledger {
        module,
        function,
        body,
        facts,
        held,
        supports,
        era,
        latest_era,
        read_in,
        era_on_arrival,
        parked,
        arrivals,
    };
    ledger.parked.extend(body.references.parked.iter().copied());
    let flow = Flow::of(body);
    let assigning = assigning_loops(body, &flow, module);
    for (block, depth) in flow.dominator_preorder() {
        ledger.facts.enter(block, depth);
        ledger.era = ledger.era_on_arrival[block]
            .filter(|_| !assigning.contains(block))
            .unwrap_or_else(|| ledger.new_era());
        ledger.block(block).map_err(|fault| format!("in {block}, {fault}"))?;
    }
    Ok(())
}

/// The headers of the loops in which something may be displaced.
fn assigning_loops(body: &Body, flow: &Flow, module: &Module) -> EntitySet<Block> {
    let (mut displacing, mut headers) = (EntitySet::new(), EntitySet::new());
    for_each_inst(body, module, |inst, types| {
        displacing.extend(may_displace(inst, types, body, module).then_some(inst.result));
    });
    flow.for_each_in_a_loop(|block, header| {
        if body.blocks[block].insts.iter().any(|inst| displacing.contains(inst.result)) {
            headers.insert(header);
        }
    });
    headers
}

impl Ledger<'_> {
    fn new_era(&mut self) -> usize {
        self.latest_era += 1;
        self.latest_era
    }

    fn block(&mut self, block: Block) -> Verdict {
        let (data, references) = (&self.body.blocks[block], &self.body.references);
        self.held = self.arrivals[block].clone().unwrap_or_default();
        for &param in &data.params {
            if references.owned_params.contains(param) {
                self.gain(param.into());
            } else {
                let loan = references.loans[param];
                self.supports[param] = Some(loan.lender.map_or(Const::NULL.into(), Operand::from));
                self.read_in[param] = loan.is_content.then_some(self.era);
            }
        }
        for inst in &data.insts {
            self.inst(inst)?;
            self.facts.learn(inst, self.body, self.module);
        }
        self.facts.leave(&data.exit);
        self.exit(&data.exit)
    }

    fn inst(&mut self, inst: &Inst) -> Verdict {
        let (references, types) =
            (&self.body.references, self.facts.types_of(&inst.args, self.body, self.module));
        if may_displace(inst, &types, self.body, self.module) {
            self.era = self.new_era();
        }
        self.check_alive(&inst.args)?;
        let origin = roles::origin(inst, &types, self.module);
        match inst.op {
            Op::Retain => self.gain(inst.args[0]),
            Op::Release | Op::Dismantle(_) => {
                inst.args[1..].iter().for_each(|&part| self.gain(part));
                self.lose(inst.args[0])?;
            }
            _ => {
                for (position, &arg) in inst.args.iter().enumerate() {
                    let is_moved = match roles::use_of(inst.op, position, types[position], origin) {
                        Use::Lent => false,
                        Use::Moved | Use::Changed => true,
                        Use::Walked => !references.lent_receivers.contains(inst.result),
                        Use::Passed(callee) => {
                            takes(&self.module.functions[callee].body, Body::ENTRY, position)
                        }
                    };
                    if is_moved {
                        self.lose(arg)?;
                    }
                }
            }
        }
        if let Some(&cleanup) = references.on_failure.get(&inst.result) {
            self.check_cleanup(cleanup).map_err(|fault| format!("if {} fails, {fault}", inst.result))?;
        }
        match origin {
            Origin::Fresh => self.gain(inst.result.into()),
            Origin::Static => self.supports[inst.result] = Some(Const::NULL.into()),
            Origin::Part | Origin::Content => self.supports[inst.result] = Some(inst.args[0]),
        }
        self.read_in[inst.result] = (origin == Origin::Content).then_some(self.era);
        Ok(())
    }

    fn exit(&mut self, exit: &Exit) -> Verdict {
        self.check_alive(exit.operands())?;
        for (position, &arg) in exit.operands().iter().enumerate() {
            let is_moved = match *exit {
                Exit::Jump(target, _) => takes(self.body, target, position),
                Exit::TailCall(callee, _) => {
                    takes(&self.module.functions[callee].body, Body::ENTRY, position)
                }
                Exit::Return(_) => self.function.result.may_be_on_heap(),
                Exit::Branch(..) | Exit::Unreachable => false,
            };
            if is_moved {
                self.lose(arg)?;
            }
        }
        if let Exit::Return(_) | Exit::TailCall(..) = exit {
            return self.check_same(&Held::new()).map_err(|fault| format!("as the function ends, {fault}"));
        }
        let dropped: Vec<_> =
            self.held.keys().flatten().copied().filter(|&var| !self.is_counted(var.into())).collect();
        self.held.extend(dropped.into_iter().map(|var| (Some(var), IMMATERIAL)));
        for &next in exit.successors() {
            let mut merged = self.held.clone();
            if let Some(earlier) = self.arrivals[next].take() {
                self.check_same(&earlier).map_err(|fault| format!("on the way to {next}, {fault}"))?;
                merged.retain(|holder, count| *count != IMMATERIAL || earlier.contains_key(holder));
                merged.extend(earlier.into_iter().filter(|&(_, count)| count != IMMATERIAL));
            }
            self.arrivals[next] = Some(merged);
            let is_agreed = self.era_on_arrival[next].is_none_or(|other| other == self.era);
            self.era_on_arrival[next] = Some(if is_agreed { self.era } else { self.new_era() });
        }
        Ok(())
    }

    fn is_counted(&self, operand: Operand) -> bool {
        match operand {
            Operand::Var(var) if self.parked.contains(var) => false,
            Operand::Const(constant) if self.module.constants.is_short_string(constant) => false,
            _ => self.facts.type_of(operand, self.body, self.module).may_be_on_heap(),
        }
    }

    fn gain(&mut self, operand: Operand) {
        let holder = operand.var();
        if self.is_counted(operand) {
            let count = self.held.entry(holder).or_default();
            *count = count.saturating_add(1);
        } else if holder.is_some_and(|var| self.body.vars[var].may_be_on_heap() && !self.parked.contains(var))
        {
            self.held.insert(holder, IMMATERIAL);
        }
    }

    fn lose(&mut self, operand: Operand) -> Verdict {
        let holder = operand.var();
        match self.held.get(&holder).copied() {
            Some(_) if holder.is_some() && !self.is_counted(operand) => {
                _ = self.held.insert(holder, IMMATERIAL)
            }
            _ if !self.is_counted(operand) => {}
            Some(IMMATERIAL) => {}
            Some(1) => _ = self.held.remove(&holder),
            Some(count) => _ = self.held.insert(holder, count - 1),
            None => return Err(format!("{operand:?} is given up, but is not held")),
        }
        Ok(())
    }

    fn check_alive(&self, operands: &[Operand]) -> Verdict {
        for &operand in operands {
            let is_in_place = |&var: &Var| self.read_in[var].is_none_or(|era| era == self.era);
            let mut chain =
                std::iter::successors(Some(operand), |link| self.supports[link.var().filter(is_in_place)?]);
            let is_safe = |link: Operand| {
                link.var().is_none() || !self.is_counted(link) || self.held.contains_key(&link.var())
            };
            ensure(chain.any(is_safe), || format!("{operand:?} is used after it may have been freed"))?;
        }
        Ok(())
    }

    fn check_cleanup(&self, first: Option<Cleanup>) -> Verdict {
        let cleanups = &self.body.references.cleanups;
        let listed =
            std::iter::successors(first, |&link| cleanups[link].1).map(|link| (Some(cleanups[link].0), 1));
        self.check_same(&listed.collect())
    }

    fn check_same(&self, expected: &Held) -> Verdict {
        let holders = self.held.keys().chain(expected.keys());
        for holder in holders.filter(|holder| holder.is_none_or(|var| self.is_counted(var.into()))) {
            let [own, other] = [&self.held, expected].map(|held| held.get(holder).copied().unwrap_or(0));
            ensure(own == other || own.max(other) == IMMATERIAL, || {
                format!("{holder:?} holds {own} references, and should hold {other}")
            })?;
        }
        Ok(())
    }
}

/// Whether a block takes a reference for one of its parameters.
fn takes(body: &Body, block: Block, position: usize) -> bool {
    body.references.owned_params.contains(body.blocks[block].params[position])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lower::tests::lowered;
    use crate::ownership::insert_counts;

    /// The verdict on a program that makes, shares and drops arrays, once `damage` has had its main block.
    fn verdict(damage: impl FnOnce(&mut Vec<Inst>)) -> Verdict {
        let mut module = lowered("(items = [debug(1)]; both = [items, items]; [length(both), debug(2)])");
        insert_counts(&mut module);
        damage(&mut module.functions[Module::MAIN].body.blocks[Body::ENTRY].insts);
        check_function(&module, &module.functions[Module::MAIN])
    }

    fn position(insts: &[Inst], op: Op) -> usize {
        insts.iter().position(|inst| inst.op == op).unwrap()
    }

    #[test]
    fn the_pass_balances_its_counts() {
        assert_eq!(verdict(|_| ()), Ok(()));
    }

    #[test]
    fn a_missing_release_is_found() {
        let fault = verdict(|insts| drop(insts.remove(position(insts, Op::Release)))).unwrap_err();
        assert!(fault.contains("holds 1 references, and should hold 0"), "{fault}");
    }

    #[test]
    fn a_missing_retain_is_found() {
        let fault = verdict(|insts| drop(insts.remove(position(insts, Op::Retain)))).unwrap_err();
        assert!(fault.contains("is given up, but is not held"), "{fault}");
    }

    #[test]
    fn a_release_before_the_last_use_is_found() {
        let release_early = |insts: &mut Vec<Inst>| {
            let release = position(insts, Op::Release);
            insts.swap(release - 1, release);
        };
        let fault = verdict(release_early).unwrap_err();
        assert!(fault.contains("is used after it may have been freed"), "{fault}");
    }
}
