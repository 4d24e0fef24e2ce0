//! Narrower types for variables, from the guards and branches that control has passed.
//!
//! Visit the blocks in [`super::flow::Flow::dominator_preorder`]. Call [`Facts::enter`] before each block,
//! [`Facts::learn`] after each instruction, and [`Facts::leave`] after the block.

use cranelift_entity::SecondaryMap;
use kpc_runtime::abi::{Kinds, Passing};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::flow::Flow;
use super::{
    Block, Body, Comparison, Exit, Inst, Known, Module, Op, Operand, Range, Type, Var, map_operands,
};

/// The one or two operands that a boolean tests, each with what it may be if that is false or true.
type Test = [Option<(Operand, [Type; 2])>; 2];

pub struct Facts {
    /// What the path so far allows each variable to be, whatever its own type says.
    limits: SecondaryMap<Var, Type>,
    /// The limits that were replaced, and how many there were on entering each dominating block.
    replaced: Vec<(Var, Type)>,
    scopes: Vec<usize>,
    tests: FxHashMap<Var, Test>,
    /// For the target of a branch: the condition and its value.
    conditions: SecondaryMap<Block, Option<(Var, bool)>>,
}

impl Default for Facts {
    fn default() -> Self {
        Self {
            limits: SecondaryMap::with_default(Type::ANY | Type::ABSENT),
            replaced: Vec::new(),
            scopes: Vec::new(),
            tests: FxHashMap::default(),
            conditions: SecondaryMap::new(),
        }
    }
}

impl Facts {
    pub fn with_room_for(body: &Body) -> Self {
        let mut facts = Self::default();
        facts.limits.resize(body.vars.len());
        facts.conditions.resize(body.blocks.len());
        facts.replaced.reserve(body.blocks.len());
        facts.tests.reserve(body.blocks.len() / 2);
        facts
    }

    /// Starts another visit of the same body.
    pub fn clear(&mut self) {
        self.replaced.drain(..).rev().for_each(|(var, limit)| self.limits[var] = limit);
        self.scopes.clear();
        self.tests.clear();
        self.conditions.values_mut().for_each(|condition| *condition = None);
    }

    #[inline]
    pub fn type_of(&self, operand: Operand, body: &Body, module: &Module) -> Type {
        match operand {
            Operand::Var(var) => body.vars[var] & self.limits[var],
            Operand::Const(constant) => module.constants.type_of(constant),
        }
    }

    pub fn types_of(&self, operands: &[Operand], body: &Body, module: &Module) -> SmallVec<[Type; 4]> {
        map_operands(operands, |operand| self.type_of(operand, body, module))
    }

    pub fn enter(&mut self, block: Block, depth: usize) {
        if let Some(&kept) = self.scopes.get(depth) {
            self.replaced.drain(kept..).rev().for_each(|(var, limit)| self.limits[var] = limit);
            self.scopes.truncate(depth);
        }
        self.scopes.push(self.replaced.len());
        if let Some((condition, holds)) = self.conditions[block] {
            self.narrow(condition.into(), Type::boolean(holds, !holds));
            for (tested, limits) in
                self.tests.get(&condition).copied().unwrap_or_default().into_iter().flatten()
            {
                self.narrow(tested, limits[usize::from(holds)]);
            }
        }
    }

    pub fn leave(&mut self, exit: &Exit) {
        if let Exit::Branch(Operand::Var(condition), [when_true, when_false]) = *exit {
            self.conditions[when_true] = Some((condition, true));
            self.conditions[when_false] = Some((condition, false));
        }
    }

    /// Notes what must be so if the instruction has not failed.
    pub fn learn(&mut self, inst: &Inst, body: &Body, module: &Module) {
        let args = &inst.args;
        match inst.op {
            Op::Is(kinds) => self.note_test(inst, [Kinds(!kinds.0).into(), kinds.into()]),
            Op::HasLayout(layout) => self.note_test(inst, [Type::ANY | Type::ABSENT, layout.into()]),
            Op::Not => {
                if let Some(tests) = args[0].var().and_then(|negated| self.tests.get(&negated)) {
                    let swapped = |(tested, [a, b]): (Operand, [Type; 2])| (tested, [b, a]);
                    self.tests.insert(inst.result, tests.map(|each| each.map(swapped)));
                }
            }
            Op::Compare(Comparison::Less | Comparison::LessOrEqual) => {
                let [a, b] = [args[0], args[1]].map(|arg| self.type_of(arg, body, module).range());
                // A comparison with NaN is false either way round.
                let are_ordered = a.is_finite() && b.is_finite();
                let limits = |ranges: [Range; 2]| {
                    [ranges[0].or_all(are_ordered), ranges[1]].map(|range| Type::NUMBER.with_range(range))
                };
                let first = (args[0], limits([b.and_higher(), b.and_lower()]));
                self.tests.insert(
                    inst.result,
                    [Some(first), Some((args[1], limits([a.and_lower(), a.and_higher()])))],
                );
            }
            Op::Guard(kinds, _) => self.narrow(args[0], kinds.into()),
            Op::Builtin(builtin) => {
                for (param, &arg) in builtin.declaration().params.iter().zip(args) {
                    if param.passing != Passing::Rest {
                        self.narrow(arg, param.kinds.into());
                    }
                }
                if matches!(builtin.known(), Some(Known::Lt | Known::Le | Known::Gt | Known::Ge)) {
                    // Only values of one class are ordered.
                    let common = self.type_of(args[0], body, module).kinds().0
                        & self.type_of(args[1], body, module).kinds().0;
                    args.iter().for_each(|&arg| self.narrow(arg, Kinds(common).into()));
                }
            }
            _ => {}
        }
    }

    fn note_test(&mut self, test: &Inst, limits: [Type; 2]) {
        self.tests.insert(test.result, [Some((test.args[0], limits)), None]);
    }

    fn narrow(&mut self, operand: Operand, limit: Type) {
        if let Operand::Var(var) = operand {
            let old = self.limits[var];
            let new = old & limit;
            if new != old {
                self.replaced.push((var, old));
                self.limits[var] = new;
            }
        }
    }
}

/// Visits each instruction that the entry leads to, with its operands' types at that point.
pub fn for_each_inst(body: &Body, module: &Module, mut visit: impl FnMut(&Inst, &[Type])) {
    let mut facts = Facts::with_room_for(body);
    for (block, depth) in Flow::of(body).dominator_preorder() {
        facts.enter(block, depth);
        for inst in &body.blocks[block].insts {
            visit(inst, &facts.types_of(&inst.args, body, module));
            facts.learn(inst, body, module);
        }
        facts.leave(&body.blocks[block].exit);
    }
}
