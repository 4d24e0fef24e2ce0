//! Cuts arrays in bulk, where `keepFirst`, `dropFirst` or `slice` would make a stream that is only read.
//!
//! It takes the cuts that are not stages. Each tests whether it has an array, and otherwise runs as it did. Two cuts of
//! one array that are spread into a literal become a single update, which is in place if the array is unique.
//!
//! ```text
//! a | dropFirst(i) | sum                               =>   sum(a[i..])
//! [*(a | keepFirst(i)), x, *(a | dropFirst(j))]        =>   spliced(a, i, j, x)
//! ```

use kpc_runtime::abi::Kinds;
use rustc_hash::FxHashMap;

use super::planner::Planner;
use super::readers::is_cut;
use crate::ir::{Arithmetic, Block, Builder, Const, Inst, Known, Op, Operand, Var};
use crate::optimize::expand::{apply, with_number};
use crate::optimize::rewrite::Rewriter;

#[derive(Default)]
pub struct Slices {
    roles: FxHashMap<Var, Role>,
    /// The parts of splices that have been met, with their operands as they now are.
    met: FxHashMap<Var, Inst>,
}

#[derive(Clone, Copy)]
enum Role {
    Cut,
    /// A cut whose elements the splice takes from the array itself.
    CutOfSplice,
    /// The addition of the element between the cuts.
    Insertion,
    Splice {
        front: Var,
        insertion: Option<Var>,
        back: Var,
    },
}

impl Slices {
    pub fn find(planner: &Planner) -> Self {
        let mut slices = Self::default();
        for inst in planner.insts() {
            match inst.op.known() {
                Some(cut) if is_cut(cut) && planner.is_only_read(inst) => {
                    let is_of_slice =
                        inst.args[0].var().is_some_and(|whole| slices.roles.contains_key(&whole));
                    // Even an unused cut of a slice needs its new type, since dropping nothing gives the slice itself.
                    if is_of_slice
                        || (planner.is_used(inst) && planner.type_of(inst.args[0]).may_be(Kinds::ARRAY))
                    {
                        slices.roles.insert(inst.result, Role::Cut);
                    }
                }
                Some(Known::Concatenate) => _ = slices.add_splice(planner, inst),
                _ => {}
            }
        }
        slices
    }

    fn add_splice(&mut self, planner: &Planner, concatenation: &Inst) -> Option<()> {
        let spread_cut = |operand, cut| {
            let spread = planner.sole_call(operand, Known::SpreadElements)?;
            planner.sole_call(spread.args[0], cut).filter(|cut| self.roles.contains_key(&cut.result))
        };
        let insertion = planner.sole_call(concatenation.args[0], Known::Append);
        let front = spread_cut(insertion.unwrap_or(concatenation).args[0], Known::KeepFirst)?;
        let back = spread_cut(concatenation.args[1], Known::DropFirst)?;
        if front.args[0] == back.args[0] {
            let (front, insertion, back) = (front.result, insertion.map(|inst| inst.result), back.result);
            self.roles.extend([front, back].map(|cut| (cut, Role::CutOfSplice)));
            self.roles.extend(insertion.map(|insertion| (insertion, Role::Insertion)));
            self.roles.insert(concatenation.result, Role::Splice { front, insertion, back });
        }
        Some(())
    }

    pub fn is_empty(&self) -> bool {
        self.roles.is_empty()
    }

    pub fn replace(&mut self, rewriter: &mut Rewriter, inst: &Inst) -> Option<Operand> {
        let role = *self.roles.get(&inst.result)?;
        // What takes the result's place inherits its type, and may be an array where that was a stream.
        rewriter.body.vars[inst.result] = rewriter.body.vars[inst.result] | Kinds::ARRAY.into();
        let as_it_was = |builder: &mut Builder| builder.emit(inst.op, inst.args.clone());
        if matches!(role, Role::CutOfSplice | Role::Insertion) {
            self.met.insert(inst.result, inst.clone());
        }
        Some(match role {
            Role::Cut => {
                rewriter.check_arguments(inst);
                let part = rewriter.slot(Const::UNDEFINED);
                rewriter.with_exit(|builder, done| {
                    builder.with_exit(|builder, otherwise| {
                        require_plain_cut(builder, inst, otherwise);
                        let sliced = slice(builder, inst);
                        builder.write(part, sliced);
                        builder.leave(done);
                    });
                    let cut = as_it_was(builder);
                    builder.write(part, cut);
                });
                rewriter.read(part)
            }
            Role::CutOfSplice => {
                rewriter.check_arguments(inst);
                let is_array = rewriter.emit(Op::Is(Kinds::ARRAY), [inst.args[0]]);
                rewriter.choose(is_array, |builder| builder.array(&[]), as_it_was)
            }
            Role::Insertion => inst.args[0],
            Role::Splice { front, insertion, back } => {
                let (front, back) = (&self.met[&front].args, &self.met[&back].args);
                let element = insertion.map(|insertion| self.met[&insertion].args[1]);
                let is_array = rewriter.emit(Op::Is(Kinds::ARRAY), [front[0]]);
                rewriter.choose(
                    is_array,
                    |builder| {
                        let element = element.unwrap_or(Const::ABSENT.into());
                        builder.builtin(Known::Spliced, [front[0], front[1], back[1], element])
                    },
                    |builder| {
                        let append = |element| builder.builtin(Known::Append, [inst.args[0], element]);
                        let longer = element.map_or(inst.args[0], append);
                        builder.builtin(Known::Concatenate, [longer, inst.args[1]])
                    },
                )
            }
        })
    }
}

/// Goes on only if a cut is of an array, and counts from its start.
fn require_plain_cut(builder: &mut Builder, cut: &Inst, otherwise: Block) {
    let is_array = builder.emit(Op::Is(Kinds::ARRAY), [cut.args[0]]);
    builder.continue_if(is_array, otherwise);
    if cut.op.known() == Some(Known::Slice) {
        for &index in &cut.args[1..] {
            let is_from_start = builder.at_least(index, 0.0);
            builder.continue_if(is_from_start, otherwise);
        }
    }
}

fn slice(builder: &mut Builder, cut: &Inst) -> Operand {
    let (array, zero) = (cut.args[0], builder.number(0.0));
    let left_after = |builder: &mut Builder, kept: Operand| {
        let (length, keeps_some) = (builder.emit(Op::Length, [array]), builder.at_least(kept, 1.0));
        let kept = builder.choose(keeps_some, |builder| builder.floor(kept), |_| zero);
        apply(builder, Arithmetic::Subtract, length, kept)
    };
    let (before, after) = match cut.op.known() {
        Some(Known::KeepFirst) => (zero, left_after(builder, cut.args[1])),
        Some(Known::DropFirst) => (cut.args[1], zero),
        _ => (with_number(builder, Arithmetic::Subtract, cut.args[1], 1.0), left_after(builder, cut.args[2])),
    };
    builder.builtin(Known::PatternSlice, [array, before, after])
}
