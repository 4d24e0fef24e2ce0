//! Makes an object let go of a property that is about to be updated elsewhere, so that the update can be in place.
//!
//! Assumes that `in_place` has run, and that nothing will be folded later. Guarantees that no one sees the gap: all
//! that is done with the object afterwards is to read its other properties, which is done sooner if that is all, and
//! to put another value under this key.
//!
//! ```text
//! v1 = field v0.left                       v1 = field v0.left
//! v2 = call insert(v1)               =>    v4 = withProperty(v0, "left", null)
//! v3 = withProperty(v0, "left", v2)        v2 = call insert(v1)
//!                                          v3 = withProperty(v4, "left", v2)
//! ```

use cranelift_entity::{EntitySet, SecondaryMap};
use kpc_runtime::abi::Kinds;
use rustc_hash::FxHashSet;

use crate::ir::flow::Flow;
use crate::ir::{Block, Body, Const, Exit, FuncId, Inst, Known, Module, Op, Operand, Var};

/// Each hand-over searches its function, so a function gets only so many.
const MAX_ATTEMPTS: usize = 48;
/// How many calls away an update may be.
const MAX_ROUNDS: usize = 4;

/// The parameters that their functions update, or of which they update a part.
type Updated = FxHashSet<(FuncId, usize)>;

/// An instruction's block and position. The position after the last is the exit's.
type Point = (Block, usize);

/// Tells whether anything changed.
pub fn hand_over_parts(module: &mut Module) -> bool {
    let mut updated = Updated::default();
    for _ in 0..MAX_ROUNDS {
        let count = updated.len();
        for id in module.call_groups().concat() {
            let body = &module.functions[id].body;
            let vars = updated_vars(body, &updated);
            updated.extend(
                (0..body.params().len()).filter(|&at| vars.contains(body.params()[at])).map(|at| (id, at)),
            );
        }
        if updated.len() == count {
            break;
        }
    }
    module.for_each_function(|module, id| hand_over_in(&mut module.functions[id].body, &updated))
}

fn updated_operands<'a>(op: Op, args: &'a [Operand], updated: &'a Updated) -> impl Iterator<Item = Var> + 'a {
    let is_updated = move |position: usize| match op {
        Op::Call(callee) => updated.contains(&(callee, position)),
        _ => position == 0 && op.known().is_some_and(Known::is_update),
    };
    (0..args.len()).filter(move |&position| is_updated(position)).filter_map(|position| args[position].var())
}

fn updated_vars(body: &Body, updated: &Updated) -> EntitySet<Var> {
    let mut vars = EntitySet::new();
    let order = Flow::of(body).order;
    // The second sweep takes what a loop's header wants to the jumps that close the loop.
    for data in order.iter().rev().chain(order.iter().rev()).map(|&block| &body.blocks[block]) {
        match &data.exit {
            Exit::TailCall(callee, args) => vars.extend(updated_operands(Op::Call(*callee), args, updated)),
            Exit::Jump(target, args) => {
                for (&param, arg) in body.blocks[*target].params.iter().zip(args) {
                    vars.extend(arg.var().filter(|_| vars.contains(param)));
                }
            }
            _ => {}
        }
        for inst in data.insts.iter().rev() {
            vars.extend(updated_operands(inst.op, &inst.args, updated));
            if matches!(inst.op, Op::Field(_)) && vars.contains(inst.result) {
                vars.extend(inst.args[0].var());
            }
        }
    }
    vars
}

fn hand_over_in(body: &mut Body, updated: &Updated) -> bool {
    let mut is_field = EntitySet::new();
    is_field.extend(body.insts().filter(|inst| matches!(inst.op, Op::Field(_))).map(|inst| inst.result));
    if is_field.is_empty() {
        return false;
    }
    let flow = Flow::of(body);
    let insts = flow.order.iter().flat_map(|&block| &body.blocks[block].insts);
    let uses =
        insts.flat_map(|inst| updated_operands(inst.op, &inst.args, updated).map(|part| (inst.result, part)));
    let attempts: Vec<_> = uses.filter(|&(_, part)| is_field.contains(part)).take(MAX_ATTEMPTS).collect();
    let dominators = flow.dominators();
    attempts.into_iter().fold(false, |has_changed, (taker, part)| {
        hand_over(body, &dominators, taker, part).is_some() | has_changed
    })
}

/// Lets the instruction whose result is `taker` have a part to itself, if that can be done.
fn hand_over(body: &mut Body, dominators: &SecondaryMap<Block, Block>, taker: Var, part: Var) -> Option<()> {
    let (start, read) = (definition(body, taker)?, inst_at(body, definition(body, part)?)?);
    let (whole, key) = (read.args[0].var()?, read.args[1]);
    let site = read.site;
    let later = uses_after(body, start, whole);
    let is_dominated = |&(block, position): &Point| {
        let mut chain =
            std::iter::successors(Some(block), |&own| (own != Body::ENTRY).then(|| dominators[own]));
        chain.any(|own| own == start.0) && (block != start.0 || position > start.1)
    };
    let is_given_too = inst_at(body, start)?.args.contains(&whole.into());
    if later.is_empty()
        || is_given_too
        || !uses_after(body, start, part).is_empty()
        || !later.iter().all(is_dominated)
    {
        return None;
    }
    let mut overwrites = false;
    if !later.iter().all(|&point| ignores_key(body, point, whole, key, &mut overwrites)) {
        return None;
    }
    let mut moved = Vec::new();
    if overwrites {
        let emptied = body.vars.push(body.vars[whole] & Kinds::OBJECT.into());
        for &(block, position) in &later {
            body.blocks[block].insts[position].args[0] = emptied.into();
        }
        let args = [whole.into(), key, Const::NULL.into()].into_iter().collect();
        moved.push(Inst { result: emptied, op: Op::Builtin(Known::WithProperty.id()), args, site });
    } else {
        // Only one layout makes sure that the object has, already here, each property that is read later.
        let is_run =
            |&point: &Point| inst_at(body, point).is_some_and(|read| !body.vars[read.result].is_none());
        body.vars[whole].layout().filter(|_| later.iter().all(is_run))?;
        let mut reads = later;
        reads.sort();
        moved.extend(
            reads.into_iter().rev().map(|(block, position)| body.blocks[block].insts.remove(position)),
        );
    }
    body.blocks[start.0].insts.splice(start.1..start.1, moved);
    Some(())
}

/// Whether a use of an object, and of any update that it makes, never sees the value under a key.
fn ignores_key(body: &Body, point: Point, object: Var, key: Operand, overwrites: &mut bool) -> bool {
    let Some(inst) = inst_at(body, point).filter(|inst| !inst.args[1..].contains(&object.into())) else {
        return false;
    };
    match inst.op {
        Op::Field(_) => inst.args[1] != key,
        op if op.known() == Some(Known::WithProperty) && inst.args[1].constant().is_some() => {
            *overwrites = true;
            let mut later =
                (inst.args[1] != key).then(|| uses_after(body, point, inst.result)).into_iter().flatten();
            later.all(|next| ignores_key(body, next, inst.result, key, overwrites))
        }
        _ => false,
    }
}

fn inst_at(body: &Body, (block, position): Point) -> Option<&Inst> {
    body.blocks[block].insts.get(position)
}

fn definition(body: &Body, var: Var) -> Option<Point> {
    body.blocks
        .iter()
        .find_map(|(block, data)| Some((block, data.insts.iter().position(|inst| inst.result == var)?)))
}

/// The uses of a variable that control may reach from an instruction, before the variable is defined anew.
fn uses_after(body: &Body, start: Point, var: Var) -> Vec<Point> {
    let (mut uses, mut seen, mut pending) = (Vec::new(), EntitySet::new(), vec![(start.0, start.1 + 1)]);
    while let Some((block, first)) = pending.pop() {
        let data = &body.blocks[block];
        if first == 0 && (data.params.contains(&var) || data.insts.iter().any(|inst| inst.result == var)) {
            continue;
        }
        let operands = data
            .insts
            .iter()
            .map(|inst| &inst.args[..])
            .chain([data.exit.operands()])
            .enumerate()
            .skip(first);
        uses.extend(
            operands.filter(|(_, args)| args.contains(&var.into())).map(|(position, _)| (block, position)),
        );
        pending
            .extend(data.exit.successors().iter().filter(|&&next| seen.insert(next)).map(|&next| (next, 0)));
    }
    uses
}
