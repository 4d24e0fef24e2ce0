//! Windows.

use std::ffi::{OsString, c_char};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::io::{self, Write};
use std::time::{Instant, SystemTime};

pub fn prepare_process() {
    // This allocates its buffer now, and not when memory has run out.
    let _ = io::stdout();
}

/// # Safety
/// There is nothing to uphold here. `argv` is in a legacy code page, so the words come from the system instead.
pub unsafe fn arguments(_argc: i32, _argv: *const *const c_char) -> Vec<OsString> {
    std::env::args_os().collect()
}

/// Bits that whoever wrote the program's input cannot guess. The system's own are in a library that wine 8 lacks.
pub fn entropy() -> [u64; 2] {
    let sources = (SystemTime::now(), Instant::now(), std::process::id(), entropy as fn() -> _);
    [0u8, 1].map(|which| BuildHasherDefault::<DefaultHasher>::new().hash_one((which, sources)))
}

pub fn address_space_limit() -> Option<usize> {
    None
}

/// Writes through the standard library, which converts text for a console.
pub fn write_output(bytes: &[u8]) -> io::Result<usize> {
    let mut output = io::stdout().lock();
    output.write_all(bytes).and_then(|()| output.flush()).map(|()| bytes.len())
}

/// The old console shows escape codes as they are. Terminals that obey them set one of these.
pub fn terminal_has_colour() -> bool {
    ["WT_SESSION", "TERM"].into_iter().any(|name| std::env::var_os(name).is_some())
}
