//! Linux and macOS.

use std::ffi::{CStr, OsStr, OsString, c_char};
use std::fs::File;
use std::hash::{BuildHasher, RandomState};
use std::io;
use std::os::fd::{AsFd, AsRawFd, RawFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{MetadataExt, fchown};
use std::time::Duration;

pub fn prepare_process() {
    // SAFETY: these only change settings of the process, before it has a second thread.
    unsafe {
        // A failed write is then an error that the program can report.
        libc::signal(libc::SIGPIPE, libc::SIG_IGN);
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
        // glibc would reserve 64 MiB of address space at a time for the program's thread.
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        {
            libc::mallopt(libc::M_ARENA_MAX, 1);
            // It returns the top of its heap whenever 128 KiB is free there, or twice the largest mapped block that it
            // has freed. A loop that makes and frees more than that would fault its pages in at every round.
            libc::free(std::hint::black_box(libc::malloc(2 << 20)));
        }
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
pub(super) fn advise_huge_pages(block: *mut u8, size: usize) {
    // SAFETY: the advice changes no contents. It covers whole pages, so that a mapping stays in one piece.
    unsafe {
        let excess = block.addr() % page_bytes();
        libc::madvise(block.wrapping_sub(excess).cast(), size + excess, libc::MADV_HUGEPAGE);
    }
}

fn page_bytes() -> usize {
    // SAFETY: this only reads a setting.
    unsafe { libc::sysconf(libc::_SC_PAGESIZE) as usize }
}

/// Gives the system the whole pages in a block. They take memory again when they are next written.
///
/// # Safety
/// The block must be the caller's, and its contents are lost.
pub unsafe fn discard_pages(block: *mut u8, size: usize) {
    let advice = if cfg!(target_os = "linux") { libc::MADV_DONTNEED } else { libc::MADV_FREE };
    let skipped = block.align_offset(page_bytes());
    let length = size.saturating_sub(skipped) / page_bytes() * page_bytes();
    // SAFETY: by the caller's promise.
    unsafe { libc::madvise(block.wrapping_add(skipped).cast(), length, advice) };
}

pub fn is_out_of_descriptors(cause: &io::Error) -> bool {
    matches!(cause.raw_os_error(), Some(libc::EMFILE | libc::ENFILE))
}

/// Gives a new file all that an old one has besides its contents, and tells whether that was possible.
pub fn pass_on_identity(old: &File, new: &File) -> io::Result<bool> {
    let (wanted, present) = (old.metadata()?, new.metadata()?);
    let owner = (wanted.uid(), wanted.gid());
    if wanted.nlink() > 1 || has_extended_attributes(old) {
        return Ok(false);
    }
    if owner != (present.uid(), present.gid()) && fchown(new, Some(owner.0), Some(owner.1)).is_err() {
        return Ok(false);
    }
    // This comes last, since a change of owner clears some of the mode.
    Ok(new.set_permissions(wanted.permissions()).is_ok())
}

/// Access control lists are among them. An SELinux label does not count, since a new file gets one too.
#[cfg(target_os = "linux")]
fn has_extended_attributes(file: &File) -> bool {
    let mut names = [0_u8; 1024];
    // SAFETY: the pointer and the length are the array's.
    let length = unsafe { libc::flistxattr(file.as_raw_fd(), names.as_mut_ptr().cast(), names.len()) };
    match usize::try_from(length) {
        Ok(length) => !matches!(&names[..length], b"" | b"security.selinux\0"),
        Err(_) => io::Error::last_os_error().raw_os_error() == Some(libc::ERANGE),
    }
}

#[cfg(not(target_os = "linux"))]
fn has_extended_attributes(_file: &File) -> bool {
    false
}

/// An input that is written while it is read, such as a pipe or a terminal. It must stay open while this is used.
#[derive(Clone, Copy)]
pub struct Feed(RawFd);

impl Feed {
    pub fn of(input: &impl AsFd) -> Option<Self> {
        let descriptor = input.as_fd().as_raw_fd();
        // SAFETY: all zeros is a `stat`, and the pointer is to a live one.
        let kind = unsafe {
            let mut status: libc::stat = std::mem::zeroed();
            libc::fstat(descriptor, &raw mut status);
            status.st_mode & libc::S_IFMT
        };
        matches!(kind, libc::S_IFIFO | libc::S_IFCHR | libc::S_IFSOCK).then_some(Self(descriptor))
    }

    pub fn is_readable(self, patience: Duration) -> bool {
        self.poll(libc::POLLIN, patience)
    }

    pub fn has_closed(self, patience: Duration) -> bool {
        self.poll(0, patience)
    }

    /// A hang-up or a failure always counts as one of the events.
    fn poll(self, events: i16, patience: Duration) -> bool {
        let mut request = libc::pollfd { fd: self.0, events, revents: 0 };
        // SAFETY: the pointer is to one live request.
        unsafe { libc::poll(&raw mut request, 1, patience.as_millis() as i32) > 0 }
    }
}
