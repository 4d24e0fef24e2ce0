//! Recognises the callbacks that may be called twice for one element.
//!
//! Such a callback is short, has no loop and no call, and reads nothing that can change. It may fail. It may also force
//! a stream, since it cannot make one, and a stream that it is given remembers what was forced.
//!
//! ```text
//! (i) => weeks @ i        is quiet, if weeks is no mutable array
//! (i) => total.get()      is not
//! ```

use cranelift_entity::EntitySet;
use kpc_runtime::abi::{Kind, Kinds, has_instance_property};

use crate::ir::flow::Flow;
use crate::ir::{FuncId, Inst, Known, Module, Op, Type, Var};

/// Past this size, to compute an element again costs more than to store it.
const MAX_SIZE: usize = 32;

/// `stages` are those of a pipeline that the callback returns, which are judged by themselves.
pub fn is_quiet(function: FuncId, module: &Module, stages: &EntitySet<Var>) -> bool {
    let body = &module.functions[function].body;
    let is_quiet = |inst: &Inst| match (inst.op, inst.op.known()) {
        (Op::Arithmetic(_) | Op::Compare(_) | Op::Equal | Op::Not | Op::Is(_) | Op::Guard(..), _) => true,
        (Op::Array | Op::Object(_) | Op::Closure(_) | Op::Captured(..) | Op::Length | Op::Element, _) => true,
        (Op::Field(_) | Op::HasLayout(_), _) => true,
        (Op::ReadGlobal(global), _) => !module.globals[global].overlaps(Type::ABSENT),
        (_, Some(Known::Lt | Known::Le | Known::Gt | Known::Ge | Known::PatternElement | Known::LookUp)) => {
            true
        }
        (_, Some(Known::Index | Known::PatternObject)) => {
            let fixed = Kinds::of(&[Kind::Array, Kind::String, Kind::Object]).or(Kinds::STREAM);
            body.type_of(inst.args[0], module).is_within(fixed)
        }
        (_, Some(Known::Property)) => {
            let key = inst.args[1].constant().and_then(|key| module.constants.as_str(key));
            key.is_some_and(|key| !has_instance_property(key))
        }
        (_, Some(Known::To | Known::ToSize)) => stages.contains(inst.result),
        // A stage reads a mutable collection at its start, and this start is repeated.
        _ => stages.contains(inst.result) && !may_change(body.type_of(inst.args[0], module)),
    };
    body.size() <= MAX_SIZE
        && !body.has_tail_call()
        && body.insts().all(is_quiet)
        && Flow::of(body).loop_headers().is_empty()
}

/// Whether it may be a mutable collection, or an array of inputs that has one.
fn may_change(operand: Type) -> bool {
    let mutable = Kinds::of(&[Kind::MutableArray, Kind::MutableSet, Kind::MutableMap]);
    operand.may_be(mutable) || operand.elements().may_be(mutable)
}
