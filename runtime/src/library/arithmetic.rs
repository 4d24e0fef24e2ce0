//! Arithmetic.

use crate::builtin::builtins;
use crate::builtin::parameter::Rest;
use crate::collection::Collection;
use crate::value::Outcome;
use crate::value::typed::Role;

builtins! {
    pub static FUNCTIONS in "";

    /// Adds numbers from left to right. With none, the result is 0.
    pure add(numbers: Rest<f64>) -> f64 = |numbers| numbers.iter().fold(0.0, |total, number| total + number);
    /// Adds up a collection of numbers.
    acts sum(numbers: Collection) -> f64 = sum;
    /// Takes `b` away from `a`.
    pure sub(a: f64, b: f64) -> f64 = |a, b| a - b;
    /// The number with the opposite sign.
    pure negative(n: f64) -> f64 = |n| -n;
    /// The number's distance from zero.
    pure absolute(n: f64) -> f64 = |n| if n < 0.0 { -n } else { n };
    /// One more than the number.
    pure up(n: f64) -> f64 = |n| n + 1.0;
    /// One less than the number.
    pure down(n: f64) -> f64 = |n| n - 1.0;
    /// Multiplies numbers from left to right. With none, the result is 1.
    pure mul(numbers: Rest<f64>) -> f64 = |numbers| numbers.iter().product::<f64>();
    /// Divides `a` by `b`. Dividing by zero gives an infinity or NaN.
    pure div(a: f64, b: f64) -> f64 = |a, b| a / b;
    /// Divides 1 by the number.
    pure oneOver(x: f64) -> f64 = |x| 1.0 / x;
    /// Divides `a` by `b` and rounds down.
    pure quotientBy(a: f64, b: f64) -> f64 = |a, b| libm::floor(a / b);
    /// What `quotientBy` leaves over. It has the sign of `b`.
    pure remainderBy(a: f64, b: f64) -> f64 = remainder;
    /// Whether dividing `a` by `b` leaves nothing over.
    pure isDivisibleBy(a: f64, b: f64) -> bool = |a, b| remainder(a, b) == 0.0;
}

/// Reads the whole collection before it complains of an element.
fn sum(numbers: Collection) -> Outcome<f64> {
    let (mut total, mut first_wrong) = (0.0, None);
    numbers.visit(|element| {
        match element.as_number() {
            Some(number) => total += number,
            None => _ = first_wrong.get_or_insert(element),
        }
        Ok(())
    })?;
    first_wrong.map_or(Ok(total), |wrong| wrong.require_number(Role::Argument))
}

#[inline]
fn remainder(a: f64, b: f64) -> f64 {
    let truncated = match (exact_integer(a), exact_integer(b)) {
        (Some(a), Some(b)) if b != 0 => (a % b) as f64,
        _ => libm::fmod(a, b),
    };
    if truncated == 0.0 {
        0f64.copysign(b)
    } else if (truncated < 0.0) == (b < 0.0) {
        truncated
    } else {
        truncated + b
    }
}

#[inline]
fn exact_integer(number: f64) -> Option<i64> {
    let integer = number as i64;
    (integer as f64 == number && integer.unsigned_abs() < 1 << 62).then_some(integer)
}
