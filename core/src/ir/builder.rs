//! Appends instructions and blocks to a body.

use kpc_runtime::abi::{Kind, Kinds};
use smallvec::SmallVec;

use super::{
    Block, BlockData, Body, Const, Constant, Exit, Inst, Known, Module, Op, Operand, Operands, Site, Type,
};

pub struct Builder<'a> {
    pub module: &'a mut Module,
    pub body: &'a mut Body,
    /// Where the next instruction goes.
    pub block: Block,
    /// The site that the next instruction gets.
    pub site: Site,
}

/// Makes a list of operands from variables, constants and operands.
macro_rules! operands {
    ($($operand:expr),* $(,)?) => { [$($crate::ir::Operand::from($operand)),*] };
}
pub(crate) use operands;

impl Builder<'_> {
    pub fn type_of(&self, operand: Operand) -> Type {
        self.body.type_of(operand, self.module)
    }

    pub fn emit(&mut self, op: Op, args: impl IntoIterator<Item = Operand>) -> Operand {
        let args: Operands = args.into_iter().collect();
        let types: SmallVec<[Type; 4]> = args.iter().map(|&arg| self.type_of(arg)).collect();
        let result = self.body.vars.push(op.result_type(&types, self.module));
        self.body.blocks[self.block].insts.push(Inst { result, op, args, site: self.site });
        result.into()
    }

    /// Calls a builtin without giving it a frame.
    pub fn builtin(&mut self, known: Known, args: impl IntoIterator<Item = Operand>) -> Operand {
        self.emit(Op::Builtin(known.id()), args)
    }

    pub fn number(&mut self, number: f64) -> Operand {
        self.module.constants.number(number).into()
    }

    pub fn string(&mut self, text: &str) -> Operand {
        self.module.constants.string(text).into()
    }

    /// An array, which is a constant if all its elements are.
    pub fn array(&mut self, elements: &[Operand]) -> Operand {
        match elements.iter().map(|element| element.constant()).collect() {
            Some(constants) => self.module.constants.intern(Constant::Array(constants)).into(),
            None => self.emit(Op::Array, elements.iter().copied()),
        }
    }

    /// An object whose keys differ, which is a constant if it is small and all its values are.
    pub fn object(&mut self, entries: &[(Const, Operand)]) -> Operand {
        let (shaped, others) = entries.split_at(entries.len().min(kpc_runtime::abi::MAX_SHAPED_KEYS));
        let keys = self.module.constants.keys.intern(shaped.iter().map(|&(key, _)| key).collect());
        let start = match shaped.iter().map(|(_, value)| value.constant()).collect() {
            Some(constants) => self.module.constants.intern(Constant::Object(keys, constants)).into(),
            None => self.emit(Op::Object(keys), shaped.iter().map(|&(_, value)| value)),
        };
        others.iter().fold(start, |object, &(key, value)| {
            self.builtin(Known::WithProperty, operands![object, key, value])
        })
    }

    /// Fails with `fault`, one of the three kinds of type error, unless the value is of these kinds.
    pub fn guard_type(&mut self, value: Operand, kinds: Kinds, fault: Known, expected: &str) {
        if !self.type_of(value).is_within(kinds) {
            let expected = self.string(expected);
            self.emit(Op::Guard(kinds, fault.id()), [value, expected]);
        }
    }

    /// Fails with `fault` if the value is absent.
    pub fn guard_present(&mut self, value: Operand, fault: Known, details: &[Operand]) {
        if !self.type_of(value).is_within(Kinds::ANY) {
            self.emit(Op::Guard(Kinds::ANY, fault.id()), [value].into_iter().chain(details.iter().copied()));
        }
    }

    /// What [`Known::CheckType`] tests a value against.
    pub fn type_claim(&mut self, claimed: Type, description: &str) -> Operand {
        let [bits, element_bits] = claimed.bits().map(|bits| self.number(bits.into()));
        let [least, greatest] = claimed.range().ends().map(|end| self.number(end));
        let description = self.string(description);
        self.array(&[bits, element_bits, least, greatest, description])
    }

    pub fn is_absent(&mut self, value: Operand) -> Operand {
        self.emit(Op::Is(Kinds::of(&[Kind::Absent])), [value])
    }

    pub fn new_block(&mut self) -> Block {
        self.body.blocks.push(BlockData::default())
    }

    pub fn add_param(&mut self, block: Block, param_type: Type) -> Operand {
        let param = self.body.vars.push(param_type);
        self.body.blocks[block].params.push(param);
        param.into()
    }

    /// Ends the current block. The caller then sets [`Builder::block`].
    pub fn exit(&mut self, exit: Exit) {
        self.body.blocks[self.block].exit = exit;
    }

    pub fn jump(&mut self, target: Block, args: impl IntoIterator<Item = Operand>) {
        self.exit(Exit::Jump(target, args.into_iter().collect()));
    }

    /// Goes on in a new block for when the condition is true, and returns the one for when it is false.
    pub fn branch(&mut self, condition: Operand) -> Block {
        let targets = [self.new_block(), self.new_block()];
        self.exit(Exit::Branch(condition, targets));
        self.block = targets[0];
        targets[1]
    }

    /// The value of one of two pieces of code.
    pub fn choose(
        &mut self,
        condition: Operand,
        when_true: impl FnOnce(&mut Self) -> Operand,
        when_false: impl FnOnce(&mut Self) -> Operand,
    ) -> Operand {
        let otherwise = self.branch(condition);
        let first = when_true(self);
        let join = self.new_block();
        self.jump(join, [first]);
        self.block = otherwise;
        let second = when_false(self);
        self.jump(join, [second]);
        self.block = join;
        self.add_param(join, self.type_of(first) | self.type_of(second))
    }
}
