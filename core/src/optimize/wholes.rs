//! Where each value with a layout comes from, and which of its uses need it whole.
//!
//! An update with a literal key counts as the value that it updates: if that is never made, neither is the update.

use cranelift_entity::SecondaryMap;
use smallvec::SmallVec;

use crate::ir::flow::Flow;
use crate::ir::{Block, Body, Exit, FuncId, Inst, Known, Layout, Module, Op, Operand, Var};

/// A use that does more than read one part.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sink {
    /// The value goes to this parameter of a block.
    Param(Var),
    Argument(FuncId, usize),
    Result,
    /// It must exist in this block.
    Whole(Block),
}

#[derive(Clone, Copy, PartialEq, Eq, Default)]
pub enum Source {
    /// It is allocated in this block, as a literal or as an update.
    Made(Block),
    /// It is this parameter of a block.
    Param(Block, usize),
    Call(FuncId),
    CallValue,
    #[default]
    Other,
}

#[derive(Default)]
pub struct Wholes {
    pub sinks: SecondaryMap<Var, SmallVec<[Sink; 2]>>,
    pub sources: SecondaryMap<Var, Source>,
    /// The value that a chain of updates starts from.
    bases: SecondaryMap<Var, Option<Var>>,
    /// One bit for each of the first parts, if it is read.
    pub read_parts: SecondaryMap<Var, u32>,
}

impl Wholes {
    pub fn of(body: &Body, flow: &Flow, module: &Module) -> Self {
        let mut this = Self::default();
        for &block in &flow.order {
            let data = &body.blocks[block];
            for (position, &param) in data.params.iter().enumerate() {
                this.sources[param] = Source::Param(block, position);
            }
            for inst in &data.insts {
                this.inst(inst, block, body, module);
            }
            for (position, &operand) in data.exit.operands().iter().enumerate() {
                let sink = match data.exit {
                    Exit::Jump(target, _) => Sink::Param(body.blocks[target].params[position]),
                    Exit::TailCall(callee, _) => Sink::Argument(callee, position),
                    _ => Sink::Result,
                };
                this.add(operand, sink, body);
            }
        }
        this
    }

    pub fn base(&self, var: Var) -> Var {
        self.bases[var].unwrap_or(var)
    }

    fn inst(&mut self, inst: &Inst, block: Block, body: &Body, module: &Module) {
        let subject = inst.args.first().and_then(|first| first.var());
        let layout = subject.and_then(|var| body.vars[var].exact_layout());
        let number = inst.args.get(1).and_then(|second| module.constants.as_number(second.constant()?));
        let read = match inst.op {
            Op::Field(position) | Op::Captured(_, position) => Some(position),
            Op::Element if layout.is_some() => number.map(|position| position as u32),
            _ => None,
        };
        let is_update = inst.op.known() == Some(Known::WithProperty)
            && matches!(layout, Some(Layout::Object(_)))
            && body.vars[inst.result].exact_layout() == layout;
        self.sources[inst.result] = match inst.op {
            Op::Array | Op::Object(_) | Op::Closure(_) => Source::Made(block),
            _ if is_update => Source::Made(block),
            Op::Call(callee) => Source::Call(callee),
            op if op == Op::CallValue || op.known() == Some(Known::Apply) => Source::CallValue,
            _ => Source::Other,
        };
        if let Some(subject) = subject {
            let base = self.base(subject);
            self.read_parts[base] |= read.and_then(|position| 1u32.checked_shl(position)).unwrap_or(0);
            self.bases[inst.result] = is_update.then_some(base);
        }
        for (position, &arg) in inst.args.iter().enumerate().skip(usize::from(is_update || read.is_some())) {
            let sink = if let Op::Call(callee) = inst.op {
                Sink::Argument(callee, position)
            } else {
                Sink::Whole(block)
            };
            self.add(arg, sink, body);
        }
    }

    fn add(&mut self, operand: Operand, sink: Sink, body: &Body) {
        if let Some(var) = operand.var().filter(|&var| body.vars[var].layout().is_some()) {
            let base = self.base(var);
            self.sinks[base].push(sink);
        }
    }
}
