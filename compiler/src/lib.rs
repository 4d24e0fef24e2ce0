//! The linker of the `kpc` command, which is the interface. It has no stable items.

#![doc(hidden)]

pub mod link;
