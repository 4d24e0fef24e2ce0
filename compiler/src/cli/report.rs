//! Writes diagnostics and progress to standard error.

use std::env;
use std::io::{self, IsTerminal, Write};

use kpc_core::diagnostic::Diagnostic;
use kpc_core::source::Sources;

use super::arguments::ErrorFormat;

/// More than this many at once would scroll the first, which matter most, out of reach.
const MAX_SHOWN: usize = 50;

#[derive(Debug, Clone, Copy)]
pub struct Reporter {
    format: ErrorFormat,
    colour: bool,
}

impl Reporter {
    pub fn new(format: ErrorFormat) -> Self {
        let colour = io::stderr().is_terminal()
            && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
            && env::var_os("TERM").is_none_or(|value| value != "dumb");
        Self { format, colour }
    }

    pub fn report(self, diagnostics: &[Diagnostic], sources: &Sources) {
        match self.format {
            ErrorFormat::Human => {
                let (shown, hidden) = diagnostics.split_at(diagnostics.len().min(MAX_SHOWN));
                let mut paragraphs: Vec<_> =
                    shown.iter().map(|one| one.render(sources, self.colour)).collect();
                if !hidden.is_empty() {
                    paragraphs.push(format!("... and {} more", hidden.len()));
                }
                if !paragraphs.is_empty() {
                    write_line(&paragraphs.join("\n\n"));
                }
            }
            // Tools read the last line, and the first error is the one to give them.
            ErrorFormat::Json => diagnostics.iter().rev().for_each(|one| write_line(&one.to_json(sources))),
        }
    }

    pub fn progress(self, step: &str) {
        write_line(&format!("kpc: {step}"));
    }
}

fn write_line(text: &str) {
    // If standard error is closed, there is nowhere left to say so.
    let _ = writeln!(io::stderr(), "{text}");
}
