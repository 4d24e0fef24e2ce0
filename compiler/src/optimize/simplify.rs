//! Repeats the local rewrites on a function until they find nothing more.

use cranelift_entity::{EntitySet, SecondaryMap};
use kpc_runtime::abi::Kinds;
use rustc_hash::FxHashMap;

use super::cleanup::clean_up;
use super::closures::StoredClosures;
use super::expand::expand;
use super::fold::fold;
use super::methods::{self, Classes};
use super::rewrite::{Rewriter, Rule, rewrite};
use super::variables::promote_variables;
use super::{aggregates, fallbacks, layouts};
use crate::ir::flow::Flow;
use crate::ir::{Block, Body, Const, Exit, FuncId, Inst, Known, Module, Op, Operand, Operands, Type, Var};

/// What is left after this many rounds is correct, and too little to matter.
const MAX_ROUNDS: usize = 8;

/// Holds what the rewrites need to know of the whole program.
pub struct Simplifier {
    classes: Classes,
    closures: StoredClosures,
}

impl Simplifier {
    pub fn new(module: &Module) -> Self {
        Self { classes: Classes::made_by(module), closures: StoredClosures::find(module) }
    }

    /// Tells whether anything changed.
    pub fn run(&self, module: &mut Module, function: FuncId) -> bool {
        let site = module.functions[function].site;
        for round in 0..MAX_ROUNDS {
            let mut rule = Round::new(&module.functions[function].body, &self.closures);
            let has_changed = rewrite(module, function, &mut rule)
                | module.edit(function, |module, body| clean_up(body, module, site))
                | aggregates::split_params(module, function)
                | promote_variables(module, function)
                | methods::call_directly(module, function, &self.classes);
            if !has_changed {
                return round > 0;
            }
        }
        true
    }
}

struct Round<'a> {
    closures: &'a StoredClosures,
    loop_headers: EntitySet<Block>,
    reached: EntitySet<Block>,
    /// For a block's parameter, what the jumps seen so far pass to it.
    incoming: SecondaryMap<Var, Type>,
    /// Results that can be used again, each with the block that computed it and that block's depth.
    available: FxHashMap<(Op, Operands), (Var, Block, usize)>,
    /// The current block's dominators, outermost first, and then the block itself.
    path: Vec<Block>,
}

impl<'a> Round<'a> {
    fn new(body: &Body, closures: &'a StoredClosures) -> Self {
        let (loop_headers, mut reached) = (Flow::of(body).loop_headers(), EntitySet::new());
        reached.insert(Body::ENTRY);
        Self {
            closures,
            loop_headers,
            reached,
            incoming: SecondaryMap::new(),
            available: FxHashMap::default(),
            path: Vec::new(),
        }
    }

    /// The result of the same instruction, if one has surely run.
    fn repeated(&mut self, inst: &Inst) -> Option<Operand> {
        let depth = self.path.len() - 1;
        let fresh = (inst.result, self.path[depth], depth);
        let earlier = self.available.entry((inst.op, inst.args.clone())).or_insert(fresh);
        if self.path.get(earlier.2) != Some(&earlier.1) {
            *earlier = fresh;
        }
        (earlier.0 != inst.result).then_some(earlier.0.into())
    }
}

impl Rule for Round<'_> {
    fn enter(&mut self, rewriter: &mut Rewriter, block: Block, depth: usize) -> bool {
        self.path.truncate(depth);
        self.path.push(block);
        if block != Body::ENTRY && !self.loop_headers.contains(block) {
            let Body { blocks, vars, .. } = &mut *rewriter.body;
            blocks[block].params.iter().for_each(|&param| vars[param] = vars[param] & self.incoming[param]);
        }
        self.reached.contains(block)
    }

    fn replace(&mut self, rewriter: &mut Rewriter, inst: &Inst) -> Option<Operand> {
        fold(rewriter, inst, self.closures)
            .or_else(|| layouts::fold(rewriter, inst))
            .or_else(|| fallbacks::expand(rewriter, inst))
            .or_else(|| expand(rewriter, inst))
            .or_else(|| super::modules::expand(rewriter, inst))
            .or_else(|| is_repeatable(rewriter, inst).then(|| self.repeated(inst))?)
    }

    fn exit(&mut self, rewriter: &mut Rewriter, exit: Exit) -> Exit {
        let exit = match exit {
            Exit::Branch(condition, targets) => simplify_branch(rewriter, condition, targets),
            other => other,
        };
        self.reached.extend(exit.successors().iter().copied());
        if let Exit::Jump(target, args) = &exit {
            for (&param, &arg) in rewriter.body.blocks[*target].params.iter().zip(args) {
                self.incoming[param] = self.incoming[param] | rewriter.type_here(arg);
            }
        }
        exit
    }
}

fn simplify_branch(rewriter: &mut Rewriter, condition: Operand, [when_true, when_false]: [Block; 2]) -> Exit {
    let simpler = match (condition, rewriter.definition(condition)) {
        (Operand::Const(Const::TRUE), _) => Exit::Jump(when_true, Operands::new()),
        (Operand::Const(Const::FALSE), _) => Exit::Jump(when_false, Operands::new()),
        (_, Some(Inst { op: Op::Not, args, .. })) => Exit::Branch(args[0], [when_false, when_true]),
        _ if !rewriter.type_here(condition).overlaps(Type::BOOLEAN) => Exit::Unreachable,
        _ => return Exit::Branch(condition, [when_true, when_false]),
    };
    rewriter.has_changed = true;
    simpler
}

/// Whether running the instruction again would do nothing but give an indistinguishable result.
fn is_repeatable(rewriter: &Rewriter, inst: &Inst) -> bool {
    match (inst.op, inst.op.known()) {
        (Op::Arithmetic(_) | Op::Compare(_) | Op::Equal | Op::Not | Op::Is(_), _) => true,
        (Op::HasLayout(_) | Op::Captured(..) | Op::Field(_) | Op::Length | Op::Element, _) => true,
        (Op::ReadGlobal(global), _) => !rewriter.module.globals[global].overlaps(Type::ABSENT),
        (_, Some(Known::LookUp | Known::PatternElement | Known::PatternObject)) => {
            rewriter.type_here(inst.args[0]).is_within(Kinds::OBJECT.or(Kinds::ARRAY))
        }
        (_, Some(Known::Index | Known::Find)) => {
            rewriter.type_here(inst.args[0]).is_within(Kinds::ARRAY.or(Kinds::STRING))
        }
        // A method is left for its call to take, and an error's `calls` grows as it is thrown.
        (_, Some(Known::Property)) => {
            rewriter
                .known_string(inst.args[1])
                .is_some_and(|key| !kpc_runtime::abi::has_instance_property(key))
                || rewriter.type_here(inst.args[0]).is_within(Kinds::OBJECT)
        }
        _ => false,
    }
}
