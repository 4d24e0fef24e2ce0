//! Infers the type of every variable, across functions.
//!
//! Each type starts empty and grows until the code supports no more. The types from before stay as upper
//! bounds: they are still true, and may remember a guard that has since been removed.

use cranelift_entity::{EntitySet, PrimaryMap, SecondaryMap};
use kpc_runtime::abi::Kinds;
use rustc_hash::FxHashMap;

use crate::ir::facts::Facts;
use crate::ir::flow::Flow;
use crate::ir::{
    Arithmetic, Block, Body, BuiltinId, Convention, Exit, FuncId, Global, Inst, Known, Module, Op, Type, Var,
};

/// A long chain of results that feed arguments needs a sweep for each link. Past this many, inference gives up.
const MAX_SWEEPS: usize = 40;

/// A type that functions share.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Shared {
    Param(FuncId, usize),
    Result(FuncId),
    Capture(FuncId, usize),
    Global(Global),
}

impl Shared {
    fn of(self, module: &mut Module) -> &mut Type {
        match self {
            Self::Param(function, position) => {
                let body = &mut module.functions[function].body;
                let param = body.params()[position];
                &mut body.vars[param]
            }
            Self::Result(function) => &mut module.functions[function].result,
            Self::Capture(function, index) => &mut module.functions[function].captures[index],
            Self::Global(global) => &mut module.globals[global],
        }
    }
}

/// What is known of a shared type: its bound, and the functions to look at again when it grows.
type Watched = (Type, Vec<FuncId>);

/// What the analysis of one function keeps between visits.
#[derive(Clone, Default)]
struct Local {
    bounds: PrimaryMap<Var, Type>,
    order: Vec<(Block, usize)>,
    loop_headers: EntitySet<Block>,
}

pub fn infer_types(module: &mut Module) {
    let order: Vec<FuncId> = module.call_groups().concat();
    let mut locals: SecondaryMap<FuncId, Local> = SecondaryMap::new();
    for &function in &order {
        let body = &module.functions[function].body;
        let flow = Flow::of(body);
        locals[function] = Local {
            bounds: body.vars.clone(),
            order: flow.dominator_preorder(),
            loop_headers: flow.loop_headers(),
        };
    }
    let watched = start_empty(module, &order);
    let mut stale = EntitySet::new();
    stale.extend(order.iter().copied());
    let mut contributions = Vec::new();
    for sweep in 0.. {
        if sweep == MAX_SWEEPS {
            watched.iter().for_each(|(shared, (bound, _))| *shared.of(module) = *bound);
            stale.extend(order.iter().copied());
        }
        // Arguments flow down from callers and results flow up, so the sweeps alternate.
        for position in 0..order.len() {
            let function = order[if sweep % 2 == 0 { order.len() - 1 - position } else { position }];
            while stale.remove(function) {
                module.edit(function, |module, body| {
                    analyze(module, body, function, &locals[function], &mut contributions)
                });
                for (shared, contribution) in contributions.drain(..) {
                    let Some((bound, readers)) = watched.get(&shared) else { continue };
                    if widen(shared.of(module), contribution & *bound) {
                        stale.extend(readers.iter().copied());
                    }
                }
            }
        }
        if stale.is_empty() {
            break;
        }
    }
}

fn widen(known: &mut Type, more: Type) -> bool {
    std::mem::replace(known, *known | more) != *known
}

/// Empties every type that is to be inferred.
fn start_empty(module: &mut Module, functions: &[FuncId]) -> FxHashMap<Shared, Watched> {
    let mut exposed = EntitySet::new();
    exposed.extend(module.exposed_functions());
    let mut readers: FxHashMap<Shared, Vec<FuncId>> = FxHashMap::default();
    for &id in functions {
        let function = &module.functions[id];
        let mut read = |shared| readers.entry(shared).or_default().push(id);
        // Functions that a tail call joins share one result type, so each reads its own.
        let is_joined = super::inline::has_tail_call(&function.body);
        module.callees(id).chain(is_joined.then_some(id)).for_each(|callee| read(Shared::Result(callee)));
        for inst in function.body.insts() {
            match inst.op {
                Op::Captured(owner, index) => read(Shared::Capture(owner, index as usize)),
                Op::ReadGlobal(global) => read(Shared::Global(global)),
                _ => {}
            }
        }
        let has_unseen_callers = function.convention == Convention::Generic
            || (exposed.contains(id) && function.generic_entry.is_none());
        if !has_unseen_callers {
            (0..function.body.params().len()).for_each(|position| read(Shared::Param(id, position)));
        }
        let Body { blocks, vars, .. } = &mut module.functions[id].body;
        blocks.values().skip(1).flat_map(|block| &block.params).for_each(|&param| vars[param] = Type::NONE);
    }
    let empty = |(shared, mut readers): (Shared, Vec<FuncId>)| {
        readers.dedup();
        let known = shared.of(module);
        // A global that may be read too early has no write that makes it absent.
        let start = if matches!(shared, Shared::Global(_)) { *known & Type::ABSENT } else { Type::NONE };
        (shared, (std::mem::replace(known, start), readers))
    };
    readers.into_iter().map(empty).collect()
}

/// Brings one function's variables up to date, and lists what it passes to others.
fn analyze(
    module: &Module,
    body: &mut Body,
    function: FuncId,
    local: &Local,
    contributions: &mut Vec<(Shared, Type)>,
) {
    let mut is_settled = false;
    while !std::mem::replace(&mut is_settled, true) {
        contributions.clear();
        let mut facts = Facts::default();
        let mut reached = EntitySet::new();
        reached.insert(Body::ENTRY);
        for &(block, depth) in &local.order {
            facts.enter(block, depth);
            if !reached.contains(block) {
                body.blocks[block].insts.iter().for_each(|inst| body.vars[inst.result] = Type::NONE);
                continue;
            }
            for inst in &body.blocks[block].insts {
                let types = facts.types_of(&inst.args, body, module);
                body.vars[inst.result] = result_type(inst, &types, module) & local.bounds[inst.result];
                facts.learn(inst, body, module);
                let each = types.iter().copied().enumerate();
                match inst.op {
                    Op::Call(callee) | Op::Try(callee) => {
                        contributions.extend(each.map(|(at, arg)| (Shared::Param(callee, at), arg)))
                    }
                    Op::Closure(made) => {
                        contributions.extend(each.map(|(at, arg)| (Shared::Capture(made, at), arg)))
                    }
                    Op::WriteGlobal(global) => contributions.push((Shared::Global(global), types[0])),
                    _ => {}
                }
            }
            let exit = &body.blocks[block].exit;
            let types = facts.types_of(exit.operands(), body, module);
            facts.leave(exit);
            match *exit {
                Exit::Jump(target, _) => {
                    reached.insert(target);
                    for (&param, arg) in body.blocks[target].params.iter().zip(types) {
                        let has_grown = widen(&mut body.vars[param], arg & local.bounds[param]);
                        is_settled &= !(has_grown && local.loop_headers.contains(target));
                    }
                }
                Exit::Branch(_, [when_true, when_false]) => {
                    reached.extend(types[0].overlaps(Type::TRUE).then_some(when_true));
                    reached.extend(types[0].overlaps(Type::FALSE).then_some(when_false));
                }
                Exit::Return(_) => contributions.push((Shared::Result(function), types[0])),
                Exit::TailCall(callee, _) => {
                    contributions.extend(
                        types.into_iter().enumerate().map(|(at, arg)| (Shared::Param(callee, at), arg)),
                    );
                }
                Exit::Unreachable => {}
            }
        }
    }
    for block in body.blocks.values() {
        if let Exit::TailCall(callee, _) = block.exit {
            contributions.push((Shared::Result(function), module.functions[callee].result));
            contributions.push((Shared::Result(callee), module.functions[function].result));
        }
    }
}

/// What an instruction may give. Unlike [`Op::result_type`], this sees which operands are constant or the same.
pub fn result_type(inst: &Inst, types: &[Type], module: &Module) -> Type {
    let general = inst.op.result_type(types, module);
    let constant = |position: usize| {
        inst.args[position].constant().and_then(|constant| module.constants.as_number(constant))
    };
    let unsigned_zero = general & (Type::WHOLE | Type::FRACTION);
    match inst.op {
        Op::Arithmetic(Arithmetic::Multiply) if inst.args[0] == inst.args[1] => unsigned_zero,
        Op::Arithmetic(Arithmetic::Multiply)
            if constant(0).or(constant(1)).is_some_and(|factor| factor >= 1.0) =>
        {
            unsigned_zero | ((types[0] | types[1]) & Type::NEGATIVE_ZERO)
        }
        Op::Arithmetic(Arithmetic::Remainder) if constant(1).is_some_and(|divisor| divisor > 0.0) => {
            unsigned_zero
        }
        Op::CallValue if !types[0].may_be(Kinds::FUNCTION) => Type::NONE,
        op if op.known() == Some(Known::Property) && types[0].is_within(Kinds::STREAM) => {
            let key =
                inst.args[1].constant().and_then(|key| module.constants.as_str(key)).unwrap_or_default();
            let applies = |method: BuiltinId| types[0].may_be(method.declaration().params[0].kinds);
            if BuiltinId::methods(key).any(applies) { Kinds::FUNCTION.into() } else { Type::NONE }
        }
        _ => general,
    }
}
