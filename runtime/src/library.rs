//! Kenpali's core library, by topic.
//!
//! Programs can observe how often and in what order a function calls its callbacks and asks a stream for its
//! values and tails, so each function's order is part of its definition.

mod arithmetic;
mod builders;
mod bulk;
pub mod checks;
mod chunks;
mod collapsers;
mod comparison;
mod control;
mod cuts;
mod errors;
mod filters;
mod flatten;
mod functions;
mod grouping;
mod indexing;
mod instances;
mod keyed;
mod language;
mod mutable;
mod objects;
mod running;
mod schemas;
mod sorting;
mod streams;
mod strings;
mod transforms;
mod types;
mod validation;

use crate::builtin::Builtin;
use crate::value::typed::Role;
use crate::value::{Function, Outcome, Thrown, Value, throw, whole};

pub use self::bulk::BULK;
pub use self::indexing::{out_of_bounds, position};
pub use self::instances::{METHODS, has_instance_property, is_only_objects_key, properties, property};
pub use self::language::LANGUAGE;
pub use self::mutable::PUTTING_BACK;
pub use self::running::fold;
pub use self::streams::{explicit_stream, ready_steps, ready_stream};

/// The tables of the core library.
pub static CORE: &[&[&Builtin]] = &[
    arithmetic::FUNCTIONS,
    strings::FUNCTIONS,
    comparison::FUNCTIONS,
    types::FUNCTIONS,
    control::FUNCTIONS,
    streams::FUNCTIONS,
    builders::FUNCTIONS,
    collapsers::FUNCTIONS,
    sorting::FUNCTIONS,
    grouping::FUNCTIONS,
    transforms::FUNCTIONS,
    running::FUNCTIONS,
    cuts::FUNCTIONS,
    filters::FUNCTIONS,
    flatten::FUNCTIONS,
    chunks::FUNCTIONS,
    objects::FUNCTIONS,
    indexing::FUNCTIONS,
    functions::FUNCTIONS,
    keyed::FUNCTIONS,
    mutable::FUNCTIONS,
    errors::FUNCTIONS,
    validation::FUNCTIONS,
    schemas::FUNCTIONS,
];

/// Asks a condition about an element.
#[inline(always)]
fn holds(condition: &Function, element: Value) -> Outcome<bool> {
    condition.call([element])?.require_bool(Role::Argument)
}

/// The size of a window or a chunk, which must have room for an element.
fn positive_size(size: f64) -> Outcome<usize> {
    if size >= 1.0 { Ok(whole(size)) } else { Err(bad_argument(size.into())) }
}

#[cold]
fn bad_argument(value: Value) -> Thrown {
    throw("badArgumentValue", [("value", value)])
}
