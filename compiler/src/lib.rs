//! An ahead-of-time compiler for Kenpali.

pub mod ast;
mod codegen;
pub mod compile;
pub mod diagnostic;
mod ir;
pub mod json;
pub mod load;
mod lower;
mod optimize;
mod ownership;
mod resolve;
pub mod source;
pub mod syntax;
