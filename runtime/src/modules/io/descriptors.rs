//! Finds a file descriptor when the process has run out.

use std::io;

use crate::program::os;
use crate::value::cycles;

/// Opens something. Dead cycles may be holding files open, so if descriptors have run out it frees them and tries again.
pub fn with_descriptor<T>(open: impl Fn() -> io::Result<T>) -> io::Result<T> {
    match open() {
        Err(cause) if os::is_out_of_descriptors(&cause) => {
            cycles::free_unreachable();
            open()
        }
        opened => opened,
    }
}
