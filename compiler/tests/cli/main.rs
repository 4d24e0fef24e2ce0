//! Tests of the `kpc` command itself. What programs do is tested by the cases under `tests/`.
#![cfg(target_os = "linux")]

mod debugging;
mod doc;
mod errors;
mod eval;
mod executable;
mod fmt;
mod images;
mod large;
mod linking;
mod live_input;
mod lsp;
mod manual;
mod output;
mod projects;
mod repl;
mod running;
mod stubs;
mod support;
mod targets;
mod test_runner;
mod usage;
