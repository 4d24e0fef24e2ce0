//! Calls the callback of a `transform` directly, where an array pattern takes the stream apart.
//!
//! It takes a stream of which nothing is read but each of some elements, once. The stream is still made if the input is
//! no array or is too short, so an error can show it.
//!
//! ```text
//! [x, y] = a | transform(f)    =>    if a has two elements: x = f(a @ 1); y = f(a @ 2)
//! ```

use cranelift_entity::SecondaryMap;
use kpc_runtime::abi::Kinds;
use rustc_hash::FxHashMap;

use super::readers::constant_number;
use crate::ir::flow::Flow;
use crate::ir::{Block, Comparison, Const, FuncId, Inst, Known, Module, Op, Operand, Var};
use crate::optimize::rewrite::{Rewriter, Rule, rewrite, use_counts};

/// Each element gets its own call, and perhaps its own copy of the callback.
const MAX_ELEMENTS: f64 = 8.0;

/// Tells whether anything changed.
pub fn open_patterns(module: &mut Module, function: FuncId) -> bool {
    let last_positions = find(module, function);
    !last_positions.is_empty()
        && rewrite(module, function, &mut Opener { last_positions, opened: FxHashMap::default() })
}

/// What has been seen of one stream's uses.
struct Reads {
    home: Block,
    uses: u32,
    last_position: Option<f64>,
}

/// The streams to open, each with the last position that is read of it.
fn find(module: &Module, function: FuncId) -> FxHashMap<Var, f64> {
    let body = &module.functions[function].body;
    let is = |inst: &Inst, known| inst.op.known() == Some(known);
    if !body.insts().any(|inst| is(inst, Known::Transform)) {
        return FxHashMap::default();
    }
    let (flow, mut streams) = (Flow::of(body), FxHashMap::<Var, Reads>::default());
    // The stream that each element is from.
    let mut elements: SecondaryMap<Var, Option<Var>> = SecondaryMap::new();
    for &block in &flow.order {
        for inst in &body.blocks[block].insts {
            match (inst.op, &inst.args[..]) {
                (_, &[input, _])
                    if is(inst, Known::Transform) && body.type_of(input, module).may_be(Kinds::ARRAY) =>
                {
                    streams.insert(inst.result, Reads { home: block, uses: 0, last_position: None });
                }
                (_, &[Operand::Var(stream), position]) if is(inst, Known::PatternElement) => {
                    let (Some(reads), Some(position)) =
                        (streams.get_mut(&stream), constant_number(position, module))
                    else {
                        continue;
                    };
                    // A stream computes each value once, so no position may be read again.
                    let is_new =
                        reads.last_position < Some(position) && flow.runs_no_more_than(block, reads.home);
                    if is_new && position < MAX_ELEMENTS {
                        (reads.uses, reads.last_position) = (reads.uses + 1, Some(position));
                        elements[inst.result] = Some(stream);
                    }
                }
                // It fails only if the element is missing, and the stream is then real.
                (Op::Guard(Kinds::ANY, _), &[Operand::Var(element), Operand::Var(shown), ..])
                    if elements[element] == Some(shown) =>
                {
                    streams.entry(shown).and_modify(|reads| reads.uses += 1);
                }
                _ => {}
            }
        }
    }
    let uses = use_counts(body);
    let only_read = streams.into_iter().filter(|(stream, reads)| reads.uses == uses[*stream]);
    only_read.filter_map(|(stream, reads)| Some((stream, reads.last_position?))).collect()
}

#[derive(Clone, Copy)]
struct Opened {
    array: Operand,
    callback: Operand,
    is_long_enough: Operand,
}

struct Opener {
    last_positions: FxHashMap<Var, f64>,
    /// By what stands for the stream, which is null if the array is long enough.
    opened: FxHashMap<Operand, Opened>,
}

impl Rule for Opener {
    fn replace(&mut self, rewriter: &mut Rewriter, inst: &Inst) -> Option<Operand> {
        if let Some(&last_position) = self.last_positions.get(&inst.result) {
            rewriter.check_arguments(inst);
            let (input, callback) = (inst.args[0], inst.args[1]);
            let is_array = rewriter.emit(Op::Is(Kinds::ARRAY), [input]);
            let array = rewriter.choose(is_array, |_| input, |_| Const::EMPTY_ARRAY.into());
            let (last_position, length) =
                (rewriter.number(last_position), rewriter.emit(Op::Length, [array]));
            let is_long_enough = rewriter.emit(Op::Compare(Comparison::Less), [last_position, length]);
            let stream = rewriter.choose(
                is_long_enough,
                |_| Const::NULL.into(),
                |builder| builder.emit(inst.op, inst.args.clone()),
            );
            self.opened.insert(stream, Opened { array, callback, is_long_enough });
            return Some(stream);
        }
        let subject = inst.args.first().filter(|_| inst.op.known() == Some(Known::PatternElement))?;
        let Opened { array, callback, is_long_enough } = *self.opened.get(subject)?;
        Some(rewriter.choose(
            is_long_enough,
            |builder| {
                let element = builder.emit(Op::Element, [array, inst.args[1]]);
                builder.call_on(callback, element)
            },
            |builder| builder.emit(inst.op, inst.args.clone()),
        ))
    }
}
