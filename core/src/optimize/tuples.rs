//! Compares short arrays element by element, so that those made only to be compared are never made.
//!
//! Assumes that the operands' types are true. Guarantees the same answer, and is used only where no error is possible.
//!
//! ```text
//! lt([v0, v1], [v2, v3])    =>    if equal v0, v2: lt(v1, v3)
//!                                 else: lt(v0, v2)
//! ```

use kpc_runtime::abi::Kinds;

use super::rewrite::Rewriter;
use crate::ir::{Builder, Const, Inst, Known, Layout, Op, Operand};

const MAX_LENGTH: u32 = 4;

pub fn expand(rewriter: &mut Rewriter, inst: &Inst) -> Option<Operand> {
    let is_order = matches!(inst.op.known(), Some(Known::Lt | Known::Le | Known::Gt | Known::Ge));
    if !is_order && inst.op != Op::Equal {
        return None;
    }
    let [a, b] = [0, 1].map(|position| rewriter.type_here(inst.args[position]));
    let Some(layout @ Layout::Tuple(1..=MAX_LENGTH)) =
        a.exact_layout().filter(|&own| b.exact_layout() == Some(own))
    else {
        return None;
    };
    let is_plain = |kinds: Kinds| (a | b).elements().is(kinds);
    let literals = [0, 1].map(|position| rewriter.known_elements(inst.args[position]));
    let are_alike = |(&x, &y): (&Operand, &Operand)| {
        [Kinds::NUMBER, Kinds::STRING]
            .into_iter()
            .any(|kinds| (rewriter.type_here(x) | rewriter.type_here(y)).is(kinds))
    };
    let is_safe = is_plain(Kinds::NUMBER)
        || is_plain(Kinds::STRING)
        || matches!(&literals, [Some(x), Some(y)] if !is_order || x.iter().zip(y).all(are_alike));
    if !is_safe {
        return None;
    }
    let (first, second) = (rewriter.parts(inst.args[0], layout), rewriter.parts(inst.args[1], layout));
    Some(compare(rewriter, inst.op, &first, &second))
}

/// The first pair that differs decides, or else the last. NaN differs, and makes every comparison false.
fn compare(builder: &mut Builder, op: Op, first: &[Operand], second: &[Operand]) -> Operand {
    let pair = [first[0], second[0]];
    if first.len() == 1 {
        return builder.emit(op, pair);
    }
    let is_tied = builder.emit(Op::Equal, pair);
    builder.choose(
        is_tied,
        |builder| compare(builder, op, &first[1..], &second[1..]),
        |builder| if op == Op::Equal { Const::FALSE.into() } else { builder.emit(op, pair) },
    )
}
