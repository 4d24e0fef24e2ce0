//! The library inside every executable that kpc builds: Kenpali's values and its builtins.

#[doc(hidden)]
pub mod abi;
mod builtin;
mod collection;
mod context;
mod display;
mod equality;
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
