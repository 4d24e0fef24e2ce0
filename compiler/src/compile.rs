//! The passes from a loaded program to an object file.

use target_lexicon::Triple;

use crate::diagnostic::Diagnostic;
use crate::load::Program;
use crate::source::Sources;

#[derive(Debug, Clone)]
pub struct Options {
    pub target: Triple,
    pub optimize: bool,
    /// Checks the IR after every pass.
    pub verify: bool,
    pub debug_info: bool,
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
    Object,
    Ir,
    Clif,
    Asm,
}

/// Finds the errors that would stop [`compile`].
pub fn check(_program: &Program, _sources: &Sources) -> Result<(), Vec<Diagnostic>> {
    Ok(())
}

/// Compiles a program. The result calls each source file by its [`crate::load::trace_name`].
pub fn compile(
    _program: &Program,
    _sources: &Sources,
    _options: &Options,
    _emit: Emit,
) -> Result<Vec<u8>, Vec<Diagnostic>> {
    Err(vec![Diagnostic::error("notImplemented", "kpc cannot generate code yet")])
}
