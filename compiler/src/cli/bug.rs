//! Makes a panic say that it is kpc's fault, and how to report it.

use std::backtrace::{Backtrace, BacktraceStatus};
use std::panic;

use kpc_core::diagnostic::Diagnostic;
use kpc_core::source::Sources;

use super::report::Reporter;
use crate::toolchain::Target;

/// The exit status after a panic, as in other Rust programs.
pub const BUG_STATUS: u8 = 101;

pub fn report_panics(reporter: Reporter) {
    panic::set_hook(Box::new(move |panic| {
        let backtrace = Backtrace::capture();
        if backtrace.status() == BacktraceStatus::Captured {
            reporter.progress(&format!("backtrace:\n{backtrace}"));
        }
        let place = panic.location().map(ToString::to_string).unwrap_or_default();
        let error = describe(panic.payload_as_str().unwrap_or("no message"), &place);
        reporter.report(&[error], &Sources::default());
    }));
}

fn describe(cause: &str, place: &str) -> Diagnostic {
    let version = env!("CARGO_PKG_VERSION");
    Diagnostic::error("internalError", format!("this is a bug in kpc, not in your program: {cause}"))
        .hint(format!("it happened at {place}, in kpc {version} on {}", Target::HOST))
        .hint("please report it in kpc's issue tracker, with this message, the command and the program")
        .hint("until it is mended, `-O0` may avoid it")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bug_is_owned_up_to() {
        let text = describe("index out of bounds", "src/ir.rs:1:2").render(&Sources::default(), false);
        for part in ["a bug in kpc", "index out of bounds", "src/ir.rs:1:2", "please report it"] {
            assert!(text.contains(part), "{text}");
        }
    }
}
