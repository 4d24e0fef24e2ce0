//! Passes the parts of an array or an object to a block, in place of the whole.
//!
//! The block puts the whole together again, which is dead code if it only takes the whole apart.

use cranelift_entity::SecondaryMap;

use super::rewrite::use_counts;
use crate::ir::flow::Flow;
use crate::ir::{Block, Body, Constant, Exit, FuncId, Inst, Module, Op, Operand, Operands, Type, Var};

const MAX_PARTS: usize = 6;

/// A parameter that always gets a new literal of one form.
struct Split {
    block: Block,
    position: usize,
    op: Op,
    /// For each of the block's predecessors, the parts of its literal.
    parts: Vec<Operands>,
}

/// Tells whether anything changed.
pub fn split_params(module: &mut Module, function: FuncId) -> bool {
    let body = &module.functions[function].body;
    let is_literal =
        |inst: &&Inst| matches!(inst.op, Op::Array | Op::Object(_)) && inst.args.len() <= MAX_PARTS;
    if body.blocks.len() == 1 || !body.insts().any(|inst| is_literal(&inst)) {
        return false;
    }
    let (flow, uses) = (Flow::of(body), use_counts(body));
    let mut literals: SecondaryMap<Var, Option<(Block, &Inst)>> = SecondaryMap::new();
    for (block, data) in body.blocks.iter() {
        data.insts.iter().filter(is_literal).for_each(|inst| literals[inst.result] = Some((block, inst)));
    }
    let parts_of = |from: Block, position: usize| match body.blocks[from].exit.operands()[position] {
        Operand::Var(var) => {
            let (_, inst) =
                literals[var].filter(|&(home, _)| uses[var] == 1 && flow.runs_no_more_than(from, home))?;
            Some((inst.op, inst.args.clone()))
        }
        Operand::Const(constant) => constant_parts(&module.constants[constant]),
    };
    let split = |block: Block, position: usize| {
        let each = flow.predecessors[block].iter().map(|&from| parts_of(from, position));
        let (ops, parts): (Vec<Op>, Vec<Operands>) = each.collect::<Option<_>>()?;
        let is_uniform =
            ops.iter().all(|&op| op == ops[0]) && parts.iter().all(|own| own.len() == parts[0].len());
        let is_allocated = parts.iter().flatten().any(|part| part.var().is_some());
        (is_uniform && is_allocated).then(|| Split { block, position, op: ops[0], parts })
    };
    let splits: Vec<Split> = flow.order[1..]
        .iter()
        .flat_map(|&block| {
            (0..body.blocks[block].params.len()).rev().filter_map(move |position| split(block, position))
        })
        .collect();
    let has_changed = !splits.is_empty();
    let function = &mut module.functions[function];
    for split in splits {
        let whole = pass_parts(&mut function.body, &flow, &split);
        let Body { blocks, vars, .. } = &mut function.body;
        let parts: Vec<Var> = split.parts[0].iter().map(|_| vars.push(Type::ANY)).collect();
        let args = parts.iter().map(|&part| part.into()).collect();
        blocks[split.block].params.extend(parts);
        blocks[split.block].insts.insert(0, Inst { result: whole, op: split.op, args, site: function.site });
    }
    has_changed
}

fn constant_parts(constant: &Constant) -> Option<(Op, Operands)> {
    let (op, parts) = match constant {
        Constant::Array(elements) => (Op::Array, elements),
        Constant::Object(keys, values) => (Op::Object(*keys), values),
        _ => return None,
    };
    (parts.len() <= MAX_PARTS).then(|| (op, parts.iter().map(|&part| part.into()).collect()))
}

/// Makes the jumps pass the parts last, and gives the parameter that they no longer pass.
fn pass_parts(body: &mut Body, flow: &Flow, split: &Split) -> Var {
    for (&from, parts) in flow.predecessors[split.block].iter().zip(&split.parts) {
        if let Exit::Jump(_, args) = &mut body.blocks[from].exit {
            args.remove(split.position);
            args.extend_from_slice(parts);
        }
    }
    body.blocks[split.block].params.remove(split.position)
}
