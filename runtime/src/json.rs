//! Values as JSON text, and back.

mod writer;

pub use self::writer::Writer;
