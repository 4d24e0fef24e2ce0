//! Matches arguments to a builtin's parameters at run time. The compiler does it for calls that it can see.

use std::mem::ManuallyDrop;

use super::{Builtin, MAX_PARAMS, Param, Passing};
use crate::program::stack;
use crate::trace::Unwound;
use crate::value::function::gather_arguments;
use crate::value::typed::Role;
use crate::value::{Array, Function, Object, Outcome, Thrown, Value, throw};

/// The entry of every builtin that is called through a function value.
pub extern "C" fn call_as_value(
    function: u64,
    a: Value,
    b: Value,
    c: Value,
    more: Value,
    named: Value,
) -> Outcome {
    // SAFETY: the caller lends a function, and this is the entry only of builtins.
    let (function, builtin) = unsafe {
        let function = ManuallyDrop::new(Value::from_bits(function).assume::<Function>());
        let builtin = function.builtin().unwrap_unchecked();
        (function, builtin)
    };
    let receiver = function.handle().map(|(_, receiver)| receiver.clone());
    stack::check()
        .and_then(|()| call(builtin, bind(builtin.params, receiver, [a, b, c], &more, named.downcast_ref())))
        .map_err(|thrown| thrown.leaving(Unwound::Builtin(builtin)))
}

#[inline(always)]
fn bind(
    params: &[Param],
    mut receiver: Option<Value>,
    registers: [Value; 3],
    more: &Value,
    named: Option<&Object>,
) -> [Value; MAX_PARAMS] {
    let mut registers = registers.into_iter();
    let mut next = || registers.next().unwrap_or(Value::ABSENT);
    let mut bound = [Value::ABSENT; MAX_PARAMS];
    for (param, argument) in params.iter().zip(&mut bound) {
        let given = match param.passing {
            Passing::Positional => receiver.take().or_else(|| next().present()),
            Passing::Named => named.and_then(|named| named.field(param.name)).cloned(),
            Passing::Rest => Some(gather_arguments([next(), next(), next()], more).into()),
            Passing::NamedRest => Some(named.cloned().unwrap_or_default().into()),
        };
        *argument = given.or_else(|| param.default.map(Value::from)).unwrap_or(Value::ABSENT);
    }
    bound
}

#[inline(always)]
fn call(builtin: &Builtin, mut arguments: [Value; MAX_PARAMS]) -> Outcome {
    let [a, b, c, d] = arguments.each_ref().map(Value::bits);
    for (_, argument) in builtin.params.iter().zip(&mut arguments).filter(|(param, _)| param.is_owned) {
        std::mem::forget(std::mem::replace(argument, Value::ABSENT));
    }
    // SAFETY: the owned arguments have been given up, and the others outlive the call.
    unsafe { (builtin.direct)(a, b, c, d) }
}

/// Throws for the first argument that its parameter does not accept, and releases the owned ones.
///
/// # Safety
/// The words must be the arguments of a direct call that has taken none of them.
#[cold]
#[inline(never)]
pub unsafe fn reject(params: &[Param], a: u64, b: u64, c: u64, d: u64) -> Thrown {
    let mut thrown = None;
    for (param, bits) in params.iter().zip([a, b, c, d]) {
        // SAFETY: the word is a value, and is dropped only if the call owns it.
        let argument = ManuallyDrop::new(unsafe { Value::from_bits(bits) });
        thrown = thrown.or_else(|| complaint(param, &argument));
        if param.is_owned {
            drop(ManuallyDrop::into_inner(argument));
        }
    }
    thrown.expect("an argument was not accepted")
}

fn complaint(param: &Param, argument: &Value) -> Option<Thrown> {
    if argument.is_absent() {
        return Some(throw("missingArgument", [("name", param.name.into())]));
    }
    let rest = argument.downcast_ref::<Array>().filter(|_| param.passing == Passing::Rest);
    let each = rest.map_or(std::slice::from_ref(argument), Array::elements);
    let wrong = each.iter().find(|value| !value.is_one_of(param.kinds))?;
    Some(Role::Argument.reject(wrong, &param.expected_type()))
}
