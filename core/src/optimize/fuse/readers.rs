//! How the builtins read their collections, and so which variables might as well hold an array as a stream.
//!
//! Most builtins take only the elements. A few give the collection back, or name it in an error.
//!
//! ```text
//! b = dropFirst(a, n); sum(b)      nothing can tell what kind of sequence b is
//! b = dropFirst(a, n); first(b)    an error would show it
//! ```

use cranelift_entity::EntitySet;
use kpc_runtime::abi::Kinds;

use crate::ir::flow::Flow;
use crate::ir::{Body, Exit, Inst, Known, Module, Op, Operand, Var};

/// Which operand the instruction consumes, if it can end a pipeline.
pub fn consumed_position(inst: &Inst) -> Option<usize> {
    use Known::*;
    let Op::Builtin(builtin) = inst.op else { return None };
    match builtin.known() {
        Some(ToArray | SpreadElements | Sum | Length | IsEmpty | First | Last | At | Index) => Some(0),
        Some(Count | ForAll | ForSome | ForEach | Least | Greatest | GroupBy) => Some(0),
        Some(Merge | ToObject | DropLast) => Some(0),
        _ => builtin.declaration().params.iter().position(|param| param.is_drained),
    }
}

/// Whether the builtin makes a stream from the elements of its first operand.
pub fn is_rebuilder(builtin: Known) -> bool {
    use Known::*;
    matches!(builtin, Transform | With | WithIndex | ToStream | Flatten | ThenRepeat)
        || matches!(builtin, Where | Distinct | While | ContinueIf | DropWhile)
        || matches!(builtin, Running | WithRunning | WithPreviousRunning | Sliding | Chunk | Dissect)
        || is_cut(builtin)
}

/// Whether the builtin makes its input's next node before it gives an element.
pub fn looks_ahead(builtin: Known) -> bool {
    use Known::*;
    matches!(builtin, Where | Distinct | Flatten | Chunk | Dissect)
        || matches!(builtin, Running | WithRunning | WithPreviousRunning | Sliding)
}

/// Whether the builtin gives a run of its first operand's elements, which for a string is a string.
pub fn is_cut(builtin: Known) -> bool {
    matches!(builtin, Known::KeepFirst | Known::DropFirst | Known::Slice)
}

pub fn constant_number(operand: Operand, module: &Module) -> Option<f64> {
    module.constants.as_number(operand.constant()?)
}

/// Whether an index is known to be a whole number from one up.
pub fn is_count_from_start(index: Operand, module: &Module) -> bool {
    constant_number(index, module).is_some_and(|index| index >= 1.0 && index.fract() == 0.0)
}

/// The variables of which something may see more than the elements. `is_flattened` says that the function's result
/// goes to `flatten`.
pub fn seen_whole(body: &Body, flow: &Flow, module: &Module, is_flattened: bool) -> EntitySet<Var> {
    let mut seen = EntitySet::new();
    // The literals of which something may see more than the elements of the parts.
    let mut seen_as_list = EntitySet::new();
    // Going backwards meets every use of a variable before its definition.
    for data in flow.order.iter().rev().map(|&block| &body.blocks[block]) {
        if !(is_flattened && matches!(data.exit, Exit::Return(_))) {
            seen.extend(data.exit.operands().iter().filter_map(|operand| operand.var()));
        }
        seen_as_list.extend(data.exit.operands().iter().filter_map(|operand| operand.var()));
        for inst in data.insts.iter().rev() {
            let is_given = |position: usize| body.type_of(inst.args[position], module).is(Kinds::FUNCTION);
            let only_read = match inst.op.known() {
                Some(Known::At | Known::Index | Known::ToObject | Known::DropLast) => None,
                Some(Known::First | Known::Last) => is_given(1).then_some(0),
                Some(Known::Least | Known::Greatest) => is_given(2).then_some(0),
                // Dropping nothing gives the sequence itself.
                Some(Known::DropFirst) => {
                    let drops_some = constant_number(inst.args[1], module).is_some_and(|count| count >= 1.0);
                    (drops_some || !seen.contains(inst.result)).then_some(0)
                }
                Some(builtin) if is_rebuilder(builtin) => Some(0),
                _ => consumed_position(inst),
            };
            let is_list_of_inputs = inst.op == Op::Array && !seen_as_list.contains(inst.result);
            for (position, var) in inst.args.iter().enumerate().filter_map(|(at, arg)| Some((at, arg.var()?)))
            {
                if only_read != Some(position) && !is_list_of_inputs {
                    seen.insert(var);
                }
                if !matches!(inst.op.known(), Some(Known::Zip | Known::Flatten)) {
                    seen_as_list.insert(var);
                }
            }
        }
    }
    seen
}
