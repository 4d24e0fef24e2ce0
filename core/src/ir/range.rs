//! How far from zero some numbers may lie, to the next power of two.
//!
//! A term that is 2⁴⁹ times smaller than a bound leaves the bound as it is. So a counter has one: to pass it by
//! much would take days of nothing but counting, and an integer has room for twice its bound.

/// Up to this power of two, whole numbers are held as integers.
const MAX_INTEGER_POWER: u8 = 50;
const NEGLIGIBLE_POWER: u8 = 49;

/// Zero, a power of two, or no bound at all.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Default)]
struct Bound(u8);

impl Bound {
    const ZERO: Self = Self(0);
    const NONE: Self = Self(u8::MAX);
    /// Where a bound that keeps growing comes to rest.
    const RUNGS: [u8; 6] = [8, 16, 32, NEGLIGIBLE_POWER, MAX_INTEGER_POWER, 200];

    fn power(exponent: u32) -> Self {
        u8::try_from(exponent + 1).map_or(Self::NONE, Self)
    }

    fn exponent(self) -> Option<u32> {
        self.0.checked_sub(1).map(u32::from)
    }

    fn of(size: f64) -> Self {
        if size <= 0.0 {
            return Self::ZERO;
        }
        const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
        // Counted from one, the bits are the logarithm, and then a fraction that rounds it up.
        let above_one = size.abs().to_bits().saturating_sub(1f64.to_bits());
        Self::power(above_one.div_ceil(1 << FRACTION_BITS) as u32)
    }

    fn plus(self, other: Self) -> Self {
        match (self.max(other).exponent(), self.min(other).exponent()) {
            (Some(large), Some(small)) if large - small < NEGLIGIBLE_POWER.into() => Self::power(large + 1),
            _ => self.max(other),
        }
    }

    fn times(self, other: Self) -> Self {
        self.exponent().zip(other.exponent()).map_or(Self::ZERO, |(a, b)| Self::power(a + b))
    }

    fn hastened(self, before: Self) -> Self {
        let mut rungs = Self::RUNGS.into_iter().map(|exponent| Self::power(exponent.into()));
        if self == before { self } else { rungs.find(|&rung| rung >= self).unwrap_or(Self::NONE) }
    }

    fn value(self) -> f64 {
        match self.exponent() {
            _ if self == Self::NONE => f64::INFINITY,
            Some(exponent) => 2f64.powi(exponent as i32),
            None => 0.0,
        }
    }
}

/// It always includes zero. Only with neither bound does it include NaN.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
pub struct Range {
    below: Bound,
    above: Bound,
}

impl Range {
    pub const ZERO: Self = Self { below: Bound::ZERO, above: Bound::ZERO };
    pub const ALL: Self = Self { below: Bound::NONE, above: Bound::NONE };
    /// What the length of a collection may be.
    pub const LENGTHS: Self = Self { below: Bound::ZERO, above: Bound(u32::BITS as u8 + 1) };

    pub fn of(number: f64) -> Self {
        Self { below: Bound::of(-number), above: Bound::of(number) }.or_all(number.is_finite())
    }

    pub fn is_finite(self) -> bool {
        self.below != Bound::NONE && self.above != Bound::NONE
    }

    pub fn fits_an_integer(self) -> bool {
        self.below.max(self.above) <= Bound::power(MAX_INTEGER_POWER.into())
    }

    pub fn may_be_negative(self) -> bool {
        self.below != Bound::ZERO
    }

    /// The least and the greatest number, but for what counting may add.
    pub fn ends(self) -> [f64; 2] {
        [0.0 - self.below.value(), self.above.value()]
    }

    pub fn union(self, other: Self) -> Self {
        Self { below: self.below.max(other.below), above: self.above.max(other.above) }
    }

    pub fn intersection(self, other: Self) -> Self {
        Self { below: self.below.min(other.below), above: self.above.min(other.above) }
    }

    /// Every number that is at most some number of this range.
    pub fn and_lower(self) -> Self {
        Self { below: Bound::NONE, ..self }
    }

    pub fn and_higher(self) -> Self {
        Self { above: Bound::NONE, ..self }
    }

    /// This range, with any bound that has grown taken further, so that a loop's ranges settle in a few rounds.
    pub fn hastened(self, before: Self) -> Self {
        Self { below: self.below.hastened(before.below), above: self.above.hastened(before.above) }
    }

    pub fn negated(self) -> Self {
        Self { below: self.above, above: self.below }
    }

    pub fn absolute(self) -> Self {
        Self { below: Bound::ZERO, above: self.below.max(self.above) }.or_all(self.is_finite())
    }

    pub fn plus(self, other: Self) -> Self {
        let sum = Self { below: self.below.plus(other.below), above: self.above.plus(other.above) };
        sum.or_all(self.is_finite() && other.is_finite())
    }

    pub fn times(self, other: Self) -> Self {
        let below = self.below.times(other.above).max(self.above.times(other.below));
        let above = self.above.times(other.above).max(self.below.times(other.below));
        Self { below, above }.or_all(self.is_finite() && other.is_finite())
    }

    /// The quotients by a number that is at least one.
    pub fn over(self, divisor: f64) -> Self {
        let halvings = divisor.log2().floor() as u32;
        // The logarithm may have been rounded up to a whole number.
        let halvings = halvings - u32::from(2f64.powi(halvings as i32) > divisor);
        let shrunk = |bound: Bound| match bound.exponent() {
            // What counting has added to a large bound does not shrink to nothing.
            Some(exponent) if exponent < NEGLIGIBLE_POWER.into() => {
                Bound::power(exponent.saturating_sub(halvings))
            }
            _ => bound,
        };
        Self { below: shrunk(self.below), above: shrunk(self.above) }.or_all(self.is_finite())
    }

    pub fn or_all(self, holds: bool) -> Self {
        if holds { self } else { Self::ALL }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// Whether a number is within twice the bounds, as counting may take it.
    fn covers(range: Range, number: f64) -> bool {
        let [least, greatest] = range.ends();
        range == Range::ALL || (2.0 * least..=2.0 * greatest).contains(&number)
    }

    fn number() -> impl Strategy<Value = f64> {
        prop_oneof![
            any::<f64>(),
            (-70..70, -3.0..3.0).prop_map(|(power, times): (i32, f64)| times.round() * 2f64.powi(power))
        ]
    }

    proptest! {
        #[test]
        fn arithmetic_stays_within_its_range(a in number(), b in number()) {
            let [first, second] = [a, b].map(Range::of);
            prop_assert!(covers(first.plus(second), a + b));
            prop_assert!(covers(first.plus(second.negated()), a - b));
            prop_assert!(covers(first.times(second), a * b));
            prop_assert!(covers(first.absolute(), a.abs()));
            prop_assert!(!(b >= 1.0 && b.is_finite()) || covers(first.over(b), (a / b).floor()));
        }
    }

    #[test]
    fn a_counter_settles_as_an_integer_and_a_doubling_does_not() {
        let settled = |step: &dyn Fn(Range) -> Range| {
            (0..10).fold(Range::of(1.0), |range, _| range.union(step(range)).hastened(range))
        };
        assert!(settled(&|range| range.plus(Range::of(1.0))).fits_an_integer());
        assert!(!settled(&|range| range.plus(range)).is_finite());
    }
}
