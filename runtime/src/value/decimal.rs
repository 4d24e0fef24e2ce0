//! The commonest numbers as text, written without allocating and without a general algorithm.

/// A double tells apart all decimals of up to 15 digits.
const MAX_EXACT: f64 = 1e15;
/// JavaScript writes a smaller number with an exponent.
const MAX_SHORTEST_PLACES: u32 = 6;
/// A significand times ten to this power fits in 128 bits.
const MAX_FIXED_PLACES: u32 = 19;
/// Enough for a sign, a point and the digits of any `u64`.
const CAPACITY: usize = 24;

/// Text that is written from its end, and holds only ASCII.
pub struct Decimal {
    bytes: [u8; CAPACITY],
    start: usize,
}

impl Decimal {
    /// What JavaScript prints, for a whole number or one with a few places.
    #[inline(always)]
    pub fn shortest(number: f64) -> Option<Self> {
        let whole = number as i64;
        if whole as f64 == number {
            let is_exact = whole.unsigned_abs() < 1 << f64::MANTISSA_DIGITS;
            return is_exact.then(|| Self::new(whole < 0, whole.unsigned_abs(), 0));
        }
        let scale = f64::from(10_u32.pow(MAX_SHORTEST_PLACES));
        let scaled = number.abs() * scale + 0.5;
        let (mut digits, mut places) = (scaled as i64, MAX_SHORTEST_PLACES);
        // The division rounds as reading the decimal would, and no other decimal this short reads as the same number.
        if scaled >= MAX_EXACT || digits as f64 / scale != number.abs() {
            return None;
        }
        while digits % 10 == 0 {
            (digits, places) = (digits / 10, places - 1);
        }
        Some(Self::new(number < 0.0, digits as u64, places))
    }

    /// The number rounded exactly to so many places, with a tie going to the even digit.
    pub fn fixed(number: f64, places: u32) -> Option<Self> {
        const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
        let bits = number.abs().to_bits();
        let significand = bits & ((1 << FRACTION_BITS) - 1) | 1 << FRACTION_BITS;
        // The number is the significand over two to this power.
        let shift = (1023 + FRACTION_BITS).checked_sub((bits >> FRACTION_BITS) as u32)?;
        if !(1..u128::BITS).contains(&shift) || places > MAX_FIXED_PLACES {
            return None;
        }
        let scaled = u128::from(significand) * u128::from(10_u64.pow(places));
        let rounded = (scaled + (1 << (shift - 1)) - 1 + (scaled >> shift & 1)) >> shift;
        Some(Self::new(number < 0.0, rounded.try_into().ok()?, places))
    }

    /// The last `places` of the digits come after the point.
    #[inline(always)]
    fn new(is_negative: bool, mut digits: u64, places: u32) -> Self {
        let mut text = Self { bytes: [0; CAPACITY], start: CAPACITY };
        for _ in 0..places {
            text.push_last_digit(&mut digits);
        }
        if places > 0 {
            text.push(b'.');
        }
        text.push_last_digit(&mut digits);
        while digits > 0 {
            text.push_last_digit(&mut digits);
        }
        if is_negative {
            text.push(b'-');
        }
        text
    }

    #[inline(always)]
    fn push_last_digit(&mut self, digits: &mut u64) {
        self.push(b'0' + (*digits % 10) as u8);
        *digits /= 10;
    }

    #[inline(always)]
    fn push(&mut self, byte: u8) {
        self.start -= 1;
        self.bytes[self.start] = byte;
    }

    #[inline(always)]
    pub fn as_str(&self) -> &str {
        // SAFETY: every byte is ASCII.
        unsafe { str::from_utf8_unchecked(&self.bytes[self.start..]) }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::Decimal;

    fn number() -> impl Strategy<Value = f64> {
        let over = |base: f64| {
            (any::<i64>(), 0..63, 0..9)
                .prop_map(move |(digits, cut, power)| (digits >> cut) as f64 / base.powi(power))
        };
        prop_oneof![over(10.0), over(2.0), prop::num::f64::ANY]
    }

    proptest! {
        #[test]
        fn the_text_is_what_the_general_algorithms_give(numbers in prop::collection::vec(number(), 50), places in 0..21_u32) {
            for number in numbers {
                if let Some(text) = Decimal::shortest(number) {
                    assert_eq!(text.as_str(), ryu_js::Buffer::new().format(number));
                }
                if let Some(text) = Decimal::fixed(number, places) {
                    assert_eq!(text.as_str(), format!("{number:.*}", places as usize));
                }
            }
        }
    }

    #[test]
    fn ordinary_numbers_need_no_general_algorithm() {
        assert_eq!(Decimal::shortest(-19.99).unwrap().as_str(), "-19.99");
        assert_eq!(Decimal::fixed(0.125, 2).unwrap().as_str(), "0.12");
    }
}
