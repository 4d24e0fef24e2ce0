//! What the ownership pass tells code generation, besides the retains and releases that it adds.

use cranelift_entity::{EntitySet, SecondaryMap, entity_impl};
use rustc_hash::FxHashMap;

use super::constants::Interner;
use super::{Var, entity};

entity! {
    /// A variable to release as an error leaves the function, and through its link the others.
    Cleanup "cleanup"
}

/// What keeps alive a variable that holds no reference.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Loan {
    /// A variable that it is part of, unless that is something outside the function.
    pub lender: Option<Var>,
    /// Whether it is reached through a container, which an assignment could take it out of.
    pub is_content: bool,
}

/// An instruction is named here by its result.
#[derive(Clone, Default)]
pub struct References {
    /// The parameters, of the function and of its blocks, that take a reference.
    pub owned_params: EntitySet<Var>,
    pub loans: SecondaryMap<Var, Loan>,
    /// The instructions whose result comes without a reference, since something else keeps it alive.
    pub borrowed_results: EntitySet<Var>,
    /// The instructions that only lend their first operand, though their builtin would take it.
    pub lent_receivers: EntitySet<Var>,
    /// The instructions that may fail, each with what the function owns while it runs.
    pub on_failure: FxHashMap<Var, Option<Cleanup>>,
    /// Those among them that fail only if a host stops them.
    pub only_stopped: EntitySet<Var>,
    /// What the function owns as it starts.
    pub on_entry: Option<Cleanup>,
    pub cleanups: Interner<Cleanup, (Var, Option<Cleanup>)>,
    /// Variables that no cleanup lists, because too many others were alive. The function keeps each in a table
    /// from its definition to its [`super::Op::Release`], and a failure releases the whole table.
    pub parked: Vec<Var>,
}
