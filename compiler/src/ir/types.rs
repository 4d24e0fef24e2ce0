//! What a variable may hold: a set of kinds, with booleans, numbers and arrays told apart more finely.

use std::fmt;
use std::ops::{BitAnd, BitOr};

use kpc_runtime::abi::{Kind, Kinds};

#[derive(Clone, Copy, PartialEq, Eq, Hash, Default)]
pub struct Type {
    bits: u32,
    /// The same bits for an array's elements, and zero if it cannot be an array.
    elements: u32,
}

const fn bit(kind: Kind) -> u32 {
    1 << kind as u32
}

const FALSE: u32 = bit(Kind::Absent) << 1;
const NEGATIVE_ZERO: u32 = FALSE << 1;
const FRACTION: u32 = NEGATIVE_ZERO << 1;

const fn refined(kinds: Kinds) -> u32 {
    let boolean = if kinds.contains(Kind::Boolean) { FALSE } else { 0 };
    let number = if kinds.contains(Kind::Number) { NEGATIVE_ZERO | FRACTION } else { 0 };
    (kinds.0 & (FALSE - 1)) | boolean | number
}

impl Type {
    /// The type of what is never computed.
    pub const NONE: Self = Self::scalar(0);
    pub const NULL: Self = Self::of(Kinds::NULL);
    pub const ABSENT: Self = Self::scalar(bit(Kind::Absent));
    pub const TRUE: Self = Self::scalar(bit(Kind::Boolean));
    pub const FALSE: Self = Self::scalar(FALSE);
    pub const BOOLEAN: Self = Self::of(Kinds::BOOLEAN);
    /// An integer other than negative zero, or a number that is not finite.
    pub const WHOLE: Self = Self::scalar(bit(Kind::Number));
    pub const NEGATIVE_ZERO: Self = Self::scalar(NEGATIVE_ZERO);
    pub const FRACTION: Self = Self::scalar(FRACTION);
    pub const NUMBER: Self = Self::of(Kinds::NUMBER);
    pub const ERROR: Self = Self::scalar(bit(Kind::Error));
    /// Any value, but not absence.
    pub const ANY: Self = Self::of(Kinds::ANY);

    const fn scalar(bits: u32) -> Self {
        Self { bits, elements: 0 }
    }

    pub const fn of(kinds: Kinds) -> Self {
        Self {
            bits: refined(kinds),
            elements: if kinds.contains(Kind::Array) { refined(Kinds::ANY) } else { 0 },
        }
    }

    pub fn array_of(elements: Self) -> Self {
        Self { bits: bit(Kind::Array), elements: elements.bits & refined(Kinds::ANY) }
    }

    pub fn boolean(may_be_true: bool, may_be_false: bool) -> Self {
        Self::scalar(if may_be_true { Self::TRUE.bits } else { 0 } | if may_be_false { FALSE } else { 0 })
    }

    pub fn number(number: f64) -> Self {
        match number {
            0.0 if number.is_sign_negative() => Self::NEGATIVE_ZERO,
            _ if number.is_finite() && number.fract() != 0.0 => Self::FRACTION,
            _ => Self::WHOLE,
        }
    }

    /// The type of the elements, if this is an array.
    pub fn elements(self) -> Self {
        let nested = if self.elements & bit(Kind::Array) != 0 { Self::ANY.elements } else { 0 };
        Self { bits: self.elements, elements: nested }
    }

    /// What indexing gives, if this is an array or a string.
    pub fn indexed(self) -> Self {
        self.elements() | (self & Kinds::STRING.into())
    }

    pub fn kinds(self) -> Kinds {
        let boolean = if self.overlaps(Self::BOOLEAN) { bit(Kind::Boolean) } else { 0 };
        let number = if self.overlaps(Self::NUMBER) { bit(Kind::Number) } else { 0 };
        Kinds((self.bits & (FALSE - 1)) | boolean | number)
    }

    pub fn is_none(self) -> bool {
        self.bits == 0
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.bits & other.bits != 0
    }

    pub fn may_be(self, kinds: Kinds) -> bool {
        self.bits & refined(kinds) != 0
    }

    pub fn is_within(self, kinds: Kinds) -> bool {
        self.bits & !refined(kinds) == 0
    }

    /// Whether there are such values, and all are of these kinds.
    pub fn is(self, kinds: Kinds) -> bool {
        !self.is_none() && self.is_within(kinds)
    }

    pub fn may_be_on_heap(self) -> bool {
        !self.is_within(Kinds::of(&[Kind::Null, Kind::Boolean, Kind::Number, Kind::Absent]))
    }
}

impl From<Kinds> for Type {
    fn from(kinds: Kinds) -> Self {
        Self::of(kinds)
    }
}

impl BitOr for Type {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self { bits: self.bits | other.bits, elements: self.elements | other.elements }
    }
}

impl BitAnd for Type {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self { bits: self.bits & other.bits, elements: self.elements & other.elements }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let is_any = *self & Self::ANY == Self::ANY;
        let listed = Kind::ALL
            .into_iter()
            .filter(|&kind| self.kinds().contains(kind) && (!is_any || kind == Kind::Absent));
        let names = listed.map(|kind| match kind {
            Kind::Number if !self.overlaps(Self::FRACTION) => "Whole".to_owned(),
            Kind::Array if self.elements != Self::ANY.elements => format!("Array<{}>", self.elements()),
            _ => format!("{kind:?}"),
        });
        let names: Vec<_> = is_any.then(|| "Any".to_owned()).into_iter().chain(names).collect();
        formatter.write_str(&if names.is_empty() { "Never".to_owned() } else { names.join("|") })
    }
}

impl fmt::Debug for Type {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}
