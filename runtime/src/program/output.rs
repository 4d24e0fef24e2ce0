//! The one buffer before standard output, and the writes to standard error that must keep in order with it.

use std::io::{self, ErrorKind, IsTerminal};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::os;
use crate::context::context;
use crate::display::{display, with_number_text};
use crate::hosted::{self, IS_HOSTED};
use crate::value::{Outcome, Str, Thrown, Value, throw};

const CAPACITY: usize = 32 << 10;
/// What a shell reports for a program that SIGPIPE has ended.
const CUT_SHORT_STATUS: i32 = 141;

/// The thread that keeps the time flushes this too. Nothing allocates while it is locked, so that running out of
/// memory can always flush it.
static BUFFER: Mutex<Buffer> = Mutex::new(Buffer { bytes: [0; CAPACITY], length: 0, is_terminal: IS_HOSTED });
static HAS_COLOUR: AtomicBool = AtomicBool::new(false);

struct Buffer {
    bytes: [u8; CAPACITY],
    length: usize,
    /// A host counts as one, since nothing would flush its last lines.
    is_terminal: bool,
}

impl Buffer {
    fn push_line(&mut self, mut line: &[u8]) -> io::Result<()> {
        if line.len() >= CAPACITY - self.length {
            self.flush()?;
        }
        if line.len() >= CAPACITY {
            write_all(std::mem::take(&mut line))?;
        }
        let end = self.length + line.len();
        self.bytes[self.length..end].copy_from_slice(line);
        self.bytes[end] = b'\n';
        self.length = end + 1;
        if self.is_terminal { self.flush() } else { Ok(()) }
    }

    fn push(&mut self, bytes: &[u8]) -> io::Result<()> {
        if self.is_terminal || bytes.len() >= CAPACITY - self.length {
            return self.flush().and_then(|()| write_all(bytes));
        }
        self.bytes[self.length..][..bytes.len()].copy_from_slice(bytes);
        self.length += bytes.len();
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        write_all(&self.bytes[..std::mem::take(&mut self.length)])
    }
}

fn write_all(mut bytes: &[u8]) -> io::Result<()> {
    while !bytes.is_empty() {
        match os::write_output(bytes) {
            Ok(0) => return Err(ErrorKind::WriteZero.into()),
            Ok(count) => bytes = &bytes[count..],
            Err(cause) => wait_to_retry(cause)?,
        }
    }
    Ok(())
}

/// Passes on a real failure. A pipe that another process has made non-blocking only needs time.
pub fn wait_to_retry(cause: io::Error) -> io::Result<()> {
    match cause.kind() {
        ErrorKind::Interrupted => {}
        ErrorKind::WouldBlock => std::thread::sleep(Duration::from_millis(1)),
        _ => return Err(cause),
    }
    Ok(())
}

fn buffer() -> MutexGuard<'static, Buffer> {
    BUFFER.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(super) fn open() {
    buffer().is_terminal = io::stdout().is_terminal();
    let is_wanted = std::env::var_os("NO_COLOR").is_none_or(|setting| setting.is_empty());
    HAS_COLOUR.store(is_wanted && io::stderr().is_terminal() && os::terminal_has_colour(), Relaxed);
}

/// Flushes what it can, and keeps the lock, so that no other thread writes or ends the program after this one.
pub(super) fn close() {
    let mut buffer = buffer();
    drop(buffer.flush());
    std::mem::forget(buffer);
}

/// Whether standard error should be in colour.
pub(super) fn has_colour() -> bool {
    HAS_COLOUR.load(Relaxed)
}

/// Why output is being written, which decides what happens if its reader has left, as `head` does.
#[derive(Clone, Copy)]
pub enum Occasion {
    /// The program is doing something, and is cut short.
    Effect,
    /// The program is done but for printing its result, of which the reader has all that it wants.
    Result,
}

pub fn print_line(line: &str, occasion: Occasion) -> Outcome<()> {
    let written = buffer().push_line(line.as_bytes());
    written.map_err(|cause| write_failed(&cause, occasion))
}

/// Prints exactly these bytes.
pub fn print(bytes: &[u8]) -> Outcome<()> {
    let written = buffer().push(bytes);
    written.map_err(|cause| write_failed(&cause, Occasion::Effect))
}

/// Prints a string as it is, and anything else as `display` shows it.
pub fn print_raw(value: &Value, occasion: Occasion) -> Outcome<()> {
    match (value.downcast_ref::<Str>(), value.as_number()) {
        (Some(string), _) => print_line(string.as_str(), occasion),
        (_, Some(number)) => with_number_text(number, |text| print_line(text, occasion)),
        _ => print_line(&display(value)?, occasion),
    }
}

/// Flushes before an effect that must come after the output so far.
pub fn flush() -> Outcome<()> {
    let flushed = buffer().flush();
    flushed.map_err(|cause| write_failed(&cause, Occasion::Effect))
}

/// Whoever supplies the input may be waiting to see the output so far.
pub fn flush_before_reading() -> Outcome<()> {
    let occasion = if context().is_printing_result.get() { Occasion::Result } else { Occasion::Effect };
    let flushed = buffer().flush();
    flushed.map_err(|cause| write_failed(&cause, occasion))
}

/// The last flush. The program has its error or its status by now, and a reader that has left changes neither.
pub fn finish() -> Outcome<()> {
    let flushed = buffer().flush();
    match flushed {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => Err(write_failed(&cause, Occasion::Effect)),
        _ => Ok(()),
    }
}

/// Writes a line to standard error, after all that has been printed so far. A host gets it instead.
pub fn print_error_line(line: &str) -> Outcome<()> {
    if IS_HOSTED {
        return hosted::with_host(|host| host.write(line)).unwrap_or(Ok(()));
    }
    flush()?;
    say(&[line, "\n"].concat());
    Ok(())
}

pub(super) fn say(text: &str) {
    os::write_error(text.as_bytes());
}

#[cold]
fn write_failed(cause: &io::Error, occasion: Occasion) -> Thrown {
    match (cause.kind(), occasion) {
        (ErrorKind::BrokenPipe, Occasion::Effect) => super::exit(CUT_SHORT_STATUS),
        (ErrorKind::BrokenPipe, Occasion::Result) => super::exit(0),
        _ => throw("writeFailed", [("reason", reason(cause))]),
    }
}

/// Why an operation failed, in words that are the same on every system where Rust has some.
pub fn reason(cause: &io::Error) -> Value {
    match cause.kind() {
        ErrorKind::NotFound => "no such file or folder".into(),
        ErrorKind::IsADirectory => "it is a folder".into(),
        ErrorKind::PermissionDenied => "permission denied".into(),
        ErrorKind::StorageFull => "no space is left".into(),
        _ => cause.to_string().as_str().into(),
    }
}
