//! Repeats the local rewrites on a function until they find nothing more.
//!
//! Assumes that the types are true. Guarantees that they stay so, that no slots are left, and that the blocks are
//! the reachable ones, in reverse postorder. It calls a function directly only if that still has a body. It numbers
//! the variables afresh.
//!
//! ```text
//! v1 = add([v0, 1])                 guard v0: Number
//! v2 = isNumber(v1)           =>    v1 = add v0, 1
//! branch v2, b1, b2                 (the contents of b1)
//! ```

use std::hash::BuildHasher;

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::attempts::open_attempt;
use super::cleanup::{clean_up, renumber_variables};
use super::closures::StoredClosures;
use super::expand::expand;
use super::fold::fold;
use super::methods::{self, Classes};
use super::repeats::Repeats;
use super::rewrite::{Rewriter, Rule, rewrite};
use super::variables::promote_variables;
use super::{aggregates, fallbacks, layouts, tuples};
use crate::ir::flow::{Flow, filled};
use crate::ir::{Block, Body, Const, Exit, FuncId, Function, Inst, Module, Op, Operand, Operands, Type, Var};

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
        let Function { site, ref body, .. } = module.functions[function];
        if body.settled_as == Some(fingerprint(body)) {
            return false;
        }
        for round in 0..MAX_ROUNDS {
            let mut rule = Round::new(&module.functions[function].body, &self.closures);
            let has_changed = rewrite(module, function, &mut rule)
                | module.edit(function, |module, body| clean_up(body, module, site))
                | aggregates::split_params(module, function)
                | promote_variables(module, function)
                | methods::call_directly(module, function, &self.classes);
            let body = &mut module.functions[function].body;
            renumber_variables(body);
            if !has_changed {
                body.settled_as = Some(fingerprint(body));
                return round > 0;
            }
        }
        true
    }
}

/// A collision would only leave a function less simple than it could be.
fn fingerprint(body: &Body) -> u64 {
    FxBuildHasher.hash_one((body.blocks.as_values_slice(), body.vars.as_values_slice()))
}

struct Round<'a> {
    closures: &'a StoredClosures,
    loop_headers: EntitySet<Block>,
    reached: EntitySet<Block>,
    /// For a block's parameter, what the jumps seen so far pass to it.
    incoming: SecondaryMap<Var, Type>,
    repeats: Repeats,
    /// The operands with which the function both tests a map and reads it.
    tested_reads: FxHashSet<Operands>,
}

impl<'a> Round<'a> {
    fn new(body: &Body, closures: &'a StoredClosures) -> Self {
        let mut reached = EntitySet::with_capacity(body.blocks.len());
        reached.insert(Body::ENTRY);
        Self {
            closures,
            loop_headers: EntitySet::new(),
            reached,
            incoming: filled(body.vars.len()),
            repeats: Repeats::with_room_for(body),
            tested_reads: fallbacks::tested_reads(body),
        }
    }
}

impl Rule for Round<'_> {
    fn begin(&mut self, body: &Body, flow: &Flow, module: &Module) {
        self.repeats.begin(body, flow, module);
        self.loop_headers = flow.loop_headers();
    }

    fn enter(&mut self, rewriter: &mut Rewriter, block: Block, depth: usize) -> bool {
        self.repeats.enter(block, depth);
        if block != Body::ENTRY && !self.loop_headers.contains(block) {
            let Body { blocks, vars, .. } = &mut *rewriter.body;
            blocks[block].params.iter().for_each(|&param| vars[param] = vars[param] & self.incoming[param]);
        }
        self.reached.contains(block)
    }

    fn replace(&mut self, rewriter: &mut Rewriter, inst: &Inst) -> Option<Operand> {
        self.repeats.pass(rewriter, inst);
        fold(rewriter, inst, self.closures)
            .or_else(|| layouts::fold(rewriter, inst))
            .or_else(|| fallbacks::expand(rewriter, inst))
            .or_else(|| expand(rewriter, inst))
            .or_else(|| super::modules::expand(rewriter, inst))
            .or_else(|| open_attempt(rewriter, inst))
            .or_else(|| fallbacks::share_search(rewriter, inst, &self.tested_reads))
            .or_else(|| tuples::expand(rewriter, inst))
            .or_else(|| self.repeats.earlier_result(rewriter, inst))
    }

    fn exit(&mut self, rewriter: &mut Rewriter, exit: Exit) -> Exit {
        let exit = match exit {
            Exit::Branch(condition, targets) => simplify_branch(rewriter, condition, targets),
            other => other,
        };
        self.repeats.leave(&exit);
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
