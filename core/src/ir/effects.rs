//! Which mutable containers an instruction may change.

use kpc_runtime::abi::Kinds;

use super::{Inst, Known, Op, Type};

impl Inst {
    /// The kinds of container that may be different afterwards. That is all of them if other code may run.
    pub fn changed_containers(&self, types: &[Type]) -> Kinds {
        use Known::*;
        let Op::Builtin(builtin) = self.op else {
            return if self.op.is_call() { Kinds::ANY } else { Kinds::NONE };
        };
        let declared = builtin.declaration();
        let may_run = |kinds: Kinds, operands: &[Type]| operands.iter().any(|each| each.may_be(kinds));
        match builtin.known() {
            _ if declared.is_pure => Kinds::NONE,
            Some(Property | ReplaceAt | Lt | Le | Gt | Ge | ToNumber | CheckType | CheckField | Poll) => {
                Kinds::NONE
            }
            Some(
                Index | At | First | Last | Length | PatternElement | PatternTail | ToArray | SpreadElements,
            ) if !may_run(Kinds::STREAM.or(Kinds::FUNCTION), types) => Kinds::NONE,
            Some(MutableArrayAt | MapAt | MutableMapAt) if !may_run(Kinds::FUNCTION, &types[2..]) => {
                Kinds::NONE
            }
            Some(MutableArrayPop) if !may_run(Kinds::FUNCTION, &types[1..]) => declared.params[0].kinds,
            Some(
                VarSet | MutableArraySet | Vacate | Refill | MutableArrayAppend | MutableMapSet
                | MutableSetAdd,
            ) => declared.params[0].kinds,
            _ => Kinds::ANY,
        }
    }
}
