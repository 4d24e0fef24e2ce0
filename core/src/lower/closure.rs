//! Closure conversion: declares functions, works out what they capture, and makes their closures.
//!
//! It assumes that the resolver has grouped the functions that call each other. A group shares one closure, which never
//! holds itself, so recursion makes no cycle. Constants and globals are not captured.
//!
//! ```text
//! even = $ odd(n); odd = $ even()      =>      v1 = closure even, n      odd(v2): call even, v2
//! ```

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::pattern::signature_of;
use super::{Lowerer, Program, Task, declare, frame_of};
use crate::diagnostic::Diagnostic;
use crate::ir::{Const, Constant, Exposure, FuncId, Module, Op, Operand, Type};
use crate::resolve::tree::{BindingId, FunctionId, Placement, Tree};
use crate::source::Span;

/// A record's header counts its slots in 16 bits.
const MAX_CAPTURES: usize = 65_000;

/// Something that a function has in a variable or in its environment.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Held {
    Value(BindingId),
    /// The cell of an early binding. For a function, it holds the closure of the group.
    Cell(BindingId),
    /// The closure of the group with this leader.
    Closure(FunctionId),
}

/// The layout of the closure that a group of functions shares.
pub struct Environment {
    leader: FuncId,
    slots: FxHashMap<Held, u32>,
}

impl Program<'_> {
    /// Declares the function if that has not been done. A static one needs nothing more, so it is also queued.
    pub(super) fn function_id(&mut self, function: FunctionId, tree: &Tree, module: &mut Module) -> FuncId {
        *self.functions[function].get_or_insert_with(|| {
            let source = &tree.functions[function];
            let is_static = source.placement == Placement::Static;
            let id = declare(module, frame_of(source), signature_of(&source.parameters, &module.constants));
            let declared = &mut module.functions[id];
            declared.usage = module.sites.name(None, &source.parameters.usage);
            declared.exposure = source.exposure;
            // This stands until the closure is made, and only an early function is called before that.
            declared.signature.has_environment = !is_static;
            if is_static {
                self.tasks.push_back((id, Task::Function(function, None)));
            } else if source.leader != function {
                declared.is_handle = true;
                declared.captures = vec![Type::ANY];
                declared.exposure = source.exposure.min(Exposure::Value);
            }
            id
        })
    }
}

impl Lowerer<'_, '_> {
    pub(super) fn function_id(&mut self, function: FunctionId) -> FuncId {
        self.program.function_id(function, self.tree, self.builder.module)
    }

    /// Queues a group of functions, led by the first, and gives its closure. That is null if nothing needs one.
    pub(super) fn create_group(&mut self, members: &[FunctionId], is_early: bool) -> Operand {
        let tree = self.tree;
        let span = tree.functions[members[0]].span;
        let leader = self.function_id(members[0]);
        let mut slots = FxHashMap::default();
        let mut captures = Vec::new();
        for &binding in members.iter().flat_map(|&member| &tree.functions[member].free) {
            if let Some(held) = self.capture_for(binding, members[0]).filter(|held| !slots.contains_key(held))
            {
                slots.insert(held, captures.len() as u32);
                captures.extend(self.fetch(held));
            }
        }
        if captures.len() > MAX_CAPTURES {
            self.program.error.get_or_insert_with(|| too_many_captures(span));
        }
        self.builder.module.functions[leader].captures = vec![Type::ANY; captures.len()];

        let exposure = members.iter().map(|&member| tree.functions[member].exposure).max();
        let has_environment = is_early || !captures.is_empty() || exposure == Some(Exposure::OwnValue);
        let environment = has_environment.then(|| Rc::new(Environment { leader, slots }));
        for &member in members {
            let id = self.function_id(member);
            self.builder.module.functions[id].signature.has_environment = has_environment;
            self.program.tasks.push_back((id, Task::Function(member, environment.clone())));
        }
        if !has_environment && exposure == Some(Exposure::Hidden) {
            return Const::NULL.into();
        }
        let closure = self.at(span).emit(Op::Closure(leader), captures);
        self.locals.insert(Held::Closure(members[0]), closure);
        closure
    }

    /// What a new group must capture in order to read a binding, if anything.
    fn capture_for(&self, id: BindingId, group: FunctionId) -> Option<Held> {
        let binding = &self.tree.bindings[id];
        let assigned = match binding.function.map(|function| self.tree.functions[function].leader) {
            _ if binding.is_global => return None,
            Some(leader) if leader == group => return None,
            Some(leader) => Held::Closure(leader),
            None => Held::Value(id),
        };
        let is_captured =
            |held| self.environment.as_ref().is_some_and(|(_, own)| own.slots.contains_key(held));
        [assigned, Held::Cell(id)]
            .iter()
            .find(|held| self.locals.contains_key(held) || is_captured(*held))
            .copied()
    }

    /// Reads something that this function has.
    pub(super) fn fetch(&mut self, held: Held) -> Option<Operand> {
        if let Some(&local) = self.locals.get(&held) {
            return Some(local);
        }
        let (closure, environment) = self.environment.as_ref()?;
        Some(self.builder.emit(Op::Captured(environment.leader, *environment.slots.get(&held)?), [*closure]))
    }

    /// A function as the program sees it, given the closure of its group.
    pub(super) fn function_value(&mut self, function: FunctionId, closure: Operand) -> Operand {
        let id = self.function_id(function);
        let module = &mut *self.builder.module;
        if self.tree.functions[function].placement == Placement::Static {
            module.functions[id].exposure = Exposure::Value;
            module.constants.intern(Constant::Function(id)).into()
        } else if module.functions[id].is_handle {
            self.builder.emit(Op::Closure(id), [closure])
        } else {
            closure
        }
    }
}

fn too_many_captures(span: Span) -> Diagnostic {
    Diagnostic::error(
        "tooManyCaptures",
        format!("a function captures more than the limit of {MAX_CAPTURES} names"),
    )
    .label(span, "this function")
    .hint("gather the values in an array or an object")
    .detail("limit", MAX_CAPTURES)
}
