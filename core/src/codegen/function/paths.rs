//! Joins the paths through one instruction: any number of fast ones, and then a general one.
//!
//! A fast path tests what it needs with [`Translator::require`] before it changes anything.

use cranelift_codegen::ir::{self as cl, Value};
use kpc_runtime::abi::Kinds;

use super::Translator;
use crate::codegen::representation::{BOXED, FLAG};
use crate::ir::{Block, Operand, Var};

#[derive(Default)]
pub struct Paths {
    result: Option<Var>,
    /// Where to go if the result is only branched on. Each path then branches for itself.
    branch: Option<[cl::Block; 2]>,
    join: Option<cl::Block>,
    general: Option<cl::Block>,
    has_fast_path: bool,
}

impl Translator<'_, '_, '_> {
    pub(super) fn begin_paths(&mut self, result: Var, branch: Option<[Block; 2]>) {
        let branch = branch.map(|targets| targets.map(|target| self.target(target)));
        self.paths = Paths { result: Some(result), branch, ..Paths::default() };
    }

    pub(super) fn result(&self) -> Var {
        self.paths.result.expect("an instruction is being translated")
    }

    /// The blocks for a true and a false result, if the instruction may go straight there.
    pub(super) fn fused_branch(&self) -> Option<[cl::Block; 2]> {
        self.paths.branch
    }

    /// Ends the current path with the instruction's result, in any representation.
    pub(super) fn give(&mut self, value: Value) {
        if let Some(targets) = self.paths.branch {
            let condition = self.clif.convert(value, FLAG);
            return self.clif.branch(condition, targets);
        }
        let join = self.paths.join.unwrap_or_else(|| {
            // A word that is read stays one, in case it is only stored again.
            let is_word = self.clif.type_of(value) == BOXED;
            let (join, wanted) =
                (self.clif.new_block(), if is_word { BOXED } else { self.representation_of(self.result()) });
            self.clif.builder.append_block_param(join, wanted);
            *self.paths.join.insert(join)
        });
        let value = self.clif.convert(value, self.clif.type_of(self.clif.builder.block_params(join)[0]));
        self.clif.jump(join, &[value]);
    }

    pub(super) fn end_paths(&mut self, last: Option<Value>) {
        let Some(mut value) = last else { return };
        if self.paths.branch.is_some() {
            return self.give(value);
        }
        if let Some(join) = self.paths.join {
            self.give(value);
            self.clif.switch_to(join);
            value = self.clif.builder.block_params(join)[0];
        }
        self.define(self.result(), value);
    }

    pub(super) fn general_path(&mut self) -> cl::Block {
        *self.paths.general.get_or_insert_with(|| self.clif.cold_block())
    }

    /// Leaves for the general path if the value is zero.
    pub(super) fn require(&mut self, condition: Value) {
        let general = self.general_path();
        self.clif.continue_if(condition, general);
    }

    /// Leaves for the general path unless the operand is of these kinds.
    pub(super) fn require_kinds(&mut self, operand: Operand, kinds: Kinds) {
        if !self.type_of(operand).is_within(kinds) {
            let targets = [self.clif.new_block(), self.general_path()];
            self.branch_on_kinds(operand, kinds, targets);
            self.clif.switch_to(targets[0]);
        }
    }

    /// Adds a path for when the value is not zero, and goes on for when it is.
    pub(super) fn path_if(&mut self, condition: Value, path: impl FnOnce(&mut Self) -> Value) {
        let targets = [self.clif.next_block(), self.clif.next_block()];
        self.clif.branch(condition, targets);
        self.fill_path(targets, path);
    }

    /// The same, where what follows is seldom needed.
    pub(super) fn likely_path_if(&mut self, condition: Value, path: impl FnOnce(&mut Self) -> Value) {
        let targets = [self.clif.next_block(), self.clif.cold_block()];
        self.clif.branch(condition, targets);
        self.fill_path(targets, path);
    }

    /// The same, where the path is the rarer side.
    pub(super) fn unlikely_path_if(&mut self, condition: Value, path: impl FnOnce(&mut Self) -> Value) {
        let targets = [self.clif.cold_block(), self.clif.next_block()];
        self.clif.branch(condition, targets);
        self.fill_path(targets, path);
    }

    /// Adds a path for when the operand is of these kinds, if it can be, and goes on for when it is not.
    pub(super) fn path_for(&mut self, operand: Operand, kinds: Kinds, path: impl FnOnce(&mut Self) -> Value) {
        if self.type_of(operand).may_be(kinds) {
            let targets = [self.clif.new_block(), self.clif.new_block()];
            self.branch_on_kinds(operand, kinds, targets);
            self.fill_path(targets, path);
        }
    }

    /// Adds a path that is left only through its requirements. Nothing reaches the code after it.
    pub(super) fn last_fast_path(&mut self, path: impl FnOnce(&mut Self) -> Value) {
        let nowhere = self.clif.new_block();
        self.follow_path(path, nowhere);
    }

    fn fill_path(&mut self, [start, otherwise]: [cl::Block; 2], path: impl FnOnce(&mut Self) -> Value) {
        self.clif.switch_to(start);
        self.follow_path(path, otherwise);
    }

    fn follow_path(&mut self, path: impl FnOnce(&mut Self) -> Value, otherwise: cl::Block) {
        self.paths.has_fast_path = true;
        let value = path(self);
        self.give(value);
        self.clif.switch_to(otherwise);
    }

    /// Gathers whatever no fast path has dealt with. Tells whether there was any fast path.
    pub(super) fn enter_general_path(&mut self) -> bool {
        let has_fast_path = self.paths.has_fast_path;
        if has_fast_path {
            let general = self.general_path();
            self.clif.jump(general, &[]);
            self.clif.switch_to(general);
        }
        has_fast_path
    }
}
