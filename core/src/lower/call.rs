//! Lowers calls, each as directly as what is known of its callee allows.
//!
//! The callee is evaluated first, then the positional arguments, then the named ones. A known function's arguments are
//! bound here, and one that is lacking is passed as absent, for the callee to deal with in its own frame.
//!
//! ```text
//! f = (a, b = 1) => ...; f(x)      =>      call f, x, absent
//! ```

use kpc_runtime::abi::Kinds;

use super::expression::Destination;
use super::pattern::signature_of;
use super::{Lowerer, binding, frame_of};
use crate::ir::binding::Arguments;
use crate::ir::{BuiltinId, Const, Constant, Frame, FuncId, Known, Op, Operand, Operands, Signature, Site};
use crate::resolve::tree::{Call, Expr, Function, FunctionId, Kind, Placement};
use crate::source::Span;

#[derive(Clone, Copy)]
pub enum Callee<'t> {
    InPlace(&'t Function),
    /// A function, and its environment if it takes one.
    Direct(FuncId, Operand),
    Builtin(BuiltinId),
    /// Any value, which may not even be a function.
    Value(Operand),
}

pub enum Passed {
    Listed(Arguments),
    /// An array and an object, for a call with spreads or computed names.
    Gathered(Operand, Operand),
}

impl Passed {
    pub fn positional(values: &[Operand]) -> Self {
        Self::Listed(Arguments::positional(values))
    }
}

impl<'t> Lowerer<'t, '_> {
    /// Evaluates the callee and then the arguments.
    pub(super) fn call_parts(&mut self, call: &'t Call, span: Span) -> (Callee<'t>, Passed) {
        let callee = self.callee(&call.callee);
        let (positional, named) = (self.elements(&call.positional), self.entries(&call.named));
        let passed = if positional.spreads.is_empty() && named.updates.is_empty() {
            Passed::Listed(Arguments { positional: positional.leading, named: named.leading })
        } else {
            Passed::Gathered(self.gather_elements(positional, span), self.gather_entries(named, span))
        };
        (callee, passed)
    }

    pub(super) fn callee(&mut self, expr: &'t Expr) -> Callee<'t> {
        let tree = self.tree;
        match expr.kind {
            Kind::Function(function) => self.literal_callee(function),
            Kind::Binding(binding) if let Some(function) = tree.bindings[binding].function => {
                Callee::Direct(self.function_id(function), self.read_closure(binding, expr.span))
            }
            Kind::Definition(definition) if tree.definitions[definition].is_function => {
                Callee::Direct(self.function_id(tree.definitions[definition].function), Const::NULL.into())
            }
            _ => {
                let value = self.expression(expr);
                match value.constant().map(|constant| &self.builder.module.constants[constant]) {
                    Some(&Constant::Function(id)) => Callee::Direct(id, Const::NULL.into()),
                    Some(&Constant::Builtin(builtin)) => Callee::Builtin(builtin),
                    _ => Callee::Value(value),
                }
            }
        }
    }

    pub(super) fn literal_callee(&mut self, function: FunctionId) -> Callee<'t> {
        match &self.tree.functions[function] {
            in_place if in_place.placement == Placement::InPlace => Callee::InPlace(in_place),
            _ => Callee::Direct(self.function_id(function), self.create_group(&[function], false)),
        }
    }

    pub(super) fn call(&mut self, callee: Callee<'t>, passed: &Passed, site: Site) -> Operand {
        self.builder.site = site;
        let result = match (callee, passed) {
            (Callee::InPlace(function), _) => self.in_place(function, passed, |this, bound| {
                this.bind_parameters(function, bound);
                this.expression(&function.body)
            }),
            (Callee::Direct(id, environment), _) => {
                let signature = self.builder.module.functions[id].signature.clone();
                let bound = self.bind_arguments(&signature, environment, passed);
                self.builder.emit(Op::Call(id), bound)
            }
            (Callee::Builtin(builtin), Passed::Listed(arguments)) => {
                self.builder.call_builtin(builtin, arguments)
            }
            (Callee::Builtin(builtin), &Passed::Gathered(positional, named)) => {
                let function = self.builder.module.constants.intern(Constant::Builtin(builtin));
                self.builder.builtin(Known::Apply, [function.into(), positional, named])
            }
            (Callee::Value(function), Passed::Listed(arguments)) => {
                self.builder.call_value(function, arguments)
            }
            (Callee::Value(function), &Passed::Gathered(positional, named)) => {
                self.builder.emit(Op::Guard(Kinds::FUNCTION, Known::NotCallable.id()), [function]);
                self.builder.builtin(Known::Apply, [function, positional, named])
            }
        };
        self.stop_unless_possible(result, Kinds::ANY);
        result
    }

    /// Calls, and ends the current block.
    pub(super) fn call_into(
        &mut self,
        callee: Callee<'t>,
        passed: &Passed,
        site: Site,
        destination: &mut Destination,
    ) {
        if let Callee::InPlace(function) = callee {
            self.builder.site = site;
            self.in_place(function, passed, |this, bound| this.function_body(function, bound, destination));
        } else {
            let result = self.call(callee, passed, site);
            self.deliver(result, destination);
        }
    }

    /// Runs `lower` in the frame of a function that is called at the builder's site.
    fn in_place<T>(
        &mut self,
        function: &Function,
        passed: &Passed,
        lower: impl FnOnce(&mut Self, &[Operand]) -> T,
    ) -> T {
        let signature = signature_of(&function.parameters, &self.builder.module.constants);
        let bound = self.bind_arguments(&signature, Const::NULL.into(), passed);
        let frame = Frame { caller: Some(self.builder.site), ..frame_of(function) };
        let outer = std::mem::replace(&mut self.frame, frame);
        let result = lower(self, &bound);
        self.frame = outer;
        result
    }

    fn bind_arguments(&mut self, signature: &Signature, environment: Operand, passed: &Passed) -> Operands {
        match *passed {
            Passed::Listed(ref arguments) => self.builder.bind_signature(signature, environment, arguments),
            Passed::Gathered(array, object) => (signature.has_environment.then_some(environment).into_iter())
                .chain(binding::positional(&mut self.builder, signature, array))
                .chain(binding::named(&mut self.builder, signature, object))
                .collect(),
        }
    }
}
