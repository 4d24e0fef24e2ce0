//! What the user may choose about a compilation.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use target_lexicon::Triple;

#[derive(Debug, Clone)]
pub struct Options {
    pub target: Triple,
    /// Makes code for a host to load, which can be stopped, and shares its heap with other programs.
    pub is_hosted: bool,
    pub optimize: bool,
    /// Checks the IR after every pass.
    pub verify: bool,
    /// Makes the executable test each inferred type.
    pub is_checked: bool,
    /// How many times to halve the sizes at which passes change their ways.
    pub shrinkage: u32,
    /// Lets another thread watch the compilation, and end it.
    pub progress: Option<Arc<Progress>>,
    pub debug_info: bool,
    /// Puts the source into the executable, so that an uncaught error can show its line.
    pub has_source: bool,
    pub output: OutputMode,
    /// Makes the executable report an uncaught error as JSON.
    pub json_errors: bool,
    pub time_limit_seconds: Option<f64>,
    pub memory_limit_mib: Option<u64>,
}

impl Options {
    /// For code that a host on this kind of machine will load.
    pub fn hosted() -> Self {
        Self {
            target: Triple::host(),
            is_hosted: true,
            optimize: true,
            verify: cfg!(debug_assertions),
            is_checked: false,
            shrinkage: 0,
            progress: None,
            debug_info: false,
            has_source: false,
            output: OutputMode::None,
            json_errors: false,
            time_limit_seconds: None,
            memory_limit_mib: None,
        }
    }
}

/// What a compilation shares with a thread that watches it.
#[derive(Debug, Default)]
pub struct Progress {
    /// How many variables the IR has, which is what most of the compiler's memory is in proportion to.
    pub size: AtomicUsize,
    pub is_abandoned: AtomicBool,
}

impl Progress {
    /// Unwinds the thread, without a panic's message, if nobody wants its work any more.
    pub(crate) fn check(&self) {
        if self.is_abandoned.load(Ordering::Relaxed) {
            std::panic::resume_unwind(Box::new(()));
        }
    }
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
