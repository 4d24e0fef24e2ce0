//! The life of an executable, from its command line to its exit status.

mod command_line;
mod exit;
pub mod memory;
pub mod os;
pub mod output;
mod report;
mod result;
pub mod stack;
pub mod tables;

use std::ffi::c_char;
use std::thread;
use std::time::Duration;

use self::command_line::CommandLine;
use self::exit::Stop;
pub use self::exit::{exit, out_of_memory};
use self::report::Failure;
pub use self::report::{one_line, say_failure};
use self::tables::Program;
use crate::context::context;
use crate::value::{cycles, heap};

/// How long a program that is out of time may take to hand over its output.
const FLUSH_GRACE: Duration = Duration::from_millis(500);
/// The same, for its report.
const REPORT_GRACE: Duration = Duration::from_millis(250);
/// `EX_SOFTWARE`, for a leak or a panic.
const BUG_STATUS: i32 = 70;

/// The generated `main` calls this. The program gets a thread with a deep stack, and this one keeps the time.
///
/// # Safety
/// The arguments must be those of `main`, and nothing else in the runtime may be running.
#[cfg_attr(feature = "standalone", unsafe(no_mangle))]
unsafe extern "C" fn kp_main(argc: i32, argv: *const *const c_char, program: &'static Program) -> i32 {
    tables::install(program);
    os::prepare_process();
    context().hashing.seed(os::entropy());
    output::open();
    exit::report_panics();
    if !processor_is_supported() {
        Stop::UnsupportedProcessor.now();
    }
    // SAFETY: by the caller's promise.
    let words = unsafe { os::arguments(argc, argv) };

    let memory_limit = (program.memory_limit_mib > 0)
        .then(|| usize::try_from(program.memory_limit_mib.saturating_mul(1 << 20)).unwrap_or(usize::MAX));
    stack::spawn(program.max_frame_bytes, memory_limit, move |stack_bytes| {
        context().memory.start(memory_limit.map(|limit| limit.saturating_sub(stack_bytes)));
        exit(run(&words))
    });
    keep_time(program.time_limit_seconds)
}

/// Generated code rounds numbers with SSE4.1, which includes the extensions before it. The runtime needs none of them.
fn processor_is_supported() -> bool {
    #[cfg(target_arch = "x86_64")]
    {
        const SSE3_SSSE3_AND_SSE41: u32 = 1 | 1 << 9 | 1 << 19;
        std::arch::x86_64::__cpuid(1).ecx & SSE3_SSSE3_AND_SSE41 == SSE3_SSSE3_AND_SSE41
    }
    #[cfg(not(target_arch = "x86_64"))]
    true
}

fn run(words: &[std::ffi::OsString]) -> i32 {
    let outcome = CommandLine::parse(words).map_err(Failure::from).and_then(result::produce);
    // The flush comes first so that the output precedes the report, but the program's own error matters more.
    let flushed = output::finish().map_err(|thrown| thrown.catch().into());
    let status = outcome.and(flushed).map_or_else(Failure::report, |()| 0);
    if std::env::var_os("KPC_CHECK_LEAKS").is_some_and(|switch| switch == "1") {
        let leaked = leaked_objects();
        if leaked > 0 {
            output::say(&format!("leak check: {leaked} objects were never freed\n"));
            return BUG_STATUS;
        }
    }
    status
}

fn leaked_objects() -> usize {
    tables::clear_globals();
    live_objects()
}

/// How many objects are left, once caches and cycles have been freed.
pub fn live_objects() -> usize {
    context().regexes.take();
    crate::value::forget_caches();
    let mut live = heap::live_objects();
    loop {
        cycles::free_unreachable();
        if std::mem::replace(&mut live, heap::live_objects()) == live {
            return live;
        }
    }
}

fn keep_time(seconds: f64) -> ! {
    let Some(limit) = Duration::try_from_secs_f64(seconds).ok().filter(|_| seconds > 0.0) else {
        loop {
            thread::park();
        }
    };
    thread::sleep(limit);
    // A write waits for as long as its reader does, so this thread must not be the one to try either.
    if thread::Builder::new().spawn(|| Stop::TimeLimit.now()).is_ok() {
        thread::sleep(FLUSH_GRACE);
    }
    if thread::Builder::new().spawn(|| Stop::TimeLimit.without_flushing()).is_err() {
        Stop::TimeLimit.without_flushing();
    }
    thread::sleep(REPORT_GRACE);
    std::process::exit(1)
}
