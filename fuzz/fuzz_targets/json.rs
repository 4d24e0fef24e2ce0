//! Fuzzes the readers of Kenpali JSON.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| kpc_fuzz::check_json(bytes));
