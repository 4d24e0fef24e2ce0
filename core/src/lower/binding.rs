//! Matches arguments to a signature at run time, when they come as an array and an object.

use crate::ir::builder::operands;
use crate::ir::{Builder, Const, Known, Operand, Signature};

/// An array's or a stream's element at a position from zero, which is absent past the end.
pub fn element(builder: &mut Builder, sequence: Operand, position: usize) -> Operand {
    let position = builder.number(position as f64);
    builder.builtin(Known::PatternElement, [sequence, position])
}

/// Cuts an array's elements from a position on into two arrays. The second gets `leave` of them if it can.
pub fn split(builder: &mut Builder, array: Operand, from: usize, leave: usize) -> [Operand; 2] {
    let [from, leave] = [from, leave].map(|count| builder.number(count as f64));
    [Known::PatternSlice, Known::PatternRemainder].map(|part| builder.builtin(part, [array, from, leave]))
}

/// An object's property, which is absent if it lacks the key.
pub fn look_up(builder: &mut Builder, object: Operand, key: Operand) -> Operand {
    builder.builtin(Known::LookUp, operands![object, key, Const::NULL])
}

pub fn without_keys(builder: &mut Builder, object: Operand, keys: &[Operand]) -> Operand {
    if keys.is_empty() {
        return object;
    }
    let keys = builder.array(keys);
    builder.builtin(Known::WithoutKeys, [object, keys])
}

/// An operand for each positional parameter.
pub fn positional(builder: &mut Builder, signature: &Signature, array: Operand) -> Vec<Operand> {
    let before = signature.rest.unwrap_or(signature.positional);
    let mut bound: Vec<_> = (0..before).map(|position| element(builder, array, position)).collect();
    match signature.positional - before {
        0 => {}
        1 if before == 0 => bound.push(array),
        1 => {
            let from = builder.number(before as f64);
            bound.push(builder.builtin(Known::PatternTail, [array, from]));
        }
        rest_and_after => {
            let [rest, after] = split(builder, array, before, rest_and_after - 1);
            bound.push(rest);
            bound.extend((0..rest_and_after - 1).map(|position| element(builder, after, position)));
        }
    }
    bound
}

/// An operand for each named parameter, and one for the named rest if there is one.
pub fn named(builder: &mut Builder, signature: &Signature, object: Operand) -> Vec<Operand> {
    let keys: Vec<Operand> = signature.named.iter().map(|&key| key.into()).collect();
    let mut bound: Vec<_> = keys.iter().map(|&key| look_up(builder, object, key)).collect();
    bound.extend(signature.has_named_rest.then(|| without_keys(builder, object, &keys)));
    bound
}
