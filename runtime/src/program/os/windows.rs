//! Windows.

use std::ffi::{OsString, c_char};
use std::fs::File;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::io::{self, Write};
use std::os::windows::io::{AsRawHandle, RawHandle};
use std::time::{Instant, SystemTime};

#[link(name = "kernel32")]
unsafe extern "system" {
    fn VirtualAlloc(address: *mut u8, size: usize, action: u32, protection: u32) -> *mut u8;
    fn GetFileInformationByHandle(file: RawHandle, information: *mut [u32; 13]) -> i32;
}

pub fn prepare_process() {
    // This allocates its buffer now, and not when memory has run out.
    let _ = io::stdout();
}

/// # Safety
/// There is nothing to uphold here. `argv` is in a legacy code page, so the words come from the system instead.
pub unsafe fn arguments(_argc: i32, _argv: *const *const c_char) -> Vec<OsString> {
    std::env::args_os().collect()
}

/// Bits that whoever wrote the program's input cannot guess. The system's own are in a library that wine 8 lacks.
pub fn entropy() -> [u64; 2] {
    let sources = (SystemTime::now(), Instant::now(), std::process::id(), entropy as fn() -> _);
    [0u8, 1].map(|which| BuildHasherDefault::<DefaultHasher>::new().hash_one((which, sources)))
}

pub fn address_space_limit() -> Option<usize> {
    None
}

/// Writes through the standard library, which converts text for a console.
pub fn write_output(bytes: &[u8]) -> io::Result<usize> {
    let mut output = io::stdout().lock();
    output.write_all(bytes).and_then(|()| output.flush()).map(|()| bytes.len())
}

/// The old console shows escape codes as they are. Terminals that obey them set one of these.
pub fn terminal_has_colour() -> bool {
    ["WT_SESSION", "TERM"].into_iter().any(|name| std::env::var_os(name).is_some())
}

/// Tells the system that it need not keep the whole pages in a block.
///
/// # Safety
/// The block must be the caller's, and its contents are lost.
pub unsafe fn discard_pages(block: *mut u8, size: usize) {
    const MEM_RESET: u32 = 0x80000;
    const PAGE_READWRITE: u32 = 4;
    // SAFETY: by the caller's promise.
    unsafe { VirtualAlloc(block, size, MEM_RESET, PAGE_READWRITE) };
}

pub fn is_out_of_descriptors(cause: &io::Error) -> bool {
    const ERROR_TOO_MANY_OPEN_FILES: i32 = 4;
    cause.raw_os_error() == Some(ERROR_TOO_MANY_OPEN_FILES)
}

/// Gives a new file an old one's permissions, and tells whether it can then take its place: not if that has other names.
pub fn pass_on_identity(old: &File, new: &File) -> io::Result<bool> {
    /// The place of `nNumberOfLinks` in `BY_HANDLE_FILE_INFORMATION`.
    const LINKS: usize = 10;
    let mut information = [0; 13];
    // SAFETY: the handle is open, and the array has the structure's size.
    unsafe { GetFileInformationByHandle(old.as_raw_handle(), &raw mut information) };
    Ok(information[LINKS] <= 1 && new.set_permissions(old.metadata()?.permissions()).is_ok())
}
