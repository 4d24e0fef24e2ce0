//! The `io` module.

pub mod descriptors;
mod input;
mod replace;
mod streams;

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;
use std::time::SystemTime;

use self::descriptors::with_descriptor;
use self::input::{Decoding, Input};
pub(super) use self::streams::path_of_lines;
use self::streams::{bytes, lines, standard_input};
use super::text::bytes::gather;
use super::whole_number;
use crate::builtin::builtins;
use crate::collection::Sequence;
use crate::context::context;
use crate::program::{self, output};
use crate::value::{Array, Error, Outcome, Str, Stream, Value, throw};

builtins! {
    pub static IO in "io";

    /// Prints a line to standard output: a string as it is, and anything else as `display` shows it.
    acts print(value: &Value) -> () = |value| output::print_raw(value, output::Occasion::Effect);
    /// Prints text to standard output, with no line feed after it.
    acts write(text: &Str) -> () = |text| output::print(text.as_str().as_bytes());
    /// All that is left of standard input.
    acts read(encoding: &Str [named] = ("utf-8"), onInvalid: &Str [named] = ("error")) -> Str =
        |encoding, on_invalid| standard_input().borrow_mut().rest(Decoding::new(encoding, on_invalid)?);
    /// The lines of a file, or of standard input, without their endings. Each is read when the stream reaches it.
    acts lines(path: Option<&Str> = null, encoding: &Str [named] = ("utf-8"), onInvalid: &Str [named] = ("error")) -> Stream =
        lines;
    /// The text of a file.
    acts readFile(path: &Str, encoding: &Str [named] = ("utf-8"), onInvalid: &Str [named] = ("error")) -> Str =
        |path, encoding, on_invalid| Input::open(path.as_str())?.rest(Decoding::new(encoding, on_invalid)?);
    /// The exact bytes of a file, or of standard input, as a stream of numbers from 0 to 255.
    acts readBytes(path: Option<&Str> = null) -> Stream = bytes;
    /// Writes a file in UTF-8. A regular file keeps its mode, owner and other names, and if writing fails, its contents.
    acts writeFile(path: &Str, text: &Str) -> () = |path, text| write_file(path, text.as_str().as_bytes(), replace::replace);
    /// Adds text at the end of a file, which it makes if there is none.
    acts appendFile(path: &Str, text: &Str) -> () = |path, text| write_file(path, text.as_str().as_bytes(), append);
    /// Writes numbers from 0 to 255 as `writeFile` writes text, or to standard output if the path is null.
    acts writeBytes(path: Option<&Str>, bytes: Sequence) -> () = write_bytes;
    /// The words of the command line. A program that names this may have any, and nothing complains of them.
    acts args() -> Array = || context().words.borrow().iter().map(|word| word.as_str().into()).collect::<Array>();
    /// The value of an environment variable, or null if it is not set.
    acts env(name: &Str) -> Value = environment_variable;
    /// The seconds since the start of 1970 in UTC, with a fraction.
    acts now() -> f64 = || seconds_at(SystemTime::now());
    /// Flushes the output, and ends the program with a status from 0 to 255.
    acts exit(status: f64 = 0) -> () = exit;
    /// Ends the program with a line on standard error, and no trace.
    acts fail(message: &Str, status: f64 [named] = 1) -> () = fail;
    /// An error's message, on one line.
    acts describe(error: &Error) -> Str = |error| Str::new(&program::one_line(error));
}

fn write_file(path: &Str, contents: &[u8], write: fn(&Path, &[u8]) -> io::Result<()>) -> Outcome<()> {
    // The file may be standard output under another name.
    output::flush()?;
    write(Path::new(path.as_str()), contents)
        .map_err(|cause| throw("writeFailed", [("path", path.into()), ("reason", output::reason(&cause))]))
}

fn append(path: &Path, contents: &[u8]) -> io::Result<()> {
    with_descriptor(|| File::options().append(true).create(true).open(path))?.write_all(contents)
}

fn write_bytes(path: Option<&Str>, bytes: Sequence) -> Outcome<()> {
    let bytes = gather(bytes)?;
    path.map_or_else(|| output::print(&bytes), |path| write_file(path, &bytes, replace::replace))
}

fn environment_variable(name: &Str) -> Outcome {
    let Some(value) = std::env::var_os(name.as_str()) else { return Ok(Value::NULL) };
    value.to_str().map(Value::from).ok_or_else(|| throw("invalidEncoding", [("variable", name.into())]))
}

pub(super) fn seconds_at(time: SystemTime) -> f64 {
    let since = time.duration_since(SystemTime::UNIX_EPOCH);
    since.map_or_else(|before| -before.duration().as_secs_f64(), |after| after.as_secs_f64())
}

fn exit(status: f64) -> Outcome<()> {
    let status = whole_number(status, u8::MAX)?;
    output::finish()?;
    program::exit(status.into())
}

fn fail(message: &Str, status: f64) -> Outcome<()> {
    let status = whole_number(status, u8::MAX)?;
    output::finish()?;
    program::say_failure(message);
    program::exit(status.into())
}
