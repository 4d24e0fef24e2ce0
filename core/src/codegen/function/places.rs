//! What earlier instructions have shown of mutable arrays, so that later ones need not test it again.
//!
//! It holds along a path with no join, and only until a call that could shorten an array or share its elements.

use kpc_runtime::abi::Kinds;
use smallvec::SmallVec;

use super::Step;
use crate::ir::{Known, Operand, Type};

/// The oldest are forgotten, which keeps each search short.
const MAX_KNOWN: usize = 8;

#[derive(Clone, Default)]
pub struct Places {
    /// Each array with an index that is in range, and counts from the start.
    inside: SmallVec<[[Operand; 2]; 2]>,
    /// The arrays whose elements nothing else holds.
    exclusive: SmallVec<[Operand; 2]>,
}

impl Places {
    pub fn is_inside(&self, array: Operand, index: Operand) -> bool {
        self.inside.contains(&[array, index])
    }

    pub fn is_exclusive(&self, array: Operand) -> bool {
        self.exclusive.contains(&array)
    }

    /// Notes what must be so if the instruction has not failed.
    pub(super) fn learn(&mut self, Step { inst, types }: &Step) {
        use Known::*;
        let is_written = match inst.op.known() {
            Some(MutableArraySet | Vacate) => true,
            Some(MutableArrayAt) if types[2] == Type::NULL => false,
            Some(Refill | MutableArraySize | VarGet | VarSet | CheckType | CheckField) => return,
            Some(Index) if types[0].is_within(Kinds::ARRAY.or(Kinds::STRING)) => return,
            Some(known) if known.is_update() => return,
            _ if !inst.op.is_call() => return,
            _ => return *self = Self::default(),
        };
        let (array, index) = (inst.args[0], inst.args[1]);
        if !types[1].range().may_be_negative() {
            remember(&mut self.inside, [array, index]);
        }
        if is_written {
            remember(&mut self.exclusive, array);
        }
    }
}

fn remember<T: PartialEq>(known: &mut SmallVec<[T; 2]>, item: T) {
    if !known.contains(&item) {
        known.truncate(MAX_KNOWN - 1);
        known.insert(0, item);
    }
}
