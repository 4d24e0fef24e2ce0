//! Linux and macOS.

use std::ffi::{CStr, OsStr, OsString, c_char};
use std::hash::{BuildHasher, RandomState};
use std::io;
use std::os::unix::ffi::OsStrExt;

pub fn prepare_process() {
    // SAFETY: these only change settings of the process, before it has a second thread.
    unsafe {
        // A failed write is then an error that the program can report.
        libc::signal(libc::SIGPIPE, libc::SIG_IGN);
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
        // glibc would reserve 64 MiB of address space at a time for the program's thread.
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        libc::mallopt(libc::M_ARENA_MAX, 1);
    }
}

/// Bits that whoever wrote the program's input cannot guess.
pub fn entropy() -> [u64; 2] {
    let state = RandomState::new();
    [0u8, 1].map(|which| state.hash_one(which))
}

/// # Safety
/// The arguments must be those of `main`.
pub unsafe fn arguments(argc: i32, argv: *const *const c_char) -> Vec<OsString> {
    // SAFETY: `argv` holds `argc` C strings.
    let word = |index| unsafe { CStr::from_ptr(argv.add(index as usize).read()) };
    (0..argc).map(|index| OsStr::from_bytes(word(index).to_bytes()).to_owned()).collect()
}

/// The lower of `ulimit -v` and `ulimit -d`, in bytes. A thread's stack counts against both.
pub fn address_space_limit() -> Option<usize> {
    let current = |resource| {
        let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: the pointer is to a live `rlimit`.
        let is_known = unsafe { libc::getrlimit(resource, &raw mut limit) } == 0;
        (is_known && limit.rlim_cur != libc::RLIM_INFINITY).then_some(limit.rlim_cur as usize)
    };
    [libc::RLIMIT_AS, libc::RLIMIT_DATA].into_iter().filter_map(current).min()
}

/// Writes some bytes to standard output, past the standard library's line buffer.
pub fn write_output(bytes: &[u8]) -> io::Result<usize> {
    // SAFETY: the pointer and the length are a slice's. macOS refuses a length past `i32::MAX`.
    let written =
        unsafe { libc::write(libc::STDOUT_FILENO, bytes.as_ptr().cast(), bytes.len().min(1 << 30)) };
    usize::try_from(written).map_err(|_| io::Error::last_os_error())
}

pub fn terminal_has_colour() -> bool {
    std::env::var_os("TERM").is_none_or(|terminal| terminal != "dumb")
}

#[cfg(target_os = "linux")]
#[cold]
pub fn prefer_huge_pages(block: *mut u8, size: usize) {
    // SAFETY: the advice changes no contents. It covers whole pages, so that a mapping stays in one piece.
    unsafe {
        let excess = block.addr() % libc::sysconf(libc::_SC_PAGESIZE) as usize;
        libc::madvise(block.wrapping_sub(excess).cast(), size + excess, libc::MADV_HUGEPAGE);
    }
}
