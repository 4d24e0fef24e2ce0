//! The `math` module. It uses the `libm` crate and not the system's library, so every target gets the same bits.

use crate::builtin::builtins;

builtins! {
    pub static MATH in "math";

    /// The square root, which is NaN for a negative number.
    pure sqrt(n: f64) -> f64 = f64::sqrt;
    /// `base` raised to the power `exponent`.
    pure pow(base: f64, exponent: f64) -> f64 = libm::pow;
    /// e raised to the power `n`.
    pure exp(n: f64) -> f64 = exp;
    /// The natural logarithm.
    pure log(n: f64) -> f64 = libm::log;
    /// The sine of an angle in radians.
    pure sin(angle: f64) -> f64 = libm::sin;
    /// The cosine of an angle in radians.
    pure cos(angle: f64) -> f64 = libm::cos;
    /// The tangent of an angle in radians.
    pure tan(angle: f64) -> f64 = libm::tan;
    /// The angle from -π/2 to π/2 whose sine is `n`.
    pure asin(n: f64) -> f64 = libm::asin;
    /// The angle from 0 to π whose cosine is `n`.
    pure acos(n: f64) -> f64 = libm::acos;
    /// The angle from -π/2 to π/2 whose tangent is `n`.
    pure atan(n: f64) -> f64 = libm::atan;
    /// The angle from -π to π between the x axis and the point (`x`, `y`).
    pure atan2(y: f64, x: f64) -> f64 = libm::atan2;
    /// The greatest whole number that is not above `n`.
    pure floor(n: f64) -> f64 = libm::floor;
    /// The least whole number that is not below `n`.
    pure ceil(n: f64) -> f64 = libm::ceil;
    /// The nearest whole number. A half goes up, as in JavaScript, so -2.5 gives -2.
    pure round(n: f64) -> f64 = round;
}

fn exp(n: f64) -> f64 {
    // The general method is one place off here, where everyone knows the answer.
    if n == 1.0 { std::f64::consts::E } else { libm::exp(n) }
}

fn round(n: f64) -> f64 {
    // Adding a half first would round twice, and take 0.49999999999999994 to 1.
    let below = libm::floor(n);
    if n - below >= 0.5 { (below + 1.0).copysign(n) } else { below }
}
