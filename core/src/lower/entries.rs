//! Adds the functions that serve calls through closures.
//!
//! It assumes that no later pass lets another closure escape. An entry binds the arguments as a direct call would, and
//! adds no frame. The function itself still supplies its defaults and reports what is missing.
//!
//! ```text
//! f(a, by:)      =>      entry(closure, v1, v2, v3, more, named): return call f, v1, lookUp(named, "by")
//! ```

use kpc_runtime::abi::REGISTER_ARGUMENTS;

use super::{binding, build, declare, invisible_frame};
use crate::ir::builder::operands;
use crate::ir::{
    Builder, Const, Convention, Exit, FuncId, Known, Module, Op, Operand, Operands, Signature, Type,
};

/// Gives a generic entry to every live function whose closure the program may get hold of.
pub fn add_generic_entries(module: &mut Module) {
    for target in module.exposed_functions() {
        let function = &module.functions[target];
        if function.generic_entry.is_none() && !function.body.blocks.is_empty() {
            module.functions[target].generic_entry = Some(add_entry(module, target));
        }
    }
}

fn add_entry(module: &mut Module, target: FuncId) -> FuncId {
    let frame = invisible_frame(module.sites[module.functions[target].site].function);
    let signature =
        Signature { has_environment: true, positional: REGISTER_ARGUMENTS + 2, ..Signature::default() };
    let entry = declare(module, frame, signature);
    module.functions[entry].convention = Convention::Generic;
    build(module, entry, |mut builder, params| {
        let &[closure, ref positional @ .., named] = params else {
            unreachable!("an entry has six parameters")
        };
        let function = &builder.module.functions[target];
        let (signature, is_handle) = (function.signature.clone(), function.is_handle);
        let mut bound = Operands::new();
        if signature.has_environment {
            bound.push(if is_handle { builder.emit(Op::Captured(target, 0), [closure]) } else { closure });
        }
        bound.extend(bind_positional(&mut builder, &signature, positional));
        bound.extend(bind_named(&mut builder, &signature, named));
        let result = builder.emit(Op::Call(target), bound);
        builder.exit(Exit::Return(result));
    });
    entry
}

/// `given` is the registers, and then the array of any other arguments.
fn bind_positional(builder: &mut Builder, signature: &Signature, given: &[Operand]) -> Vec<Operand> {
    if signature.rest.is_some() {
        let all = builder.builtin(Known::GatherArguments, given.iter().copied());
        return binding::positional(builder, signature, all);
    }
    let (registers, more) = (&given[..REGISTER_ARGUMENTS], given[REGISTER_ARGUMENTS]);
    let mut bound = registers[..signature.positional.min(REGISTER_ARGUMENTS)].to_vec();
    if let beyond @ 1.. = signature.positional - bound.len() {
        let fallbacks = vec![Const::ABSENT.into(); beyond];
        bound.extend(unless_absent(builder, more, fallbacks, |builder| {
            (0..beyond).map(|position| binding::element(builder, more, position)).collect()
        }));
    }
    bound
}

fn bind_named(builder: &mut Builder, signature: &Signature, named: Operand) -> Vec<Operand> {
    let mut fallbacks = operands![Const::ABSENT].repeat(signature.named.len());
    fallbacks.extend(signature.has_named_rest.then(|| builder.object(&[])));
    if fallbacks.is_empty() {
        return fallbacks;
    }
    unless_absent(builder, named, fallbacks, |builder| binding::named(builder, signature, named))
}

/// The operands that `extract` takes out of a collection, or the fallbacks if that is absent.
fn unless_absent(
    builder: &mut Builder,
    collection: Operand,
    fallbacks: Vec<Operand>,
    extract: impl FnOnce(&mut Builder) -> Vec<Operand>,
) -> Vec<Operand> {
    let is_absent = builder.is_absent(collection);
    let when_given = builder.branch(is_absent);
    let join = builder.new_block();
    builder.jump(join, fallbacks.iter().copied());
    builder.block = when_given;
    let extracted = extract(builder);
    builder.jump(join, extracted.iter().copied());
    builder.block = join;
    let types: Vec<Type> =
        fallbacks.iter().zip(extracted).map(|(&a, b)| builder.type_of(a) | builder.type_of(b)).collect();
    types.into_iter().map(|each| builder.add_param(join, each)).collect()
}
