//! Cranelift's settings for each target and each level of effort.

use cranelift_codegen::isa::{self, CallConv, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use target_lexicon::Architecture;

use super::backend_error;
use crate::diagnostic::Diagnostic;
use crate::options::Options;

/// How hard Cranelift works on a function.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Effort {
    Full,
    /// No optimiser, but small frames.
    Plain,
    /// Only passes that take linear time.
    Least,
}

pub struct Target {
    isas: [OwnedTargetIsa; 3],
}

impl Target {
    pub fn new(options: &Options) -> Result<Self, Diagnostic> {
        let [full, plain, least] =
            [Effort::Full, Effort::Plain, Effort::Least].map(|effort| isa(options, effort));
        Ok(Self { isas: [full?, plain?, least?] })
    }

    pub fn isa(&self, effort: Effort) -> &OwnedTargetIsa {
        &self.isas[effort as usize]
    }

    /// The alignment at which functions run fastest.
    pub fn function_alignment(&self) -> u32 {
        self.isa(Effort::Full).function_alignment().preferred
    }

    /// The byte to put between functions, which traps if it is run.
    pub fn padding(&self) -> u8 {
        const INT3: u8 = 0xcc;
        if self.isa(Effort::Full).triple().architecture == Architecture::X86_64 { INT3 } else { 0 }
    }

    /// The convention for helpers that should not disturb their caller's registers.
    pub fn preserving_convention(&self) -> CallConv {
        match self.isa(Effort::Full).triple().architecture {
            // There Cranelift would save the vector registers too, which riscv64gc lacks.
            Architecture::Riscv64(_) => CallConv::Tail,
            _ => CallConv::PreserveAll,
        }
    }
}

fn isa(options: &Options, effort: Effort) -> Result<OwnedTargetIsa, Diagnostic> {
    let switch = |is_on| if is_on { "true" } else { "false" };
    let mut flags = settings::builder();
    for (name, value) in [
        ("opt_level", if effort == Effort::Full { "speed" } else { "none" }),
        ("regalloc_algorithm", if effort == Effort::Least { "single_pass" } else { "backtracking" }),
        ("enable_verifier", switch(options.verify)),
        // This only means loading addresses from a table. Every symbol is near, so the code is position-independent
        // without one, and Apple's linker refuses such a load of a local symbol.
        ("is_pic", "false"),
        ("use_colocated_libcalls", "true"),
        // Tail calls need them, and so do profilers.
        ("preserve_frame_pointers", "true"),
        ("enable_probestack", "true"),
        ("probestack_strategy", "inline"),
    ] {
        flags.set(name, value).map_err(backend_error)?;
    }
    let mut isa = isa::lookup(options.target.clone()).map_err(backend_error)?;
    let extensions: &[&str] = match options.target.architecture {
        Architecture::X86_64 => &["has_sse3", "has_ssse3", "has_sse41"],
        Architecture::Riscv64(_) => &["has_zca", "has_zcd"],
        _ => &[],
    };
    for extension in extensions {
        isa.enable(extension).map_err(backend_error)?;
    }
    isa.finish(settings::Flags::new(flags)).map_err(backend_error)
}
