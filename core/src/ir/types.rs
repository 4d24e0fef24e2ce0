//! What a variable may hold: a set of kinds, with booleans, numbers, strings and layouts told apart more finely.

use std::fmt;
use std::ops::{BitAnd, BitOr};

use kpc_runtime::abi::{
    COMPUTED_STRING_BIT as COMPUTED_STRING, FALSE_BIT as FALSE, FRACTION_BIT as FRACTION, Kind, Kinds,
    NEGATIVE_ZERO_BIT as NEGATIVE_ZERO,
};

use super::Range;
use super::layout::{Layout, Layouts};

#[derive(Clone, Copy, PartialEq, Eq, Hash, Default)]
pub struct Type {
    bits: u32,
    /// The same bits for an array's elements, and zero if it cannot be an array.
    elements: u32,
    layouts: Layouts,
    range: Range,
}

const fn bit(kind: Kind) -> u32 {
    1 << kind as u32
}

const fn refined(kinds: Kinds) -> u32 {
    let boolean = if kinds.contains(Kind::Boolean) { FALSE } else { 0 };
    let number = if kinds.contains(Kind::Number) { NEGATIVE_ZERO | FRACTION } else { 0 };
    let string = if kinds.contains(Kind::String) { COMPUTED_STRING } else { 0 };
    (kinds.0 & (FALSE - 1)) | boolean | number | string
}

const fn any_layout(bits: u32) -> Layouts {
    if bits & Layout::KINDS.0 == 0 { Layouts::NONE } else { Layouts::ANY }
}

const fn any_range(bits: u32) -> Range {
    if bits & refined(Kinds::NUMBER) == 0 { Range::ZERO } else { Range::ALL }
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
    pub const LENGTH: Self = Self { range: Range::LENGTHS, ..Self::WHOLE };
    pub const NEGATIVE_ZERO: Self = Self::scalar(NEGATIVE_ZERO);
    pub const FRACTION: Self = Self::scalar(FRACTION);
    pub const NUMBER: Self = Self::of(Kinds::NUMBER);
    /// A string from the program's text. No two of those are equal unless their words are.
    pub const LITERAL_STRING: Self = Self::scalar(bit(Kind::String));
    pub const COMPUTED_STRING: Self = Self::scalar(COMPUTED_STRING);
    pub const STRING: Self = Self::of(Kinds::STRING);
    pub const ERROR: Self = Self::scalar(bit(Kind::Error));
    /// Any value, but not absence.
    pub const ANY: Self = Self::of(Kinds::ANY);

    const fn scalar(bits: u32) -> Self {
        Self { bits, elements: 0, layouts: Layouts::NONE, range: any_range(bits) }
    }

    pub const fn of(kinds: Kinds) -> Self {
        Self {
            bits: refined(kinds),
            elements: if kinds.contains(Kind::Array) { refined(Kinds::ANY) } else { 0 },
            layouts: any_layout(kinds.0),
            range: any_range(kinds.0),
        }
    }

    pub fn array_of(elements: Self) -> Self {
        Self {
            bits: bit(Kind::Array),
            elements: elements.bits & refined(Kinds::ANY),
            layouts: Layouts::ANY,
            range: Range::ZERO,
        }
    }

    /// The type of an array literal with elements of these types.
    pub fn literal_array(elements: impl ExactSizeIterator<Item = Self>) -> Self {
        let layout = Layout::tuple(elements.len());
        let array = Self::array_of(elements.fold(Self::NONE, Self::bitor));
        layout.map_or(array, |layout| array & layout.into())
    }

    /// The layout of every object, array and function of this type, if they have one.
    pub fn layout(self) -> Option<Layout> {
        self.layouts.only()
    }

    /// The layout, if there are no values of other kinds.
    pub fn exact_layout(self) -> Option<Layout> {
        self.layout().filter(|layout| self.is_within(layout.kinds()))
    }

    pub fn with_any_layout(self) -> Self {
        Self { layouts: any_layout(self.bits), ..self }
    }

    pub fn boolean(may_be_true: bool, may_be_false: bool) -> Self {
        Self::scalar(if may_be_true { Self::TRUE.bits } else { 0 } | if may_be_false { FALSE } else { 0 })
    }

    pub fn number(number: f64) -> Self {
        let class = match number {
            0.0 if number.is_sign_negative() => Self::NEGATIVE_ZERO,
            _ if number.is_finite() && number.fract() != 0.0 => Self::FRACTION,
            _ => Self::WHOLE,
        };
        class.with_range(Range::of(number))
    }

    /// Where the numbers of this type lie.
    pub fn range(self) -> Range {
        self.range
    }

    pub fn with_range(self, range: Range) -> Self {
        Self { range: range.intersection(any_range(self.bits)), ..self }
    }

    /// Whether there are such values, and all can be held as integers.
    pub fn is_integer(self) -> bool {
        self.bits == Self::WHOLE.bits && self.range.fits_an_integer()
    }

    /// The type of the elements, if this is an array.
    pub fn elements(self) -> Self {
        let nested = if self.elements & bit(Kind::Array) != 0 { Self::ANY.elements } else { 0 };
        Self {
            bits: self.elements,
            elements: nested,
            layouts: any_layout(self.elements),
            range: any_range(self.elements),
        }
    }

    /// What indexing gives, if this is an array or a string.
    pub fn indexed(self) -> Self {
        self.elements() | if self.may_be(Kinds::STRING) { Self::STRING } else { Self::NONE }
    }

    pub fn kinds(self) -> Kinds {
        let boolean = if self.overlaps(Self::BOOLEAN) { bit(Kind::Boolean) } else { 0 };
        let number = if self.overlaps(Self::NUMBER) { bit(Kind::Number) } else { 0 };
        let string = if self.overlaps(Self::STRING) { bit(Kind::String) } else { 0 };
        Kinds((self.bits & (FALSE - 1)) | boolean | number | string)
    }

    /// Every value of the kinds that both types may have.
    pub fn common_kinds(self, other: Self) -> Self {
        Self::of(Kinds(self.kinds().0 & other.kinds().0))
    }

    /// The bits that a checked build tests a value against, and those for its elements.
    pub fn bits(self) -> [u32; 2] {
        [self.bits, self.elements]
    }

    pub fn is_none(self) -> bool {
        self.bits == 0
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.bits & other.bits != 0
    }

    pub fn includes(self, other: Self) -> bool {
        self | other == self
    }

    /// A host's collection is read through a stream, so whatever must allow for a stream must allow for that too.
    pub fn may_be(self, kinds: Kinds) -> bool {
        let kinds = if kinds.contains(Kind::Stream) { kinds.or(Kinds::HOST_COLLECTION) } else { kinds };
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

impl From<Layout> for Type {
    fn from(layout: Layout) -> Self {
        Self { layouts: Layouts::one(layout), ..Self::of(layout.kinds()) }
    }
}

impl BitOr for Type {
    type Output = Self;

    #[inline]
    fn bitor(self, other: Self) -> Self {
        let layouts = self.layouts.union(other.layouts);
        Self {
            bits: self.bits | other.bits,
            elements: self.elements | other.elements,
            layouts,
            range: self.range.union(other.range),
        }
    }
}

impl BitAnd for Type {
    type Output = Self;

    #[inline]
    fn bitand(self, other: Self) -> Self {
        let layouts = self.layouts.intersection(other.layouts);
        let bits = self.bits & other.bits & (layouts.kinds().0 | !Layout::KINDS.0);
        Self {
            bits,
            elements: if bits & bit(Kind::Array) == 0 { 0 } else { self.elements & other.elements },
            layouts: if bits & Layout::KINDS.0 == 0 { Layouts::NONE } else { layouts },
            range: self.range.intersection(other.range).intersection(any_range(bits)),
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let is_any = *self & Self::ANY == Self::ANY;
        let listed = Kind::ALL
            .into_iter()
            .filter(|&kind| self.kinds().contains(kind) && (!is_any || kind == Kind::Absent));
        let names = listed.map(|kind| match kind {
            Kind::Number if (*self & Self::NUMBER).is_integer() => "Integer".to_owned(),
            Kind::Number if !self.overlaps(Self::FRACTION) => "Whole".to_owned(),
            Kind::String if !self.overlaps(Self::COMPUTED_STRING) => "Literal".to_owned(),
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
