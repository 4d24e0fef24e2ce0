//! Rebuilds a body one instruction at a time, knowing what defined each operand and what it may be.

use std::ops::{Deref, DerefMut};

use cranelift_entity::SecondaryMap;
use kpc_runtime::abi::Passing;
use smallvec::SmallVec;

use crate::ir::binding::Arguments;
use crate::ir::facts::Facts;
use crate::ir::flow::{Flow, filled};
use crate::ir::{
    Block, Body, Builder, Const, Constant, Exit, FuncId, Inst, Known, Module, Op, Operand, Operands, Type,
    Var,
};

/// A pass that replaces instructions.
pub trait Rule {
    /// Called first, with the body as it is.
    fn begin(&mut self, _body: &Body, _flow: &Flow, _module: &Module) {}

    /// Called before each block, with its depth in the dominator tree. False leaves the block out.
    fn enter(&mut self, _rewriter: &mut Rewriter, _block: Block, _depth: usize) -> bool {
        true
    }

    /// Emits something else and gives its value, or gives nothing to keep the instruction.
    fn replace(&mut self, rewriter: &mut Rewriter, inst: &Inst) -> Option<Operand>;

    fn exit(&mut self, _rewriter: &mut Rewriter, exit: Exit) -> Exit {
        exit
    }
}

pub struct Rewriter<'a> {
    builder: Builder<'a>,
    function: FuncId,
    facts: Facts,
    definitions: SecondaryMap<Var, Option<(Block, u32)>>,
    replacements: SecondaryMap<Var, Option<Operand>>,
    pub has_changed: bool,
}

/// Applies a rule to every instruction, and tells whether anything changed.
pub fn rewrite(module: &mut Module, function: FuncId, rule: &mut impl Rule) -> bool {
    let site = module.functions[function].site;
    module.edit(function, |module, body| {
        let flow = Flow::of(body);
        rule.begin(body, &flow, module);
        let mut rewriter = Rewriter {
            facts: Facts::with_room_for(body),
            definitions: filled(body.vars.len()),
            replacements: filled(body.vars.len()),
            builder: Builder { module, body, block: Body::ENTRY, site },
            function,
            has_changed: false,
        };
        for (block, depth) in flow.dominator_preorder() {
            rewriter.facts.enter(block, depth);
            if rule.enter(&mut rewriter, block, depth) {
                rewriter.rewrite_block(block, rule);
            }
        }
        rewriter.has_changed
    })
}

impl Rewriter<'_> {
    fn rewrite_block(&mut self, block: Block, rule: &mut impl Rule) {
        self.block = block;
        let data = &mut self.body.blocks[block];
        let room = Vec::with_capacity(data.insts.len());
        let (insts, mut exit) = (std::mem::replace(&mut data.insts, room), std::mem::take(&mut data.exit));
        for mut inst in insts {
            inst.args.iter_mut().for_each(|arg| *arg = self.current(*arg));
            self.site = inst.site;
            let (start_block, start) = (self.block, self.body.blocks[self.block].insts.len());
            let first_new = self.body.vars.next_key();
            match rule.replace(self, &inst) {
                Some(value) => {
                    self.inherit_type(value, inst.result, first_new);
                    self.replacements[inst.result] = Some(value);
                    self.has_changed = true;
                }
                None => self.builder.body.blocks[self.builder.block].insts.push(inst),
            }
            // What the rule put in later blocks may not run, so it teaches nothing.
            if !(start..self.body.blocks[start_block].insts.len())
                .all(|position| self.note(start_block, position))
            {
                self.has_changed |= !matches!(exit, Exit::Unreachable);
                return;
            }
        }
        exit.operands_mut().iter_mut().for_each(|operand| *operand = self.current(*operand));
        let exit = rule.exit(self, exit);
        self.facts.leave(&exit);
        self.exit(exit);
    }

    /// Gives a result's type to the new variable that replaces it, unless something could fail in between.
    fn inherit_type(&mut self, value: Operand, old: Var, first_new: Var) {
        let Builder { body, block, .. } = &mut self.builder;
        let data = &body.blocks[*block];
        if let Some(last) = data.insts.last().map(|inst| inst.result).filter(|&last| last >= first_new)
            && value == last.into()
        {
            body.vars[last] = body.vars[last] & body.vars[old];
        }
    }

    /// Learns from an instruction that has been emitted, and tells whether control can get past it.
    fn note(&mut self, block: Block, position: usize) -> bool {
        let Builder { module, body, .. } = &mut self.builder;
        let inst = &body.blocks[block].insts[position];
        let types = self.facts.types_of(&inst.args, body, module);
        let result = body.vars[inst.result] & inst.result_type(&types, module);
        body.vars[inst.result] = result;
        self.definitions[inst.result] = Some((block, position as u32));
        self.facts.learn(inst, body, module);
        match inst.op {
            Op::Guard(kinds, _) => types[0].is_none() || types[0].may_be(kinds),
            Op::Call(_) => !result.is_none(),
            Op::Builtin(_) => !result.is_none() || types.iter().any(|arg| arg.is_none()),
            _ => true,
        }
    }

    /// What stands for an operand now: its replacement, or the constant that its type allows.
    fn current(&self, operand: Operand) -> Operand {
        let operand = operand.var().and_then(|var| self.replacements[var]).unwrap_or(operand);
        match self.type_here(operand) {
            Type::NULL => Const::NULL.into(),
            Type::ABSENT => Const::ABSENT.into(),
            Type::TRUE => Const::TRUE.into(),
            Type::FALSE => Const::FALSE.into(),
            _ => operand,
        }
    }

    /// Whether a function can be called directly. One that was inlined into its generic entry cannot.
    pub fn is_callable(&self, function: FuncId) -> bool {
        function == self.function || !self.module.functions[function].body.blocks.is_empty()
    }

    pub fn type_here(&self, operand: Operand) -> Type {
        self.facts.type_of(operand, self.body, self.module)
    }

    pub fn types_here(&self, operands: &[Operand]) -> SmallVec<[Type; 4]> {
        self.facts.types_of(operands, self.body, self.module)
    }

    pub fn definition(&self, operand: Operand) -> Option<&Inst> {
        let (block, position) = self.definitions[operand.var()?]?;
        Some(&self.body.blocks[block].insts[position as usize])
    }

    pub fn constant(&self, operand: Operand) -> Option<&Constant> {
        Some(&self.module.constants[operand.constant()?])
    }

    pub fn known_number(&self, operand: Operand) -> Option<f64> {
        self.module.constants.as_number(operand.constant()?)
    }

    pub fn known_string(&self, operand: Operand) -> Option<&str> {
        self.module.constants.as_str(operand.constant()?)
    }

    /// The elements of an array literal, unless they are too many to be worth handling one by one.
    pub fn known_elements(&self, operand: Operand) -> Option<Operands> {
        const MAX_ELEMENTS: usize = 64;
        match (self.constant(operand), self.definition(operand)) {
            (Some(Constant::Array(elements)), _) if elements.len() <= MAX_ELEMENTS => {
                Some(elements.iter().map(|&element| element.into()).collect())
            }
            (_, Some(Inst { op: Op::Array, args, .. })) if args.len() <= MAX_ELEMENTS => Some(args.clone()),
            _ => None,
        }
    }

    pub fn known_entries(&self, operand: Operand) -> Option<Vec<(Const, Operand)>> {
        let keys_of = |keys| self.module.constants.keys[keys].iter().copied();
        match (self.constant(operand), self.definition(operand)) {
            (Some(Constant::Object(keys, values)), _) => {
                Some(keys_of(*keys).zip(values.iter().map(|&value| value.into())).collect())
            }
            (_, Some(Inst { op: Op::Object(keys), args, .. })) => {
                Some(keys_of(*keys).zip(args.iter().copied()).collect())
            }
            _ => None,
        }
    }

    /// The arguments of an [`Op::CallValue`].
    pub fn known_arguments(&self, call: &Inst) -> Option<Arguments> {
        let named =
            if call.args[1] == Const::ABSENT.into() { Vec::new() } else { self.known_entries(call.args[1])? };
        Some(Arguments { positional: call.args[2..].to_vec(), named })
    }

    /// Emits the checks with which the builtin that `call` calls would begin. Its rest arguments must be known.
    pub fn check_arguments(&mut self, call: &Inst) {
        let Op::Builtin(builtin) = call.op else { return };
        for (param, &arg) in builtin.declaration().params.iter().zip(&call.args) {
            let each = match param.passing {
                Passing::Rest => self.known_elements(arg).expect("the caller has seen the rest arguments"),
                _ => Operands::from_slice(&[arg]),
            };
            for argument in each {
                let given = self.type_here(argument);
                if given.overlaps(Type::ABSENT) {
                    let name = self.string(param.name);
                    self.guard_present(argument, Known::MissingArgument, &[name]);
                }
                if !(given & Type::ANY).is_within(param.kinds) {
                    self.guard_type(argument, param.kinds, Known::WrongArgumentType, &param.expected_type());
                }
            }
        }
    }
}

impl<'a> Deref for Rewriter<'a> {
    type Target = Builder<'a>;

    fn deref(&self) -> &Self::Target {
        &self.builder
    }
}

impl DerefMut for Rewriter<'_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.builder
    }
}

/// How many times each variable is used.
pub fn use_counts(body: &Body) -> SecondaryMap<Var, u32> {
    let mut counts = filled(body.vars.len());
    body.operands().filter_map(Operand::var).for_each(|var| counts[var] += 1);
    counts
}
