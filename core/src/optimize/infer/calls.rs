//! Follows a call through a function value to each function that the value may be.
//!
//! Such a call reaches the parameters of the function itself, even if its generic entry has a copy of its body.
//! So a later pass may always make the call direct.

use kpc_runtime::abi::{Kinds, Passing, REGISTER_ARGUMENTS};

use super::heap::{Callee, Member, Part, Possible};
use super::parts::Tracer;
use super::state::{Made, Maker, Shared};
use crate::ir::{BuiltinId, Const, FuncId, Keys, Layout, Type};

/// A call that may reach more functions than this is not followed.
const MAX_CALLEES: usize = 200;

#[derive(Clone, Copy)]
pub struct Passed<'a> {
    pub positional: &'a [Possible],
    /// What any number of further arguments may be.
    pub more: Possible,
    /// An object, or absent.
    pub named: Possible,
    /// Its keys, if they are known.
    pub names: Option<Keys>,
}

impl<'a> Passed<'a> {
    pub fn positional(positional: &'a [Possible]) -> Self {
        Self { positional, more: Possible::NONE, named: Possible::plain(Type::ABSENT), names: None }
    }

    pub fn with_named(self, named: Possible) -> Self {
        let names =
            if let Some(Layout::Object(keys)) = named.of_type.exact_layout() { Some(keys) } else { None };
        Self { named, names, ..self }
    }

    fn at(&self, position: usize) -> Possible {
        self.positional.get(position).copied().unwrap_or(self.more.or_absent())
    }
}

impl Tracer<'_> {
    pub fn call_on(&mut self, function: Possible, positional: &[Possible]) -> Possible {
        self.call(function, Passed::positional(positional))
    }

    pub fn call(&mut self, function: Possible, mut passed: Passed) -> Possible {
        let function = function.within(Kinds::FUNCTION);
        if let Some(Layout::Closure(only)) = function.of_type.layout() {
            return self.call_function(only, function, passed);
        }
        if self.state.heap.contents(function).is_some_and(|contents| contents.has_wrapper) {
            // A wrapper passes the named arguments on in an object of its own, even if there are none.
            let rebuilt = self.make(Made::Named, Kinds::OBJECT);
            self.state.heap.add_member(rebuilt, Member::Unshaped);
            passed.named = self.union(passed.named.or_absent(), rebuilt);
        }
        let known = self.state.heap.contents(function).into_iter().flat_map(|contents| &contents.callees);
        let callees: Vec<Callee> = known.copied().take(self.module.threshold(MAX_CALLEES) + 1).collect();
        let is_too_many = callees.len() > self.module.threshold(MAX_CALLEES);
        let mut result = Possible::NONE;
        if function.is_foreign() || is_too_many {
            self.state.calls_foreign_code = true;
            result = self.call_foreign(&[passed.positional, &[passed.more, passed.named]].concat());
        }
        if is_too_many {
            self.state.heap.escape(function);
            return result;
        }
        for callee in callees {
            let given = match callee {
                Callee::Function(id) => self.call_function(id, function, passed),
                Callee::Builtin(id) => self.call_builtin(id, passed),
            };
            result = self.union(result, given);
        }
        result
    }

    pub fn call_foreign(&mut self, arguments: &[Possible]) -> Possible {
        for &argument in arguments {
            self.state.calls_foreign_code |= argument.has_parts();
            self.state.heap.escape(argument);
        }
        Possible::FOREIGN
    }

    /// Lets code that is not followed call a function, and take its result.
    pub fn expose(&mut self, callee: Callee) {
        match callee {
            Callee::Function(id) => {
                let named = Possible::FOREIGN.within(Kinds::OBJECT).or_absent();
                let passed = Passed { more: Possible::FOREIGN, named, ..Passed::positional(&[]) };
                self.call_function(id, Possible::FOREIGN, passed);
                for function in [id].into_iter().chain(self.module.functions[id].generic_entry) {
                    self.state.expose(Shared::Result(function));
                }
            }
            Callee::Builtin(id) => self.note_catcher(id),
        }
    }

    fn call_function(&mut self, id: FuncId, closure: Possible, passed: Passed) -> Possible {
        self.state.heap.work += 1;
        let closure = closure.within(Layout::Closure(id));
        let mut binder = Tracer { module: self.module, state: self.state, maker: Maker::Callee(id) };
        let mut result = Possible::NONE;
        if binder.state.live.contains(id) {
            let bound = binder.bind_directly(id, closure, passed);
            result = binder.enter(id, &bound);
        }
        if let Some(entry) = self.module.functions[id].generic_entry {
            let bound = binder.bind_generically(closure, passed);
            let given = binder.enter(entry, &bound);
            result = binder.union(result, given);
        }
        result
    }

    /// Passes one operand for each parameter, and gives the result.
    pub fn enter(&mut self, callee: FuncId, arguments: &[Possible]) -> Possible {
        for (position, &argument) in arguments.iter().enumerate() {
            self.state.write(Shared::Param(callee, position), argument);
        }
        self.state.read(Shared::Result(callee))
    }

    fn bind_directly(&mut self, id: FuncId, closure: Possible, passed: Passed) -> Vec<Possible> {
        let function = &self.module.functions[id];
        let signature = &function.signature;
        let mut bound = Vec::with_capacity(signature.param_count());
        if signature.has_environment {
            bound.push(if function.is_handle { self.state.read(Shared::Capture(id, 0)) } else { closure });
        }
        for position in 0..signature.positional {
            bound.push(match signature.rest {
                Some(rest) if position == rest => self.gathered(passed, rest),
                Some(rest) if position > rest => self.any_from(passed, rest).or_absent(),
                _ => passed.at(position),
            });
        }
        for &key in &signature.named {
            bound.push(self.by_name(passed, key));
        }
        if signature.has_named_rest {
            bound.push(self.rearranged(passed.named));
        }
        for &(position, default) in &signature.defaults {
            let given = &mut bound[usize::from(signature.has_environment) + position];
            if given.of_type.overlaps(Type::ABSENT) {
                let default = self.constant(default);
                *given = self.union(*given, default);
            }
        }
        bound
    }

    fn bind_generically(&mut self, closure: Possible, passed: Passed) -> Vec<Possible> {
        let mut bound = vec![closure];
        bound.extend((0..REGISTER_ARGUMENTS).map(|position| passed.at(position)));
        let has_more = passed.positional.len() > REGISTER_ARGUMENTS || !passed.more.of_type.is_none();
        let beyond = passed.positional.get(REGISTER_ARGUMENTS..).unwrap_or_default();
        let more = if has_more { self.tuple(Made::Inner, Kinds::ARRAY, beyond) } else { Possible::NONE };
        self.state.heap.write(more, Part::Item, passed.more);
        bound.extend([more.or_absent(), passed.named]);
        bound
    }

    fn any_from(&mut self, passed: Passed, first: usize) -> Possible {
        passed.positional.iter().skip(first).fold(passed.more, |all, &each| self.union(all, each))
    }

    fn gathered(&mut self, passed: Passed, first: usize) -> Possible {
        let each = self.any_from(passed, first);
        self.holding(Made::Positional, Kinds::ARRAY, Part::Item, each)
    }

    fn by_name(&mut self, passed: Passed, key: Const) -> Possible {
        match passed.names.map(|keys| self.module.constants.position(keys, key)) {
            Some(Some(_)) => self.field(passed.named, Some(key)),
            Some(None) => Possible::plain(Type::ABSENT),
            None => self.field(passed.named, Some(key)).or_absent(),
        }
    }

    fn call_builtin(&mut self, builtin: BuiltinId, passed: Passed) -> Possible {
        let params = builtin.declaration().params;
        // A builtin that is given itself as a callback could lead round in a circle.
        if params.iter().any(|param| param.passing != Passing::Named && is_callback(param.kinds))
            || (passed.named.has_parts() && params.iter().any(|param| param.passing != Passing::Positional))
        {
            self.note_catcher(builtin);
            return self.call_foreign(&[passed.positional, &[passed.more, passed.named]].concat());
        }
        let mut bound = Vec::new();
        for (position, param) in params.iter().enumerate() {
            let given = match param.passing {
                Passing::Positional => passed.at(position),
                Passing::Named => Possible::plain(Type::ABSENT),
                Passing::Rest => self.gathered(passed, position),
                Passing::NamedRest => self.rearranged(Possible::NONE),
            };
            // No default has parts, or is a function.
            let defaults = Kinds::NULL.or(Kinds::NUMBER).or(Kinds::STRING).or(Kinds::ARRAY).or(Kinds::TYPE);
            let is_defaulted = param.default.is_some() && given.of_type.overlaps(Type::ABSENT);
            let default = if is_defaulted { Type::of(defaults) & param.kinds.into() } else { Type::NONE };
            bound.push(given.retyped(given.of_type | default));
        }
        let types: Vec<Type> = bound.iter().map(|each| each.of_type).collect();
        let general = crate::ir::Op::Builtin(builtin).result_type(&types, self.module);
        self.builtin(builtin, &bound, None, general)
    }

    /// The named arguments with which `running` calls its function.
    pub fn with_state<'a>(&mut self, positional: &'a [Possible], state: Possible) -> Passed<'a> {
        let keys = self.state.keys.state;
        let key = Part::Key(self.module.constants.keys[keys][0]);
        let named = self.holding(Made::Named, Kinds::OBJECT, key, state);
        self.state.heap.add_member(named, Member::Unshaped);
        Passed { named, names: Some(keys), ..Passed::positional(positional) }
    }

    /// A builtin that calls a function, and is not followed, may catch its errors.
    pub fn note_catcher(&mut self, builtin: BuiltinId) {
        self.state.heap.has_open_errors |=
            builtin.declaration().params.iter().any(|each| is_callback(each.kinds))
                && !super::models::never_catches(builtin);
    }
}

fn is_callback(kinds: Kinds) -> bool {
    kinds.0 & !Kinds::NULL.0 == Kinds::FUNCTION.0
}
