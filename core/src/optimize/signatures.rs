//! Passes small arrays, objects and closures to and from functions in parts, so that they need not be made.
//!
//! Assumes that the generic entries exist, and that nothing will be inlined later. A function whose
//! signature changes moves to a new one, so a closure of it can then be called only through its generic entry.
//! Guarantees that each side puts the whole together, which is dead code if it only takes that apart.
//!
//! ```text
//! function f(v0: Tuple2) -> Tuple2               function f(v1, v2) -> Any, Any
//!     return [element v0, 1; element v0, 0]  =>      set result 0, v1
//!                                                    return v2
//! ```

mod choice;

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use self::choice::{Parts, Port};
use super::rewrite::{Rewriter, Rule, rewrite};
use crate::ir::{
    Body, Const, Exit, Exposure, FuncId, Function, Inst, Module, Op, Operand, Operands, Signature, Type,
};

/// Tells whether anything changed.
pub fn split_signatures(module: &mut Module) -> bool {
    let ports = choice::choose(module);
    let mut changed: Vec<FuncId> = ports.keys().map(|&(Port::Param(id, _) | Port::Result(id))| id).collect();
    changed.sort();
    changed.dedup();
    let mut splitter = Splitter { ports, workers: SecondaryMap::new(), own_result: None };
    let mut originals = FxHashMap::default();
    for &id in &changed {
        let worker = splitter.make_worker(module, id);
        splitter.workers[id] = Some(worker);
        originals.insert(worker, id);
    }
    module.for_each_function(|module, id| {
        let original = originals.get(&id);
        splitter.own_result =
            original.and_then(|&original| splitter.ports.get(&Port::Result(original)).copied());
        let is_affected =
            original.is_some() || module.callees(id).any(|callee| splitter.workers[callee].is_some());
        is_affected && rewrite(module, id, &mut splitter)
    });
    !changed.is_empty()
}

struct Splitter {
    ports: FxHashMap<Port, Parts>,
    /// The function that takes each one's place.
    workers: SecondaryMap<FuncId, Option<FuncId>>,
    /// How the function that is being rewritten returns its result.
    own_result: Option<Parts>,
}

impl Splitter {
    fn make_worker(&self, module: &mut Module, id: FuncId) -> FuncId {
        let mut body = std::mem::take(&mut module.functions[id].body);
        let original = &module.functions[id];
        for (position, param) in std::mem::take(&mut body.blocks[Body::ENTRY].params).into_iter().enumerate()
        {
            let Some(&Parts { layout, needed }) = self.ports.get(&Port::Param(id, position)) else {
                body.blocks[Body::ENTRY].params.push(param);
                continue;
            };
            let mut args = Operands::from_elem(Const::UNDEFINED.into(), layout.part_count(module));
            for (_, arg) in args.iter_mut().enumerate().filter(|(part, _)| needed >> part & 1 != 0) {
                let part = body.vars.push(Type::ANY);
                body.blocks[Body::ENTRY].params.push(part);
                *arg = part.into();
            }
            let whole = Inst { result: param, op: layout.maker(), args, site: original.site };
            body.blocks[Body::ENTRY].insts.insert(0, whole);
        }
        let has_environment =
            original.signature.has_environment && !self.ports.contains_key(&Port::Param(id, 0));
        let positional = body.params().len() - usize::from(has_environment);
        let (result, other_results) = match self.ports.get(&Port::Result(id)) {
            Some(parts) => (Type::ANY, vec![Type::ANY; parts.layout.part_count(module) - 1]),
            None => (original.result, original.other_results.clone()),
        };
        let worker = Function {
            signature: Signature { has_environment, positional, ..Signature::default() },
            exposure: Exposure::Hidden,
            generic_entry: None,
            captures: Vec::new(),
            result,
            other_results,
            body,
            ..original.clone()
        };
        module.functions.push(worker)
    }

    fn arguments(&self, rewriter: &mut Rewriter, callee: FuncId, args: &[Operand]) -> Operands {
        let mut passed = Operands::new();
        for (position, &arg) in args.iter().enumerate() {
            match self.ports.get(&Port::Param(callee, position)) {
                Some(parts) => {
                    let each = rewriter.parts(arg, parts.layout).into_iter().enumerate();
                    passed.extend(
                        each.filter(|(part, _)| parts.needed >> part & 1 != 0).map(|(_, value)| value),
                    );
                }
                None => passed.push(arg),
            }
        }
        passed
    }
}

impl Rule for Splitter {
    fn replace(&mut self, rewriter: &mut Rewriter, inst: &Inst) -> Option<Operand> {
        match inst.op {
            Op::Call(callee) => {
                let worker = self.workers[callee]?;
                let args = self.arguments(rewriter, callee, &inst.args);
                let first = rewriter.emit(Op::Call(worker), args);
                let Some(parts) = self.ports.get(&Port::Result(callee)) else { return Some(first) };
                let others = (1..parts.layout.part_count(rewriter.module) as u32)
                    .map(|index| Op::TakeResult(worker, index - 1));
                let parts_taken: Vec<_> =
                    [first].into_iter().chain(others.map(|take| rewriter.emit(take, []))).collect();
                Some(rewriter.emit(parts.layout.maker(), parts_taken))
            }
            Op::TakeResult(callee, index) => {
                Some(rewriter.emit(Op::TakeResult(self.workers[callee]?, index), []))
            }
            _ => None,
        }
    }

    fn exit(&mut self, rewriter: &mut Rewriter, exit: Exit) -> Exit {
        match (exit, self.own_result) {
            (Exit::TailCall(callee, args), _) => match self.workers[callee] {
                Some(worker) => Exit::TailCall(worker, self.arguments(rewriter, callee, &args)),
                None => Exit::TailCall(callee, args),
            },
            (Exit::Return(whole), Some(parts)) => {
                let parts = rewriter.parts(whole, parts.layout);
                for (index, &part) in (0..).zip(&parts[1..]) {
                    rewriter.emit(Op::SetResult(index), [part]);
                }
                Exit::Return(parts[0])
            }
            (other, _) => other,
        }
    }
}
