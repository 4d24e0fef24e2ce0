//! What inference knows of the whole program, and shares between functions.

use cranelift_entity::EntitySet;
use rustc_hash::FxHashMap;

use super::heap::{Heap, Possible};
use crate::ir::{Block, Const, FuncId, Global, Keys, Type, Var};

/// A place through which values pass from one function to another.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Shared {
    Param(FuncId, usize),
    Result(FuncId),
    OtherResult(FuncId, usize),
    Capture(FuncId, usize),
    Global(Global),
}

#[derive(Default)]
struct Watched {
    values: Possible,
    readers: Vec<FuncId>,
    /// Whether code that the analysis does not follow reads it.
    escapes: bool,
}

/// What makes a new value, so that each visit gives that the same region.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Maker {
    Inst(FuncId, Var),
    Exit(FuncId, Block),
    /// The binding of a function's rest parameters.
    Callee(FuncId),
    Program,
}

/// Which of one maker's values is meant.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Made {
    Result,
    /// An element of the result.
    Inner,
    /// A `[key, value]` pair of a map or an object that is being read.
    Entry,
    Positional,
    Named,
    /// Every error, and the details of those that builtins throw.
    Error,
    Details,
    /// Every array and object that has been read from text.
    Data,
    Literal(Const),
}

/// The literals with which the runtime builds objects.
pub struct RuntimeKeys {
    pub state: Keys,
    pub status: Const,
    pub value: Const,
    pub error: Const,
    /// The details in which a builtin that is followed may name the program's values.
    pub culprits: [Const; 4],
}

pub struct State {
    pub heap: Heap,
    shared: FxHashMap<Shared, Watched>,
    made: FxHashMap<(Maker, Made), Possible>,
    pub keys: RuntimeKeys,
    pub live: EntitySet<FuncId>,
    /// Whether nothing but absence is followed from one function to another, since that has taken too long.
    pub is_blind: bool,
    /// Whether the program may call a function, or pass a value to a builtin, that is not followed.
    pub calls_foreign_code: bool,
    /// Whether the values that errors name count as escaped.
    pub errors_leak: bool,
}

impl State {
    pub fn new(keys: RuntimeKeys, live: EntitySet<FuncId>, is_blind: bool) -> Self {
        let (heap, shared, made) = Default::default();
        Self { heap, shared, made, keys, live, is_blind, calls_foreign_code: false, errors_leak: false }
    }

    pub fn read(&mut self, place: Shared) -> Possible {
        let watched = self.shared.entry(place).or_default();
        if watched.readers.last() != self.heap.reader.as_ref() {
            watched.readers.extend(self.heap.reader);
        }
        if self.is_blind { self.known(place) } else { watched.values }
    }

    /// What a place holds so far. The caller does not hear of changes.
    pub fn known(&self, place: Shared) -> Possible {
        let written = self.shared.get(&place).map_or(Possible::NONE, |watched| watched.values);
        match self.is_blind {
            true if written.of_type.overlaps(Type::ABSENT) => Possible::FOREIGN.or_absent(),
            true => Possible::FOREIGN,
            false => written,
        }
    }

    pub fn write(&mut self, place: Shared, values: Possible) {
        let watched = self.shared.entry(place).or_default();
        if watched.escapes {
            self.heap.escape(values);
        }
        let values =
            if self.is_blind { values.within(Type::ABSENT) } else { values.hastening(watched.values) };
        if self.heap.widen(&mut watched.values, values) {
            self.heap.stale.extend(watched.readers.drain(..));
        }
    }

    /// Lets whatever a place holds escape, now or later.
    pub fn expose(&mut self, place: Shared) {
        let watched = self.shared.entry(place).or_default();
        watched.escapes = true;
        self.heap.escape(watched.values);
    }

    /// The value that a maker makes, and whether this is the first time.
    pub fn make(&mut self, maker: Maker, made: Made, of_type: Type) -> (Possible, bool) {
        if self.is_blind {
            return (Possible::FOREIGN.retyped(of_type), false);
        }
        match self.made.get(&(maker, made)) {
            Some(&earlier) => (self.heap.renew(earlier, of_type), false),
            None => {
                let new = self.heap.new_value(of_type);
                self.made.insert((maker, made), new);
                (new, true)
            }
        }
    }
}
