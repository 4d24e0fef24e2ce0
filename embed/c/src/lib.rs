//! The C library. `include/kenpali.h` is generated from these modules, and states the rules that callers must keep.

#![allow(clippy::missing_safety_doc, reason = "the header's opening comment holds for every function")]

mod engine;
mod error;
mod instance;
mod value;

use std::ffi::{CStr, c_char};

use kenpali::{Error, Result};

fn required<'a, T>(argument: Option<&'a T>, name: &str) -> Result<&'a T> {
    argument.ok_or_else(|| null_argument(name))
}

fn null_argument(name: &str) -> Error {
    Error::new("invalidArgument", format!("`{name}` is null"))
}

/// # Safety
/// The pointer must be null, or that of a string that outlives the result.
unsafe fn text<'a>(pointer: *const c_char, name: &str) -> Result<&'a str> {
    if pointer.is_null() {
        return Err(null_argument(name));
    }
    // SAFETY: by the caller's promise.
    utf8(unsafe { CStr::from_ptr(pointer) }.to_bytes(), name)
}

fn utf8<'a>(bytes: &'a [u8], name: &str) -> Result<&'a str> {
    str::from_utf8(bytes)
        .map_err(|cause| Error::new("invalidEncoding", format!("`{name}` is not UTF-8: {cause}")))
}

/// # Safety
/// The pointer must be null, or that of so many items that outlive the result.
unsafe fn items<'a, T>(pointer: *const T, count: usize, name: &str) -> Result<&'a [T]> {
    match count {
        0 => Ok(&[]),
        _ if pointer.is_null() => Err(null_argument(name)),
        // SAFETY: by the caller's promise.
        _ => Ok(unsafe { std::slice::from_raw_parts(pointer, count) }),
    }
}

/// Text that the caller owns.
pub struct KenpaliText(Vec<u8>);

impl KenpaliText {
    fn new(text: impl Into<String>) -> Self {
        Self((text.into() + "\0").into_bytes())
    }
}

/// The bytes, with a zero after them. They last as long as the text.
#[unsafe(no_mangle)]
pub extern "C" fn kenpali_text_bytes(text: &KenpaliText) -> *const c_char {
    text.0.as_ptr().cast()
}

/// How many bytes there are, without the last zero. There may be others.
#[unsafe(no_mangle)]
pub extern "C" fn kenpali_text_length(text: &KenpaliText) -> usize {
    text.0.len() - 1
}

#[unsafe(no_mangle)]
pub extern "C" fn kenpali_text_free(text: Option<Box<KenpaliText>>) {
    drop(text);
}

#[cfg(test)]
mod tests {
    use std::{env, fs};

    #[test]
    fn the_header_is_up_to_date() {
        let config = cbindgen::Config::from_file("cbindgen.toml").unwrap();
        let mut header = Vec::new();
        cbindgen::Builder::new()
            .with_config(config)
            .with_src("src/lib.rs")
            .generate()
            .unwrap()
            .write(&mut header);
        if env::var_os("KPC_BLESS").is_some() {
            fs::write("include/kenpali.h", &header).unwrap();
        }
        assert!(
            fs::read("include/kenpali.h").unwrap() == header,
            "run `KPC_BLESS=1 cargo test -p kenpali-c`"
        );
    }
}
