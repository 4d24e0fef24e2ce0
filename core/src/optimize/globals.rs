//! Replaces reads of a global with its value, when that is a constant.
//!
//! Assumes that a global is written once. Guarantees that one which may be read too early is left alone.
//!
//! ```text
//! write g0, 5; v1 = read g0    =>    v1 is 5
//! ```

use cranelift_entity::SecondaryMap;

use super::rewrite::{Rewriter, Rule, rewrite};
use crate::ir::{Const, Global, Inst, Module, Op, Operand, Type};

struct KnownGlobals(SecondaryMap<Global, Option<Const>>);

pub fn propagate_constants(module: &mut Module) {
    let mut known = KnownGlobals(SecondaryMap::new());
    for inst in module.live_functions().flat_map(|(_, function)| function.body.insts()) {
        if let Op::WriteGlobal(global) = inst.op
            && !module.globals[global].overlaps(Type::ABSENT)
        {
            known.0[global] = inst.args[0].constant();
        }
    }
    if known.0.values().any(Option::is_some) {
        module.for_each_function(|module, function| rewrite(module, function, &mut known));
    }
}

impl Rule for KnownGlobals {
    fn replace(&mut self, _rewriter: &mut Rewriter, inst: &Inst) -> Option<Operand> {
        match inst.op {
            Op::ReadGlobal(global) => self.0[global].map(Operand::from),
            Op::WriteGlobal(global) => self.0[global].and(Some(Const::NULL.into())),
            _ => None,
        }
    }
}
