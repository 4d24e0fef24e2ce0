//! Matches arguments to a builtin's parameters at run time. The compiler does it for calls that it can see.

use std::mem::ManuallyDrop;

use super::{Builtin, DefaultValue, MAX_PARAMS, Param, Passing};
use crate::hosted::shield;
use crate::program::stack;
use crate::trace::Unwound;
use crate::value::function::{REGISTER_ARGUMENTS, gather_arguments};
use crate::value::typed::Role;
use crate::value::{Array, Function, Object, Outcome, Thrown, Value, throw};

/// What an entry must know of a builtin's parameters. Builtins that are alike in this share one entry.
pub struct Pattern(u8);

impl Pattern {
    const POSITIONAL_COUNT: u8 = 0b111;
    const HAS_REST: u8 = 1 << 3;
    const OWNED_SHIFT: usize = 4;

    pub const fn of(params: &[Param]) -> u8 {
        let (mut bits, mut index) = (0, 0);
        while index < params.len() {
            let is_in_turn = (bits & Self::POSITIONAL_COUNT) as usize == index;
            match params[index].passing {
                Passing::Positional if is_in_turn => bits += 1,
                Passing::Rest if is_in_turn => bits |= Self::HAS_REST,
                Passing::Positional | Passing::Rest => panic!("positional parameters come first"),
                Passing::Named | Passing::NamedRest => {}
            }
            bits |= (params[index].is_owned as u8) << (Self::OWNED_SHIFT + index);
            index += 1;
        }
        bits
    }

    const fn positional_count(&self) -> usize {
        (self.0 & Self::POSITIONAL_COUNT) as usize
    }

    const fn has_rest(&self) -> bool {
        self.0 & Self::HAS_REST != 0
    }

    const fn owns(&self, index: usize) -> bool {
        self.0 >> (Self::OWNED_SHIFT + index) & 1 != 0
    }
}

/// # Safety
/// The word must be the function that an entry of a builtin was lent.
#[inline(always)]
unsafe fn lent(function: &u64) -> (&'static Builtin, Option<&Value>) {
    // SAFETY: by the caller's promise.
    unsafe {
        let function = &*std::ptr::from_ref(function).cast::<Function>();
        (function.builtin().unwrap_unchecked(), function.handle().map(|(_, receiver)| receiver))
    }
}

/// The entry for a call of a builtin through a function value. Most such calls have only arguments in registers.
pub extern "C" fn call_as_value<const PATTERN: u8>(
    function: u64,
    a: Value,
    b: Value,
    c: Value,
    more: Value,
    named: Value,
) -> Outcome {
    if !more.is_absent() || !named.is_absent() {
        return call_with_any_arguments(function, a, b, c, more, named);
    }
    std::mem::forget((more, named));
    shield(|| call_with_registers::<PATTERN>(function, a, b, c))
}

#[inline(always)]
fn call_with_registers<const PATTERN: u8>(function: u64, a: Value, b: Value, c: Value) -> Outcome {
    // SAFETY: only the entries of builtins call this.
    let (builtin, receiver) = unsafe { lent(&function) };
    let pattern = Pattern(PATTERN);
    let mut arguments = match receiver {
        Some(receiver) => [receiver.clone(), a, b, c],
        None => [a, b, c, Value::ABSENT],
    };
    let count = pattern.positional_count();
    if pattern.has_rest() {
        let given = arguments[count..].iter().take_while(|argument| !argument.is_absent()).count();
        let mut rest = Array::with_capacity(given);
        for argument in &mut arguments[count..count + given] {
            rest.push(std::mem::replace(argument, Value::ABSENT));
        }
        arguments[count] = rest.into();
    }
    let count = count + usize::from(pattern.has_rest());
    if builtin.params.len() > count || (count > 0 && arguments[count - 1].is_absent()) {
        arguments = with_defaults(builtin.params, count, arguments);
    }
    stack::check()
        .and_then(|()| call(builtin, arguments, |index| pattern.owns(index)))
        .map_err(|thrown| thrown.leaving(Unwound::Builtin(builtin)))
}

/// Fills the parameters that have no argument. Arguments past the first `count` are surplus.
#[inline(always)]
fn with_defaults(params: &[Param], count: usize, arguments: [Value; MAX_PARAMS]) -> [Value; MAX_PARAMS] {
    let fill = |index: usize, argument: Value| match params.get(index) {
        Some(param) if index >= count || argument.is_absent() => default_for(param),
        _ => argument,
    };
    let [a, b, c, d] = arguments;
    [fill(0, a), fill(1, b), fill(2, c), fill(3, d)]
}

#[inline(always)]
fn default_for(param: &Param) -> Value {
    #[inline(never)]
    fn other(param: &Param) -> Value {
        match param.passing {
            Passing::NamedRest => Object::default().into(),
            _ => param.default.map_or(Value::ABSENT, Value::from),
        }
    }
    if matches!(param.default, Some(DefaultValue::Null)) { Value::NULL } else { other(param) }
}

/// A bound builtin that takes any arguments, and would rather not have them gathered when they are all in registers.
pub trait Variadic {
    fn call(receiver: &Value, arguments: [Value; REGISTER_ARGUMENTS]) -> Outcome;
}

/// The entry for such a builtin.
pub extern "C" fn call_variadic<V: Variadic>(
    function: u64,
    a: Value,
    b: Value,
    c: Value,
    more: Value,
    named: Value,
) -> Outcome {
    // SAFETY: this is the entry only of builtins.
    match unsafe { lent(&function) } {
        (builtin, Some(receiver)) if more.is_absent() && named.is_absent() => {
            std::mem::forget((more, named));
            shield(|| V::call(receiver, [a, b, c]))
                .map_err(|thrown| thrown.leaving(Unwound::Builtin(builtin)))
        }
        _ => call_with_any_arguments(function, a, b, c, more, named),
    }
}

#[inline(never)]
extern "C" fn call_with_any_arguments(
    function: u64,
    a: Value,
    b: Value,
    c: Value,
    more: Value,
    named: Value,
) -> Outcome {
    // SAFETY: only the entries of builtins call this.
    let (builtin, receiver) = unsafe { lent(&function) };
    let arguments =
        shield(|| Ok(bind(builtin.params, receiver.cloned(), [a, b, c], &more, named.downcast_ref())))?;
    let is_owned = |index| builtin.params.get(index).is_some_and(|param: &Param| param.is_owned);
    shield(stack::check)
        .and_then(|()| call(builtin, arguments, is_owned))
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
fn call(builtin: &Builtin, arguments: [Value; MAX_PARAMS], is_owned: impl Fn(usize) -> bool) -> Outcome {
    let [a, b, c, d] = arguments;
    let words = (a.bits(), b.bits(), c.bits(), d.bits());
    let keep = |index, argument| {
        let argument = ManuallyDrop::new(argument);
        if is_owned(index) { Value::ABSENT } else { ManuallyDrop::into_inner(argument) }
    };
    let _lent = (keep(0, a), keep(1, b), keep(2, c), keep(3, d));
    // SAFETY: the owned arguments have been given up, and the others outlive the call.
    unsafe { (builtin.direct)(words.0, words.1, words.2, words.3) }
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
