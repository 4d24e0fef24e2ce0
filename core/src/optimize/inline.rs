//! Copies functions into their callers, callees first.
//!
//! Assumes that no function has other results yet. Guarantees that each copied instruction keeps its frames, so
//! traces do not change, and that the growth of the code is linear. A copy keeps its types, which cover every caller.
//!
//! ```text
//! function double(v0): return add v0, v0
//! v2 = call double(v1)                      =>    v2 = add v1, v1      (in double, called from here)
//! ```

use cranelift_entity::{EntitySet, SecondaryMap};
use kpc_runtime::abi::Kinds;

use super::rewrite::{Rewriter, Rule, rewrite};
use super::simplify::Simplifier;
use super::splice::splice;
use crate::ir::flow::{Flow, components};
use crate::ir::{Block, Body, Builder, Constant, Exit, FuncId, Inst, Module, Op, Operand};

// The largest callees that are inlined, in instructions.
/// About what a call costs.
const ALWAYS: usize = 8;
const IN_A_LOOP: usize = 48;
/// When the call passes or gets back a function, a stream or a literal, which inlining may do away with.
const TO_REMOVE_ALLOCATION: usize = 64;
const CALLED_ONCE: usize = 400;
const UNROLLED: usize = 32;
/// A caller of this size takes only callees that cost nothing. Cranelift slows down on larger functions.
const FULL_CALLER: usize = 1500;
/// How many times one run may copy the same code. Along a chain of calls, each link copies all those below it.
const MAX_COPIES: usize = 10;
/// Each round can make more calls direct, as a callback arrives where it is called.
const MAX_ROUNDS: usize = 6;

pub struct Inliner {
    /// How many direct calls of each function there are.
    calls: SecondaryMap<FuncId, i32>,
    /// The size of each function that may be inlined.
    sizes: SecondaryMap<FuncId, Option<usize>>,
    /// The functions whose calls no longer count, since every call of theirs has been inlined.
    absorbed: EntitySet<FuncId>,
    recursive: EntitySet<FuncId>,
    /// The most times that any of each function's code has been copied.
    copies: SecondaryMap<FuncId, usize>,
}

impl Inliner {
    pub fn run(module: &mut Module) -> bool {
        let simplifier = Simplifier::new(module);
        let mut inliner = Self {
            calls: SecondaryMap::new(),
            sizes: SecondaryMap::new(),
            absorbed: EntitySet::new(),
            recursive: module.recursive_functions(),
            copies: SecondaryMap::new(),
        };
        let order =
            components(module.live_functions().map(|(id, _)| id), |id| referenced(module, id)).concat();
        for &function in &order {
            inliner.count_calls(module, function, 1);
            inliner.sizes[function] = inlinable_size(module, function);
        }
        order
            .into_iter()
            .fold(false, |has_changed, caller| inliner.inline_into(module, caller, &simplifier) | has_changed)
    }

    /// Copies each small recursive function into itself once, which halves its calls.
    pub fn unroll_recursion(module: &mut Module) -> bool {
        let simplifier = Simplifier::new(module);
        module.for_each_function(|module, function| {
            let body = &module.functions[function].body;
            let calls = body.insts().filter(|inst| inst.op == Op::Call(function)).count();
            if !(1..=2).contains(&calls) || body.size() > UNROLLED || body.has_tail_call() {
                return false;
            }
            let mut unroller = Unroller { function, original: body.clone() };
            rewrite(module, function, &mut unroller) | simplifier.run(module, function)
        })
    }

    fn count_calls(&mut self, module: &Module, caller: FuncId, sign: i32) {
        module.callees(caller).for_each(|callee| self.calls[callee] += sign);
    }

    fn inline_into(&mut self, module: &mut Module, caller: FuncId, simplifier: &Simplifier) -> bool {
        let mut has_changed = false;
        for round in 0..=MAX_ROUNDS {
            self.count_calls(module, caller, -1);
            simplifier.run(module, caller);
            self.count_calls(module, caller, 1);
            self.sizes[caller] = inlinable_size(module, caller);
            if round == MAX_ROUNDS || !module.callees(caller).any(|callee| self.sizes[callee].is_some()) {
                break;
            }
            let (in_loops, size) = (EntitySet::new(), module.functions[caller].body.size());
            if !rewrite(
                module,
                caller,
                &mut Caller { inliner: self, id: caller, in_loops, is_in_loop: false, size },
            ) {
                break;
            }
            has_changed = true;
        }
        has_changed
    }
}

/// The functions that this one calls or makes closures of.
fn referenced(module: &Module, function: FuncId) -> impl Iterator<Item = FuncId> {
    let body = &module.functions[function].body;
    let closures =
        body.insts().filter_map(|inst| if let Op::Closure(made) = inst.op { Some(made) } else { None });
    let statics = body.operands().filter_map(|operand| match module.constants[operand.constant()?] {
        Constant::Function(named) => Some(named),
        _ => None,
    });
    let is_live = |&id: &FuncId| !module.functions[id].body.blocks.is_empty();
    module.callees(function).chain(closures).chain(statics).filter(is_live)
}

fn inlinable_size(module: &Module, function: FuncId) -> Option<usize> {
    let body = &module.functions[function].body;
    let is_inlinable = !body.has_tail_call() && module.callees(function).all(|callee| callee != function);
    Some(body.size()).filter(|&size| is_inlinable && size <= CALLED_ONCE)
}

struct Caller<'a> {
    inliner: &'a mut Inliner,
    id: FuncId,
    in_loops: EntitySet<Block>,
    is_in_loop: bool,
    size: usize,
}

impl Caller<'_> {
    /// The size up to which this call is worth inlining.
    fn allowance(&self, rewriter: &Rewriter, call: &Inst, callee: FuncId) -> usize {
        let is_transient = |&arg: &Operand| {
            matches!(rewriter.constant(arg), Some(Constant::Function(_) | Constant::Builtin(_)))
                || rewriter
                    .definition(arg)
                    .is_some_and(|made| matches!(made.op, Op::Closure(_) | Op::Array | Op::Object(_)))
                || rewriter.type_here(arg).is(Kinds::STREAM)
        };
        let usual = if self.size > rewriter.module.threshold(FULL_CALLER) {
            ALWAYS / 2
        } else if self.inliner.calls[callee] == 1 {
            CALLED_ONCE
        } else if call.args.iter().any(is_transient)
            || returns_transient(&rewriter.module.functions[callee].body)
        {
            TO_REMOVE_ALLOCATION
        } else if self.is_in_loop || self.inliner.recursive.contains(self.id) {
            IN_A_LOOP
        } else {
            ALWAYS
        };
        rewriter.module.threshold(usual).max(ALWAYS / 2)
    }
}

/// Whether a function ends by making a stream or a closure.
fn returns_transient(body: &Body) -> bool {
    body.blocks.values().any(|block| match block.exit {
        Exit::Return(Operand::Var(result)) => body.vars[result].is(Kinds::STREAM.or(Kinds::FUNCTION)),
        _ => false,
    })
}

impl Rule for Caller<'_> {
    fn begin(&mut self, _body: &Body, flow: &Flow, _module: &Module) {
        self.in_loops = flow.blocks_in_loops();
    }

    fn enter(&mut self, _rewriter: &mut Rewriter, block: Block, _depth: usize) -> bool {
        self.is_in_loop = self.in_loops.contains(block);
        true
    }

    fn replace(&mut self, rewriter: &mut Rewriter, inst: &Inst) -> Option<Operand> {
        let Op::Call(callee) = inst.op else { return None };
        let size = self.inliner.sizes[callee].filter(|_| callee != self.id)?;
        let copies = self.inliner.copies[callee] + 1;
        if copies > MAX_COPIES || size > self.allowance(rewriter, inst, callee) {
            return None;
        }
        self.inliner.copies[self.id] = self.inliner.copies[self.id].max(copies);
        self.size += size;
        self.inliner.calls[callee] -= 1;
        if self.inliner.calls[callee] > 0 || !self.inliner.absorbed.insert(callee) {
            self.inliner.count_calls(rewriter.module, callee, 1);
        }
        let body = std::mem::take(&mut rewriter.module.functions[callee].body);
        let result = replace_call(rewriter, &body, inst);
        rewriter.module.functions[callee].body = body;
        Some(result)
    }
}

struct Unroller {
    function: FuncId,
    original: Body,
}

impl Rule for Unroller {
    fn replace(&mut self, rewriter: &mut Rewriter, inst: &Inst) -> Option<Operand> {
        (inst.op == Op::Call(self.function)).then(|| replace_call(rewriter, &self.original, inst))
    }
}

fn replace_call(builder: &mut Builder, callee: &Body, call: &Inst) -> Operand {
    splice(builder, callee, &call.args, builder.body.vars[call.result])
}
