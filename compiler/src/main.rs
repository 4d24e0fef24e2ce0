//! The `kpc` command. It does all the input and output, and leaves the compiling to the library.

mod cli;
mod scratch;
mod toolchain;

use std::process::ExitCode;
use std::thread;

/// The passes recurse as deeply as the program nests. Only the part of the stack that they touch costs memory.
const STACK_BYTES: usize = 1 << 30;
const MIN_STACK_BYTES: usize = 8 << 20;

fn main() -> ExitCode {
    let mut stack_bytes = STACK_BYTES;
    while stack_bytes >= MIN_STACK_BYTES {
        match thread::Builder::new().stack_size(stack_bytes).spawn(cli::main) {
            Ok(thread) => return thread.join().unwrap_or(ExitCode::from(cli::BUG_STATUS)),
            Err(_) => stack_bytes /= 2,
        }
    }
    cli::main()
}
