//! Errors, and how a function reports one.

use std::ffi::c_char;

use kenpali::{Error, Result};
use serde_json::json;

use crate::{KenpaliText, kenpali_text_bytes, text};

/// An error that a script threw, a limit that it passed, or a fault in its source.
pub struct KenpaliError {
    pub(crate) error: Error,
    error_type: KenpaliText,
    message: KenpaliText,
}

impl KenpaliError {
    fn boxed(error: Error) -> Box<Self> {
        let (error_type, message) =
            (KenpaliText::new(error.error_type()), KenpaliText::new(error.to_string()));
        Box::new(Self { error, error_type, message })
    }
}

/// # Safety
/// `place` must be null or writable.
pub(crate) unsafe fn attempt<T>(
    place: *mut *mut KenpaliError,
    work: impl FnOnce() -> Result<T>,
) -> Option<T> {
    match work() {
        Ok(result) => return Some(result),
        // SAFETY: by the caller's promise.
        Err(error) if !place.is_null() => unsafe { place.write(Box::into_raw(KenpaliError::boxed(error))) },
        Err(_) => {}
    }
    None
}

/// An error for a host's function to give to its script.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kenpali_error_new(
    error_type: *const c_char,
    message: *const c_char,
) -> Box<KenpaliError> {
    let made = || Ok(unsafe { Error::new(text(error_type, "error_type")?, text(message, "message")?) });
    KenpaliError::boxed(made().unwrap_or_else(|fault| fault))
}

/// Such as `wrongType` or `timeLimitExceeded`. It lasts as long as the error.
#[unsafe(no_mangle)]
pub extern "C" fn kenpali_error_type(error: &KenpaliError) -> *const c_char {
    kenpali_text_bytes(&error.error_type)
}

/// A sentence for people, after the place if there is one. It lasts as long as the error.
#[unsafe(no_mangle)]
pub extern "C" fn kenpali_error_message(error: &KenpaliError) -> *const c_char {
    kenpali_text_bytes(&error.message)
}

/// An object of `type`, `details`, `place` and `calls`. Each call has a `function` and a `place`, and a place is
/// null or has a `file`, a `line` and a `column`.
#[unsafe(no_mangle)]
pub extern "C" fn kenpali_error_to_json(error: &KenpaliError) -> Box<KenpaliText> {
    let error = &error.error;
    let place = |place: Option<&kenpali::Place>| {
        place.map(|at| json!({"file": at.file, "line": at.line, "column": at.column}))
    };
    let calls: Vec<_> = error
        .calls()
        .iter()
        .map(|call| json!({"function": call.function, "place": place(call.place.as_ref())}))
        .collect();
    let all = json!({"type": error.error_type(), "details": error.details(), "place": place(error.place()), "calls": calls});
    KenpaliText::new(all.to_string()).into()
}

#[unsafe(no_mangle)]
pub extern "C" fn kenpali_error_free(error: Option<Box<KenpaliError>>) {
    drop(error);
}
