//! Finds the variables that are better held as integers: counters that serve as indexes, and lengths.
//!
//! A counter starts small and moves by one at a time, so no run is long enough to take it to 2⁵³, where a float
//! would stop being exact.

use cranelift_entity::{EntitySet, SecondaryMap};
use kpc_runtime::abi::Kinds;
use smallvec::SmallVec;

use crate::ir::flow::Flow;
use crate::ir::{Arithmetic, Body, Const, Inst, Known, Module, Op, Operand, Type, Var};

type Links = SecondaryMap<Var, SmallVec<[Var; 2]>>;

pub fn find(body: &Body, flow: &Flow, module: &Module) -> EntitySet<Var> {
    // What each candidate is made from, and what is made from it.
    let (mut sources, mut users) = (Links::new(), Links::new());
    let mut candidates = EntitySet::new();
    let mut add = |var: Var, inputs: &mut dyn Iterator<Item = Operand>| {
        let mut is_suitable = body.vars[var].is(Kinds::NUMBER);
        for input in inputs {
            match input {
                Operand::Var(source) => {
                    sources[var].push(source);
                    users[source].push(var);
                }
                Operand::Const(constant) => is_suitable &= small_integer(constant, module).is_some(),
            }
        }
        candidates.extend(is_suitable.then_some(var));
    };
    let mut indexes = Vec::new();
    for &block in &flow.order {
        let data = &body.blocks[block];
        for (position, &param) in data.params.iter().enumerate().filter(|_| block != Body::ENTRY) {
            let passed = |&from| body.blocks[from].exit.operands()[position];
            add(param, &mut flow.predecessors[block].iter().map(passed));
        }
        for inst in &data.insts {
            if inst.op == Op::Length {
                add(inst.result, &mut std::iter::empty());
                indexes.push(inst.result);
            } else if step(inst, module).is_some() {
                add(inst.result, &mut inst.args[..1].iter().copied());
            }
            indexes.extend(integer_operand(inst).and_then(Operand::var));
        }
    }

    let mut unsuitable: Vec<Var> = body.vars.keys().filter(|&var| !candidates.contains(var)).collect();
    while let Some(var) = unsuitable.pop() {
        unsuitable.extend(users[var].iter().filter(|&&user| candidates.remove(user)));
    }
    let mut counters = EntitySet::new();
    while let Some(var) = indexes.pop() {
        if candidates.contains(var) && counters.insert(var) {
            indexes.extend(&sources[var]);
        }
    }
    counters
}

/// The operand that the instruction's fast path needs as an integer.
fn integer_operand(inst: &Inst) -> Option<Operand> {
    let is_indexing = inst.op == Op::Element
        || matches!(
            inst.op.known(),
            Some(Known::Index | Known::At | Known::MutableArrayAt | Known::MutableArraySet)
        );
    is_indexing.then(|| inst.args[1])
}

/// One or minus one, if the instruction adds that to its first operand.
pub fn step(inst: &Inst, module: &Module) -> Option<i64> {
    let sign = match inst.op {
        Op::Arithmetic(Arithmetic::Add) => 1,
        Op::Arithmetic(Arithmetic::Subtract) => -1,
        _ => return None,
    };
    (module.constants.as_number(inst.args[1].constant()?) == Some(1.0)).then_some(sign)
}

/// The constant as an integer, if a counter may start from it. Any will do for the undefined.
pub fn small_integer(constant: Const, module: &Module) -> Option<i64> {
    let number = if constant == Const::UNDEFINED { 0.0 } else { module.constants.as_number(constant)? };
    (Type::number(number) == Type::WHOLE && number.abs() <= u32::MAX.into()).then_some(number as i64)
}
