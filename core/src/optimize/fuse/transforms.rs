//! The stages with one node for each of their inputs': `transform`, `with`, `withIndex` and `zip`.
//!
//! They do nothing at the start, and call a callback only when a value is asked for.
//!
//! ```text
//! with(a, f)   =>   value: x = a.value; [f(x), x]      advance: a.advance
//! ```

use super::held::Held;
use super::stage::{Asked, Pipeline, Size, Stage};
use crate::ir::{Block, Builder, Operand};

/// `transform`, or `with`.
pub struct Transform {
    input: Box<dyn Stage>,
    function: Held,
    keeps_input: bool,
}

impl Transform {
    pub fn start(input: Pipeline, function: Held, keeps_input: bool) -> Pipeline {
        Pipeline::new(Self { input: input.stage, function, keeps_input }, input.has_first)
    }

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

    fn size(&self, builder: &mut Builder) -> Option<Size> {
        self.input.size(builder)
    }
}

pub struct Zip {
    inputs: Vec<Box<dyn Stage>>,
}

impl Zip {
    pub fn start(builder: &mut Builder, inputs: Vec<Pipeline>) -> Pipeline {
        let has_first = builder.completes(|builder, empty| {
            for input in &inputs {
                builder.continue_if(input.has_first, empty);
            }
        });
        Pipeline::new(Self { inputs: inputs.into_iter().map(|input| input.stage).collect() }, has_first)
    }
}

impl Stage for Zip {
    fn value(&self, builder: &mut Builder) -> Operand {
        let values: Vec<_> = self.inputs.iter().map(|input| input.value(builder)).collect();
        builder.array(&values)
    }

    fn advance(&self, builder: &mut Builder, asked: Asked, end: Block) {
        // Every input is advanced, even after one has ended.
        let mut have_nodes = Vec::new();
        for input in &self.inputs {
            have_nodes.push(builder.completes(|builder, ended| input.advance(builder, asked, ended)));
        }
        for has_node in have_nodes {
            builder.continue_if(has_node, end);
        }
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

    fn size(&self, builder: &mut Builder) -> Option<Size> {
        self.inputs
            .iter()
            .try_fold(Size::Endless, |size, input| Some(input.size(builder)?.least(builder, size)))
    }
}
