//! Works out at compile time what an instruction's operands already settle.
//!
//! Assumes that the types are true. Reading a part of an array, an object or a closure that was just made gives the
//! part itself, which leaves the whole unused. Guarantees that it removes only what could not have failed.
//!
//! ```text
//! v2 = [v0, v1]
//! v3 = index(v2, -1)          =>    v3 is v1
//! v4 = callValue &f, v3             v4 = call f(v1)
//! ```

use kpc_runtime::abi::{Kind, Kinds, MAX_SHAPED_KEYS};

use super::arithmetic;
use super::closures::StoredClosures;
use super::rewrite::Rewriter;
use crate::ir::binding::Arguments;
use crate::ir::{Const, Constant, Inst, Known, Layout, Op, Operand, Type};

pub fn fold(rewriter: &mut Rewriter, inst: &Inst, closures: &StoredClosures) -> Option<Operand> {
    let args = &inst.args[..];
    match inst.op {
        Op::Arithmetic(operation) => arithmetic::fold(rewriter, operation, args),
        Op::Compare(comparison) => arithmetic::fold_comparison(rewriter, comparison, args),
        Op::Equal => equality(rewriter, args[0], args[1]),
        Op::Not => {
            rewriter.definition(args[0]).filter(|inner| inner.op == Op::Not).map(|inner| inner.args[0])
        }
        Op::Guard(kinds, _) => rewriter.type_here(args[0]).is_within(kinds).then_some(Const::NULL.into()),
        Op::Array if all_constant(args) => Some(rewriter.array(args)),
        Op::Object(keys) if all_constant(args) => {
            let entries: Vec<_> =
                rewriter.module.constants.keys[keys].iter().copied().zip(args.iter().copied()).collect();
            Some(rewriter.object(&entries))
        }
        Op::Captured(_, index) => {
            let closure = rewriter.definition(args[0]).filter(|inner| matches!(inner.op, Op::Closure(_)))?;
            closure.args.get(index as usize).copied()
        }
        Op::Field(_) => match rewriter.definition(args[0]) {
            Some(update) if update.op.known() == Some(Known::WithProperty) => {
                (update.args[1] == args[1]).then_some(update.args[2])
            }
            _ => fold_object(rewriter, Known::Property, args),
        },
        Op::Length => {
            let length = match rewriter.constant(args[0]) {
                Some(Constant::String(text)) => text.chars().count(),
                Some(Constant::Array(elements)) => elements.len(),
                _ if let Some(Layout::Tuple(length)) = rewriter.type_here(args[0]).exact_layout() => {
                    length as usize
                }
                _ => rewriter.known_elements(args[0])?.len(),
            };
            Some(rewriter.number(length as f64))
        }
        Op::Element => {
            rewriter.known_elements(args[0])?.get(rewriter.known_number(args[1])? as usize).copied()
        }
        Op::CallValue => call_known(rewriter, args[0], closures, |rewriter| rewriter.known_arguments(inst)),
        op if op.known() == Some(Known::Apply) => call_known(rewriter, args[0], closures, |rewriter| {
            let positional = rewriter.listed_elements(args[1])?.to_vec();
            Some(Arguments { positional, named: rewriter.listed_entries(args[2])? })
        }),
        Op::Builtin(builtin) => fold_builtin(rewriter, builtin.known()?, args),
        _ => None,
    }
}

fn all_constant(operands: &[Operand]) -> bool {
    operands.iter().all(|operand| operand.constant().is_some_and(|constant| constant != Const::UNDEFINED))
}

fn equality(rewriter: &mut Rewriter, a: Operand, b: Operand) -> Option<Operand> {
    let answer = |is_equal| Some(Const::boolean(is_equal).into());
    let kinds = |operand| rewriter.type_here(operand).kinds();
    if kinds(a).0 & kinds(b).0 == 0 {
        return answer(false);
    }
    match (rewriter.constant(a), rewriter.constant(b)) {
        (Some(Constant::Number(_)), Some(Constant::Number(_))) => {
            answer(rewriter.known_number(a) == rewriter.known_number(b))
        }
        (Some(Constant::String(_) | Constant::Boolean(_) | Constant::Type(_)), Some(_)) => answer(a == b),
        (Some(Constant::Null), _) => Some(rewriter.emit(Op::Is(Kinds::NULL), [b])),
        (_, Some(Constant::Null)) => Some(rewriter.emit(Op::Is(Kinds::NULL), [a])),
        _ => None,
    }
}

/// Calls a function value directly, if it is known which function that is.
fn call_known(
    rewriter: &mut Rewriter,
    callee: Operand,
    closures: &StoredClosures,
    arguments: impl Fn(&mut Rewriter) -> Option<Arguments>,
) -> Option<Operand> {
    let function = match rewriter.constant(callee) {
        Some(&Constant::Builtin(builtin)) => {
            let arguments = arguments(rewriter)?;
            return Some(rewriter.call_builtin(builtin, &arguments));
        }
        Some(&Constant::Function(function)) => function,
        _ if let Some(Layout::Closure(function)) = rewriter.type_here(callee).exact_layout() => function,
        _ => closures.function_of(rewriter.definition(callee)?.op)?,
    };
    if !rewriter.is_callable(function) {
        return None;
    }
    let arguments = arguments(rewriter)?;
    Some(rewriter.call_closure(function, callee, &arguments))
}

fn fold_builtin(rewriter: &mut Rewriter, builtin: Known, args: &[Operand]) -> Option<Operand> {
    let subject = *args.first()?;
    let unchanged_if = |kinds: Kinds| rewriter.type_here(subject).is(kinds).then_some(subject);
    if let Some(kinds) = builtin.already_converted() {
        return unchanged_if(kinds);
    }
    match builtin {
        Known::ToStream => unchanged_if(Kinds::STREAM),
        Known::Merge => merge_as_spreads(rewriter, subject),
        Known::Itself => unchanged_if(Kinds::ANY),
        Known::StreamIsEmpty if rewriter.type_here(subject).is(Kinds::STREAM) => {
            Some(rewriter.emit(Op::Is(Kinds::of(&[Kind::EmptyStream])), [subject]))
        }
        Known::Index if rewriter.known_string(args[1]).is_some() => {
            Some(rewriter.builtin(Known::Property, [subject, args[1], Const::NULL.into()]))
        }
        Known::Property | Known::LookUp | Known::WithProperty | Known::WithoutKeys => {
            fold_object(rewriter, builtin, args)
        }
        Known::WithProperties => {
            fold_object(rewriter, builtin, args).or_else(|| spread_as_updates(rewriter, subject, args[1]))
        }
        // Unlike a stream's tail, an array's cannot fail, and so may move or go.
        Known::PatternTail if rewriter.type_here(subject).is(Kinds::ARRAY) => {
            fold_array(rewriter, builtin, args).or_else(|| {
                let left_over = rewriter.number(0.0);
                Some(rewriter.builtin(Known::PatternSlice, [subject, args[1], left_over]))
            })
        }
        _ => fold_array(rewriter, builtin, args),
    }
}

fn fold_array(rewriter: &mut Rewriter, builtin: Known, args: &[Operand]) -> Option<Operand> {
    let mut elements = match builtin {
        Known::PatternTail | Known::PatternSlice | Known::PatternRemainder => {
            rewriter.listed_elements(args[0])?
        }
        _ => rewriter.known_elements(args[0])?,
    };
    let count = elements.len();
    let position =
        |index: usize| rewriter.known_number(args[index]).map(|position| (position as usize).min(count));
    let has_no_default = args.last().is_some_and(|&default| rewriter.type_here(default) == Type::NULL);
    let element_at = |index: f64| {
        let position = if index < 0.0 { count as f64 + index } else { index - 1.0 };
        (position >= 0.0 && position.fract() == 0.0).then(|| elements.get(position as usize).copied())?
    };
    let part = match builtin {
        Known::Index => return element_at(rewriter.known_number(args[1])?),
        Known::At if has_no_default => return element_at(rewriter.known_number(args[1])?),
        Known::First if has_no_default => return element_at(1.0),
        Known::Last if has_no_default => return element_at(-1.0),
        Known::PatternElement => {
            return Some(elements.get(position(1)?).copied().unwrap_or(Const::ABSENT.into()));
        }
        Known::PatternTail => &elements[position(1)?..],
        Known::PatternSlice => &elements[position(1)?..position(1)?.max(count - position(2)?)],
        Known::PatternRemainder => &elements[position(1)?.max(count - position(2)?)..],
        Known::Append => {
            elements.push(args[1]);
            &elements
        }
        Known::Prepend => {
            elements.insert(0, args[1]);
            &elements
        }
        Known::Concatenate => {
            elements.extend(rewriter.known_elements(args[1])?);
            &elements
        }
        _ => return None,
    };
    Some(rewriter.array(part))
}

fn fold_object(rewriter: &mut Rewriter, builtin: Known, args: &[Operand]) -> Option<Operand> {
    let mut entries = match changes_keys(rewriter, builtin, args) {
        true => rewriter.listed_entries(args[0])?,
        false => rewriter.known_entries(args[0])?,
    };
    let as_key = |key: Operand| rewriter.known_string(key).and(key.constant());
    let value_at = |key: Const| entries.iter().find(|&&(own, _)| own == key).map(|&(_, value)| value);
    let updates = match builtin {
        Known::Property => return value_at(as_key(args[1])?),
        Known::LookUp => return Some(value_at(as_key(args[1])?).unwrap_or(Const::ABSENT.into())),
        Known::WithProperty => vec![(as_key(args[1])?, args[2])],
        Known::WithProperties => rewriter.known_entries(args[1])?,
        _ => {
            let removed =
                rewriter.known_elements(args[1])?.into_iter().map(as_key).collect::<Option<Vec<_>>>()?;
            entries.retain(|(key, _)| !removed.contains(key));
            Vec::new()
        }
    };
    for (key, value) in updates {
        match entries.iter_mut().find(|(own, _)| *own == key) {
            Some(entry) => entry.1 = value,
            None => entries.push((key, value)),
        }
    }
    (entries.len() <= MAX_SHAPED_KEYS).then(|| rewriter.object(&entries))
}

/// Whether a call surely adds or removes literal keys, and so could not work in place anyway.
fn changes_keys(rewriter: &Rewriter, builtin: Known, args: &[Operand]) -> bool {
    let Some(Layout::Object(keys)) = rewriter.type_here(args[0]).exact_layout() else { return false };
    let is_literal = |key: Operand| rewriter.known_string(key).is_some();
    let is_new = |key: Const| rewriter.module.constants.position(keys, key).is_none();
    match builtin {
        Known::WithProperty => is_literal(args[1]) && args[1].constant().is_some_and(is_new),
        Known::WithoutKeys => {
            rewriter.known_elements(args[1]).is_some_and(|keys| keys.into_iter().all(is_literal))
        }
        _ => false,
    }
}

/// Turns `[a, b] | merge` into `{**a, **b}`, which can change `a` in place.
fn merge_as_spreads(rewriter: &mut Rewriter, objects: Operand) -> Option<Operand> {
    let given = rewriter.known_elements(objects)?;
    let checked: Vec<_> =
        given.into_iter().map(|object| rewriter.builtin(Known::Mergeable, [object])).collect();
    checked.into_iter().reduce(|merged, object| rewriter.builtin(Known::WithProperties, [merged, object]))
}

/// Spreads a small object literal, whose last key may be computed, one entry at a time.
fn spread_as_updates(rewriter: &mut Rewriter, object: Operand, literal: Operand) -> Option<Operand> {
    let update = rewriter.definition(literal).filter(|inst| inst.op.known() == Some(Known::WithProperty));
    let computed = update.map(|update| (update.args[1], update.args[2]));
    let leading = rewriter.listed_entries(update.map_or(literal, |update| update.args[0]));
    let leading = leading.filter(|entries| entries.len() <= MAX_SHAPED_KEYS)?;
    let entries = leading.into_iter().map(|(key, value)| (key.into(), value)).chain(computed);
    Some(
        entries
            .fold(object, |object, (key, value)| rewriter.builtin(Known::WithProperty, [object, key, value])),
    )
}
