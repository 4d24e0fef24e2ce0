//! Reads and assigns names, each in the cheapest place that it can live.

use super::Lowerer;
use super::closure::Held;
use crate::ir::{Const, Global, Known, Op, Operand, Type};
use crate::resolve::tree::BindingId;
use crate::source::Span;

impl Lowerer<'_, '_> {
    /// Starts a scope that has these early bindings.
    pub(super) fn make_cells(&mut self, early: &[BindingId]) {
        for &binding in early.iter().filter(|&&binding| !self.tree.bindings[binding].is_global) {
            let cell = self.builder.builtin(Known::NewCell, []);
            self.locals.insert(Held::Cell(binding), cell);
        }
    }

    pub(super) fn assign(&mut self, id: BindingId, value: Operand) {
        match value {
            Operand::Const(constant) if !self.tree.bindings[id].is_early => {
                self.program.constants[id] = Some(constant);
                return;
            }
            Operand::Const(_) => {}
            Operand::Var(_) => _ = self.locals.insert(Held::Value(id), value),
        }
        self.store(id, value);
    }

    /// Lets the readers of an early function's name succeed from now on.
    pub(super) fn publish(&mut self, id: BindingId) {
        let function = self.tree.bindings[id].function.expect("only a function is published");
        let closure = self.fetch(Held::Closure(self.tree.functions[function].leader));
        self.store(id, closure.unwrap_or(Const::NULL.into()));
    }

    fn store(&mut self, id: BindingId, value: Operand) {
        if self.tree.bindings[id].is_global {
            let global = self.global(id);
            self.builder.emit(Op::WriteGlobal(global), [value]);
        } else if let Some(cell) = self.fetch(Held::Cell(id)) {
            self.builder.builtin(Known::AssignCell, [cell, value]);
        }
    }

    pub(super) fn read(&mut self, id: BindingId, span: Span) -> Operand {
        if let Some(function) = self.tree.bindings[id].function {
            let closure = self.read_closure(id, span);
            return self.function_value(function, closure);
        }
        let at_hand = self.program.constants[id].map(Operand::from).or_else(|| self.fetch(Held::Value(id)));
        at_hand.unwrap_or_else(|| self.load(id, span))
    }

    /// The closure of a named function's group, which is null if it has none.
    pub(super) fn read_closure(&mut self, id: BindingId, span: Span) -> Operand {
        let binding = &self.tree.bindings[id];
        let leader = binding.function.map(|function| self.tree.functions[function].leader);
        match leader.and_then(|leader| self.fetch(Held::Closure(leader))) {
            Some(closure) => closure,
            None if binding.is_early => self.load(id, span),
            None => Const::NULL.into(),
        }
    }

    fn load(&mut self, id: BindingId, span: Span) -> Operand {
        let binding = &self.tree.bindings[id];
        let value = if binding.is_global {
            let global = self.global(id);
            self.at(span).emit(Op::ReadGlobal(global), [])
        } else {
            let cell = self.fetch(Held::Cell(id)).expect("a name without a value at hand has a cell");
            self.at(span).builtin(Known::ReadCell, [cell])
        };
        self.builder.guard_present(value, Known::NameUsedBeforeAssignment, &[binding.name.into()]);
        value
    }

    fn global(&mut self, id: BindingId) -> Global {
        let contents = if self.tree.bindings[id].is_early { Type::ANY | Type::ABSENT } else { Type::ANY };
        *self.program.globals[id].get_or_insert_with(|| self.builder.module.globals.push(contents))
    }
}
