//! Lowers expressions and statements, either to an operand or straight to where their value goes.

use kpc_runtime::abi::Kinds;

use super::Lowerer;
use super::pattern::Source;
use crate::ir::builder::operands;
use crate::ir::{self, Const, Exit, Known, Op, Operand, Type};
use crate::resolve::tree::{BindingId, Block, Expr, Kind, Statement};

/// Where the branches of an expression take its value. Nested conditions share one.
pub enum Destination {
    Return,
    /// A block with one parameter, and the type of all that has been passed to it.
    Join(ir::Block, Type),
}

impl<'t> Lowerer<'t, '_> {
    pub(super) fn expression(&mut self, expr: &'t Expr) -> Operand {
        let span = expr.span;
        match &expr.kind {
            &Kind::Constant(constant) => constant.into(),
            &Kind::Binding(binding) => self.read(binding, span),
            &Kind::Definition(definition) => self.definition(definition, Some(span)),
            &Kind::Extern(global) => self.builder.emit(Op::ReadGlobal(global), []),
            Kind::Array(elements) => self.array(elements, span),
            Kind::Object(entries) => self.object(entries, span),
            Kind::Block(block) if block.is_split => self.split_block(block),
            Kind::Block(block) => {
                self.enter(block);
                self.expression(&block.result)
            }
            &Kind::Function(function) => self.create_group(&[function], false),
            Kind::Call(call) => {
                let (callee, arguments) = self.call_parts(call, span);
                let site = self.site(span);
                self.call(callee, &arguments, site)
            }
            Kind::Control(_) | Kind::Catch(_) => self.join(|this, join| this.expression_into(expr, join)),
            Kind::Index(parts) => {
                let [collection, index] = [self.expression(&parts[0]), self.expression(&parts[1])];
                match self.as_key(index) {
                    Some(key) => {
                        self.at(span).builtin(Known::Property, operands![collection, key, Const::NULL])
                    }
                    None => self.at(span).builtin(Known::Index, [collection, index]),
                }
            }
        }
    }

    /// Lowers an expression and ends the current block.
    pub(super) fn expression_into(&mut self, expr: &'t Expr, destination: &mut Destination) {
        match &expr.kind {
            Kind::Block(block) if !block.is_split => {
                self.enter(block);
                self.expression_into(&block.result, destination);
            }
            Kind::Call(call) => {
                let (callee, arguments) = self.call_parts(call, expr.span);
                let site = self.site(expr.span);
                self.call_into(callee, &arguments, site, destination);
            }
            Kind::Control(control) => self.control(control, expr.span, destination),
            &Kind::Catch(body) => self.catch(body, expr.span, destination),
            _ => {
                let value = self.expression(expr);
                self.deliver(value, destination);
            }
        }
    }

    fn enter(&mut self, block: &'t Block) {
        self.make_cells(&block.early);
        self.statements(&block.statements);
    }

    pub(super) fn statements(&mut self, statements: &'t [Statement]) {
        for statement in statements {
            match statement {
                Statement::Assign(pattern, value) => {
                    let value = self.expression(value);
                    self.bind(pattern, value, Source::Value);
                }
                Statement::Create(names) => self.create(names),
                &Statement::Publish(name) => self.publish(name),
            }
        }
    }

    fn create(&mut self, names: &[BindingId]) {
        let bindings = names.iter().map(|&name| &self.tree.bindings[name]);
        let members: Vec<_> = bindings.clone().filter_map(|binding| binding.function).collect();
        self.create_group(&members, bindings.clone().any(|binding| binding.is_early));
    }

    /// The value that `branches` delivers, in a block where they meet.
    pub(super) fn join(&mut self, branches: impl FnOnce(&mut Self, &mut Destination)) -> Operand {
        let block = self.builder.new_block();
        let mut destination = Destination::Join(block, Type::NONE);
        branches(self, &mut destination);
        let Destination::Join(_, passed) = destination else { unreachable!("a destination keeps its kind") };
        self.builder.block = block;
        // A parameter that has passed its guard is present, whatever its type says.
        self.builder.add_param(block, passed & Type::ANY)
    }

    /// Ends the current block.
    pub(super) fn deliver(&mut self, value: Operand, destination: &mut Destination) {
        match destination {
            Destination::Return => self.builder.exit(Exit::Return(value)),
            Destination::Join(block, passed) => {
                *passed = *passed | self.builder.type_of(value);
                self.builder.jump(*block, [value]);
            }
        }
    }

    /// Guards the type of a value, at the builder's site.
    pub(super) fn require(&mut self, value: Operand, kinds: Kinds, fault: Known, expected: &str) {
        self.builder.guard_type(value, kinds, fault, expected);
        self.stop_unless_possible(value, kinds);
    }

    /// Puts the code that follows out of reach if the value cannot be of these kinds, so that no later pass
    /// meets an operation on the wrong type.
    pub(super) fn stop_unless_possible(&mut self, value: Operand, kinds: Kinds) {
        if !self.builder.type_of(value).may_be(kinds) {
            self.builder.block = self.builder.new_block();
        }
    }

    /// The string, if the operand is a constant one.
    pub(super) fn as_key(&self, operand: Operand) -> Option<Const> {
        operand.constant().filter(|&constant| self.builder.module.constants.as_str(constant).is_some())
    }
}
