//! Numbers as text, and back.

use crate::display::number_string;
use crate::modules::{MAX_SAFE_INTEGER, whole_between, whole_number};
use crate::value::decimal::Decimal;
use crate::value::{Outcome, Str, throw};

const MAX_PLACES: u8 = 100;

pub fn fixed(number: f64, places: f64) -> Outcome<Str> {
    let places = whole_number(places, MAX_PLACES)?;
    Ok(match Decimal::fixed(number, places.into()) {
        Some(decimal) => Str::new(decimal.as_str()),
        None if number.is_finite() => Str::new(&format!("{:.*}", places.into(), number + 0.0)),
        None => number_string(number),
    })
}

fn radix(base: f64) -> Outcome<u32> {
    whole_between(base, 2, 36).map(|base| base as u32)
}

pub fn digits(number: f64, base: f64) -> Outcome<Str> {
    let (whole, base) = (whole_between(number, -MAX_SAFE_INTEGER - 1, MAX_SAFE_INTEGER + 1)?, radix(base)?);
    let (mut left, mut reversed) = (whole.unsigned_abs(), Vec::new());
    while left > 0 || reversed.is_empty() {
        reversed.extend(char::from_digit((left % u64::from(base)) as u32, base));
        left /= u64::from(base);
    }
    if whole < 0 {
        reversed.push('-');
    }
    Ok(Str::new(&reversed.iter().rev().collect::<String>()))
}

pub fn parse_integer(string: &Str, base: f64) -> Outcome<f64> {
    match i128::from_str_radix(string.as_str(), radix(base)?) {
        Ok(integer) => Ok(integer as f64),
        Err(_) => Err(throw("notNumeric", [("value", string.into()), ("base", base.into())])),
    }
}
