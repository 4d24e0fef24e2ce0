//! Writes members of `seq` and `bits` as what the other passes already understand.
//!
//! It assumes checked arguments. The runtime's version of each walk keeps the order of effects that is written here.
//!
//! ```text
//! seq/fold(a, s, f)   =>   last(running(a, s, f))
//! ```

use kpc_runtime::abi::Kinds;

use super::expand::{apply, with_number};
use super::rewrite::Rewriter;
use crate::ir::{Arithmetic, Bitwise, Builder, Const, Constant, Inst, Known, Operand};

pub fn expand(rewriter: &mut Rewriter, inst: &Inst) -> Option<Operand> {
    let args = &inst.args[..];
    let bitwise = |operation| {
        move |builder: &mut Builder| apply(builder, Arithmetic::Bits(operation), args[0], args[1])
    };
    let expansion: &dyn Fn(&mut Builder) -> Operand = match inst.op.known()? {
        Known::BitsAnd => &bitwise(Bitwise::And),
        Known::BitsOr => &bitwise(Bitwise::Or),
        Known::BitsXor => &bitwise(Bitwise::Xor),
        Known::BitsMul => &bitwise(Bitwise::Multiply),
        Known::ShiftLeft => &bitwise(Bitwise::ShiftLeft),
        Known::ShiftRight => &bitwise(Bitwise::ShiftRight),
        Known::BitsNot => {
            &|builder| with_number(builder, Arithmetic::Bits(Bitwise::Xor), args[0], u32::MAX.into())
        }
        Known::SeqEach => &|builder| {
            let results = builder.builtin(Known::Transform, args.iter().copied());
            builder.builtin(Known::Length, [results]);
            Const::NULL.into()
        },
        Known::SeqFold => &|builder| {
            let states = builder.builtin(Known::Running, args.iter().copied());
            builder.builtin(Known::Last, [states, Const::NULL.into()])
        },
        // `where` moves its input past a match, and `find` does not.
        Known::SeqFind if !moves_silently(rewriter, args[0]) => return None,
        Known::SeqFind if rewriter.type_here(args[2]).is(Kinds::FUNCTION) => &|builder| {
            let matches = builder.builtin(Known::Where, [args[0], args[1]]);
            builder.builtin(Known::First, [matches, args[2]])
        },
        // The search of nothing is left to the builtin, which makes the error.
        Known::SeqFind if rewriter.known_elements(args[0]).is_none_or(|items| !items.is_empty()) => {
            &|builder| {
                let (matches, one) = (builder.builtin(Known::Where, [args[0], args[1]]), builder.number(1.0));
                let first = builder.builtin(Known::KeepFirst, [matches, one]);
                let found = builder.builtin(Known::ToArray, [first]);
                let is_missing = builder.builtin(Known::IsEmpty, [found]);
                let in_nothing = |builder: &mut Builder| {
                    let nothing = builder.array(&[]);
                    let any_test = builder.module.constants.intern(Constant::Builtin(Known::IsNull.id()));
                    builder.builtin(Known::SeqFind, [nothing, any_test.into(), args[2]])
                };
                builder.choose(is_missing, in_nothing, |builder| {
                    builder.builtin(Known::First, [found, Const::NULL.into()])
                })
            }
        }
        _ => return None,
    };
    rewriter.check_arguments(inst);
    Some(expansion(rewriter))
}

/// Whether going on to a collection's next element certainly runs none of the program.
fn moves_silently(rewriter: &Rewriter, mut collection: Operand) -> bool {
    loop {
        match rewriter.definition(collection).and_then(|inst| Some((inst.op.known()?, inst))) {
            Some((Known::To | Known::ToSize | Known::Build | Known::Repeat, _)) => return true,
            Some((Known::Transform | Known::WithIndex, stage)) => collection = stage.args[0],
            _ => return rewriter.type_here(collection).is(Kinds::ARRAY.or(Kinds::STRING)),
        }
    }
}
