//! Holds the compilation of a stranger's program to the limits that its run will have.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use kpc_core::diagnostic::Diagnostic;
use kpc_core::source::Sources;

use super::report::Reporter;

/// Limits that suit a small program's run would not let it be compiled.
const MIN_SECONDS: f64 = 3.0;
const MIN_MIB: u64 = 512;
/// A process can touch only some megabytes in this time.
const BETWEEN_CHECKS: Duration = Duration::from_millis(5);
/// How long the report may wait for a reader of standard error.
const REPORT_GRACE: Duration = Duration::from_millis(250);

#[derive(Clone, Copy)]
pub struct Limits {
    pub seconds: Option<f64>,
    pub mib: Option<u64>,
}

impl Limits {
    /// Does the work while another thread watches, which ends the process with an error if it passes a limit.
    pub fn hold<T>(self, reporter: Reporter, work: impl FnOnce() -> T) -> T {
        if self.seconds.is_none() && self.mib.is_none() {
            return work();
        }
        let (start, (at_work, work_ends)) = (Instant::now(), mpsc::channel::<()>());
        let watch = move || {
            while work_ends.recv_timeout(BETWEEN_CHECKS) == Err(RecvTimeoutError::Timeout) {
                if let Some(error) = self.breach(start) {
                    stop(reporter, error);
                }
            }
        };
        thread::scope(|scope| {
            let _at_work = at_work;
            if let Err(cause) = thread::Builder::new().spawn_scoped(scope, watch) {
                stop(reporter, Diagnostic::error("outOfMemory", format!("cannot start a thread: {cause}")));
            }
            work()
        })
    }

    fn breach(self, start: Instant) -> Option<Diagnostic> {
        if let Some(seconds) = self.seconds.map(|seconds| seconds.max(MIN_SECONDS))
            && start.elapsed().as_secs_f64() > seconds
        {
            let message = format!("compiling the program ran past the time limit of {seconds} s");
            return Some(Diagnostic::error("timeLimitExceeded", message).detail("limitSeconds", seconds));
        }
        let mib = self.mib?.max(MIN_MIB);
        (memory_stats::memory_stats()?.physical_mem as u64 > mib << 20).then(|| {
            let message = format!("compiling the program needs more than the memory limit of {mib} MiB");
            Diagnostic::error("memoryLimitExceeded", message).detail("limitMib", mib)
        })
    }
}

fn stop(reporter: Reporter, error: Diagnostic) -> ! {
    drop(thread::Builder::new().spawn(|| {
        thread::sleep(REPORT_GRACE);
        std::process::exit(1);
    }));
    let hint = format!(
        "with --sandbox, compiling has the program's limits, but at least {MIN_SECONDS} s and {MIN_MIB} MiB"
    );
    reporter.report(&[error.hint(hint)], &Sources::default());
    std::process::exit(1)
}
