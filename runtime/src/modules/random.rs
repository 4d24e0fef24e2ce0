//! The `random` module. The generator is SplitMix64. Programs rely on what a seed gives, so the method of each
//! function here is fixed, which no crate promises from one version to the next.

use std::cell::Cell;

use super::{MAX_SAFE_INTEGER, whole_between};
use crate::builtin::builtins;
use crate::collection::Collection;
use crate::value::opaque::Opaque;
use crate::value::{Array, Function, Object, Outcome, Value};

builtins! {
    pub static RANDOM in "random";

    /// An object of three functions that share one sequence of random numbers, which depends only on the seed.
    /// `next()` is from 0 up to but not 1, `integer(least, greatest)` may be either bound, and `shuffle(items)`
    /// is an array. They are not fit for secrets.
    acts newSource(seed: f64) -> Object = new_source;
}

builtins! {
    static METHODS in "newSource";

    acts next(source: &Opaque) -> f64 = |source| source.get::<Generator>().fraction();
    acts integer(source: &Opaque, least: f64, greatest: f64) -> f64 = integer;
    acts shuffle(source: &Opaque, items: Collection) -> Array = shuffle;
}

struct Generator(Cell<u64>);

impl Generator {
    fn word(&self) -> u64 {
        self.0.set(self.0.get().wrapping_add(0x9e37_79b9_7f4a_7c15));
        let mix = |word: u64, shift: u32| word ^ (word >> shift);
        let word = mix(self.0.get(), 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        mix(mix(word, 27).wrapping_mul(0x94d0_49bb_1331_11eb), 31)
    }

    fn fraction(&self) -> f64 {
        (self.word() >> (u64::BITS - f64::MANTISSA_DIGITS)) as f64 / (1_u64 << f64::MANTISSA_DIGITS) as f64
    }

    /// Scales a word to the range, and draws again after the few words that would favour some results.
    fn below(&self, bound: u64) -> u64 {
        loop {
            let scaled = u128::from(self.word()) * u128::from(bound);
            if scaled as u64 >= bound || scaled as u64 >= bound.wrapping_neg() % bound {
                return (scaled >> u64::BITS) as u64;
            }
        }
    }
}

fn new_source(seed: f64) -> Object {
    // A fraction, such as the time, counts in full. Targets differ on the sign of NaN, so it counts as zero.
    let is_whole = seed as i64 as f64 == seed || seed.is_nan();
    let state = if is_whole { seed as i64 as u64 } else { seed.to_bits() };
    let source = Value::from(Opaque::new(Generator(Cell::new(state))));
    METHODS.iter().map(|method| (method.name, Function::bound(method, source.clone()).into())).collect()
}

fn integer(source: &Opaque, least: f64, greatest: f64) -> Outcome<f64> {
    let least = whole_between(least, -MAX_SAFE_INTEGER, MAX_SAFE_INTEGER)?;
    let greatest = whole_between(greatest, least, MAX_SAFE_INTEGER)?;
    Ok((least + source.get::<Generator>().below(greatest.abs_diff(least) + 1) as i64) as f64)
}

fn shuffle(source: &Opaque, items: Collection) -> Outcome<Array> {
    let mut array = items.into_array()?;
    let elements = array.elements_mut();
    for last in (1..elements.len()).rev() {
        elements.swap(last, source.get::<Generator>().below(last as u64 + 1) as usize);
    }
    Ok(array)
}
