//! Keeps the language's promises about space: a tail call takes no stack, and a stream that is read once is not held.
//!
//! These passes run at every level of optimisation. They come last, so that no other pass can undo their work, and
//! none need know of the parameters that they add.

mod last_reads;
mod result;
mod single_calls;
mod tail_runs;

pub use self::last_reads::empty_globals_at_last_read;
pub use self::single_calls::pass_captures_as_arguments;
pub use self::tail_runs::{TailPlaces, bound_tail_runs};
