//! Finds the variables that are better held as integers: the small whole numbers that lead to an index, a
//! remainder or an operation on bits. So are mere counts, and whatever is compared with an integer, if no float goes into
//! them. Any other stays a float, which is what memory and calls take.

use cranelift_entity::{EntitySet, SecondaryMap};
use smallvec::{SmallVec, smallvec};

use crate::ir::facts::for_each_inst;
use crate::ir::flow::Flow;
use crate::ir::{Arithmetic, Body, Comparison, Const, Inst, Known, Module, Op, Operand, Type, Var};

#[derive(Default)]
pub struct Counters {
    pub held: EntitySet<Var>,
    /// For the quotient of an integer by a constant, those two.
    pub quotients: SecondaryMap<Var, Option<(Operand, u64)>>,
}

type Sources = SmallVec<[Operand; 2]>;

#[derive(Default)]
struct Survey {
    counters: Counters,
    /// What each variable that could be computed as an integer is made from.
    sources: SecondaryMap<Var, Option<Sources>>,
    /// The other way round.
    products: SecondaryMap<Var, SmallVec<[Var; 2]>>,
    /// The integers that each is compared with.
    rivals: SecondaryMap<Var, SmallVec<[Var; 2]>>,
    block_params: EntitySet<Var>,
    /// The parameters of blocks that a constant is added to, and the variables that go into any other arithmetic.
    counts: Vec<Var>,
    terms: EntitySet<Var>,
    wanted: Vec<Var>,
}

pub fn find(body: &Body, flow: &Flow, module: &Module) -> Counters {
    let mut survey = Survey::default();
    for &block in &flow.order[1..] {
        for (position, &param) in body.blocks[block].params.iter().enumerate() {
            if body.vars[param].is_integer() {
                let jumps = flow.predecessors[block].iter().map(|&from| &body.blocks[from].exit);
                survey.add_candidate(param, jumps.map(|jump| jump.operands()[position]).collect());
                survey.block_params.insert(param);
            }
        }
    }
    for_each_inst(body, module, |inst, types| {
        if let Some(sources) =
            survey.sources_of(inst, types, module).filter(|_| body.vars[inst.result].is_integer())
        {
            survey.add_candidate(inst.result, sources);
        }
        survey.note_uses(inst, types);
    });
    survey.spread()
}

impl Survey {
    fn add_candidate(&mut self, var: Var, sources: Sources) {
        for source in sources.iter().filter_map(|source| source.var()) {
            self.products[source].push(var);
        }
        // What the runtime or the processor gives as an integer stays one.
        self.wanted.extend(sources.is_empty().then_some(var));
        self.sources[var] = Some(sources);
    }

    /// The operands from which the result could be computed as an integer.
    fn sources_of(&mut self, inst: &Inst, types: &[Type], module: &Module) -> Option<Sources> {
        let Op::Arithmetic(operation) = inst.op else {
            return gives_a_length(inst, types).then(Sources::new);
        };
        let (first, are_integers) = (inst.args[0], types.iter().all(|each| each.is_integer()));
        let divisor = || positive_integer(inst.args[1], module);
        match operation {
            Arithmetic::Add | Arithmetic::Subtract | Arithmetic::Multiply | Arithmetic::Absolute => {
                are_integers.then(|| inst.args.iter().copied().collect())
            }
            Arithmetic::Remainder => divisor().map(|_| Sources::new()),
            Arithmetic::Bits(_) => Some(Sources::new()),
            Arithmetic::Divide => {
                let divisor = divisor().filter(|_| are_integers && !types[0].range().may_be_negative());
                self.counters.quotients[inst.result] = divisor.map(|divisor| (first, divisor));
                None
            }
            Arithmetic::Floor => {
                self.counters.quotients[first.var()?].map(|(dividend, _)| smallvec![dividend])
            }
            _ => None,
        }
    }

    fn note_uses(&mut self, inst: &Inst, types: &[Type]) {
        use Known::{ArrayWithRoom, At, Find, Index, MutableArrayAt, MutableArraySet, Refill, Vacate};
        let wanted = match (inst.op, inst.op.known(), &inst.args[..]) {
            (
                Op::Arithmetic(Arithmetic::Remainder | Arithmetic::Bits(_))
                | Op::Compare(Comparison::Divisible),
                _,
                all,
            )
            | (_, Some(ArrayWithRoom), all) => all,
            (Op::Element, _, all)
            | (_, Some(Index | At | Find | MutableArrayAt | MutableArraySet | Vacate | Refill), all) => {
                &all[1..2]
            }
            // A count waits on itself in each round, and an integer survives a call in its register.
            (
                Op::Arithmetic(Arithmetic::Add | Arithmetic::Subtract),
                _,
                &[Operand::Var(count), Operand::Const(_)],
            ) => {
                self.counts.extend(self.block_params.contains(count).then_some(count));
                &[]
            }
            (Op::Arithmetic(_), _, all) => {
                self.terms.extend(all.iter().filter_map(|term| term.var()));
                &[]
            }
            (Op::Compare(_) | Op::Equal, _, &[Operand::Var(a), Operand::Var(b)])
                if types.iter().all(|each| each.is_integer()) =>
            {
                self.rivals[a].push(b);
                self.rivals[b].push(a);
                &[]
            }
            _ => &[],
        };
        self.wanted.extend(wanted.iter().filter_map(|operand| operand.var()));
    }

    /// The variables that some float goes into, which would have to be converted.
    fn made_from_floats(&self) -> EntitySet<Var> {
        let mut pending: Vec<Var> = self.products.keys().filter(|&var| self.sources[var].is_none()).collect();
        let mut found = EntitySet::new();
        while let Some(var) = pending.pop() {
            if found.insert(var) {
                pending.extend(&self.products[var]);
            }
        }
        found
    }

    fn spread(mut self) -> Counters {
        let costly = self.made_from_floats();
        let is_free = |var: &&Var| !costly.contains(**var);
        self.wanted.extend(self.counts.iter().filter(is_free).filter(|&&count| !self.terms.contains(count)));
        while let Some(var) = self.wanted.pop() {
            let Some(sources) = self.sources[var].take() else { continue };
            self.counters.held.insert(var);
            self.wanted.extend(sources.iter().filter_map(|source| source.var()));
            self.wanted.extend(self.rivals[var].iter().filter(is_free));
        }
        self.counters
    }
}

fn gives_a_length(inst: &Inst, types: &[Type]) -> bool {
    inst.op == Op::Length || (inst.op.known() == Some(Known::MutableArraySize) && !inst.op.may_fail(types))
}

pub fn positive_integer(operand: Operand, module: &Module) -> Option<u64> {
    small_integer(operand.constant()?, module).filter(|&number| number > 0).map(i64::cast_unsigned)
}

/// The constant as an integer, if it can be held as one. Any will do for the undefined.
pub fn small_integer(constant: Const, module: &Module) -> Option<i64> {
    let number = if constant == Const::UNDEFINED { 0.0 } else { module.constants.as_number(constant)? };
    Type::number(number).is_integer().then_some(number as i64)
}
