//! Fuzzes the parser of Kenpali Code.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| kpc_fuzz::check_code(bytes));
