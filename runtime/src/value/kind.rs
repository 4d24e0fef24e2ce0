//! What a value is, and sets of such answers.

/// The representation of a value. It is finer than the value's class, and covers hidden values too.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[repr(u8)]
pub enum Kind {
    // These own nothing but their slots, so freeing them takes one test.
    Object,
    Function,
    Stream,
    EmptyStream,
    Error,
    Var,
    MutableArray,
    Regex,
    /// A name that a closure may read before it is assigned.
    Cell,
    Class,
    Protocol,
    Set,
    Map,
    MutableSet,
    MutableMap,
    // Instances of a host's classes. Executables have none.
    HostInstance,
    HostCollection,
    HostSequence,
    // These own more.
    Array,
    String,
    /// Rust data inside another value.
    Opaque,
    // These are never on the heap.
    Null,
    Boolean,
    Number,
    Absent,
}

impl Kind {
    pub const ALL: [Self; Self::Absent as usize + 1] = {
        use Kind::*;
        [
            Object,
            Function,
            Stream,
            EmptyStream,
            Error,
            Var,
            MutableArray,
            Regex,
            Cell,
            Class,
            Protocol,
            Set,
            Map,
            MutableSet,
            MutableMap,
            HostInstance,
            HostCollection,
            HostSequence,
            Array,
            String,
            Opaque,
            Null,
            Boolean,
            Number,
            Absent,
        ]
    };

    pub(super) fn owns_only_slots(self) -> bool {
        self < Self::Array
    }
}

/// A set of kinds.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Kinds(pub u32);

impl Kinds {
    pub const NONE: Self = Self(0);
    pub const NULL: Self = Self::of(&[Kind::Null]);
    pub const BOOLEAN: Self = Self::of(&[Kind::Boolean]);
    pub const NUMBER: Self = Self::of(&[Kind::Number]);
    pub const STRING: Self = Self::of(&[Kind::String]);
    pub const ARRAY: Self = Self::of(&[Kind::Array]);
    pub const OBJECT: Self = Self::of(&[Kind::Object]);
    pub const FUNCTION: Self = Self::of(&[Kind::Function]);
    pub const MUTABLE_ARRAY: Self = Self::of(&[Kind::MutableArray]);
    pub const STREAM: Self = Self::of(&[Kind::Stream, Kind::EmptyStream]);
    pub const TYPE: Self = Self::of(&[Kind::Class, Kind::Protocol]);
    pub const KEYED: Self = Self::of(&[Kind::Set, Kind::Map, Kind::MutableSet, Kind::MutableMap]);
    pub const ORDERED: Self = Self::of(&[Kind::Number, Kind::String, Kind::Boolean, Kind::Array]);
    pub const SEQUENCE: Self =
        Self::of(&[Kind::String, Kind::Array, Kind::MutableArray, Kind::HostSequence]).or(Self::STREAM);
    pub const COLLECTION: Self = Self::SEQUENCE.or(Self::KEYED).or(Self::OBJECT).or(Self::HOST_COLLECTION);
    pub const HOST_COLLECTION: Self = Self::of(&[Kind::HostCollection, Kind::HostSequence]);
    pub const HOST: Self = Self::of(&[Kind::HostInstance]).or(Self::HOST_COLLECTION);
    pub const INSTANCE: Self = Self::of(&[Kind::Error, Kind::Var, Kind::MutableArray, Kind::Regex])
        .or(Self::STREAM)
        .or(Self::TYPE)
        .or(Self::HOST)
        .or(Self::KEYED);
    /// Every kind but [`Kind::Absent`].
    pub const ANY: Self = Self((1 << Kind::Absent as u32) - 1);

    pub const fn of(mut kinds: &[Kind]) -> Self {
        let mut bits = 0;
        while let [kind, rest @ ..] = kinds {
            bits |= 1 << *kind as u32;
            kinds = rest;
        }
        Self(bits)
    }

    pub const fn or(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    #[inline(always)]
    pub const fn contains(self, kind: Kind) -> bool {
        self.0 >> kind as u32 & 1 != 0
    }
}
