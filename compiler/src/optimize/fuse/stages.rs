//! The stages that make one stream from others.

use super::flatten::{Flatten, Returned};
use super::held::Held;
use super::sources::{self, Elements, LazyState};
use super::{Asked, Fuser, Pipeline, Stage};
use crate::ir::binding::Arguments;
use crate::ir::{Block, Builder, Comparison, Const, Inst, Known, Op, Operand, Slot};
use crate::optimize::rewrite::Rewriter;

impl Fuser {
    /// Emits what making the stream would do.
    pub(super) fn start(&mut self, rewriter: &mut Rewriter, inst: &Inst) -> Pipeline {
        let args = &inst.args[..];
        let stage = inst.op.known().expect("a stage is a known builtin");
        let starts = self.starts;
        let input = match stage {
            Known::ToSize => return sources::counted(rewriter, starts, args[0], args[1], args[2]),
            Known::To => return sources::range(rewriter, starts, args[0], args[1], args[2]),
            Known::Build | Known::Repeat => {
                let next = args.get(1).map(|&next| starts.hold_callback(rewriter, next));
                return sources::build(rewriter, args[0], next);
            }
            Known::Zip => {
                let zipped = rewriter.known_elements(args[0]).expect("the plan has seen what is zipped");
                let inputs = zipped.into_iter().map(|collection| self.input(rewriter, collection)).collect();
                return Zip::start(rewriter, inputs);
            }
            _ => self.input(rewriter, args[0]),
        };
        match stage {
            Known::ToStream => input,
            Known::Transform | Known::With => {
                let function = starts.hold_callback(rewriter, args[1]);
                if let Some(inner) = self.plan.take_inner(inst) {
                    let flatten = inner.flatten;
                    if let Some(returned) = Returned::fuse(rewriter, inner, function.clone()) {
                        self.inners.insert(flatten, returned);
                        return input;
                    }
                }
                let transform = Transform { input: input.stage, function, keeps_input: stage == Known::With };
                Pipeline { stage: Box::new(transform), has_first: input.has_first }
            }
            Known::WithIndex => {
                let indexes = sources::indexes(rewriter);
                Zip::start(rewriter, vec![indexes, input])
            }
            Known::Where | Known::While | Known::ContinueIf => {
                let condition = starts.hold_callback(rewriter, args[1]);
                Filter::start(rewriter, stage, input, condition)
            }
            Known::KeepFirst => {
                let limit = starts.hold(rewriter, args[1]);
                KeepFirst::start(rewriter, input, limit)
            }
            Known::DropFirst => drop_first(rewriter, input, args[1]),
            Known::Running => {
                let next = starts.hold_callback(rewriter, args[2]);
                Running::start(rewriter, input, args[1], next)
            }
            Known::Flatten => match self.inners.remove(&inst.result) {
                Some(returned) => Flatten::start(rewriter, input, Box::new(returned)),
                None => {
                    let elements = Elements::new(rewriter);
                    Flatten::start(rewriter, input, Box::new(elements))
                }
            },
            other => unreachable!("the plan has no stage for {other:?}"),
        }
    }
}

/// An input that is advanced before anyone asks whether it has ended.
pub struct Lookahead {
    pub stage: Box<dyn Stage>,
    has_node: Slot,
}

impl Lookahead {
    pub fn new(builder: &mut Builder, input: Pipeline) -> Self {
        Self { stage: input.stage, has_node: builder.slot(input.has_first) }
    }

    pub fn leave_if_ended(&self, builder: &mut Builder, end: Block) {
        let has_node = builder.read(self.has_node);
        builder.continue_if(has_node, end);
    }

    pub fn advance(&self, builder: &mut Builder, asked: Asked) {
        let has_node = builder.completes(|builder, end| self.stage.advance(builder, asked, end));
        builder.write(self.has_node, has_node);
    }
}

/// `transform`, or `with`.
struct Transform {
    input: Box<dyn Stage>,
    function: Held,
    keeps_input: bool,
}

impl Transform {
    fn apply(&self, builder: &mut Builder, element: Operand) -> Operand {
        let result = self.function.call_on(builder, element);
        if self.keeps_input { builder.array(&[result, element]) } else { result }
    }
}

impl Stage for Transform {
    fn value(&self, builder: &mut Builder) -> Operand {
        let element = self.input.value(builder);
        self.apply(builder, element)
    }

    fn advance(&self, builder: &mut Builder, asked: Asked, end: Block) {
        self.input.advance(builder, asked, end);
    }

    fn previous(&self, builder: &mut Builder) -> Operand {
        let element = self.input.previous(builder);
        self.apply(builder, element)
    }

    fn moves_silently(&self) -> bool {
        self.input.moves_silently()
    }

    fn length(&self, builder: &mut Builder) -> Option<Operand> {
        self.input.length(builder)
    }
}

/// `where`, `while` or `continueIf`, whose nodes are made with their values.
struct Filter {
    kind: Known,
    input: Lookahead,
    condition: Held,
    current: Slot,
    previous: Slot,
}

impl Filter {
    fn start(builder: &mut Builder, kind: Known, input: Pipeline, condition: Held) -> Pipeline {
        let has_input = input.has_first;
        let [current, previous] = [(); 2].map(|()| builder.slot(Const::UNDEFINED));
        let filter = Self { kind, input: Lookahead::new(builder, input), condition, current, previous };
        let has_first = builder.completes(|builder, empty| {
            builder.continue_if(has_input, empty);
            filter.make_node(builder, empty);
        });
        Pipeline { stage: Box::new(filter), has_first }
    }

    /// `where` moves past an element as soon as it has tested it, which matters only if the move can be seen.
    fn looks_ahead(&self) -> bool {
        self.kind == Known::Where && !self.input.stage.moves_silently()
    }

    fn move_on(&self, builder: &mut Builder, end: Block) {
        if self.looks_ahead() {
            self.input.leave_if_ended(builder, end);
        } else {
            self.input.stage.advance(builder, Asked::Yes, end);
        }
    }

    /// Takes the input's current value, or for `where` the first from there that passes.
    fn make_node(&self, builder: &mut Builder, end: Block) {
        let take = |builder: &mut Builder| {
            let element = self.input.stage.value(builder);
            builder.write(self.current, element);
            element
        };
        match self.kind {
            Known::Where => builder.repeat(|builder, found| {
                let element = take(builder);
                let passes = self.condition.test(builder, element);
                if self.looks_ahead() {
                    self.input.advance(builder, Asked::Yes);
                }
                builder.leave_if(passes, found);
                self.move_on(builder, end);
            }),
            Known::While => {
                let element = take(builder);
                let passes = self.condition.test(builder, element);
                builder.continue_if(passes, end);
            }
            _ => _ = take(builder),
        }
    }
}

impl Stage for Filter {
    fn value(&self, builder: &mut Builder) -> Operand {
        builder.read(self.current)
    }

    fn advance(&self, builder: &mut Builder, _asked: Asked, end: Block) {
        builder.copy(self.current, self.previous);
        if self.kind == Known::ContinueIf {
            let element = builder.read(self.current);
            let passes = self.condition.test(builder, element);
            builder.continue_if(passes, end);
        }
        self.move_on(builder, end);
        self.make_node(builder, end);
    }

    fn previous(&self, builder: &mut Builder) -> Operand {
        builder.read(self.previous)
    }
}

struct KeepFirst {
    input: Box<dyn Stage>,
    limit: Held,
    count: Slot,
    /// Whether the last move ended at the limit, and so left the input where it was.
    has_stopped: Slot,
}

impl KeepFirst {
    fn start(builder: &mut Builder, input: Pipeline, limit: Held) -> Pipeline {
        let stage = Self {
            input: input.stage,
            limit,
            count: builder.counter(0.0),
            has_stopped: builder.slot(Const::TRUE),
        };
        let has_first = builder.completes(|builder, empty| {
            stage.count_node(builder, empty);
            builder.continue_if(input.has_first, empty);
        });
        Pipeline { stage: Box::new(stage), has_first }
    }

    fn count_node(&self, builder: &mut Builder, end: Block) {
        let (count, limit) = (builder.increment(self.count), self.limit.get(builder));
        let is_kept = builder.emit(Op::Compare(Comparison::LessOrEqual), [count, limit]);
        builder.continue_if(is_kept, end);
    }
}

impl Stage for KeepFirst {
    fn value(&self, builder: &mut Builder) -> Operand {
        self.input.value(builder)
    }

    fn advance(&self, builder: &mut Builder, asked: Asked, end: Block) {
        builder.write(self.has_stopped, Const::TRUE);
        self.count_node(builder, end);
        builder.write(self.has_stopped, Const::FALSE);
        self.input.advance(builder, asked, end);
    }

    fn previous(&self, builder: &mut Builder) -> Operand {
        let has_stopped = builder.read(self.has_stopped);
        builder.choose(
            has_stopped,
            |builder| self.input.value(builder),
            |builder| self.input.previous(builder),
        )
    }

    fn is_silent(&self) -> bool {
        self.input.is_silent()
    }

    fn starts_with_value(&self) -> bool {
        self.input.starts_with_value()
    }

    fn moves_silently(&self) -> bool {
        self.input.moves_silently()
    }
}

fn drop_first(builder: &mut Builder, input: Pipeline, limit: Operand) -> Pipeline {
    let dropped = builder.counter(0.0);
    let has_first = builder.completes(|builder, empty| {
        builder.continue_if(input.has_first, empty);
        builder.repeat(|builder, done| {
            let next = builder.increment(dropped);
            let is_dropped = builder.emit(Op::Compare(Comparison::LessOrEqual), [next, limit]);
            builder.continue_if(is_dropped, done);
            input.stage.advance(builder, Asked::No, empty);
        });
    });
    Pipeline { stage: input.stage, has_first }
}

/// Each node's value comes from the input's node before the current one.
struct Running {
    input: Lookahead,
    state: LazyState,
    next: Held,
    has_ended: Slot,
}

impl Running {
    fn start(builder: &mut Builder, input: Pipeline, start: Operand, next: Held) -> Pipeline {
        let (input, state) = (Lookahead::new(builder, input), LazyState::new(builder, start));
        let running = Self { input, state, next, has_ended: builder.slot(Const::FALSE) };
        Pipeline { stage: Box::new(running), has_first: Const::TRUE.into() }
    }
}

impl Stage for Running {
    fn value(&self, builder: &mut Builder) -> Operand {
        self.state.catch_up(builder, |builder, state| {
            let element = self.input.stage.previous(builder);
            let named = vec![(builder.module.constants.string("state"), state)];
            let next = self.next.get(builder);
            builder.call_value(next, &Arguments { positional: vec![element], named })
        })
    }

    fn advance(&self, builder: &mut Builder, asked: Asked, end: Block) {
        builder.write(self.has_ended, Const::TRUE);
        self.input.leave_if_ended(builder, end);
        builder.write(self.has_ended, Const::FALSE);
        if asked == Asked::No {
            self.value(builder);
        }
        self.input.advance(builder, Asked::No);
        self.state.fall_behind(builder);
    }

    fn previous(&self, builder: &mut Builder) -> Operand {
        let has_ended = builder.read(self.has_ended);
        builder.choose(has_ended, |builder| self.value(builder), |builder| builder.read(self.state.state))
    }

    fn starts_with_value(&self) -> bool {
        true
    }
}

struct Zip {
    inputs: Vec<Box<dyn Stage>>,
}

impl Zip {
    fn start(builder: &mut Builder, inputs: Vec<Pipeline>) -> Pipeline {
        let has_first = builder.completes(|builder, empty| {
            inputs.iter().for_each(|input| builder.continue_if(input.has_first, empty))
        });
        Pipeline {
            stage: Box::new(Self { inputs: inputs.into_iter().map(|input| input.stage).collect() }),
            has_first,
        }
    }
}

impl Stage for Zip {
    fn value(&self, builder: &mut Builder) -> Operand {
        let values: Vec<_> = self.inputs.iter().map(|input| input.value(builder)).collect();
        builder.array(&values)
    }

    fn advance(&self, builder: &mut Builder, asked: Asked, end: Block) {
        // Every input is advanced, even after one has ended.
        let advance = |input: &_| {
            builder.completes(|builder, ended| Box::<dyn Stage>::as_ref(input).advance(builder, asked, ended))
        };
        let have_nodes: Vec<_> = self.inputs.iter().map(advance).collect();
        have_nodes.into_iter().for_each(|has_node| builder.continue_if(has_node, end));
    }

    fn previous(&self, builder: &mut Builder) -> Operand {
        let values: Vec<_> = self.inputs.iter().map(|input| input.previous(builder)).collect();
        builder.array(&values)
    }

    fn is_silent(&self) -> bool {
        self.inputs.iter().all(|input| input.is_silent())
    }

    fn moves_silently(&self) -> bool {
        self.inputs.iter().all(|input| input.moves_silently())
    }
}
