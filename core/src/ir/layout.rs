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

/// The layouts of the objects, arrays and functions among some values.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
pub(super) enum Layouts {
    #[default]
    None,
    One(Layout),
    Any,
}

impl Layouts {
    pub fn union(self, other: Self) -> Self {
        match (self, other) {
            (Self::None, either) | (either, Self::None) => either,
            _ if self == other => self,
            _ => Self::Any,
        }
    }

    pub fn intersection(self, other: Self) -> Self {
        match (self, other) {
            (Self::Any, either) | (either, Self::Any) => either,
            _ if self == other => self,
            _ => Self::None,
        }
    }

    pub fn kinds(self) -> Kinds {
        match self {
            Self::None => Kinds::NONE,
            Self::One(layout) => layout.kinds(),
            Self::Any => Layout::KINDS,
        }
    }
}
