//! Turns `if` and its kin into branches, with the checks and the frames that the builtins would have.
//!
//! It assumes that the resolver has recognised the call, and marked which function literals are lowered in place. Every
//! argument is evaluated and checked before any branch, as for the builtin. Each branch delivers its own result, so a
//! call that ends one is still a tail call.
//!
//! ```text
//! if(c, then: $ f(x), else: g)      =>      guard c; guard g; if c { return call f, x } else { return callValue g }
//! ```

use kpc_runtime::abi::{Kinds, Passing};

use super::Lowerer;
use super::call::{Callee, Passed};
use super::expression::Destination;
use crate::ir::{Block, Const, Known, Op, Operand, Site};
use crate::resolve::tree::{Control, FunctionId};
use crate::source::Span;

/// The evaluated arguments of a [`Control`].
struct Operation<'t> {
    builtin: Known,
    /// The builtin's frame.
    site: Site,
    subject: Option<Operand>,
    callbacks: Vec<Callee<'t>>,
    named: Vec<(&'static str, Callee<'t>)>,
}

impl<'t> Operation<'t> {
    /// A named argument. Each that is optional defaults to null.
    fn named(&self, name: &str) -> Callee<'t> {
        let given = self.named.iter().find(|&&(key, _)| key == name);
        given.map_or(Callee::Value(Const::NULL.into()), |&(_, callee)| callee)
    }

    fn subject(&self) -> Operand {
        self.subject.expect("the builtin's first parameter takes a value")
    }
}

impl<'t> Lowerer<'t, '_> {
    pub(super) fn control(&mut self, control: &'t Control, span: Span, destination: &mut Destination) {
        let caller = self.site(span);
        let operation = Operation {
            builtin: control.builtin,
            site: self.builder.module.sites.in_builtin(control.builtin.id().declaration().name, caller),
            subject: control.subject.as_ref().map(|subject| self.expression(subject)),
            callbacks: control.callbacks.iter().map(|callback| self.callee(callback)).collect(),
            named: control.named.iter().map(|(name, value)| (*name, self.callee(value))).collect(),
        };
        self.check_arguments(&operation);
        match operation.builtin {
            Known::If => self.conditional(&operation, destination),
            Known::And | Known::Or => self.short_circuit(&operation, destination),
            Known::ButIf => self.but_if(&operation, destination),
            Known::Ifs | Known::Switch => self.cases(&operation, destination),
            Known::Try => self.attempt(&operation, destination),
            Known::Catch => self.outcome(&operation, destination),
            other => unreachable!("{other:?} does not control its callbacks"),
        }
    }

    fn check_arguments(&mut self, operation: &Operation<'t>) {
        self.builder.site = operation.site;
        let subject = operation.subject.map(Callee::Value);
        let mut positional = subject.into_iter().chain(operation.callbacks.iter().copied());
        for param in operation.builtin.id().declaration().params {
            let (mut kinds, mut expected) = (param.kinds, param.expected_type());
            let arguments: Vec<_> = match (param.passing, operation.builtin) {
                (Passing::Rest, Known::Ifs | Known::Switch) => {
                    (kinds, expected) = (Kinds::FUNCTION, "Function".to_owned());
                    positional.by_ref().skip(1).step_by(2).collect()
                }
                (Passing::Rest, _) => positional.by_ref().collect(),
                (Passing::Positional, _) => positional.next().into_iter().collect(),
                (Passing::Named | Passing::NamedRest, _) => vec![operation.named(param.name)],
            };
            for argument in arguments {
                if let Callee::Value(value) = argument
                    && kinds != Kinds::ANY
                {
                    self.require(value, kinds, Known::WrongArgumentType, &expected);
                }
            }
        }
    }

    fn conditional(&mut self, operation: &Operation<'t>, destination: &mut Destination) {
        let otherwise = self.builder.branch(operation.subject());
        self.call_into(operation.named("then"), &Passed::positional(&[]), operation.site, destination);
        self.builder.block = otherwise;
        self.call_unless_null(operation.named("else"), None, operation.site, destination);
    }

    fn short_circuit(&mut self, operation: &Operation<'t>, destination: &mut Destination) {
        let decisive = operation.builtin == Known::Or;
        let mut latest = operation.subject();
        for &callback in &operation.callbacks {
            let when_false = self.builder.branch(latest);
            let when_true = self.builder.block;
            let [decided, undecided] =
                if decisive { [when_true, when_false] } else { [when_false, when_true] };
            self.builder.block = decided;
            self.deliver(Const::boolean(decisive).into(), destination);
            self.builder.block = undecided;
            latest = self.ask(operation, callback, &Passed::positional(&[]));
        }
        self.deliver(latest, destination);
    }

    fn but_if(&mut self, operation: &Operation<'t>, destination: &mut Destination) {
        let value = operation.subject();
        let passed = Passed::positional(&[value]);
        let otherwise = self.test(operation, operation.callbacks[0], &passed, |this, condition| {
            this.require(condition, Kinds::BOOLEAN, Known::WrongArgumentType, "Boolean");
            condition
        });
        self.call_into(operation.callbacks[1], &passed, operation.site, destination);
        self.builder.block = otherwise;
        self.deliver(value, destination);
    }

    fn cases(&mut self, operation: &Operation<'t>, destination: &mut Destination) {
        // `ifs` is a switch on null.
        let value = operation.subject.unwrap_or(Const::NULL.into());
        let passed = Passed::positional(&[value]);
        for case in operation.callbacks.chunks(2) {
            let otherwise = self.test(operation, case[0], &passed, |this, expected| {
                this.builder.emit(Op::Equal, [expected, value])
            });
            self.call_into(case[1], &passed, operation.site, destination);
            self.builder.block = otherwise;
        }
        self.call_into(operation.named("else"), &passed, operation.site, destination);
    }

    fn attempt(&mut self, operation: &Operation<'t>, destination: &mut Destination) {
        let (result, error, on_success) = self.try_call(operation.callbacks[0]);
        self.call_into(
            operation.named("onError"),
            &Passed::positional(&[error]),
            operation.site,
            destination,
        );
        self.builder.block = on_success;
        self.call_unless_null(operation.named("onSuccess"), Some(result), operation.site, destination);
    }

    fn outcome(&mut self, operation: &Operation<'t>, destination: &mut Destination) {
        let (result, error, on_success) = self.try_call(operation.callbacks[0]);
        let failure = self.builder.outcome(Err(error));
        self.deliver(failure, destination);
        self.builder.block = on_success;
        let success = self.builder.outcome(Ok(result));
        self.deliver(success, destination);
    }

    pub(super) fn catch(&mut self, body: FunctionId, span: Span, destination: &mut Destination) {
        let body = self.literal_callee(body);
        self.at(span);
        let (result, error, on_success) = self.try_call(body);
        self.deliver(error, destination);
        self.builder.block = on_success;
        self.deliver(result, destination);
    }

    /// Goes on where the body has failed. It gives the result, the error, and the block for success.
    fn try_call(&mut self, body: Callee<'t>) -> (Operand, Operand, Block) {
        let Callee::Direct(body, environment) = body else { unreachable!("the body is a function literal") };
        self.builder.try_call(body, environment)
    }

    /// Calls a callback that must give a boolean.
    fn ask(&mut self, operation: &Operation<'t>, callback: Callee<'t>, passed: &Passed) -> Operand {
        let answer = self.call(callback, passed, operation.site);
        // `butIf` is defined as passing the answer on to `if`.
        let fault =
            if operation.builtin == Known::ButIf { Known::WrongArgumentType } else { Known::WrongReturnType };
        self.builder.site = operation.site;
        self.require(answer, Kinds::BOOLEAN, fault, "Boolean");
        answer
    }

    /// Branches on a condition: a function is asked, and any other value goes to `judge`. It goes on where the
    /// condition holds, and gives the block for where it does not.
    fn test(
        &mut self,
        operation: &Operation<'t>,
        condition: Callee<'t>,
        passed: &Passed,
        judge: impl FnOnce(&mut Self, Operand) -> Operand,
    ) -> Block {
        self.builder.site = operation.site;
        let holds = match condition {
            Callee::Value(value) if !self.builder.type_of(value).may_be(Kinds::FUNCTION) => {
                judge(self, value)
            }
            Callee::Value(value) => self.join(|this, join| {
                let is_function = this.builder.emit(Op::Is(Kinds::FUNCTION), [value]);
                let when_plain = this.builder.branch(is_function);
                let answer = this.ask(operation, condition, passed);
                this.deliver(answer, join);
                this.builder.block = when_plain;
                let verdict = judge(this, value);
                this.deliver(verdict, join);
            }),
            _ => self.ask(operation, condition, passed),
        };
        self.builder.branch(holds)
    }

    /// Calls an optional callback. Without one, the result is its argument or null.
    fn call_unless_null(
        &mut self,
        callback: Callee<'t>,
        argument: Option<Operand>,
        site: Site,
        destination: &mut Destination,
    ) {
        if let Callee::Value(value) = callback {
            let fallback = argument.unwrap_or(Const::NULL.into());
            if value == Const::NULL.into() {
                return self.deliver(fallback, destination);
            }
            let is_null = self.builder.emit(Op::Is(Kinds::NULL), [value]);
            let when_given = self.builder.branch(is_null);
            self.deliver(fallback, destination);
            self.builder.block = when_given;
        }
        self.call_into(callback, &Passed::positional(argument.as_slice()), site, destination);
    }
}
