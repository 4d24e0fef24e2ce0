//! Finds the variables that are better held as integers: the small whole numbers that lead to an index, a
//! remainder, an operation on bits or a comparison with a length. Any other stays a float, which is what memory and
//! calls take.

use cranelift_entity::{EntitySet, SecondaryMap};
use smallvec::SmallVec;

use crate::ir::facts::for_each_inst;
use crate::ir::flow::Flow;
use crate::ir::{Arithmetic, Body, Comparison, Const, Inst, Known, Module, Op, Operand, Type, Var};

#[derive(Default)]
pub struct Counters {
    pub held: EntitySet<Var>,
    /// For the quotient of an integer by a constant, those two.
    pub quotients: SecondaryMap<Var, Option<(Operand, u64)>>,
}

pub fn find(body: &Body, flow: &Flow, module: &Module) -> Counters {
    let mut counters = Counters::default();
    // What each variable that could be computed as an integer is made from.
    let mut sources: SecondaryMap<Var, Option<SmallVec<[Operand; 2]>>> = SecondaryMap::new();
    let mut wanted: Vec<Operand> = Vec::new();
    for &block in &flow.order[1..] {
        for (position, &param) in body.blocks[block].params.iter().enumerate() {
            let passed =
                flow.predecessors[block].iter().map(|&from| body.blocks[from].exit.operands()[position]);
            sources[param] = body.vars[param].is_integer().then(|| passed.collect());
        }
    }
    let mut is_length = EntitySet::new();
    for_each_inst(body, module, |inst, types| {
        let are_integers = types.iter().all(|each| each.is_integer());
        let divisor = || positive_integer(inst.args[1], module).filter(|_| are_integers);
        let made_from = match inst.op {
            Op::Arithmetic(
                Arithmetic::Add | Arithmetic::Subtract | Arithmetic::Multiply | Arithmetic::Absolute,
            ) => are_integers.then(|| inst.args.iter().copied().collect()),
            Op::Arithmetic(Arithmetic::Remainder) => divisor().map(|_| [inst.args[0]].into_iter().collect()),
            Op::Arithmetic(Arithmetic::Bits(_)) => Some(SmallVec::new()),
            Op::Arithmetic(Arithmetic::Divide) => {
                let divisor = divisor().filter(|_| !types[0].range().may_be_negative());
                counters.quotients[inst.result] = divisor.map(|divisor| (inst.args[0], divisor));
                None
            }
            Op::Arithmetic(Arithmetic::Floor) => {
                let quotient = inst.args[0].var().and_then(|var| counters.quotients[var]);
                quotient.map(|(dividend, _)| [dividend].into_iter().collect())
            }
            _ => gives_a_length(inst, types).then(|| {
                is_length.insert(inst.result);
                SmallVec::new()
            }),
        };
        sources[inst.result] = made_from.filter(|_| body.vars[inst.result].is_integer());
        match (inst.op, inst.op.known()) {
            (Op::Arithmetic(Arithmetic::Remainder | Arithmetic::Bits(_)), _) => {
                wanted.extend([inst.result.into(), inst.args[0], inst.args[1]])
            }
            (Op::Compare(Comparison::Divisible), _) => wanted.extend(&inst.args),
            (Op::Compare(_) | Op::Equal, _)
                if are_integers
                    && inst.args.iter().any(|arg| arg.var().is_some_and(|var| is_length.contains(var))) =>
            {
                wanted.extend(&inst.args);
            }
            (Op::Element, _)
            | (
                _,
                Some(Known::Index | Known::At | Known::Find | Known::MutableArrayAt | Known::MutableArraySet),
            ) => {
                wanted.push(inst.args[1]);
            }
            _ => {}
        }
    });
    wanted.extend(is_length.iter().map(Operand::from));
    while let Some(operand) = wanted.pop() {
        if let Operand::Var(var) = operand
            && let Some(made_from) = &sources[var]
            && counters.held.insert(var)
        {
            wanted.extend(made_from);
        }
    }
    counters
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
