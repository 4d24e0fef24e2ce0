//! The Kenpali compiler, from source to an image. It does no input or output.
//!
//! The `kpc` command and the `kenpali` crate are its interfaces. It has no stable items.

#![doc(hidden)]

pub mod ast;
mod checks;
mod codegen;
pub mod compile;
pub mod diagnostic;
pub mod format;
mod ir;
pub mod json;
pub mod load;
mod lower;
pub mod manual;
pub mod navigation;
mod optimize;
pub mod options;
mod ownership;
mod polls;
pub mod portable;
mod resolve;
pub mod source;
mod space;
pub mod syntax;
pub mod warnings;
