//! The library inside every executable that kpc builds: Kenpali's values and its builtins.

#![cfg_attr(
    not(feature = "standalone"),
    allow(dead_code, reason = "a host has no symbols, and no start-up code")
)]

#[doc(hidden)]
pub mod abi;
mod builtin;
mod collection;
mod context;
mod display;
mod equality;
#[doc(hidden)]
pub mod hosted;
mod json;
mod library;
mod modules;
mod program;
mod regex;
mod signature;
#[cfg(feature = "standalone")]
mod stamp;
mod stub;
mod support;
mod tail_calls;
mod trace;
mod value;
