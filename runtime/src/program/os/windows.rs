//! Windows.

use std::ffi::{OsString, c_char};
use std::fs::File;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::io::{self, Write};
use std::os::windows::io::{AsRawHandle, RawHandle};
use std::ptr::null_mut;
use std::time::{Duration, Instant, SystemTime};

#[link(name = "kernel32")]
unsafe extern "system" {
    fn VirtualAlloc(address: *mut u8, size: usize, action: u32, protection: u32) -> *mut u8;
    fn GetFileType(file: RawHandle) -> u32;
    fn PeekNamedPipe(
        pipe: RawHandle,
        to: *mut u8,
        size: u32,
        read: *mut u32,
        all: *mut u32,
        left: *mut u32,
    ) -> i32;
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

/// An input that is written while it is read. It must stay open while this is used.
#[derive(Clone, Copy)]
pub enum Feed {
    Console,
    Pipe(RawHandle),
}

impl Feed {
    pub fn of(input: &impl AsRawHandle) -> Option<Self> {
        const FILE_TYPE_CHAR: u32 = 2;
        const FILE_TYPE_PIPE: u32 = 3;
        // SAFETY: this only asks about the handle.
        match unsafe { GetFileType(input.as_raw_handle()) } {
            FILE_TYPE_CHAR => Some(Self::Console),
            FILE_TYPE_PIPE => Some(Self::Pipe(input.as_raw_handle())),
            _ => None,
        }
    }

    pub fn is_readable(self, patience: Duration) -> bool {
        self.soon(patience, |waiting| waiting != Some(0))
    }

    pub fn has_closed(self, patience: Duration) -> bool {
        self.soon(patience, |waiting| waiting.is_none())
    }

    /// Tests how many bytes are waiting, which is none at all once the pipe has closed.
    fn soon(self, patience: Duration, test: impl Fn(Option<u32>) -> bool) -> bool {
        let Self::Pipe(pipe) = self else { return false };
        let start = Instant::now();
        loop {
            let mut waiting = 0;
            // SAFETY: the one pointer that is not null is to a live number.
            let is_open =
                unsafe { PeekNamedPipe(pipe, null_mut(), 0, null_mut(), &raw mut waiting, null_mut()) } != 0;
            if test(is_open.then_some(waiting)) {
                return true;
            }
            if start.elapsed() >= patience {
                return false;
            }
            std::thread::sleep(Duration::from_millis(1));
        }
    }
}
