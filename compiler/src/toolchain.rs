//! What turns an object file into an executable: the runtime library and the system's linker.

mod cache;
mod linker;
mod programs;
mod recipe;
mod runtime;
mod rust;
mod target;

pub use self::linker::{LinkOptions, Linker};
pub use self::runtime::{Readiness, Runtime};
pub use self::target::Target;
