//! The `io` module.

pub mod descriptors;
mod encoding;
mod input;
mod replace;

use std::cell::{OnceCell, RefCell};
use std::path::Path;
use std::rc::Rc;
use std::time::SystemTime;

use self::input::Input;
use super::whole_number;
use crate::builtin::builtins;
use crate::program::{self, output};
use crate::value::heap::Unshared;
use crate::value::opaque::Opaque;
use crate::value::stream::Recipe;
use crate::value::{Outcome, Str, Stream, Value, throw};

builtins! {
    pub static IO in "io";

    /// Prints a line to standard output: a string as it is, and anything else as `display` shows it.
    acts print(value: &Value) -> () = |value| output::print_raw(value, output::Occasion::Effect);
    /// All that is left of standard input.
    acts read() -> Str = || standard_input().borrow_mut().rest();
    /// The lines of a file, or of standard input, without their endings. Each is read when the stream reaches it.
    acts lines(path: Option<&Str> = null) -> Stream = lines;
    /// The text of a file.
    acts readFile(path: &Str) -> Str = |path| Input::open(path.as_str())?.rest();
    /// Writes a file in UTF-8. A regular file keeps its mode, owner and other names, and if writing fails, its contents.
    acts writeFile(path: &Str, text: &Str) -> () = write_file;
    /// The value of an environment variable, or null if it is not set.
    acts env(name: &Str) -> Value = environment_variable;
    /// The seconds since the start of 1970 in UTC, with a fraction.
    acts now() -> f64 = || seconds_at(SystemTime::now());
    /// Flushes the output, and ends the program with a status from 0 to 255.
    acts exit(status: f64 = 0) -> () = exit;
}

type SharedInput = Rc<RefCell<Input>>;

/// Every reader of standard input shares one buffer, so that each goes on from where the last stopped.
fn standard_input() -> &'static SharedInput {
    static INPUT: Unshared<OnceCell<SharedInput>> = Unshared(OnceCell::new());
    INPUT.get_or_init(|| Rc::new(Input::standard().into()))
}

fn lines(path: Option<&Str>) -> Outcome<Stream> {
    let input = match path {
        Some(path) => Rc::new(Input::open(path.as_str())?.into()),
        None => standard_input().clone(),
    };
    Lines::starting_now(Opaque::new::<SharedInput>(input))
}

/// The file that a stream reads, if it comes straight from `lines`.
pub(super) fn path_of_lines(stream: &Stream) -> Option<Str> {
    stream.private_state::<Lines>()?.get::<SharedInput>().borrow().path.as_deref().map(Str::new)
}

struct Lines;

impl Lines {
    fn starting_now(input: Opaque) -> Outcome<Stream> {
        let line = input.get::<SharedInput>().borrow_mut().line()?;
        Ok(line.map_or_else(Stream::empty, |line| Stream::ready::<Self>(line.into(), input)))
    }
}

impl Recipe for Lines {
    type State = Opaque;

    fn after(input: Opaque) -> Outcome<Stream> {
        Self::starting_now(input)
    }
}

fn write_file(path: &Str, text: &Str) -> Outcome<()> {
    // The file may be standard output under another name.
    output::flush()?;
    replace::replace(Path::new(path.as_str()), text.as_str().as_bytes())
        .map_err(|cause| throw("writeFailed", [("path", path.into()), ("reason", output::reason(&cause))]))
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
