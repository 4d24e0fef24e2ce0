//! Turns `default:` into a branch, so that the function is called directly, and is not made unless it is needed.
//!
//! Assumes nothing. Guarantees the same checks in the same order, and the same frames around the default's call.
//!
//! ```text
//! v2 = newMap/at(v0, v1, f)    =>    v2 = mapFind(v0, v1)
//!                                    if v2 is Absent: f()
//! ```

use kpc_runtime::abi::{Kind, Kinds};
use rustc_hash::FxHashSet;

use super::rewrite::Rewriter;
use crate::ir::binding::Arguments;
use crate::ir::{Body, Builder, Const, Inst, Known, Op, Operand, Operands, Type};

/// The sequences that are not computed as they are read.
const STORED: Kinds = Kinds::of(&[Kind::Array, Kind::String, Kind::MutableArray]);

pub fn expand(rewriter: &mut Rewriter, inst: &Inst) -> Option<Operand> {
    use Known::{At, First, Last, MapAt, MutableArrayAt, MutableArrayPop, MutableMapAt};
    let known = inst.op.known().filter(|known| {
        matches!(known, At | First | Last | MapAt | MutableMapAt | MutableArrayAt | MutableArrayPop)
    })?;
    let (subject, default) = (inst.args[0], inst.args[inst.args.len() - 1]);
    if !rewriter.type_here(default).is(Kinds::FUNCTION) {
        return None;
    }
    let index = match known {
        First => rewriter.number(1.0),
        Last => rewriter.number(-1.0),
        _ => inst.args[1],
    };
    let (kinds, search) = match known {
        MapAt | MutableMapAt => (Kinds::KEYED, Known::MapFind),
        MutableArrayPop => (STORED, MutableArrayPop),
        At if rewriter.type_here(index).is(Kinds::STRING) => (Kinds::OBJECT, Known::LookUp),
        At if !rewriter.type_here(index).is(Kinds::NUMBER) => return None,
        _ => (STORED, Known::Find),
    };
    let subject_type = rewriter.type_here(subject);
    if !subject_type.may_be(kinds) {
        return None;
    }
    rewriter.check_arguments(inst);
    let direct = |builder: &mut Builder| search_or(builder, search, [subject, index], default);
    if subject_type.is_within(kinds) {
        return Some(direct(rewriter));
    }
    let applies = rewriter.emit(Op::Is(kinds), [subject]);
    Some(rewriter.choose(applies, direct, |builder| builder.emit(inst.op, inst.args.clone())))
}

fn search_or(
    builder: &mut Builder,
    search: Known,
    [subject, index]: [Operand; 2],
    default: Operand,
) -> Operand {
    let fall_back = |builder: &mut Builder| builder.call_value(default, &Arguments::default());
    let null = Const::NULL.into();
    let found = match search {
        Known::MutableArrayPop => {
            let (size, zero) = (builder.builtin(Known::MutableArraySize, [subject]), builder.number(0.0));
            let is_empty = builder.emit(Op::Equal, [size, zero]);
            return builder.choose(is_empty, fall_back, |builder| builder.builtin(search, [subject, null]));
        }
        Known::LookUp => builder.builtin(search, [subject, index, null]),
        _ => builder.builtin(search, [subject, index]),
    };
    let is_present = builder.emit(Op::Is(Kinds::ANY), [found]);
    builder.choose(is_present, |_| found, fall_back)
}

/// The maps and keys with which a body calls both `has` and `at`.
pub fn tested_reads(body: &Body) -> FxHashSet<Operands> {
    let calls = |methods: [Known; 2]| {
        let calls =
            body.insts().filter(move |inst| inst.op.known().is_some_and(|known| methods.contains(&known)));
        calls.map(|inst| Operands::from(&inst.args[..2]))
    };
    let tested: FxHashSet<_> = calls([Known::MapHas, Known::MutableMapHas]).collect();
    if tested.is_empty() {
        return tested;
    }
    calls([Known::MapAt, Known::MutableMapAt]).filter(|operands| tested.contains(operands)).collect()
}

/// Makes such a test and such a read the same search, which then need not be repeated.
pub fn share_search(
    rewriter: &mut Rewriter,
    inst: &Inst,
    tested_reads: &FxHashSet<Operands>,
) -> Option<Operand> {
    use Known::{MapAt, MapHas, MutableMapAt, MutableMapHas};
    let known =
        inst.op.known().filter(|known| matches!(known, MapHas | MutableMapHas | MapAt | MutableMapAt))?;
    let is_read = matches!(known, MapAt | MutableMapAt);
    if !tested_reads.contains(&inst.args[..2]) || (is_read && rewriter.type_here(inst.args[2]) != Type::NULL)
    {
        return None;
    }
    rewriter.check_arguments(inst);
    let found = rewriter.builtin(Known::MapFind, inst.args[..2].iter().copied());
    let is_present = rewriter.emit(Op::Is(Kinds::ANY), [found]);
    Some(if is_read {
        rewriter.choose(is_present, |_| found, |builder| builder.emit(inst.op, inst.args.clone()))
    } else {
        is_present
    })
}
