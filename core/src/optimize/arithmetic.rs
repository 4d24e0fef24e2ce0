//! Folds operations on numbers.
//!
//! Assumes that the operands are numbers. Guarantees that every bit of every result stays, the sign of zero too.
//!
//! ```text
//! v1 = add v0: Integer, 0    =>    v1 is v0
//! ```

use super::rewrite::Rewriter;
use crate::ir::{Arithmetic, Comparison, Const, Op, Operand, Type};

pub fn fold(rewriter: &mut Rewriter, operation: Arithmetic, args: &[Operand]) -> Option<Operand> {
    let (a, b) = (args[0], args[args.len() - 1]);
    if let (Some(a), Some(b)) = (rewriter.known_number(a), rewriter.known_number(b)) {
        return evaluate(operation, a, b).map(|number| rewriter.number(number));
    }
    if let Some(start) = before_opposite_step(rewriter, operation, args) {
        return Some(start);
    }
    let may_be = |operand, refinement| rewriter.type_here(operand).overlaps(refinement);
    match operation {
        Arithmetic::Add if is_zero(rewriter, b) && !may_be(a, Type::NEGATIVE_ZERO) => Some(a),
        Arithmetic::Add => {
            // A sum is negative zero only if both its terms are, so one term that is not makes `+ 0` needless.
            let bare = |term, other| {
                without_added_zero(rewriter, term).filter(|_| !may_be(other, Type::NEGATIVE_ZERO))
            };
            let terms = bare(a, b).map(|a| [a, b]).or_else(|| bare(b, a).map(|b| [a, b]))?;
            Some(rewriter.emit(Op::Arithmetic(Arithmetic::Add), terms))
        }
        Arithmetic::Subtract if is_zero(rewriter, b) => Some(a),
        Arithmetic::Multiply | Arithmetic::Divide if rewriter.known_number(b) == Some(1.0) => Some(a),
        Arithmetic::Floor | Arithmetic::Ceiling if !may_be(a, Type::FRACTION) => Some(a),
        _ => None,
    }
}

pub fn fold_comparison(rewriter: &Rewriter, comparison: Comparison, args: &[Operand]) -> Option<Operand> {
    let (a, b) = (rewriter.known_number(args[0])?, rewriter.known_number(args[1])?);
    let holds = match comparison {
        Comparison::Less => a < b,
        Comparison::LessOrEqual => a <= b,
        Comparison::Divisible => a % b == 0.0,
    };
    Some(Const::boolean(holds).into())
}

fn is_zero(rewriter: &Rewriter, operand: Operand) -> bool {
    rewriter.known_number(operand).is_some_and(|number| number.to_bits() == 0)
}

/// The `x` of `x + 0`.
fn without_added_zero(rewriter: &Rewriter, operand: Operand) -> Option<Operand> {
    let sum = rewriter.definition(operand).filter(|inst| inst.op == Op::Arithmetic(Arithmetic::Add))?;
    is_zero(rewriter, sum.args[1]).then_some(sum.args[0])
}

/// The `x` of `x - 1 + 1` and the like, which indexes from one make common. With integers neither step rounds.
fn before_opposite_step(rewriter: &Rewriter, operation: Arithmetic, args: &[Operand]) -> Option<Operand> {
    let step = |op: Op, args: &[Operand]| match op {
        Op::Arithmetic(Arithmetic::Add) => rewriter.known_number(args[1]),
        Op::Arithmetic(Arithmetic::Subtract) => rewriter.known_number(args[1]).map(|amount| -amount),
        _ => None,
    };
    let (second, first) = (step(Op::Arithmetic(operation), args)?, rewriter.definition(args[0])?);
    let cancels = step(first.op, &first.args)? == -second;
    let is_exact = || first.args.iter().chain(&args[..1]).all(|&each| rewriter.type_here(each).is_integer());
    (cancels && is_exact()).then_some(first.args[0])
}

fn evaluate(operation: Arithmetic, a: f64, b: f64) -> Option<f64> {
    Some(match operation {
        Arithmetic::Add => a + b,
        Arithmetic::Subtract => a - b,
        Arithmetic::Multiply => a * b,
        Arithmetic::Divide => a / b,
        // The runtime alone knows the rules for signs.
        Arithmetic::Remainder => return (a > 0.0 && b > 0.0).then(|| a % b),
        Arithmetic::Negate => -a,
        Arithmetic::Absolute if a < 0.0 => -a,
        Arithmetic::Absolute => a,
        Arithmetic::Floor => a.floor(),
        Arithmetic::Ceiling => a.ceil(),
        Arithmetic::SquareRoot => a.sqrt(),
        Arithmetic::Bits(operation) => operation.evaluate(a, b),
    })
}
