//! What the user may choose about a compilation.

use target_lexicon::Triple;

#[derive(Debug, Clone)]
pub struct Options {
    pub target: Triple,
    pub optimize: bool,
    /// Checks the IR after every pass.
    pub verify: bool,
    /// Makes the executable test each inferred type.
    pub is_checked: bool,
    /// How many times to halve the sizes at which passes change their ways.
    pub shrinkage: u32,
    pub debug_info: bool,
    /// Puts the source into the executable, so that an uncaught error can show its line.
    pub has_source: bool,
    pub output: OutputMode,
    /// Makes the executable report an uncaught error as JSON.
    pub json_errors: bool,
    pub time_limit_seconds: Option<f64>,
    pub memory_limit_mib: Option<u64>,
}

/// How an executable prints its result.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum OutputMode {
    Display,
    Raw,
    Json,
    None,
}

/// The form in which a compilation ends.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Emit {
    Image,
    Ir,
    Clif,
    Asm,
}
