//! The ways out of a program that nothing can catch.

use std::fmt::{self, Write};

use super::report::{RESET, STRONG};
use super::{BUG_STATUS, os, output, tables};
use crate::hosted::{self, IS_HOSTED};

/// Flushes what it can of the output, and ends the process. In a host, it only stops the script.
pub fn exit(status: i32) -> ! {
    stop_if_hosted(hosted::Stop::Exit(status));
    output::close();
    std::process::exit(status)
}

pub fn out_of_memory() -> ! {
    stop_if_hosted(hosted::Stop::OutOfMemory);
    Stop::OutOfMemory.now()
}

fn stop_if_hosted(reason: hosted::Stop) {
    if IS_HOSTED {
        hosted::stop(reason);
        hosted::halt();
    }
}

/// A reason to end the program wherever it is. Reporting one allocates nothing and touches no value.
#[derive(Clone, Copy)]
pub(super) enum Stop {
    TimeLimit,
    MemoryLimit,
    OutOfMemory,
    UnsupportedProcessor,
}

impl Stop {
    #[cold]
    pub(super) fn now(self) -> ! {
        output::close();
        self.without_flushing()
    }

    pub(super) fn without_flushing(self) -> ! {
        let mut line = Line { bytes: [0; 256], length: 0 };
        if self.describe(&mut line).is_ok() {
            os::write_error(&line.bytes[..line.length]);
        }
        std::process::exit(1)
    }

    fn describe(self, line: &mut Line) -> fmt::Result {
        let program = tables::program();
        let mut buffer = ryu_js::Buffer::new();
        let (error_type, sentence, limit) = match self {
            Self::TimeLimit => (
                "timeLimitExceeded",
                "the program ran past its time limit",
                Some(("limitSeconds", buffer.format(program.time_limit_seconds), "s")),
            ),
            Self::MemoryLimit => (
                "memoryLimitExceeded",
                "the program needs more than its memory limit",
                Some(("limitMib", buffer.format(program.memory_limit_mib as f64), "MiB")),
            ),
            Self::OutOfMemory => ("outOfMemory", "the program ran out of memory", None),
            Self::UnsupportedProcessor => {
                ("unsupportedProcessor", "the program needs SSE4.1, which this processor lacks", None)
            }
        };
        if program.json_errors {
            write!(line, r#"{{"type":"{error_type}","details":{{"#)?;
            limit.map_or(Ok(()), |(key, amount, _)| write!(line, r#""{key}":{amount}"#))?;
            return line.write_str("}}\n");
        }
        let (strong, reset) = if output::has_colour() { (STRONG, RESET) } else { ("", "") };
        write!(line, "{strong}error[{error_type}]{reset}: {sentence}")?;
        limit.map_or(Ok(()), |(_, amount, unit)| write!(line, " of {amount} {unit}"))?;
        line.write_char('\n')
    }
}

struct Line {
    bytes: [u8; 256],
    length: usize,
}

impl Write for Line {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        let end = self.length + text.len();
        self.bytes.get_mut(self.length..end).ok_or(fmt::Error)?.copy_from_slice(text.as_bytes());
        self.length = end;
        Ok(())
    }
}

pub(super) fn report_panics() {
    std::panic::set_hook(Box::new(|panic| {
        output::close();
        let report = format!(
            "error: this is a bug in kpc {}, and not in the program. Please report it, with the program's source.\n\
             The runtime {panic}\n",
            env!("CARGO_PKG_VERSION")
        );
        os::write_error(report.as_bytes());
        std::process::exit(BUG_STATUS)
    }));
}
