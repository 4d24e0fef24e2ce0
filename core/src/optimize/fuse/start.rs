//! Makes the stage for each builtin, and emits what making its stream would do.
//!
//! It assumes that the plan has chosen the instruction, and that its arguments are checked. The code goes where the
//! builtin was called, in its frame, so whatever the library does at once is still done at once.
//!
//! ```text
//! b = where(a, f)   =>   move a on to the first element that f accepts
//! ```

use kpc_runtime::abi::Kinds;

use super::choice::Listed;
use super::cuts::{self, KeepFirst, Padded};
use super::elements::{self, Backwards, Elements};
use super::filters::{DropWhile, Filter, Rule};
use super::flatten::{Flatten, Returned};
use super::pieces::Pieces;
use super::sources::{self, Repeat};
use super::stage::Pipeline;
use super::transforms::{Transform, Zip};
use super::{Fuser, running};
use crate::ir::{Const, Inst, Known, Op, Operand};
use crate::optimize::rewrite::Rewriter;

impl Fuser {
    pub(super) fn start(&mut self, rewriter: &mut Rewriter, inst: &Inst) -> Pipeline {
        let (args, starts) = (&inst.args[..], self.starts());
        let Op::Builtin(builtin) = inst.op else { unreachable!("a stage is a builtin") };
        match builtin.known().expect("a stage is a known builtin") {
            Known::To => sources::range(rewriter, starts, args[0], args[1], args[2]),
            Known::ToSize => sources::counted(rewriter, starts, args[0], args[1], args[2]),
            Known::Build => {
                let next = starts.hold_callback(rewriter, args[1]);
                sources::build(rewriter, args[0], next)
            }
            Known::Repeat => Pipeline::new(Repeat(starts.hold(rewriter, args[0])), Const::TRUE),
            Known::Properties => {
                let object = rewriter.builtin(Known::Mergeable, [args[0]]);
                elements::entries(rewriter, object, Kinds::OBJECT)
            }
            Known::MapEntries | Known::MutableMapEntries => {
                elements::entries(rewriter, args[0], builtin.declaration().params[0].kinds)
            }
            Known::Reverse => {
                let array = self.as_array(rewriter, args[0]);
                Backwards::start(rewriter, array)
            }
            Known::Zip => {
                let zipped = rewriter.known_elements(args[0]).expect("the plan has seen what is zipped");
                let inputs = zipped.into_iter().map(|each| self.input(rewriter, inst, each)).collect();
                Zip::start(rewriter, inputs)
            }
            Known::Flatten => self.flatten(rewriter, inst),
            stage => {
                let input = self.input(rewriter, inst, args[0]);
                self.start_on(rewriter, inst, stage, input)
            }
        }
    }

    fn start_on(&mut self, rewriter: &mut Rewriter, inst: &Inst, stage: Known, input: Pipeline) -> Pipeline {
        let (args, starts) = (&inst.args[..], self.starts());
        let last = args[args.len() - 1];
        match stage {
            Known::ToStream => input,
            Known::Transform | Known::With => {
                let function = starts.hold_callback(rewriter, last);
                if let Some(inner) = self.plan.take_inner(inst) {
                    let (flatten, lets_go) = (inner.flatten, self.plan.flattens_from(inst) > 1);
                    if let Some(returned) = Returned::fuse(rewriter, inner, function.clone(), lets_go) {
                        self.inners.insert(flatten, returned);
                        return input;
                    }
                }
                Transform::start(input, function, stage == Known::With)
            }
            Known::WithIndex => {
                let indexes = sources::indexes(rewriter);
                Zip::start(rewriter, vec![indexes, input])
            }
            Known::Where | Known::While | Known::ContinueIf => {
                let condition = starts.hold_callback(rewriter, last);
                let rule = match stage {
                    Known::Where => Rule::Where(condition),
                    Known::While => Rule::While(condition),
                    _ => Rule::ContinueIf(condition),
                };
                Filter::start(rewriter, rule, input)
            }
            Known::Distinct => {
                let rule = Rule::distinct(rewriter, starts);
                Filter::start(rewriter, rule, input)
            }
            Known::DropWhile => DropWhile::start(rewriter, input, last),
            Known::KeepFirst => KeepFirst::start(rewriter, starts, input, last),
            Known::DropFirst => cuts::drop_first(rewriter, input, last),
            Known::Slice => {
                let front = KeepFirst::start(rewriter, starts, input, last);
                let from = rewriter.known_number(args[1]).expect("the plan has seen where the slice starts");
                let before = rewriter.number(from - 1.0);
                cuts::drop_first(rewriter, front, before)
            }
            Known::ThenRepeat => Padded::start(rewriter, starts, input, last),
            Known::Running | Known::WithRunning | Known::WithPreviousRunning => {
                let next = starts.hold_callback(rewriter, last);
                running::states(rewriter, stage, input, args[1], next)
            }
            Known::Sliding => {
                require_room(rewriter, inst.op, last);
                running::windows(rewriter, starts, input, last)
            }
            Known::Chunk => {
                require_room(rewriter, inst.op, last);
                Pieces::of_size(rewriter, starts, input, last)
            }
            Known::Dissect => {
                let condition = starts.hold_callback(rewriter, last);
                Pieces::ending_where(rewriter, input, condition)
            }
            other => unreachable!("the plan has no stage for {other:?}"),
        }
    }

    fn flatten(&mut self, rewriter: &mut Rewriter, inst: &Inst) -> Pipeline {
        let lets_go = self.plan.flattens_from(inst) > 1;
        if self.plan.flattens_literal(inst) {
            let parts = rewriter.known_elements(inst.args[0]).expect("the plan has seen the literal");
            let [one, count] = [1, parts.len()].map(|number| rewriter.number(number as f64));
            let parts = parts.into_iter().map(|part| self.started.remove(&part).ok_or(part)).collect();
            let listed = Listed::new(rewriter, parts, lets_go);
            let indexes = sources::range(rewriter, self.starts(), one, count, one);
            return Flatten::start(rewriter, indexes, Box::new(listed));
        }
        let input = self.input(rewriter, inst, inst.args[0]);
        match self.inners.remove(&inst.result) {
            Some(returned) => Flatten::start(rewriter, input, Box::new(returned)),
            None => {
                let elements = Elements::new(rewriter, lets_go);
                Flatten::start(rewriter, input, Box::new(elements))
            }
        }
    }
}

/// Lets `sliding` or `chunk` itself refuse a size that has no room for an element.
fn require_room(rewriter: &mut Rewriter, stage: Op, size: Operand) {
    let has_room = rewriter.at_least(size, 1.0);
    let lacks_room = rewriter.emit(Op::Not, [has_room]);
    rewriter.when(lacks_room, |builder| {
        let nothing = builder.array(&[]);
        builder.emit(stage, [nothing, size]);
    });
}
