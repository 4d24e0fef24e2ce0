//! The stages that test their elements: `where`, `distinct`, `while`, `continueIf` and `dropWhile`.
//!
//! Each finds its first element at its start, as the library does, and so has a node's value before it is asked.
//!
//! ```text
//! while(a, f)   =>   advance: a.advance; current = a.value; if !f(current) { end }      value: current
//! ```

use kpc_runtime::abi::Kinds;

use super::held::{Held, Starts};
use super::stage::{Asked, Lookahead, Pipeline, Stage};
use crate::ir::{Block, Builder, Comparison, Const, Known, Op, Operand, Slot};

pub enum Rule {
    Where(Held),
    /// A set of the elements so far, and its size.
    Distinct(Held, Slot),
    While(Held),
    ContinueIf(Held),
}

impl Rule {
    pub fn distinct(builder: &mut Builder, starts: Starts) -> Self {
        let nothing = builder.array(&[]);
        let seen = builder.builtin(Known::NewMutableSet, [nothing]);
        Self::Distinct(starts.hold(builder, seen), builder.counter(0.0))
    }

    fn test(&self, builder: &mut Builder, element: Operand) -> Operand {
        match self {
            Self::Where(condition) | Self::While(condition) | Self::ContinueIf(condition) => {
                condition.test(builder, element)
            }
            Self::Distinct(seen, size) => {
                let (seen, before) = (seen.get(builder), builder.read(*size));
                builder.builtin(Known::MutableSetAdd, [seen, element]);
                let after = builder.builtin(Known::MutableSetSize, [seen]);
                builder.write(*size, after);
                builder.emit(Op::Compare(Comparison::Less), [before, after])
            }
        }
    }
}

pub struct Filter {
    rule: Rule,
    input: Lookahead,
    current: Slot,
    previous: Slot,
}

impl Filter {
    pub fn start(builder: &mut Builder, rule: Rule, input: Pipeline) -> Pipeline {
        let has_input = input.has_first;
        let [current, previous] = [(); 2].map(|()| builder.slot(Const::UNDEFINED));
        let filter = Self { rule, input: Lookahead::new(builder, input), current, previous };
        let has_first = builder.completes(|builder, empty| {
            builder.continue_if(has_input, empty);
            filter.make_node(builder, empty);
        });
        Pipeline::new(filter, has_first)
    }

    /// A search moves past an element as soon as it has tested it, which matters only if the move can be seen.
    fn looks_ahead(&self) -> bool {
        matches!(self.rule, Rule::Where(_) | Rule::Distinct(..)) && !self.input.stage.moves_silently()
    }

    fn move_on(&self, builder: &mut Builder, end: Block) {
        if self.looks_ahead() {
            self.input.leave_if_ended(builder, end);
        } else {
            self.input.stage.advance(builder, Asked::Yes, end);
        }
    }

    /// Takes the input's current value, or in a search the first from there that passes.
    fn make_node(&self, builder: &mut Builder, end: Block) {
        let take = |builder: &mut Builder| {
            let element = self.input.stage.value(builder);
            builder.write(self.current, element);
            element
        };
        match self.rule {
            Rule::Where(_) | Rule::Distinct(..) => builder.repeat(|builder, found| {
                let element = take(builder);
                let passes = self.rule.test(builder, element);
                if self.looks_ahead() {
                    self.input.advance(builder, Asked::Yes);
                }
                builder.leave_if(passes, found);
                self.move_on(builder, end);
            }),
            Rule::While(_) => {
                let element = take(builder);
                let passes = self.rule.test(builder, element);
                builder.continue_if(passes, end);
            }
            Rule::ContinueIf(_) => _ = take(builder),
        }
    }
}

impl Stage for Filter {
    fn value(&self, builder: &mut Builder) -> Operand {
        builder.read(self.current)
    }

    fn advance(&self, builder: &mut Builder, _asked: Asked, end: Block) {
        builder.copy(self.current, self.previous);
        if let Rule::ContinueIf(_) = self.rule {
            let element = builder.read(self.current);
            let passes = self.rule.test(builder, element);
            builder.continue_if(passes, end);
        }
        self.move_on(builder, end);
        self.make_node(builder, end);
    }

    fn previous(&self, builder: &mut Builder) -> Operand {
        builder.read(self.previous)
    }
}

/// What is left of the input, whose first value has already been computed.
pub struct DropWhile {
    input: Box<dyn Stage>,
    first: Slot,
    is_at_first: Slot,
    was_at_first: Slot,
}

impl DropWhile {
    pub fn start(builder: &mut Builder, input: Pipeline, condition: Operand) -> Pipeline {
        let [first, is_at_first, was_at_first] =
            [Const::UNDEFINED, Const::TRUE, Const::FALSE].map(|start| builder.slot(start));
        let has_first = builder.completes(|builder, empty| {
            builder.continue_if(input.has_first, empty);
            builder.repeat(|builder, found| {
                let element = input.stage.value(builder);
                builder.write(first, element);
                let is_dropped = builder.call_on(condition, element);
                builder.guard_type(is_dropped, Kinds::BOOLEAN, Known::WrongReturnType, "Boolean");
                builder.continue_if(is_dropped, found);
                input.stage.advance(builder, Asked::Yes, empty);
            });
        });
        Pipeline::new(Self { input: input.stage, first, is_at_first, was_at_first }, has_first)
    }
}

impl Stage for DropWhile {
    fn value(&self, builder: &mut Builder) -> Operand {
        let (is_at_first, first) = (builder.read(self.is_at_first), builder.read(self.first));
        builder.choose(is_at_first, |_| first, |builder| self.input.value(builder))
    }

    fn advance(&self, builder: &mut Builder, asked: Asked, end: Block) {
        builder.copy(self.is_at_first, self.was_at_first);
        builder.write(self.is_at_first, Const::FALSE);
        if asked == Asked::Yes {
            // The element may be a stream, which nothing must hold while it is read.
            builder.write(self.first, Const::UNDEFINED);
        }
        self.input.advance(builder, asked, end);
    }

    fn previous(&self, builder: &mut Builder) -> Operand {
        let (was_at_first, first) = (builder.read(self.was_at_first), builder.read(self.first));
        builder.choose(was_at_first, |_| first, |builder| self.input.previous(builder))
    }

    fn is_silent(&self) -> bool {
        self.input.is_silent()
    }

    fn moves_silently(&self) -> bool {
        self.input.moves_silently()
    }

    fn starts_with_value(&self) -> bool {
        true
    }
}
