//! The inner stream of a `flatten` that is one of several pipelines: those that a callback returns on its different
//! paths, or those in a literal array.
//!
//! A slot says which way is in use. Short literal arrays share one way, and are never allocated. All other values
//! share another, which is opened outside the callback so that its errors have none of the callback's frames.
//!
//! ```text
//! (x) => if(c, then: $ to(1, x), else: $ [x])   =>   open:  if c { way = 0; i = 1 } else { way = 1; head = x }
//!                                                    value: if way == 0 { i } else { head }
//! ```

use super::elements::Elements;
use super::flatten::Inner;
use super::stage::{Asked, Pipeline, Stage};
use crate::ir::{Block, Builder, Const, Op, Operand, Slot};
use crate::optimize::rewrite::Rewriter;

/// The longest literal array that is kept in variables.
pub const MAX_UNPACKED: usize = 4;

/// The numbers of the two shared ways. Pipelines are numbered from zero.
const LITERAL: f64 = -1.0;
const PLAIN: f64 = -2.0;

/// The ways that have been met so far. Each `take` emits the choice of one, and tells whether it has a node.
pub struct Ways {
    way: Slot,
    stages: Vec<(f64, Box<dyn Stage>)>,
    literal: Option<Literal>,
    /// Holds a value that is yet to be opened.
    plain: Option<Slot>,
}

impl Ways {
    pub fn new(builder: &mut Builder) -> Self {
        Self { way: builder.slot(Const::UNDEFINED), stages: Vec::new(), literal: None, plain: None }
    }

    fn choose(&self, builder: &mut Builder, way: f64) {
        let way = builder.number(way);
        builder.write(self.way, way);
    }

    fn add(&mut self, stage: Box<dyn Stage>) -> f64 {
        let way = self.stages.len() as f64;
        self.stages.push((way, stage));
        way
    }

    pub fn take_pipeline(&mut self, builder: &mut Builder, pipeline: Pipeline) -> Operand {
        let way = self.add(pipeline.stage);
        self.choose(builder, way);
        pipeline.has_first
    }

    pub fn take_value(&mut self, rewriter: &mut Rewriter, value: Operand) -> Operand {
        match rewriter.known_elements(value).filter(|elements| elements.len() <= MAX_UNPACKED) {
            Some(elements) if elements.is_empty() => Const::FALSE.into(),
            Some(elements) => {
                self.choose(rewriter, LITERAL);
                self.literal.get_or_insert_with(|| Literal::new(rewriter)).fill(rewriter, &elements);
                Const::TRUE.into()
            }
            None => {
                self.choose(rewriter, PLAIN);
                let plain = *self.plain.get_or_insert_with(|| rewriter.slot(Const::UNDEFINED));
                rewriter.write(plain, value);
                Const::TRUE.into()
            }
        }
    }

    /// `state` is the slots that opening another sequence may overwrite. There is no choice if there is no way.
    pub fn finish(mut self, builder: &mut Builder, state: Vec<Slot>, lets_go: bool) -> Option<Choice> {
        if let Some(literal) = self.literal {
            self.stages.push((LITERAL, Box::new(literal)));
        }
        let plain = self.plain.map(|value| (value, Elements::new(builder, lets_go)));
        let shadows = state.into_iter().map(|slot| (slot, builder.slot(Const::UNDEFINED))).collect();
        let has_way = !self.stages.is_empty() || plain.is_some();
        has_way.then_some(Choice { way: self.way, stages: self.stages, plain, shadows })
    }
}

pub struct Choice {
    way: Slot,
    stages: Vec<(f64, Box<dyn Stage>)>,
    plain: Option<(Slot, Elements)>,
    /// Each slot of the state, with one that keeps it as the last move left it, for [`Stage::previous`].
    shadows: Vec<(Slot, Slot)>,
}

impl Choice {
    /// Completes the opening of the way that has just been chosen.
    pub fn open(&self, builder: &mut Builder, has_first: Operand) -> Operand {
        let Some((plain, elements)) = &self.plain else { return has_first };
        let (is_plain, value) = (self.is_way(builder, PLAIN), builder.read(*plain));
        builder.write(*plain, Const::UNDEFINED);
        let needs_opening = builder.choose(has_first, |_| is_plain, |_| Const::FALSE.into());
        builder.choose(needs_opening, |builder| elements.open(builder, value), |_| has_first)
    }

    fn is_way(&self, builder: &mut Builder, way: f64) -> Operand {
        let (current, way) = (builder.read(self.way), builder.number(way));
        builder.emit(Op::Equal, [current, way])
    }

    fn on_current(
        &self,
        builder: &mut Builder,
        code: impl Fn(&mut Builder, &dyn Stage) -> Operand,
    ) -> Operand {
        let plain = self.plain.iter().map(|(_, elements)| (PLAIN, elements as &dyn Stage));
        let ways: Vec<_> = self.stages.iter().map(|(way, stage)| (*way, &**stage)).chain(plain).collect();
        let result = builder.slot(Const::UNDEFINED);
        builder.with_exit(|builder, done| {
            for (position, &(way, stage)) in ways.iter().enumerate() {
                let is_last = position + 1 == ways.len();
                let is_current = if is_last { Const::TRUE.into() } else { self.is_way(builder, way) };
                builder.when(is_current, |builder| {
                    let value = code(builder, stage);
                    builder.write(result, value);
                    builder.leave(done);
                });
            }
        });
        builder.read(result)
    }
}

impl Stage for Choice {
    fn value(&self, builder: &mut Builder) -> Operand {
        self.on_current(builder, |builder, stage| stage.value(builder))
    }

    fn advance(&self, builder: &mut Builder, asked: Asked, end: Block) {
        let has_next = self.on_current(builder, |builder, stage| {
            builder.completes(|builder, ended| stage.advance(builder, asked, ended))
        });
        if asked == Asked::No {
            for &(slot, shadow) in &self.shadows {
                builder.copy(slot, shadow);
            }
        }
        builder.continue_if(has_next, end);
    }

    fn previous(&self, builder: &mut Builder) -> Operand {
        let mut present = Vec::new();
        for &(slot, shadow) in &self.shadows {
            present.push((slot, builder.read(slot)));
            builder.copy(shadow, slot);
        }
        let value = self.on_current(builder, |builder, stage| stage.previous(builder));
        for (slot, value) in present {
            builder.write(slot, value);
        }
        value
    }
}

/// The elements of a short literal array, from the current one on.
struct Literal {
    elements: Vec<Slot>,
    left: Slot,
    passed: Slot,
}

impl Literal {
    fn new(builder: &mut Builder) -> Self {
        Self { elements: Vec::new(), left: builder.counter(0.0), passed: builder.slot(Const::UNDEFINED) }
    }

    fn fill(&mut self, builder: &mut Builder, elements: &[Operand]) {
        for (position, &element) in elements.iter().enumerate() {
            match self.elements.get(position) {
                Some(&slot) => builder.write(slot, element),
                None => self.elements.push(builder.slot(element)),
            }
        }
        let count = builder.number(elements.len() as f64);
        builder.write(self.left, count);
    }
}

impl Stage for Literal {
    fn value(&self, builder: &mut Builder) -> Operand {
        builder.read(self.elements[0])
    }

    fn advance(&self, builder: &mut Builder, _asked: Asked, end: Block) {
        builder.copy(self.elements[0], self.passed);
        builder.shift(&self.elements, Const::UNDEFINED.into());
        if self.elements.len() == 1 {
            return builder.leave(end);
        }
        builder.count_down(self.left, end);
    }

    fn previous(&self, builder: &mut Builder) -> Operand {
        builder.read(self.passed)
    }
}

/// The parts of a literal array that is flattened, to be opened by their indexes.
pub struct Listed {
    /// The way of each part, and a slot with whether its pipeline has a node, or else with the part itself.
    parts: Vec<(f64, Slot)>,
    choice: Choice,
}

impl Listed {
    /// Each part is a pipeline or any other value. There is at least one.
    pub fn new(builder: &mut Builder, parts: Vec<Result<Pipeline, Operand>>, lets_go: bool) -> Self {
        let mut ways = Ways::new(builder);
        let mut hold = |part| match part {
            Ok(Pipeline { stage, has_first }) => (ways.add(stage), builder.slot(has_first)),
            Err(value) => {
                ways.plain.get_or_insert_with(|| builder.slot(Const::UNDEFINED));
                (PLAIN, builder.slot(value))
            }
        };
        let parts = parts.into_iter().map(&mut hold).collect();
        let state = vec![ways.way];
        Self { parts, choice: ways.finish(builder, state, lets_go).expect("the literal has a part") }
    }
}

impl Inner for Listed {
    fn open(&self, builder: &mut Builder, index: Operand) -> Operand {
        let has_first = builder.slot(Const::TRUE);
        for (own, &(way, held)) in (1..).zip(&self.parts) {
            let own = builder.number(own.into());
            let is_this = builder.emit(Op::Equal, [index, own]);
            builder.when(is_this, |builder| {
                let number = builder.number(way);
                builder.write(self.choice.way, number);
                match self.choice.plain {
                    Some((plain, _)) if way == PLAIN => builder.copy(held, plain),
                    _ => builder.copy(held, has_first),
                }
                // The part may be a stream, which nothing must hold while it is read.
                builder.write(held, Const::UNDEFINED);
            });
        }
        let has_first = builder.read(has_first);
        self.choice.open(builder, has_first)
    }

    fn stage(&self) -> &dyn Stage {
        &self.choice
    }
}
