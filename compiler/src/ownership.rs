//! Decides who owns each reference, and adds the retains and releases. It follows Perceus and Lean.
//!
//! A variable that may be on the heap is *owned* or *borrowed*. An owned one holds one reference, from its
//! definition to its last use, where the reference is moved or released. A borrowed one holds none: a constant,
//! a global or a caller keeps it alive until the function returns.

mod inference;
mod insertion;
mod liveness;
mod roles;
mod sets;

use crate::ir::Module;

pub fn insert_counts(module: &mut Module) {
    let owners = inference::infer(module);
    let functions: Vec<_> = module.live_functions().map(|(id, _)| id).collect();
    for id in functions {
        module.edit(id, |module, body| insertion::insert(module, id, body, &owners));
    }
}
