//! An ahead-of-time compiler for Kenpali.
//!
//! This library exists for the `kpc` command, which is the interface. It has no stable items.

#![doc(hidden)]

pub mod ast;
mod checks;
mod codegen;
pub mod compile;
pub mod diagnostic;
pub mod image;
mod ir;
pub mod json;
pub mod link;
pub mod load;
mod lower;
pub mod manual;
mod optimize;
pub mod options;
mod ownership;
mod resolve;
pub mod source;
mod space;
pub mod syntax;
pub mod warnings;
