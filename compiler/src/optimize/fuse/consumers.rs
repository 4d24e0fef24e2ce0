//! The loops that end a pipeline.

use kpc_runtime::abi::Kinds;

use super::plan::consumed_position;
use super::{Asked, Fuser, Pipeline, sources};
use crate::ir::{Arithmetic, Builder, Const, Inst, Known, Op, Operand, Slot};
use crate::optimize::expand::{apply, beats};

impl Fuser {
    /// Emits what the builtin would do once it has checked its arguments.
    pub(super) fn consume(&mut self, builder: &mut Builder, inst: &Inst) -> Operand {
        let position = consumed_position(inst).expect("the plan has chosen a consumer");
        let args = &inst.args[..];
        let is_fused = self.started.contains_key(&args[position]);
        if inst.op.known() == Some(Known::ForEach) && !is_fused {
            let array = builder.builtin(Known::ToArray, [args[0]]);
            return act_on_each(builder, array, args[1]);
        }
        let input = self.input(builder, args[position]);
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
            Some(Known::Length) => input.count(builder, |_, _| Const::TRUE.into()),
            Some(Known::Count) => input.count(builder, |builder, element| builder.test(args[1], element)),
            Some(Known::ForAll) => input.agrees(builder, args[1], true, self.plan.may_be_endless(inst)),
            Some(Known::ForSome) => input.agrees(builder, args[1], false, self.plan.may_be_endless(inst)),
            Some(Known::IsEmpty) => builder.emit(Op::Not, [input.has_first]),
            Some(Known::First) => unless_empty(builder, &args[1..], &|builder| input.stage.value(builder)),
            Some(Known::Last) => unless_empty(builder, &args[1..], &|builder| input.last(builder)),
            Some(extreme @ (Known::Least | Known::Greatest)) => {
                unless_empty(builder, &[Const::NULL.into(), args[2]], &|builder| {
                    input.extreme(builder, extreme, args[1], args[2])
                })
            }
            Some(Known::GroupBy) => input.group(builder, args[1], args[2]),
            Some(Known::ForEach) if input.stage.is_silent() && self.plan.is_discarded(inst) => {
                input.for_each(builder, |builder, element| _ = builder.call_on(args[1], element));
                Const::NULL.into()
            }
            Some(Known::ForEach) => {
                let array = input.collect(builder);
                act_on_each(builder, array, args[1])
            }
            _ => {
                let mut drained = inst.args.clone();
                drained[position] = input.collect(builder);
                builder.emit(inst.op, drained)
            }
        }
    }
}

fn act_on_each(builder: &mut Builder, array: Operand, action: Operand) -> Operand {
    sources::collection(builder, array)
        .for_each(builder, |builder, element| _ = builder.call_on(action, element));
    array
}

fn append(builder: &mut Builder, array: Slot, element: Operand) {
    let shorter = builder.read(array);
    let longer = builder.builtin(Known::Append, [shorter, element]);
    builder.write(array, longer);
}

impl Pipeline {
    /// An empty array, for one element from each node.
    fn new_array(&self, builder: &mut Builder) -> Slot {
        let empty = match self.stage.length(builder) {
            Some(length) => builder.builtin(Known::ArrayWithRoom, [length]),
            None => builder.array(&[]),
        };
        builder.slot(empty)
    }

    fn for_each(&self, builder: &mut Builder, action: impl FnOnce(&mut Builder, Operand)) {
        builder.with_exit(|builder, done| {
            builder.continue_if(self.has_first, done);
            // Taking the first value before the loop spares each round a test of whether it is the first.
            let ready = self.stage.starts_with_value().then(|| {
                let first = self.stage.value(builder);
                builder.slot(first)
            });
            builder.repeat(|builder, end| {
                let element = match ready {
                    Some(ready) => builder.read(ready),
                    None => self.stage.value(builder),
                };
                action(builder, element);
                self.stage.advance(builder, Asked::Yes, end);
                if let Some(ready) = ready {
                    let next = self.stage.value(builder);
                    builder.write(ready, next);
                }
            });
        });
    }

    fn collect(&self, builder: &mut Builder) -> Operand {
        let array = self.new_array(builder);
        self.for_each(builder, |builder, element| append(builder, array, element));
        builder.read(array)
    }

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
            builder.with_exit(|builder, skipped| {
                builder.continue_if(is_counted, skipped);
                builder.increment(count);
            });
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

    fn group(&self, builder: &mut Builder, by: Operand, on_group: Operand) -> Operand {
        let (keys, elements) = (self.new_array(builder), self.new_array(builder));
        self.for_each(builder, |builder, element| {
            let key = builder.call_on(by, element);
            append(builder, keys, key);
            append(builder, elements, element);
        });
        let (keys, elements) = (builder.read(keys), builder.read(elements));
        builder.builtin(Known::GroupKeyed, [keys, elements, on_group])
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
            builder.with_exit(|builder, kept| {
                builder.continue_if(is_better, kept);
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
