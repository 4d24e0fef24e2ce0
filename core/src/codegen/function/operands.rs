//! Where variables are kept, and how an operand is got in the representation that its use needs.

use cranelift_codegen::ir::{self as cl, InstBuilder, StackSlot, StackSlotData, StackSlotKind, Value};
use cranelift_entity::{EntitySet, SecondaryMap};
use kpc_runtime::abi::{Kinds, WORD};

use super::Translator;
use super::counters::small_integer;
use crate::codegen::representation::{self, BOXED, FLAG, FLOAT, INTEGER};
use crate::codegen::statics;
use crate::ir::flow::Flow;
use crate::ir::{Block, Body, Const, FuncId, Known, Op, Operand, Type, Var};

/// In a giant function, a variable that lives across more instructions than this is kept in the frame.
/// Register allocation would otherwise take time in proportion to the live variables times the blocks.
const MAX_REGISTER_SPAN: usize = 64;

#[derive(Clone, Copy, Default)]
pub enum Home {
    #[default]
    Nowhere,
    Register(Value),
    Integer(Value),
    Frame(StackSlot),
}

/// The parameters of blocks that are numbers, and that nothing uses but to put them in a value.
pub fn only_stored(body: &Body, flow: &Flow) -> EntitySet<Var> {
    let mut stored = EntitySet::new();
    let params = flow.order[1..].iter().flat_map(|&block| &body.blocks[block].params);
    stored.extend(params.copied().filter(|&param| body.vars[param].is(Kinds::NUMBER)));
    for data in flow.order.iter().map(|&block| &body.blocks[block]) {
        let computed_with = data.insts.iter().flat_map(|inst| match (inst.op, inst.op.known()) {
            (Op::Array | Op::Object(_) | Op::Closure(_), _) => &[],
            (
                _,
                Some(
                    Known::Append
                    | Known::WithProperty
                    | Known::VarSet
                    | Known::MutableArraySet
                    | Known::MutableArrayAppend,
                ),
            ) => &inst.args[..inst.args.len() - 1],
            _ => &inst.args[..],
        });
        for var in computed_with.chain(data.exit.operands()).filter_map(|operand| operand.var()) {
            stored.remove(var);
        }
    }
    stored
}

impl Translator<'_, '_, '_> {
    pub(super) fn keep_scratch_address(&mut self) {
        let (slot, address) = (self.frame_words(1), self.clif.static_address(statics::SCRATCH));
        self.clif.ins().stack_store(BOXED, address, slot, 0);
        self.clif.scratch_address = Some(slot);
    }

    pub(super) fn house_long_lived_vars(&mut self, order: &[(Block, usize)]) {
        let mut births = SecondaryMap::<Var, usize>::new();
        let mut now = 0;
        let body = self.body;
        for &(block, _) in order {
            let data = &body.blocks[block];
            data.params.iter().for_each(|&param| births[param] = now);
            let insts = data.insts.iter().map(|inst| (&inst.args[..], Some(inst.result)));
            for (operands, result) in insts.chain([(data.exit.operands(), None)]) {
                now += 1;
                for var in operands.iter().filter_map(|operand| operand.var()) {
                    if now - births[var] > self.module.threshold(MAX_REGISTER_SPAN)
                        && matches!(self.homes[var], Home::Nowhere)
                    {
                        self.homes[var] = Home::Frame(self.frame_words(1));
                    }
                }
                result.into_iter().for_each(|result| births[result] = now);
            }
        }
    }

    pub(super) fn frame_words(&mut self, count: usize) -> StackSlot {
        let slot = StackSlotData::new(StackSlotKind::ExplicitSlot, (count * WORD) as u32, WORD.ilog2() as u8);
        self.clif.builder.create_sized_stack_slot(slot)
    }

    /// A counter's value must be an integer, and any other may be in any representation.
    pub(super) fn define(&mut self, var: Var, value: Value) {
        self.births[var] = (self.clif.builder.current_block(), self.loop_depth);
        if self.counters.held.contains(var) {
            return self.homes[var] = Home::Integer(value);
        }
        let word = Some(value).filter(|&value| self.clif.type_of(value) == BOXED);
        let value = self.clif.convert(value, representation::of(self.body.vars[var]));
        match self.homes[var] {
            Home::Frame(slot) => _ = self.clif.ins().stack_store(BOXED, value, slot, 0),
            _ => (self.homes[var], self.words[var]) = (Home::Register(value), word),
        }
        self.park(var, value);
    }

    pub(super) fn representation_of(&self, var: Var) -> cl::Type {
        if self.counters.held.contains(var) {
            INTEGER
        } else if self.only_stored.contains(var) {
            BOXED
        } else {
            representation::of(self.body.vars[var])
        }
    }

    pub(super) fn type_of(&self, operand: Operand) -> Type {
        self.facts.type_of(operand, self.body, self.module)
    }

    /// Whether an operand is the same in every round of the current loop.
    pub(super) fn is_invariant(&self, operand: Operand) -> bool {
        operand.var().is_none_or(|var| self.births[var].1 < self.loop_depth)
    }

    /// Whether a number or a boolean is at hand as the word that it was read as.
    pub(super) fn was_read(&self, operand: Operand) -> bool {
        operand.var().is_some_and(|var| self.words[var].is_some())
    }

    /// Emits code that has no branch, and moves it to the end of the finished block in which a variable was defined.
    pub(super) fn at_birth(&mut self, var: Var, emit: impl FnOnce(&mut Self) -> Value) -> Value {
        let here = self.clif.builder.current_block();
        let last_before = here.and_then(|block| self.clif.builder.func.layout.last_inst(block));
        let value = emit(self);
        let layout = &mut self.clif.builder.func.layout;
        if let (Some(here), Some(exit)) = (here, self.births[var].0.and_then(|home| layout.last_inst(home))) {
            let following = |layout: &cl::Layout| {
                last_before.map_or(layout.first_inst(here), |last| layout.next_inst(last))
            };
            while let Some(inst) = following(layout) {
                layout.remove_inst(inst);
                layout.insert_inst(inst, exit);
            }
        }
        value
    }

    pub(super) fn number_of(&self, operand: Operand) -> Option<f64> {
        self.module.constants.as_number(operand.constant()?)
    }

    pub(super) fn boxed(&mut self, operand: Operand) -> Value {
        self.operand(operand, BOXED)
    }

    pub(super) fn float(&mut self, operand: Operand) -> Value {
        self.operand(operand, FLOAT)
    }

    pub(super) fn flag(&mut self, operand: Operand) -> Value {
        self.operand(operand, FLAG)
    }

    /// The operand as an integer, if that takes no work.
    pub(super) fn ready_integer(&mut self, operand: Operand) -> Option<Value> {
        match operand {
            Operand::Var(var) => {
                if let Home::Integer(value) = self.homes[var] {
                    Some(value)
                } else {
                    None
                }
            }
            Operand::Const(constant) => {
                small_integer(constant, self.module).map(|small| self.clif.bits(small as u64))
            }
        }
    }

    pub(super) fn all_boxed(&mut self, operands: &[Operand]) -> Vec<Value> {
        operands.iter().map(|&operand| self.boxed(operand)).collect()
    }

    fn operand(&mut self, operand: Operand, wanted: cl::Type) -> Value {
        let var = match operand {
            Operand::Var(var) if !self.body.vars[var].is_none() => var,
            Operand::Var(_) => return self.constant(Const::UNDEFINED, wanted),
            Operand::Const(constant) => return self.constant(constant, wanted),
        };
        let value = match self.homes[var] {
            Home::Register(value) => self.words[var].filter(|_| wanted == BOXED).unwrap_or(value),
            Home::Integer(value) => {
                let value = self.apart_from_loop(operand, value);
                let float = self.float_from(value);
                return self.clif.convert(float, wanted);
            }
            Home::Frame(slot) => {
                self.clif.ins().stack_load(BOXED, representation::of(self.body.vars[var]), slot, 0)
            }
            Home::Nowhere => unreachable!("{var} is used before its definition"),
        };
        let value =
            if self.clif.type_of(value) == wanted { value } else { self.apart_from_loop(operand, value) };
        self.clif.convert(value, wanted)
    }

    /// Keeps a conversion that cold code needs from being made before the loop.
    fn apart_from_loop(&mut self, operand: Operand, value: Value) -> Value {
        if self.is_invariant(operand) { self.clif.detach(value) } else { value }
    }

    fn constant(&mut self, constant: Const, wanted: cl::Type) -> Value {
        match wanted {
            FLOAT => {
                let number = self.module.constants.as_number(constant).unwrap_or(f64::NAN);
                self.clif.ins().f64const(number)
            }
            FLAG => self.clif.flag(constant == Const::TRUE),
            _ => {
                let word = self.statics.constant(constant, self.clif.symbols);
                self.clif.word(word)
            }
        }
    }

    /// An operand for a parameter or a result of this type.
    pub(super) fn argument(&mut self, operand: Operand, wanted: Type) -> Value {
        self.pass(operand, wanted, representation::of(wanted))
    }

    fn pass(&mut self, operand: Operand, wanted: Type, held_as: cl::Type) -> Value {
        // Where references are not counted, the object that stands for the undefined must not turn up.
        let is_stray = self.type_of(operand).is_none() && !wanted.may_be_on_heap();
        self.operand(if is_stray { Const::NULL.into() } else { operand }, held_as)
    }

    pub(super) fn arguments(&mut self, operands: &[Operand], callee: FuncId) -> Vec<Value> {
        let body = &self.module.functions[callee].body;
        operands
            .iter()
            .zip(body.params())
            .map(|(&operand, &param)| self.argument(operand, body.vars[param]))
            .collect()
    }

    pub(super) fn block_arguments(&mut self, operands: &[Operand], target: Block) -> Vec<Value> {
        let body = self.body;
        let pass = |(&operand, &param)| match self.counters.held.contains(param) {
            true => self.integer(operand, 0),
            false => self.pass(operand, body.vars[param], self.representation_of(param)),
        };
        operands.iter().zip(&body.blocks[target].params).map(pass).collect()
    }
}
