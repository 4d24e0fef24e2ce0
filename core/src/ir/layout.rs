//! Where an object, an array or a closure keeps its parts, when the compiler knows.

use kpc_runtime::abi::Kinds;

use super::{FuncId, Keys, Module, Op};

/// A longer array literal has no layout.
pub const MAX_TUPLE_LENGTH: usize = 8;

/// The form of a value that a literal made, or that is an update of one with the same keys.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Layout {
    /// A record of the static shape with these keys.
    Object(Keys),
    /// An array that holds exactly this many elements in its own block.
    Tuple(u32),
    Closure(FuncId),
}

impl Layout {
    /// The kinds of value that may have a layout.
    pub const KINDS: Kinds = Kinds::OBJECT.or(Kinds::ARRAY).or(Kinds::FUNCTION);

    pub fn tuple(length: usize) -> Option<Self> {
        (length <= MAX_TUPLE_LENGTH).then_some(Self::Tuple(length as u32))
    }

    pub fn part_count(self, module: &Module) -> usize {
        match self {
            Self::Object(keys) => module.constants.keys[keys].len(),
            Self::Tuple(length) => length as usize,
            Self::Closure(function) => module.functions[function].captures.len(),
        }
    }

    /// The operation that makes such a value from its parts.
    pub fn maker(self) -> Op {
        match self {
            Self::Object(keys) => Op::Object(keys),
            Self::Tuple(_) => Op::Array,
            Self::Closure(function) => Op::Closure(function),
        }
    }

    pub fn kinds(self) -> Kinds {
        match self {
            Self::Object(_) => Kinds::OBJECT,
            Self::Tuple(_) => Kinds::ARRAY,
            Self::Closure(_) => Kinds::FUNCTION,
        }
    }
}

/// The layouts of the objects, arrays and functions among some values: none, one, or any.
///
/// Every pass joins and meets types all the time, so this is one word: an index, above a tag for the sort of layout.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
pub(super) struct Layouts(u32);

impl Layouts {
    pub const NONE: Self = Self(0);
    pub const ANY: Self = Self(Self::MANY);

    const TAG_BITS: u32 = 3;
    const OBJECT: u32 = 1;
    const TUPLE: u32 = 2;
    const CLOSURE: u32 = 3;
    const MANY: u32 = 4;

    pub fn one(layout: Layout) -> Self {
        let (tag, index) = match layout {
            Layout::Object(keys) => (Self::OBJECT, keys.as_u32()),
            Layout::Tuple(length) => (Self::TUPLE, length),
            Layout::Closure(function) => (Self::CLOSURE, function.as_u32()),
        };
        Self(index.strict_mul(1 << Self::TAG_BITS) | tag)
    }

    fn tag(self) -> u32 {
        self.0 % (1 << Self::TAG_BITS)
    }

    pub fn only(self) -> Option<Layout> {
        let index = self.0 >> Self::TAG_BITS;
        match self.tag() {
            Self::OBJECT => Some(Layout::Object(Keys::from_u32(index))),
            Self::TUPLE => Some(Layout::Tuple(index)),
            Self::CLOSURE => Some(Layout::Closure(FuncId::from_u32(index))),
            _ => None,
        }
    }

    pub fn union(self, other: Self) -> Self {
        match (self, other) {
            (Self::NONE, either) | (either, Self::NONE) => either,
            _ if self == other => self,
            _ => Self::ANY,
        }
    }

    pub fn intersection(self, other: Self) -> Self {
        match (self, other) {
            (Self::ANY, either) | (either, Self::ANY) => either,
            _ if self == other => self,
            _ => Self::NONE,
        }
    }

    pub fn kinds(self) -> Kinds {
        match self.tag() {
            Self::OBJECT => Kinds::OBJECT,
            Self::TUPLE => Kinds::ARRAY,
            Self::CLOSURE => Kinds::FUNCTION,
            Self::MANY => Layout::KINDS,
            _ => Kinds::NONE,
        }
    }
}
