//! Logic and choice. The compiler turns most calls of these into branches.

use super::language::{Destructurable, pair};
use super::validation::require_tuple;
use crate::builtin::builtins;
use crate::builtin::parameter::Rest;
use crate::equality::equal;
use crate::tail_calls::TailRun;
use crate::value::typed::Role;
use crate::value::{Array, Function, Outcome, Value};

builtins! {
    pub static FUNCTIONS in "";

    /// Whether `first` is true and every function returns true. It stops at the first false.
    acts and(first: bool, rest: Rest<&Function>) -> bool = |first, rest| until(false, first, &rest);
    /// Whether `first` is true or some function returns true. It stops at the first true.
    acts or(first: bool, rest: Rest<&Function>) -> bool = |first, rest| until(true, first, &rest);
    /// The other boolean.
    pure not(x: bool) -> bool = |x| !x;
    /// Calls `then` or `else`. A false condition without `else` gives `null`.
    acts if(condition: bool, then: &Function [named], else: Option<&Function> [named] = null) -> Value = choose;
    /// The value, or `ifTrue` of it if the condition holds. The condition is a boolean or a test of the value.
    acts butIf(value: Value, condition: &Value, ifTrue: &Function) -> Value = but_if;
    /// Takes `[test, result]` pairs of functions, and calls the result of the first test to pass, or `else`.
    acts ifs(conditions: Rest<&Array>, else: &Function [named]) -> Value =
        |cases, otherwise| switch(TailRun::of_builtin("ifs"), Value::NULL, cases, otherwise);
    /// Calls `f` with two values, in reverse if the condition holds. That is a boolean or a test of the two.
    acts swapIf(values: &Destructurable, condition: &Value, f: &Function) -> Value = swap_if;
    /// Takes `[case, result]` pairs, and gives the value to the first result whose case equals or accepts it.
    acts switch(value: Value, conditions: Rest<&Array>, else: &Function [named]) -> Value =
        |value, cases, otherwise| switch(TailRun::of_builtin("switch"), value, cases, otherwise);
}

fn until(decisive: bool, first: bool, rest: &Rest<&Function>) -> Outcome<bool> {
    let mut answer = first;
    for operand in rest.iter() {
        if answer == decisive {
            break;
        }
        answer = operand.call([])?.require_bool(Role::Result)?;
    }
    Ok(answer)
}

fn choose(condition: bool, then: &Function, otherwise: Option<&Function>) -> Outcome {
    let (run, branch) = (TailRun::of_builtin("if"), if condition { Some(then) } else { otherwise });
    branch.map_or(Ok(Value::NULL), |branch| run.call(branch, []))
}

fn is_met<const N: usize>(condition: &Value, arguments: [Value; N]) -> Outcome<bool> {
    match condition.downcast_ref::<Function>() {
        Some(test) => test.call(arguments)?.require_bool(Role::Argument),
        None => condition.require_bool(Role::Argument),
    }
}

fn but_if(value: Value, condition: &Value, replace: &Function) -> Outcome {
    let run = TailRun::of_builtin("butIf");
    if is_met(condition, [value.clone()])? { run.call(replace, [value]) } else { Ok(value) }
}

fn swap_if(values: &Destructurable, condition: &Value, function: &Function) -> Outcome {
    let [a, b] = pair(values, ["a", "b"])?;
    function.call(if is_met(condition, [a.clone(), b.clone()])? { [b, a] } else { [a, b] })
}

fn switch(run: TailRun, value: Value, cases: Rest<&Array>, otherwise: &Function) -> Outcome {
    cases.iter().try_for_each(|case| parts(case).map(drop))?;
    for case in cases.iter() {
        let (condition, result) = parts(case)?;
        let is_chosen = match condition.downcast_ref::<Function>() {
            Some(test) => test.call([value.clone()])?.require_bool(Role::Result)?,
            None => equal(condition, &value),
        };
        if is_chosen {
            return run.call(result, [value]);
        }
    }
    run.call(otherwise, [value])
}

fn parts(case: &Array) -> Outcome<(&Value, &Function)> {
    match case.elements() {
        [condition, result, ..] => Ok((condition, result.require_ref(Role::Argument)?)),
        _ => require_tuple(case),
    }
}
