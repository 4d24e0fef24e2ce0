//! The names in scope, and the record of who refers to them.

use rustc_hash::FxHashMap;

use super::tree::{BindingId, Placement};
use crate::source::Span;

/// Each closure holds all that the closures inside it need, so captures can grow as the square of a program.
pub const MAX_TOTAL_CAPTURES: usize = 1_000_000;

#[derive(Default)]
pub struct Scopes<'a> {
    /// Each name's declarations, innermost last.
    visible: FxHashMap<&'a str, Vec<Declaration>>,
    scopes: Vec<Scope<'a>>,
    /// The functions being resolved, but for those in place.
    functions: Vec<OpenFunction>,
    function_count: usize,
    capture_count: usize,
    /// The reference that passed [`MAX_TOTAL_CAPTURES`].
    pub excess_capture: Option<Span>,
}

#[derive(Default)]
struct Scope<'a> {
    names: Vec<&'a str>,
    /// Whether the current statement is `name = function`, which reads nothing until it is demanded.
    is_deferring: bool,
    references: Vec<Reference>,
}

struct Declaration {
    binding: BindingId,
    span: Span,
    depth: usize,
    origin: Origin,
    is_assigned: bool,
    /// The newest function that has the name. Every open function that is no newer has it too.
    newest_holder: usize,
}

struct OpenFunction {
    number: usize,
    free: Vec<BindingId>,
}

/// What declares a name.
#[derive(Clone, Copy)]
pub struct Origin {
    pub statement: usize,
    /// How the function is placed, if the statement is `name = function`.
    pub function: Option<Placement>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Use {
    Call,
    Value,
}

/// A reference from or to a `name = function` statement, whose effect depends on the rest of the block.
#[derive(Clone, Copy)]
pub struct Reference {
    pub binding: BindingId,
    /// The statement that declares the binding.
    pub statement: usize,
    pub manner: Use,
}

pub struct Found {
    pub binding: BindingId,
    /// Whether this reference is already known to come before the assignment.
    pub is_early: bool,
}

impl<'a> Scopes<'a> {
    pub fn open(&mut self) {
        self.scopes.push(Scope::default());
    }

    /// Ends the innermost scope, and gives its bindings.
    pub fn close(&mut self) -> Vec<BindingId> {
        let names = self.scopes.pop().expect("a scope is open").names;
        names.iter().filter_map(|name| Some(self.visible.get_mut(name)?.pop()?.binding)).collect()
    }

    pub fn open_function(&mut self) {
        self.function_count += 1;
        self.functions.push(OpenFunction { number: self.function_count, free: Vec::new() });
    }

    /// Ends the innermost function, and gives the outer bindings that it refers to.
    pub fn close_function(&mut self) -> Vec<BindingId> {
        self.functions.pop().expect("a function is open").free
    }

    /// Adds a name to the innermost scope, or gives the place where that scope already has it.
    pub fn declare(
        &mut self,
        name: &'a str,
        span: Span,
        binding: BindingId,
        origin: Origin,
    ) -> Result<(), Span> {
        let depth = self.scopes.len() - 1;
        let declarations = self.visible.entry(name).or_default();
        if let Some(first) = declarations.last().filter(|other| other.depth == depth) {
            return Err(first.span);
        }
        let newest_holder = self.function_count;
        declarations.push(Declaration { binding, span, depth, origin, is_assigned: false, newest_holder });
        self.scopes[depth].names.push(name);
        Ok(())
    }

    pub fn assign(&mut self, name: &str) -> BindingId {
        let declarations = self.visible.get_mut(name);
        let declaration = declarations.and_then(|all| all.last_mut()).expect("the name is declared");
        declaration.is_assigned = true;
        declaration.binding
    }

    pub fn binding(&self, name: &str) -> Option<BindingId> {
        Some(self.visible.get(name)?.last()?.binding)
    }

    pub fn start_statement(&mut self, is_function: bool) {
        self.scopes.last_mut().expect("a scope is open").is_deferring = is_function;
    }

    pub fn finish_statement(&mut self) -> Vec<Reference> {
        std::mem::take(&mut self.scopes.last_mut().expect("a scope is open").references)
    }

    pub fn refer(&mut self, name: &str, span: Span, manner: Use) -> Option<Found> {
        let declaration = self.visible.get_mut(name)?.last_mut()?;
        let Declaration { binding, origin, .. } = *declaration;
        if origin.function != Some(Placement::Static) && self.excess_capture.is_none() {
            let newest = declaration.newest_holder;
            for function in self.functions.iter_mut().rev().take_while(|function| function.number > newest) {
                function.free.push(binding);
                self.capture_count += 1;
            }
            declaration.newest_holder = self.function_count;
            self.excess_capture = (self.capture_count > MAX_TOTAL_CAPTURES).then_some(span);
        }
        let scope = &mut self.scopes[declaration.depth];
        let is_deferred = scope.is_deferring || origin.function.is_some();
        if is_deferred {
            scope.references.push(Reference { binding, statement: origin.statement, manner });
        }
        Some(Found { binding, is_early: !is_deferred && !declaration.is_assigned })
    }

    pub fn names(&self) -> impl Iterator<Item = &'a str> {
        self.scopes.iter().flat_map(|scope| &scope.names).copied()
    }
}
