//! Passes the parts of an array or an object to a block, in place of the whole.
//!
//! Assumes that the types give the layouts. The block puts the whole together again, which is dead code if it only
//! takes that apart, and otherwise sinks to where it is needed. Guarantees that no loop allocates more than before.
//!
//! ```text
//! b1(v1: {n}):                               b1(v2):
//!     jump b1({n: add (field v1.n), 1})  =>      v1 = {n: v2}
//!                                                jump b1(add (field v1.n), 1)
//! ```

use cranelift_entity::{EntitySet, SecondaryMap};

use super::rewrite::{Rewriter, Rule, rewrite};
use super::wholes::{Sink, Source, Wholes};
use crate::ir::flow::Flow;
use crate::ir::{Block, Body, Const, Exit, FuncId, Inst, Layout, Module, Operand, Operands, Type, Var};

const MAX_PARTS: usize = 10;
/// A block with this many parameters already has too few registers for more.
const MAX_PARAMS: usize = 40;

/// Tells whether anything changed.
pub fn split_params(module: &mut Module, function: FuncId) -> bool {
    let body = &module.functions[function].body;
    let is_small = |layout: &Layout| {
        !matches!(layout, Layout::Closure(_))
            && layout.part_count(module) <= module.threshold(MAX_PARTS).max(2)
    };
    let blocks = body.blocks.values().skip(1).filter(|block| block.params.len() <= MAX_PARAMS);
    let params = blocks.flat_map(|block| &block.params).copied();
    let candidates: Vec<Var> =
        params.filter(|&param| body.vars[param].exact_layout().is_some_and(|own| is_small(&own))).collect();
    if candidates.is_empty() {
        return false;
    }
    let chosen = Chooser::new(body, module).choose(candidates);
    if chosen.is_empty() {
        return false;
    }
    let mut splitter = Splitter::default();
    let site = module.functions[function].site;
    module.edit(function, |module, body| {
        for block in body.blocks.keys() {
            for param in std::mem::take(&mut body.blocks[block].params) {
                let layout = body.vars[param].exact_layout().filter(|_| chosen.contains(param));
                splitter.layouts[block].push(layout);
                let Some(layout) = layout else {
                    body.blocks[block].params.push(param);
                    continue;
                };
                let parts: Vec<Var> =
                    (0..layout.part_count(module)).map(|_| body.vars.push(Type::ANY)).collect();
                let args = parts.iter().map(|&part| part.into()).collect();
                body.blocks[block].params.extend(parts);
                body.blocks[block].insts.insert(0, Inst { result: param, op: layout.maker(), args, site });
            }
        }
    });
    rewrite(module, function, &mut splitter);
    true
}

struct Chooser<'a> {
    body: &'a Body,
    flow: Flow,
    depths: SecondaryMap<Block, usize>,
    wholes: Wholes,
    /// The parameters that are undefined on some path, where their parts must not be read.
    undefined: EntitySet<Var>,
    chosen: EntitySet<Var>,
}

impl<'a> Chooser<'a> {
    fn new(body: &'a Body, module: &Module) -> Self {
        let flow = Flow::of(body);
        let (depths, wholes) = (flow.loop_depths(), Wholes::of(body, &flow, module));
        let undefined = body.undefined_params(&flow, module);
        Self { body, flow, depths, wholes, undefined, chosen: EntitySet::new() }
    }

    fn choose(mut self, mut candidates: Vec<Var>) -> EntitySet<Var> {
        candidates.retain(|&param| matches!(self.wholes.sources[param], Source::Param(..)));
        self.chosen.extend(candidates.iter().copied());
        let mut pending = candidates.clone();
        while let Some(param) = pending.pop() {
            if self.chosen.contains(param) && !self.is_harmless(param) {
                self.chosen.remove(param);
                pending.extend(self.neighbours(param));
            }
        }
        // What is left is worth splitting if it is joined to a parameter that spares an allocation.
        let mut worthwhile = EntitySet::new();
        pending
            .extend(candidates.into_iter().filter(|&param| self.chosen.contains(param) && self.saves(param)));
        while let Some(param) = pending.pop() {
            if self.chosen.contains(param) && worthwhile.insert(param) {
                pending.extend(self.neighbours(param));
            }
        }
        worthwhile
    }

    fn place(&self, param: Var) -> (Block, usize) {
        let Source::Param(block, position) = self.wholes.sources[param] else {
            unreachable!("it is a parameter")
        };
        (block, position)
    }

    /// What the jumps pass to a parameter, each with the block that it leaves.
    fn incoming(&self, param: Var) -> impl Iterator<Item = (Block, Operand)> {
        let (block, position) = self.place(param);
        self.flow.predecessors[block]
            .iter()
            .map(move |&from| (from, self.body.blocks[from].exit.operands()[position]))
    }

    fn neighbours(&self, param: Var) -> Vec<Var> {
        let before = self.incoming(param).filter_map(|(_, passed)| Some(self.wholes.base(passed.var()?)));
        let after = self.wholes.sinks[param]
            .iter()
            .filter_map(|&sink| if let Sink::Param(next) = sink { Some(next) } else { None });
        before.chain(after).collect()
    }

    fn is_harmless(&self, param: Var) -> bool {
        let can_be_read = |(_, passed): (Block, Operand)| {
            passed.var().is_none_or(|var| !self.undefined.contains(var) || self.chosen.contains(var))
        };
        self.incoming(param).all(can_be_read)
            && (!self.is_often_whole(param) || self.gets_only_literals(param))
    }

    /// Whether the whole is needed about as often as the parameter gets a value.
    fn is_often_whole(&self, param: Var) -> bool {
        let depth = self.depths[self.place(param).0];
        self.wholes.sinks[param].iter().any(|&sink| match sink {
            Sink::Param(next) => !self.chosen.contains(next) && self.depths[self.place(next).0] >= depth,
            Sink::Whole(block) => {
                self.depths[block] >= depth && !matches!(self.body.blocks[block].exit, Exit::Unreachable)
            }
            Sink::Argument(..) => true,
            Sink::Result => depth == 0,
        })
    }

    /// Whether to split the parameter would only move its allocation.
    fn gets_only_literals(&self, param: Var) -> bool {
        self.incoming(param).all(|(from, passed)| {
            passed.var().is_some_and(|var| {
                matches!(self.wholes.sources[var], Source::Made(home) if self.depths[home] >= self.depths[from])
                    && self.wholes.base(var) == var
                    && self.wholes.sinks[var].len() == 1
            })
        })
    }

    fn saves(&self, param: Var) -> bool {
        let depth = self.depths[self.place(param).0];
        self.incoming(param).filter_map(|(_, passed)| passed.var()).any(|var| {
            let base = self.wholes.base(var);
            matches!(self.wholes.sources[var], Source::Made(home) if self.depths[home] >= depth)
                && (base != var || self.wholes.sinks[var].iter().all(|sink| matches!(sink, Sink::Param(_))))
        })
    }
}

#[derive(Default)]
struct Splitter {
    /// For each block, the layout of each of its old parameters that is split.
    layouts: SecondaryMap<Block, Vec<Option<Layout>>>,
}

impl Rule for Splitter {
    fn replace(&mut self, _rewriter: &mut Rewriter, _inst: &Inst) -> Option<Operand> {
        None
    }

    fn exit(&mut self, rewriter: &mut Rewriter, exit: Exit) -> Exit {
        let Exit::Jump(target, args) = exit else { return exit };
        let mut passed = Operands::new();
        for (arg, &layout) in args.into_iter().zip(&self.layouts[target]) {
            match layout {
                Some(layout) if rewriter.type_of(arg).is_none() => {
                    passed.extend(
                        (0..layout.part_count(rewriter.module)).map(|_| Operand::from(Const::UNDEFINED)),
                    );
                }
                Some(layout) => passed.extend(rewriter.parts(arg, layout)),
                None => passed.push(arg),
            }
        }
        Exit::Jump(target, passed)
    }
}
