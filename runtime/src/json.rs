//! Values as JSON text, and back.

mod reader;
mod writer;

pub use self::reader::{LargeIntegers, parse};
pub use self::writer::Writer;
