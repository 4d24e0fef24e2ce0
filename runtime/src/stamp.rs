//! The text by which kpc tells the version and the target of a library before it links it.

const TEXT: &str =
    concat!("kpc runtime stamp: ", env!("KPC_RUNTIME_VERSION"), " ", env!("KPC_RUNTIME_TARGET"), "\0");

/// Nothing refers to it, so it stays in the library and out of executables.
#[unsafe(no_mangle)]
static KP_STAMP: [u8; TEXT.len()] = *TEXT.as_bytes().first_chunk().unwrap();
