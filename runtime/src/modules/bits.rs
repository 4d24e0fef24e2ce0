//! The `bits` module.

use crate::builtin::builtins;

builtins! {
    pub static BITS in "bits";

    /// The bits that are set in both numbers.
    pure and(a: f64, b: f64) -> f64 = |a, b| f64::from(unsigned(a) & unsigned(b));
    /// The bits that are set in either number.
    pure or(a: f64, b: f64) -> f64 = |a, b| f64::from(unsigned(a) | unsigned(b));
    /// The bits that are set in just one of the numbers.
    pure xor(a: f64, b: f64) -> f64 = |a, b| f64::from(unsigned(a) ^ unsigned(b));
    /// The bits that are not set.
    pure not(n: f64) -> f64 = |n| f64::from(!unsigned(n));
    /// The bits moved up, with zeros below them. A count of 32 or more gives 0.
    pure shiftLeft(n: f64, count: f64) -> f64 = |n, count| f64::from(unsigned(n).unbounded_shl(unsigned(count)));
    /// The bits moved down, with zeros above them. A count of 32 or more gives 0.
    pure shiftRight(n: f64, count: f64) -> f64 = |n, count| f64::from(unsigned(n).unbounded_shr(unsigned(count)));
    /// The low 32 bits of the product, which `mul` would round away.
    pure mul(a: f64, b: f64) -> f64 = |a, b| f64::from(unsigned(a).wrapping_mul(unsigned(b)));
}

/// The low bits of the number's whole part, in two's complement. What does not fit in 64 bits stops at the nearest
/// end, and NaN is zero, as in the one instruction that generated code uses.
fn unsigned(number: f64) -> u32 {
    number as i64 as u32
}
