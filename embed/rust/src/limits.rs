//! How much a script may use.

use std::time::Duration;

const DEFAULT_STACK_BYTES: usize = 16 << 20;
/// A larger stack could not be mapped everywhere.
const MAX_STACK_BYTES: usize = 4 << 30;

/// By default there is no limit on time or memory, and the stack has 16 MiB.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Limits {
    pub(crate) time: Option<Duration>,
    pub(crate) memory: Option<usize>,
    pub(crate) stack: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self { time: None, memory: None, stack: DEFAULT_STACK_BYTES }
    }
}

impl Limits {
    /// The time on the clock for each call into an instance, with every callback in it. Past it comes
    /// `timeLimitExceeded`.
    #[must_use]
    pub fn time(self, limit: Duration) -> Self {
        Self { time: Some(limit), ..self }
    }

    /// The bytes for all of an instance's values. Past it comes `memoryLimitExceeded`.
    #[must_use]
    pub fn memory(self, bytes: usize) -> Self {
        Self { memory: Some(bytes), ..self }
    }

    /// The bytes for nested calls, up to 4 GiB. Past it comes `stackOverflow`, which a script can catch.
    #[must_use]
    pub fn stack(self, bytes: usize) -> Self {
        Self { stack: bytes.min(MAX_STACK_BYTES), ..self }
    }
}
