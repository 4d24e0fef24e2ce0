//! Replaces calls of small builtins with their argument checks and the operations that they stand for.
//!
//! Assumes nothing. Guarantees the builtin's own errors, in its own order and under its frame.
//!
//! ```text
//! v2 = sub(v0, v1)    =>    guard v0: Number
//!                           guard v1: Number
//!                           v2 = subtract v0, v1
//! ```

use kpc_runtime::abi::{Kind, Kinds};

use super::rewrite::Rewriter;
use crate::ir::binding::Arguments;
use crate::ir::{Arithmetic, Body, Builder, Comparison, Const, Exit, Inst, Known, Op, Operand};

/// A literal with more elements than this is left to a loop.
const MAX_UNROLLED: usize = 8;

type Expansion<'a> = &'a dyn Fn(&mut Builder) -> Operand;

pub fn expand(rewriter: &mut Rewriter, inst: &Inst) -> Option<Operand> {
    let builtin = inst.op.known()?;
    if let Some(kinds) = only_kinds_that_work(rewriter, builtin, &inst.args) {
        return Some(guard_with_itself(rewriter, inst, builtin, kinds));
    }
    let args = &inst.args[..];
    let are =
        |kinds: Kinds, operands: &[Operand]| operands.iter().all(|&arg| rewriter.type_here(arg).is(kinds));
    let literal = args.last().and_then(|&last| rewriter.known_elements(last));
    let candidates = args.first().and_then(|&first| rewriter.known_elements(first));
    let ready_value = if builtin == Known::NewStream { constant_result(rewriter, args[0]) } else { None };
    let direct = |op: Op| move |builder: &mut Builder| builder.emit(op, args.iter().copied());
    let swapped = |op: Op| move |builder: &mut Builder| builder.emit(op, [args[1], args[0]]);
    let with_one = |operation| move |builder: &mut Builder| with_number(builder, operation, args[0], 1.0);
    let is_indexed = || are(Kinds::ARRAY.or(Kinds::STRING), &args[..1]);
    let is_mutable_array = || are(Kinds::MUTABLE_ARRAY, &args[..1]);

    let expansion: Expansion = match builtin {
        Known::Add => {
            let terms = literal?;
            &move |builder| sum(builder, &terms)
        }
        Known::Mul => {
            let factors = literal?;
            &move |builder| {
                let product =
                    factors.iter().copied().reduce(|a, b| apply(builder, Arithmetic::Multiply, a, b));
                product.unwrap_or_else(|| builder.number(1.0))
            }
        }
        Known::Sum => {
            let terms = literal.filter(|terms| are(Kinds::NUMBER, terms))?;
            &move |builder| sum(builder, &terms)
        }
        Known::Sub => &direct(Op::Arithmetic(Arithmetic::Subtract)),
        Known::Div => &direct(Op::Arithmetic(Arithmetic::Divide)),
        Known::RemainderBy => &direct(Op::Arithmetic(Arithmetic::Remainder)),
        Known::Negative => &direct(Op::Arithmetic(Arithmetic::Negate)),
        Known::Absolute => &direct(Op::Arithmetic(Arithmetic::Absolute)),
        Known::Floor => &direct(Op::Arithmetic(Arithmetic::Floor)),
        Known::Ceil => &direct(Op::Arithmetic(Arithmetic::Ceiling)),
        Known::Sqrt => &direct(Op::Arithmetic(Arithmetic::SquareRoot)),
        Known::Up => &with_one(Arithmetic::Add),
        Known::Down => &with_one(Arithmetic::Subtract),
        Known::OneOver => &|builder| {
            let one = builder.number(1.0);
            apply(builder, Arithmetic::Divide, one, args[0])
        },
        Known::QuotientBy => &|builder| {
            let quotient = apply(builder, Arithmetic::Divide, args[0], args[1]);
            builder.emit(Op::Arithmetic(Arithmetic::Floor), [quotient])
        },
        Known::IsDivisibleBy => &direct(Op::Compare(Comparison::Divisible)),

        Known::Eq => &direct(Op::Equal),
        Known::Not => &direct(Op::Not),
        Known::Lt if are(Kinds::NUMBER, args) => &direct(Op::Compare(Comparison::Less)),
        Known::Le if are(Kinds::NUMBER, args) => &direct(Op::Compare(Comparison::LessOrEqual)),
        Known::Gt if are(Kinds::NUMBER, args) => &swapped(Op::Compare(Comparison::Less)),
        Known::Ge if are(Kinds::NUMBER, args) => &swapped(Op::Compare(Comparison::LessOrEqual)),
        Known::IsBetween => &|builder| {
            let is_above = builder.builtin(Known::Ge, [args[0], args[1]]);
            builder.choose(
                is_above,
                |builder| builder.builtin(Known::Le, [args[0], args[2]]),
                |_| Const::FALSE.into(),
            )
        },
        Known::EqOneOf => {
            let options = literal?;
            &move |builder| equals_any(builder, args[0], &options)
        }
        Known::Least | Known::Greatest if are(Kinds::NULL, &args[1..]) => {
            let elements = candidates.filter(|elements| (1..=MAX_UNROLLED).contains(&elements.len()))?;
            &move |builder| {
                elements.iter().fold(elements[0], |best, &element| {
                    let is_better = beats(builder, builtin, element, best);
                    builder.choose(is_better, |_| element, |_| best)
                })
            }
        }

        Known::IsNull => &direct(Op::Is(Kinds::NULL)),
        Known::IsBoolean => &direct(Op::Is(Kinds::BOOLEAN)),
        Known::IsNumber => &direct(Op::Is(Kinds::NUMBER)),
        Known::IsString => &direct(Op::Is(Kinds::STRING)),
        Known::IsArray => &direct(Op::Is(Kinds::ARRAY)),
        Known::IsObject => &direct(Op::Is(Kinds::OBJECT)),
        Known::IsFunction => &direct(Op::Is(Kinds::FUNCTION)),
        Known::IsStream => &direct(Op::Is(Kinds::STREAM)),
        Known::IsSequence => &direct(Op::Is(Kinds::SEQUENCE)),
        Known::IsError => &direct(Op::Is(Kinds::of(&[Kind::Error]))),

        Known::Length if is_indexed() => &direct(Op::Length),
        Known::IsEmpty if is_indexed() => &|builder| {
            let (length, zero) = (builder.emit(Op::Length, [args[0]]), builder.number(0.0));
            builder.emit(Op::Equal, [length, zero])
        },
        Known::Length if is_mutable_array() => &direct(Op::Builtin(Known::MutableArraySize.id())),
        Known::IsEmpty | Known::MutableArrayIsEmpty if is_mutable_array() => &|builder| {
            let (size, zero) = (builder.builtin(Known::MutableArraySize, [args[0]]), builder.number(0.0));
            builder.emit(Op::Equal, [size, zero])
        },
        Known::MutableArrayStoreAt => {
            &|builder| builder.builtin(Known::MutableArraySet, [args[0], args[2], args[1]])
        }
        Known::Also => &|builder| {
            builder.call_value(args[1], &Arguments::positional(&args[..1]));
            args[0]
        },
        Known::TransformArray | Known::TransformFlat => &|builder| {
            let transformed = builder.builtin(Known::Transform, [args[0], args[1]]);
            builder.builtin(
                if builtin == Known::TransformArray { Known::ToArray } else { Known::Flatten },
                [transformed],
            )
        },
        Known::NewStream => {
            let value = ready_value?;
            &move |builder| builder.builtin(Known::ReadyStream, [value, args[1]])
        }
        _ => return None,
    };
    rewriter.check_arguments(inst);
    Some(expansion(rewriter))
}

/// The kinds to which a call narrows its first operand by not failing, if that is news.
fn only_kinds_that_work(rewriter: &Rewriter, builtin: Known, args: &[Operand]) -> Option<Kinds> {
    let kinds = match builtin {
        Known::Lt | Known::Le | Known::Gt | Known::Ge if rewriter.type_here(args[1]).is(Kinds::NUMBER) => {
            Kinds::NUMBER
        }
        Known::Property
            if rewriter.module.is_only_objects_key(rewriter.known_string(args[1])?)
                || !rewriter.type_here(args[0]).may_be(Kinds::INSTANCE) =>
        {
            Kinds::OBJECT
        }
        _ => return None,
    };
    let subject = rewriter.type_here(args[0]);
    (subject.may_be(kinds) && !subject.is_within(kinds)).then_some(kinds)
}

/// Tests the first operand before the call, so that later code knows its kind. The call itself makes the error.
fn guard_with_itself(rewriter: &mut Rewriter, call: &Inst, builtin: Known, kinds: Kinds) -> Operand {
    rewriter.emit(Op::Guard(kinds, builtin.id()), call.args.clone());
    rewriter.emit(call.op, call.args.clone())
}

pub fn apply(builder: &mut Builder, operation: Arithmetic, a: Operand, b: Operand) -> Operand {
    builder.emit(Op::Arithmetic(operation), [a, b])
}

pub fn with_number(builder: &mut Builder, operation: Arithmetic, a: Operand, b: f64) -> Operand {
    let b = builder.number(b);
    apply(builder, operation, a, b)
}

/// `add` starts from zero, which matters only in that no sum is negative zero.
fn sum(builder: &mut Builder, terms: &[Operand]) -> Operand {
    // The zero goes to the term that is ready first, where it delays nothing and may leave a loop.
    let Some(earliest) = (0..terms.len().min(2)).min_by_key(|&position| terms[position].var()) else {
        return builder.number(0.0);
    };
    let mut terms = terms.to_vec();
    terms[earliest] = with_number(builder, Arithmetic::Add, terms[earliest], 0.0);
    terms[1..].iter().fold(terms[0], |total, &term| apply(builder, Arithmetic::Add, total, term))
}

fn equals_any(builder: &mut Builder, value: Operand, options: &[Operand]) -> Operand {
    let join = builder.new_block();
    for &option in options {
        let is_equal = builder.emit(Op::Equal, [value, option]);
        let otherwise = builder.branch(is_equal);
        builder.jump(join, [Const::TRUE.into()]);
        builder.block = otherwise;
    }
    builder.jump(join, [Const::FALSE.into()]);
    builder.block = join;
    builder.add_param(join, Kinds::BOOLEAN.into())
}

/// Whether `least` or `greatest` prefers a key to the best so far.
pub fn beats(builder: &mut Builder, extreme: Known, key: Operand, best: Operand) -> Operand {
    let is_unset = builder.emit(Op::Is(Kinds::NULL), [best]);
    let is_worse = if extreme == Known::Least { Known::Gt } else { Known::Lt };
    builder.choose(is_unset, |_| Const::TRUE.into(), |builder| builder.builtin(is_worse, [best, key]))
}

/// What a closure returns, if all that it does is return a capture or a constant.
fn constant_result(rewriter: &Rewriter, closure: Operand) -> Option<Operand> {
    let made = rewriter.definition(closure)?;
    let Op::Closure(function) = made.op else { return None };
    let callee = Some(&rewriter.module.functions[function]).filter(|callee| !callee.is_handle)?;
    let entry = callee.body.blocks.get(Body::ENTRY)?;
    let Exit::Return(result) = entry.exit else { return None };
    match entry.insts[..] {
        [] => result.constant().map(Operand::from),
        [Inst { op: Op::Captured(owner, index), result: capture, .. }]
            if owner == function && result == capture.into() =>
        {
            Some(made.args[index as usize])
        }
        _ => None,
    }
}
