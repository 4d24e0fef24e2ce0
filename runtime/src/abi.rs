//! What the compiler must know of the runtime: its layouts, and the declarations of its builtins.
//!
//! This is a contract between one version of the two crates, and no interface for anyone else.

pub use crate::builtin::{Builtin, DefaultValue, MAX_PARAMS, Param, Passing};
pub use crate::context::{CONTEXT_SYMBOL, FREE_LISTS_OFFSET, STACK_LIMIT_OFFSET};
pub use crate::library::checks::{COMPUTED_STRING_BIT, FALSE_BIT, FRACTION_BIT, NEGATIVE_ZERO_BIT};
pub use crate::library::{CORE, METHODS, has_instance_property, is_only_objects_key};
pub use crate::program::tables::{Name, NameId, OutputMode, Program, Site, SiteId};
pub use crate::signature::{Fallback, Parameter, encode as encode_signature};
pub use crate::stub::Payload;
pub use crate::tail_calls::{MAX_TAIL_RUN, TAIL_CALLEE_OFFSET, TAIL_RUN_OFFSET};
pub use crate::value::array::{ARRAY_WORDS, ArrayLayout};
pub use crate::value::class::{TYPES, TypeInfo};
pub use crate::value::function::{Code, REGISTER_ARGUMENTS};
pub use crate::value::header::{Header, STATIC_REFERENCES};
pub use crate::value::heap::{MAX_SMALL_WORDS, WORD};
pub use crate::value::record::{RECORD_WORDS, Record};
pub use crate::value::shape::{CACHED_KEYS, KEY_IS_MISSING, MAX_SHAPED_KEYS, Shape, UNCACHED_KEY};
pub use crate::value::stream::{NEXT_SLOT, VALUE_SLOT};
pub use crate::value::string::{PADDING_BYTES, StringLayout, short_string};
pub use crate::value::{ABSENT, FALSE, Kind, Kinds, NULL, NUMBER_OFFSET, SHORT_STRING, TAG_SHIFT, TRUE};

/// The tables of the operations that only generated code calls.
pub static SUPPORT: &[&[&Builtin]] = &[
    crate::support::SUPPORT,
    crate::library::LANGUAGE,
    crate::library::checks::CHECKS,
    crate::library::BULK,
    crate::library::PUTTING_BACK,
    crate::tail_calls::TAIL_CALLS,
];

pub const MODULES: &[&str] = &[
    "seq", "object", "text", "math", "bits", "random", "json", "csv", "time", "io", "files", "path", "cli",
    "test",
];

/// The built-in modules that reach outside the program. No other does, so a host need deny only these.
pub const OUTWARD_MODULES: &[&str] = &["io", "files"];

/// The tables of the built-in modules' functions. A function's owner is its module.
pub static MODULE_FUNCTIONS: &[&[&Builtin]] = crate::modules::FUNCTIONS;

/// The built-in modules' constants: module, name and value.
pub const MODULE_CONSTANTS: &[(&str, &str, f64)] = &[("math", "pi", std::f64::consts::PI)];

/// Older names, each with the name of the core function that it stands for.
pub const ALIASES: &[(&str, &str)] = &[
    ("plus", "add"),
    ("minus", "sub"),
    ("times", "mul"),
    ("dividedBy", "div"),
    ("equals", "eq"),
    ("isLessThan", "lt"),
    ("isAtMost", "le"),
    ("isMoreThan", "gt"),
    ("isAtLeast", "ge"),
    ("most", "greatest"),
];
