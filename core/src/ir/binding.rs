//! Matches the arguments of a call to the callee's parameters, at compile time.

use kpc_runtime::abi::{Kinds, Passing};

use super::{Block, Builder, BuiltinId, Const, FuncId, Known, Op, Operand, Operands, Signature};

/// Arguments whose number and names are known.
#[derive(Debug, Clone, Default)]
pub struct Arguments {
    pub positional: Vec<Operand>,
    /// Each key is a string, and comes once.
    pub named: Vec<(Const, Operand)>,
}

impl Arguments {
    pub fn positional(positional: &[Operand]) -> Self {
        Self { positional: positional.to_vec(), named: Vec::new() }
    }

    fn by_name(&self, key: Const) -> Option<Operand> {
        self.named.iter().find(|&&(name, _)| name == key).map(|&(_, value)| value)
    }
}

impl Builder<'_> {
    /// The operands of a direct call. The environment is used only if the function takes one.
    pub fn bind_function(&mut self, callee: FuncId, environment: Operand, arguments: &Arguments) -> Operands {
        self.bind_signature(&self.module.functions[callee].signature.clone(), environment, arguments)
    }

    /// Calls a closure that is known to be of this function.
    pub fn call_closure(&mut self, function: FuncId, closure: Operand, arguments: &Arguments) -> Operand {
        let is_handle = self.module.functions[function].is_handle;
        let environment = if is_handle { self.emit(Op::Captured(function, 0), [closure]) } else { closure };
        let bound = self.bind_function(function, environment, arguments);
        self.emit(Op::Call(function), bound)
    }

    pub fn bind_signature(
        &mut self,
        signature: &Signature,
        environment: Operand,
        arguments: &Arguments,
    ) -> Operands {
        let mut bound: Operands = signature.has_environment.then_some(environment).into_iter().collect();
        let mut left = &arguments.positional[..];
        for position in 0..signature.positional {
            if signature.rest == Some(position) {
                let taken;
                (taken, left) = left.split_at(left.len().saturating_sub(signature.positional - position - 1));
                bound.push(self.array(taken));
            } else {
                bound.push(left.split_off_first().copied().unwrap_or(Const::ABSENT.into()));
            }
        }
        bound.extend(
            signature.named.iter().map(|&key| arguments.by_name(key).unwrap_or(Const::ABSENT.into())),
        );
        if signature.has_named_rest {
            let others = arguments.named.iter().filter(|(key, _)| !signature.named.contains(key));
            bound.push(self.object(&others.copied().collect::<Vec<_>>()));
        }
        for &(position, default) in &signature.defaults {
            let given = &mut bound[usize::from(signature.has_environment) + position];
            if *given == Const::ABSENT.into() {
                *given = default.into();
            }
        }
        bound
    }

    /// Calls a builtin as the program would, in a frame of its own. A method's receiver is its first argument.
    pub fn call_builtin(&mut self, builtin: BuiltinId, arguments: &Arguments) -> Operand {
        let mut left = &arguments.positional[..];
        let mut bound = Operands::new();
        for param in builtin.declaration().params {
            let given = match param.passing {
                Passing::Positional => left.split_off_first().copied(),
                Passing::Named => arguments.by_name(self.module.constants.string(param.name)),
                Passing::Rest => Some(self.array(left)),
                Passing::NamedRest => Some(self.object(&arguments.named)),
            };
            let default =
                param.default.map_or(Const::ABSENT, |default| self.module.constants.default_value(default));
            bound.push(given.unwrap_or(default.into()));
        }
        let caller = self.site;
        self.site = self.module.sites.in_builtin(&builtin.declaration().full_name(), caller);
        let result = self.emit(Op::Builtin(builtin), bound);
        self.site = caller;
        result
    }

    /// Calls a function with no arguments, and goes on where it has failed. It gives the result, the error, and the
    /// block for success.
    pub fn try_call(&mut self, body: FuncId, environment: Operand) -> (Operand, Operand, Block) {
        let bound = self.bind_function(body, environment, &Arguments::default());
        let result = self.emit(Op::Try(body), bound);
        let has_failed = self.is_absent(result);
        let on_success = self.branch(has_failed);
        (result, self.emit(Op::Caught, []), on_success)
    }

    /// What `catch` gives for a result or an error.
    pub fn outcome(&mut self, outcome: Result<Operand, Operand>) -> Operand {
        let (status, key, value) = match outcome {
            Ok(result) => ("success", "value", result),
            Err(error) => ("error", "error", error),
        };
        let [status_key, status, key] =
            ["status", status, key].map(|text| self.module.constants.string(text));
        self.object(&[(status_key, status.into()), (key, value)])
    }

    /// Calls a value that may not be a function.
    pub fn call_value(&mut self, callee: Operand, arguments: &Arguments) -> Operand {
        if !self.type_of(callee).is_within(Kinds::FUNCTION) {
            self.emit(Op::Guard(Kinds::FUNCTION, Known::NotCallable.id()), [callee]);
        }
        let named =
            if arguments.named.is_empty() { Const::ABSENT.into() } else { self.object(&arguments.named) };
        self.emit(Op::CallValue, [callee, named].into_iter().chain(arguments.positional.iter().copied()))
    }
}
