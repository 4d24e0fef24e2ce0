//! Turns `receiver.name(...)` into a test of the receiver's class and a direct call, with no bound method.
//!
//! Assumes nothing: a receiver of any other class takes the original path. Guarantees that a missing property still
//! fails before the arguments are evaluated.
//!
//! ```text
//! v1 = property(v0, "get")    =>    if v0 is Var: newVar/get(v0)
//! v2 = callValue v1                 else: callValue property(v0, "get")
//! ```

use cranelift_entity::SecondaryMap;
use kpc_runtime::abi::Kinds;
use rustc_hash::FxHashSet;

use super::rewrite::{Rewriter, Rule, rewrite, use_counts};
use crate::ir::{Body, BuiltinId, Const, Constant, FuncId, Inst, Known, Module, Op, Operand, Var};

/// The classes whose methods are worth a test. Any other still works, through its bound methods.
pub struct Classes {
    constructors: FxHashSet<&'static str>,
}

impl Classes {
    pub fn made_by(module: &Module) -> Self {
        let bodies = || module.live_functions().map(|(_, function)| &function.body);
        let called = bodies().flat_map(Body::insts).filter_map(|inst| match inst.op {
            Op::Builtin(builtin) => Some(builtin),
            _ => None,
        });
        let passed = bodies().flat_map(Body::operands).filter_map(|operand| {
            match module.constants[operand.constant()?] {
                Constant::Builtin(builtin) => Some(builtin),
                _ => None,
            }
        });
        let mentioned = called.chain(passed).chain([Known::NewStream.id()]);
        Self { constructors: mentioned.map(|builtin| builtin.declaration().name).collect() }
    }

    fn methods(&self, name: &str) -> impl Iterator<Item = BuiltinId> {
        BuiltinId::methods(name).filter(|method| self.constructors.contains(method.declaration().owner))
    }
}

/// Tells whether anything changed.
pub fn call_directly(module: &mut Module, function: FuncId, classes: &Classes) -> bool {
    let body = &module.functions[function].body;
    let is_method_name = |key: Operand| {
        let name = key.constant().and_then(|key| module.constants.as_str(key));
        name.is_some_and(|name| classes.methods(name).next().is_some())
    };
    let mut reads: SecondaryMap<Var, Read> = SecondaryMap::new();
    let mut counts = None;
    for block in body.blocks.values() {
        for (position, inst) in block.insts.iter().enumerate() {
            if inst.op.known() == Some(Known::Property) && is_method_name(inst.args[1]) {
                let uses = counts.get_or_insert_with(|| use_counts(body))[inst.result];
                let is_idle = |next: &&Inst| {
                    matches!(next.op, Op::Closure(_) | Op::Array | Op::Object(_) | Op::Arithmetic(_))
                };
                let next = block.insts[position + 1..].iter().find(|next| !is_idle(next));
                reads[inst.result] =
                    Read::Candidate { uses, is_called_at_once: next.and_then(callee) == Some(inst.result) };
            }
        }
    }
    if counts.is_none() {
        return false;
    }
    for callee in body.insts().filter_map(callee) {
        if let Read::Candidate { uses, .. } = &mut reads[callee] {
            *uses -= 1;
        }
    }
    rewrite(module, function, &mut MethodCalls { classes, reads })
}

/// The function that an instruction calls, or makes sure that it can call.
fn callee(inst: &Inst) -> Option<Var> {
    let is_call = match inst.op {
        Op::Guard(_, fault) => fault.known() == Some(Known::NotCallable),
        op => op == Op::CallValue,
    };
    is_call.then(|| inst.args[0].var())?
}

#[derive(Clone, Default)]
enum Read {
    #[default]
    Other,
    /// It reads a property with a method's name. `uses` ends up counting those that are not calls.
    Candidate { uses: u32, is_called_at_once: bool },
    /// The calls of this variable stand in for the read.
    Postponed { read: Inst, methods: Vec<BuiltinId> },
}

struct MethodCalls<'a> {
    classes: &'a Classes,
    reads: SecondaryMap<Var, Read>,
}

impl Rule for MethodCalls<'_> {
    fn replace(&mut self, rewriter: &mut Rewriter, inst: &Inst) -> Option<Operand> {
        if let Read::Candidate { uses: 0, is_called_at_once } = self.reads[inst.result] {
            return self.postpone(rewriter, inst, is_called_at_once);
        }
        let Read::Postponed { read, methods } = &self.reads[callee(inst)?] else { return None };
        Some(if inst.op == Op::CallValue { call(rewriter, inst, read, methods) } else { Const::NULL.into() })
    }
}

impl MethodCalls<'_> {
    fn postpone(&mut self, rewriter: &mut Rewriter, read: &Inst, is_called_at_once: bool) -> Option<Operand> {
        let receiver = read.args[0];
        let may_apply = |&method: &BuiltinId| rewriter.type_here(receiver).may_be(receiver_kinds(method));
        let methods: Vec<_> =
            self.classes.methods(rewriter.known_string(read.args[1])?).filter(may_apply).collect();
        let kinds = methods.iter().map(|&method| receiver_kinds(method)).reduce(Kinds::or)?;
        if !is_called_at_once {
            // A missing property must still fail before the arguments are evaluated.
            let has_method = rewriter.emit(Op::Is(kinds), [receiver]);
            rewriter.choose(has_method, |_| receiver, |builder| builder.emit(read.op, read.args.clone()));
        }
        // The variable's uses all go, so it can stand for itself until then.
        self.reads[read.result] = Read::Postponed { read: read.clone(), methods };
        Some(read.result.into())
    }
}

fn receiver_kinds(method: BuiltinId) -> Kinds {
    method.declaration().params[0].kinds
}

fn call(rewriter: &mut Rewriter, call: &Inst, read: &Inst, methods: &[BuiltinId]) -> Operand {
    let receiver = read.args[0];
    let join = rewriter.new_block();
    if let Some(mut arguments) = rewriter.known_arguments(call) {
        arguments.positional.insert(0, receiver);
        for &method in methods {
            let applies = rewriter.emit(Op::Is(receiver_kinds(method)), [receiver]);
            let otherwise = rewriter.branch(applies);
            let result = rewriter.call_builtin(method, &arguments);
            rewriter.jump(join, [result]);
            rewriter.block = otherwise;
        }
    }
    rewriter.site = read.site;
    let function = rewriter.emit(read.op, read.args.clone());
    rewriter.site = call.site;
    rewriter.emit(Op::Guard(Kinds::FUNCTION, Known::NotCallable.id()), [function]);
    let result = rewriter.emit(Op::CallValue, [function].into_iter().chain(call.args[1..].iter().copied()));
    rewriter.jump(join, [result]);
    rewriter.block = join;
    rewriter.add_param(join, Kinds::ANY.into())
}
