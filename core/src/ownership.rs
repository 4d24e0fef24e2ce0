//! Decides who owns each reference, and adds the retains and releases. It follows Perceus and Lean.
//!
//! Assumes the final types, and that no reference is counted yet. A variable that may be on the heap is *owned* or
//! *borrowed*. An owned one holds one reference, from its definition to its last use, where the reference is moved
//! or released. A borrowed one holds none: a constant, a global, a caller or a lender keeps it alive.
//!
//! Guarantees what [`verify_counts`] checks, and that a value is freed no later than its last use.
//!
//! ```text
//! v1 = call make()            v1 = call make()
//! v2 = field v1.left    =>    v2 = field v1.left
//! return v2                   dismantle v1, v2
//!                             return v2
//! ```

mod assignments;
mod balance;
mod inference;
mod insertion;
mod joins;
mod lenders;
mod liveness;
mod roles;
mod sets;

pub use self::balance::verify_counts;
use crate::ir::Module;
use crate::ir::flow::Flow;

pub fn insert_counts(module: &mut Module) {
    assignments::summarize(module);
    let mut owners = inference::infer(module);
    module.for_each_function(|module, id| {
        module.edit(id, |module, body| {
            let flow = Flow::of(body);
            for (var, loan) in lenders::borrow_parts(body, &flow, module, &mut owners.vars[id]) {
                body.references.loans[var] = loan;
            }
            insertion::insert(module, id, body, &flow, &owners);
            joins::share_releases(body, &flow, module);
        });
        true
    });
}
