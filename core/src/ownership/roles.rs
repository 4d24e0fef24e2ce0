//! What each operation does with its operands' references, and where its result comes from.

use kpc_runtime::abi::{self, Kinds};

use crate::ir::{FuncId, Inst, Known, Module, Op, Type};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Use {
    /// The operand must only stay alive meanwhile.
    Lent,
    /// The operation takes a reference, even if it fails.
    Moved,
    /// Moved, and updated in place if that reference is the only one.
    Changed,
    /// Moved if this is its last use, so that a stream's head can die during the walk. Otherwise lent.
    Walked,
    /// As the callee's parameter wants it.
    Passed(FuncId),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    /// The result comes with a reference.
    Fresh,
    /// It lives as long as the program.
    Static,
    /// It lives as long as the first operand.
    Part,
    /// The first operand holds it, but only until the next assignment.
    Content,
}

pub fn origin(inst: &Inst, types: &[Type], module: &Module) -> Origin {
    let part_if = |condition| if condition { Origin::Part } else { Origin::Fresh };
    match (inst.op, inst.op.known()) {
        (Op::ReadGlobal(_), _) => Origin::Static,
        // A string of one code point is never freed.
        (Op::Element, _) | (_, Some(Known::Index | Known::Find)) if types[0].is_within(Kinds::STRING) => {
            Origin::Static
        }
        (Op::Captured(..) | Op::Field(_) | Op::Element, _) => Origin::Part,
        (_, Some(Known::LookUp | Known::PatternElement | Known::ReadCell | Known::StreamValue)) => {
            Origin::Part
        }
        // These give their receiver.
        (
            _,
            Some(
                Known::MutableArraySet
                | Known::Refill
                | Known::MutableArrayAppend
                | Known::MutableMapSet
                | Known::MutableSetAdd,
            ),
        ) => Origin::Part,
        (_, Some(Known::VarGet | Known::VarSet)) => Origin::Content,
        (_, Some(Known::MutableArrayAt)) if types[2] == Type::NULL => Origin::Content,
        (_, Some(Known::Index | Known::Find))
            if types[0].is(Kinds::MUTABLE_ARRAY) && types[1].is(Kinds::NUMBER) =>
        {
            Origin::Content
        }
        (_, Some(Known::First | Known::Last)) => {
            part_if(types[0].is_within(Kinds::ARRAY) && types[1] == Type::NULL)
        }
        (_, Some(Known::At)) => part_if(types[0].is_within(Kinds::ARRAY) && types[2] == Type::NULL),
        (_, Some(Known::Index | Known::Find)) => {
            part_if(types[0].is_within(Kinds::ARRAY.or(Kinds::STRING).or(Kinds::OBJECT)))
        }
        (_, Some(Known::Property)) => {
            let key = inst.args[1].constant().and_then(|key| module.constants.as_str(key));
            part_if(
                types[0].is_within(Kinds::OBJECT) || key.is_some_and(|key| !abi::has_instance_property(key)),
            )
        }
        _ => Origin::Fresh,
    }
}

/// Which part of a value with a layout the instruction gives.
pub fn position_read(inst: &Inst, types: &[Type], module: &Module) -> Option<u32> {
    types.first()?.exact_layout()?;
    let position = match inst.op {
        Op::Captured(_, position) | Op::Field(position) => position,
        Op::Element => module.constants.as_number(inst.args[1].constant()?)? as u32,
        _ => return None,
    };
    (position < u32::BITS).then_some(position)
}

pub fn use_of(op: Op, position: usize, operand: Type, origin: Origin) -> Use {
    match op {
        Op::Array | Op::Object(_) | Op::Closure(_) | Op::WriteGlobal(_) | Op::SetResult(_) => Use::Moved,
        Op::CallValue if position > 0 => Use::Moved,
        Op::Call(callee) | Op::Try(callee) => Use::Passed(callee),
        Op::Builtin(builtin) if builtin.declaration().params[position].is_owned => match builtin.known() {
            _ if position > 0 => Use::Moved,
            _ if origin != Origin::Fresh => Use::Lent,
            Some(known) if known.is_update() => Use::Changed,
            Some(known) if only_reads(known) && operand.may_be(Kinds::STREAM) => Use::Walked,
            Some(known) if only_reads(known) => Use::Lent,
            _ => Use::Moved,
        },
        _ => Use::Lent,
    }
}

/// Whether the builtin keeps nothing of its collection, and takes it only in case it is a stream.
fn only_reads(known: Known) -> bool {
    use Known::{At, First, Index, IsEmpty, Last, Length, StreamNext};
    matches!(known, At | First | Index | IsEmpty | Last | Length | StreamNext)
}
