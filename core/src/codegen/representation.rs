//! How a value of each type is held in a register.

use cranelift_codegen::ir::{self as clif, types};
use kpc_runtime::abi::Kinds;

use crate::ir::Type;

/// The runtime's word, which can hold any value.
pub const BOXED: clif::Type = types::I64;
pub const FLOAT: clif::Type = types::F64;
/// For the numbers that are known to be small integers. Only the variable tells it from a boxed word.
pub const INTEGER: clif::Type = types::I64;
/// Zero or one.
pub const FLAG: clif::Type = types::I8;

pub fn of(value_type: Type) -> clif::Type {
    if value_type.is(Kinds::NUMBER) {
        FLOAT
    } else if value_type.is(Kinds::BOOLEAN) {
        FLAG
    } else {
        BOXED
    }
}

/// What a function whose result is a flag returns when it fails. For a boxed result that is zero, and a float
/// is followed by a flag that says whether it is good.
pub const FAILED_FLAG: u64 = 2;
