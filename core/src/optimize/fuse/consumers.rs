//! The loops that end a pipeline.
//!
//! They assume checked arguments. Each asks for values and tails in the order in which its builtin would, and fails
//! with the same error at the same moment. Where that error would show the stream, the builtin itself makes it.
//!
//! ```text
//! count(a, f)   =>   n = 0; for x in a { if f(x) { n += 1 } }
//! ```

use kpc_runtime::abi::Kinds;

use super::Fuser;
use super::cuts::drop_first;
use super::plan::Ending;
use super::readers::is_count_from_start;
use super::stage::{Asked, Pipeline};
use crate::ir::{Arithmetic, Builder, Const, Inst, Known, Op, Operand};
use crate::optimize::expand::{apply, beats, with_number};
use crate::optimize::rewrite::Rewriter;

impl Fuser {
    /// Emits what the builtin would do once it has checked its arguments.
    pub(super) fn consume(&mut self, builder: &mut Rewriter, inst: &Inst, ending: Ending) -> Operand {
        let args = &inst.args[..];
        if inst.op.known() == Some(Known::ForEach) {
            return self.act_on_each(builder, inst, ending);
        }
        let input = self.input(builder, inst, args[ending.position]);
        // The builtin itself deals with an empty input.
        let unless_empty =
            |builder: &mut Builder, options: &[Operand], code: &dyn Fn(&mut Builder) -> Operand| {
                builder.choose(
                    input.has_first,
                    |builder| code(builder),
                    |builder| {
                        let empty = builder.builtin(Known::EmptyStream, []);
                        builder.emit(inst.op, [&[empty], options].concat())
                    },
                )
            };
        match inst.op.known() {
            Some(Known::ToArray | Known::SpreadElements) => input.collect(builder),
            Some(Known::Sum) => input.sum(builder),
            Some(Known::Merge) => input.build_object(builder, |builder, object, element| {
                let more = builder.builtin(Known::Mergeable, [element]);
                builder.builtin(Known::WithProperties, [object, more])
            }),
            Some(Known::Length) => input.count(builder, |_, _| Const::TRUE.into()),
            Some(Known::Count) => input.count(builder, |builder, element| builder.test(args[1], element)),
            Some(Known::ForAll) => input.agrees(builder, args[1], true, ending.may_be_endless),
            Some(Known::ForSome) => input.agrees(builder, args[1], false, ending.may_be_endless),
            Some(Known::IsEmpty) => builder.emit(Op::Not, [input.has_first]),
            Some(Known::First) => unless_empty(builder, &args[1..], &|builder| input.stage.value(builder)),
            Some(Known::Last) => unless_empty(builder, &args[1..], &|builder| input.last(builder)),
            Some(Known::At | Known::Index) => self.index(builder, inst, input),
            Some(extreme @ (Known::Least | Known::Greatest)) => {
                unless_empty(builder, &[Const::NULL.into(), args[2]], &|builder| {
                    input.extreme(builder, extreme, args[1], args[2])
                })
            }
            Some(Known::GroupBy) => {
                let [keys, elements] = input.collect_columns(builder, |builder, element| {
                    [builder.call_on(args[1], element), element]
                });
                builder.builtin(Known::GroupKeyed, [keys, elements, args[2]])
            }
            Some(Known::Group) if ending.pair_keys.is_some() => {
                let [keys, values] = input.collect_columns(builder, halves);
                builder.builtin(Known::GroupKeyed, [keys, values, args[1]])
            }
            Some(map @ (Known::NewMap | Known::NewMutableMap)) if ending.pair_keys.is_some() => {
                let columns = input.collect_columns(builder, halves);
                builder.builtin(
                    if map == Known::NewMap { Known::MapOfColumns } else { Known::MutableMapOfColumns },
                    columns,
                )
            }
            Some(Known::ToObject) if ending.pair_keys.is_some_and(|keys| keys.is(Kinds::STRING)) => input
                .build_object(builder, |builder, object, pair| {
                    let [key, value] = halves(builder, pair);
                    builder.builtin(Known::WithProperty, [object, key, value])
                }),
            _ => {
                let mut drained = inst.args.clone();
                drained[ending.position] = input.collect(builder);
                builder.emit(inst.op, drained)
            }
        }
    }

    /// An element of an endless pipeline. Any index but a count from the start gets the real stream.
    fn index(&self, builder: &mut Builder, inst: &Inst, input: Pipeline) -> Operand {
        let (index, element) = (inst.args[1], builder.slot(Const::UNDEFINED));
        let is_ordinary = is_count_from_start(index, builder.module);
        builder.with_exit(|builder, done| {
            builder.with_exit(|builder, strange| {
                let is_number = builder.emit(Op::Is(Kinds::NUMBER), [index]);
                builder.continue_if(is_number, strange);
                let (is_from_start, whole) = (builder.at_least(index, 1.0), builder.floor(index));
                builder.continue_if(is_from_start, strange);
                let is_whole = builder.at_most(index, whole);
                builder.continue_if(is_whole, strange);

                let before = with_number(builder, Arithmetic::Subtract, index, 1.0);
                let value = drop_first(builder, input, before).stage.value(builder);
                builder.write(element, value);
                builder.leave(done);
            });
            if !is_ordinary {
                let (stream, zero) = (self.made_after_all(builder, inst.args[0]), builder.number(0.0));
                // This gives the stream itself, and keeps a later round from fusing it again.
                let mut args = inst.args.clone();
                args[0] = builder.builtin(Known::PatternTail, [stream, zero]);
                let value = builder.emit(inst.op, args);
                builder.write(element, value);
            }
        });
        builder.read(element)
    }

    /// The real stream for a chain of stages that have done nothing yet.
    fn made_after_all(&self, builder: &mut Builder, stream: Operand) -> Operand {
        let Some(original) = self.originals.get(&stream) else { return stream };
        let mut args = original.args.clone();
        args[0] = self.made_after_all(builder, args[0]);
        builder.emit(original.op, args)
    }
}

/// The elements of what is known to be an array of two.
fn halves(builder: &mut Builder, pair: Operand) -> [Operand; 2] {
    builder.guard_type(pair, Kinds::ARRAY, Known::WrongType, "Array");
    [0.0, 1.0].map(|position| {
        let position = builder.number(position);
        builder.emit(Op::Element, [pair, position])
    })
}

impl Pipeline {
    fn last(&self, builder: &mut Builder) -> Operand {
        let last = builder.slot(Const::UNDEFINED);
        self.for_each(builder, |builder, element| builder.write(last, element));
        builder.read(last)
    }

    /// The first term that is no number fails only once every term has been computed.
    fn sum(&self, builder: &mut Builder) -> Operand {
        let (total, first_wrong) = (builder.counter(0.0), builder.counter(0.0));
        self.for_each(builder, |builder, term| {
            builder.with_exit(|builder, done| {
                let is_number = builder.emit(Op::Is(Kinds::NUMBER), [term]);
                let otherwise = builder.branch(is_number);
                let before = builder.read(total);
                let after = apply(builder, Arithmetic::Add, before, term);
                builder.write(total, after);
                builder.jump(done, []);

                builder.block = otherwise;
                let earlier = builder.read(first_wrong);
                let is_first = builder.emit(Op::Is(Kinds::NUMBER), [earlier]);
                builder.continue_if(is_first, done);
                builder.write(first_wrong, term);
            });
        });
        let first_wrong = builder.read(first_wrong);
        builder.guard_type(first_wrong, Kinds::NUMBER, Known::WrongArgumentType, "Number");
        builder.read(total)
    }

    fn count(&self, builder: &mut Builder, counts: impl FnOnce(&mut Builder, Operand) -> Operand) -> Operand {
        let count = builder.counter(0.0);
        self.for_each(builder, |builder, element| {
            let is_counted = counts(builder, element);
            builder.when(is_counted, |builder| _ = builder.increment(count));
        });
        builder.read(count)
    }

    /// `forAll` or `forSome`: the usual answer, unless some element gives the other.
    fn agrees(
        &self,
        builder: &mut Builder,
        condition: Operand,
        usual: bool,
        may_be_endless: bool,
    ) -> Operand {
        let answer = builder.slot(Const::boolean(usual));
        let may_stop = if may_be_endless { Const::FALSE.into() } else { builder.emit(Op::BeginSearch, []) };
        builder.with_exit(|builder, settled| {
            self.for_each(builder, |builder, element| {
                let verdict = builder.test(condition, element);
                builder.with_exit(|builder, done| {
                    if usual {
                        builder.leave_if(verdict, done)
                    } else {
                        builder.continue_if(verdict, done)
                    }
                    builder.write(answer, Const::boolean(!usual));
                    builder.leave_if(may_stop, settled);
                });
            });
        });
        builder.emit(Op::EndSearch, [may_stop]);
        builder.read(answer)
    }

    fn build_object(
        &self,
        builder: &mut Builder,
        add: impl FnOnce(&mut Builder, Operand, Operand) -> Operand,
    ) -> Operand {
        let empty = builder.object(&[]);
        let object = builder.slot(empty);
        self.for_each(builder, |builder, element| {
            let before = builder.read(object);
            let after = add(builder, before, element);
            builder.write(object, after);
        });
        builder.read(object)
    }

    /// `least` or `greatest` of a pipeline that is not empty. Each element is weighed after the move past it.
    fn extreme(&self, builder: &mut Builder, extreme: Known, by: Operand, default: Operand) -> Operand {
        let is_given = |builder: &Builder, option| !builder.type_of(option).is_within(Kinds::NULL);
        let key_of = |builder: &mut Builder, element| {
            if is_given(builder, by) { builder.call_on(by, element) } else { element }
        };
        let advance = |builder: &mut Builder, asked| {
            builder.completes(|builder, end| self.stage.advance(builder, asked, end))
        };
        let (best, best_key) = (builder.slot(Const::UNDEFINED), builder.slot(Const::NULL));
        let (first, has_next) = if is_given(builder, default) {
            let has_next = advance(builder, Asked::No);
            (self.stage.previous(builder), has_next)
        } else {
            // With no default, the first element is weighed once more, to start from.
            let first = self.stage.value(builder);
            let key = key_of(builder, first);
            builder.write(best, first);
            builder.write(best_key, key);
            (first, advance(builder, Asked::Yes))
        };
        let (candidate, has_next) = (builder.slot(first), builder.slot(has_next));
        builder.repeat(|builder, done| {
            let element = builder.read(candidate);
            let (key, key_to_beat) = (key_of(builder, element), builder.read(best_key));
            let is_better = beats(builder, extreme, key, key_to_beat);
            builder.when(is_better, |builder| {
                builder.write(best, element);
                builder.write(best_key, key);
            });
            let goes_on = builder.read(has_next);
            builder.continue_if(goes_on, done);
            let goes_on = advance(builder, Asked::No);
            builder.write(has_next, goes_on);
            let next = self.stage.previous(builder);
            builder.write(candidate, next);
        });
        builder.read(best)
    }
}
