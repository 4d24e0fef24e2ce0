//! An ahead-of-time compiler for Kenpali.

pub mod ast;
pub mod compile;
pub mod diagnostic;
pub mod json;
pub mod load;
pub mod source;
pub mod syntax;
