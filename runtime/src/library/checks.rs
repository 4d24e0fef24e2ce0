//! The tests with which a checked build finds out that the compiler has inferred something untrue.

use crate::builtin::builtins;
use crate::support::Optional;
use crate::value::{Array, Kind, Object, Str, Value};

/// The bits of a compiler's type that follow one bit for each [`Kind`]. The bit of a kind itself then stands for
/// `true`, for the whole numbers, and for the literal strings.
pub const FALSE_BIT: u32 = 2 << Kind::Absent as u32;
pub const NEGATIVE_ZERO_BIT: u32 = FALSE_BIT << 1;
pub const FRACTION_BIT: u32 = NEGATIVE_ZERO_BIT << 1;
pub const COMPUTED_STRING_BIT: u32 = FRACTION_BIT << 1;

/// Only this many of an array's elements are looked at, so that a checked loop stays linear.
const SAMPLED_ELEMENTS: usize = 4;

builtins! {
    pub static CHECKS in "support";

    // The claim is the type's bits, its elements' bits, the ends of its range, and a description.
    acts checkType(value: &Optional, claim: &Array, hasLayout: bool) -> () = check_type;
    acts checkField(object: &Value, key: &Str, position: f64) -> () = check_field;
}

fn check_type(value: &Optional, claim: &Array, has_layout: bool) {
    let [numbers @ .., description] = claim.elements() else { unreachable!("a claim has five parts") };
    let [bits, element_bits, least, greatest] = [0, 1, 2, 3].map(|at| numbers[at].as_number().unwrap_or(0.0));
    let (bits, element_bits) = (bits as u32, element_bits as u32);
    // Counting may take a number a little past its bound.
    let is_in_range = value.as_number().is_none_or(|number| {
        (2.0 * least..=2.0 * greatest).contains(&number) || (least.is_infinite() && greatest.is_infinite())
    });
    let elements_fit = value.downcast_ref::<Array>().is_none_or(|array| {
        let last = array.len().saturating_sub(SAMPLED_ELEMENTS)..array.len();
        array.slice(last).elements().iter().all(|element| fits(element, element_bits))
    });
    let description = description.downcast_ref().map_or("", Str::as_str);
    let kind = value.kind();
    assert!(
        fits(value, bits) && is_in_range && elements_fit && has_layout,
        "a {kind:?} is not of its inferred type: {description}"
    );
}

fn fits(value: &Value, bits: u32) -> bool {
    let own = 1 << value.kind() as u32;
    let allowed = match (value.as_number(), value.as_bool()) {
        (Some(number), _) if number == 0.0 && number.is_sign_negative() => NEGATIVE_ZERO_BIT,
        (Some(number), _) if number.is_finite() && libm::trunc(number) != number => FRACTION_BIT,
        (_, Some(false)) => FALSE_BIT,
        _ if value.kind() != Kind::String => own,
        _ if value.is_on_heap() && !value.is_flagged() => COMPUTED_STRING_BIT,
        _ => own | COMPUTED_STRING_BIT,
    };
    bits & allowed != 0
}

fn check_field(object: &Value, key: &Str, position: f64) {
    let keys = object.downcast_ref().and_then(Object::shaped_keys).unwrap_or_default();
    assert!(
        keys.get(position as usize) == Some(key),
        "`{}` is not where it was inferred to be",
        key.as_str()
    );
}
