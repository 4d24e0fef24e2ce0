//! An ahead-of-time compiler for Kenpali.

pub mod ast;
pub mod diagnostic;
pub mod json;
pub mod source;
pub mod syntax;
