//! Tells the user of an error that nothing caught.

mod excerpt;
mod frames;
mod hints;
mod sentence;

use super::{output, tables};
use crate::display::{preview, push_quoted, shortened};
use crate::json;
use crate::modules::USAGE_ERROR;
use crate::value::{Error, Str, Thrown, Value};

pub(super) const STRONG: &str = "\x1b[1;31m";
pub(super) const RESET: &str = "\x1b[0m";
const FAINT: &str = "\x1b[2m";

const USAGE_STATUS: i32 = 2;

const MAX_DETAILS: usize = 12;
const MAX_VALUE_CHARS: usize = 160;
const MAX_NAME_CHARS: usize = 80;
/// A program may read these details, so they are cut only where they could not otherwise be finished.
const MAX_JSON_DETAIL_BYTES: usize = 1 << 20;

pub(super) struct Failure {
    error: Error,
    /// Present when the fault is in the command line.
    usage: Option<String>,
    /// The program's name, if its result is a `cli/command`.
    command: Option<String>,
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self { error, usage: None, command: None }
    }
}

impl From<Thrown> for Failure {
    fn from(thrown: Thrown) -> Self {
        thrown.catch().into()
    }
}

impl Failure {
    pub(super) fn with_usage(error: Error, usage: String) -> Self {
        Self { error, usage: Some(usage), command: None }
    }

    pub(super) fn in_command(error: Error, name: &str) -> Self {
        Self { error, usage: None, command: Some(name.to_owned()) }
    }

    /// Writes the report, and gives the exit status.
    pub(super) fn report(self) -> i32 {
        let is_misuse = self.command.is_some() && self.error.error_type().as_str() == USAGE_ERROR;
        let wants_trace = std::env::var_os("KPC_TRACE").is_some_and(|switch| switch == "1");
        let lines: Vec<String> = if tables::program().json_errors {
            self.usage.into_iter().chain([json_line(&self.error)]).collect()
        } else if let Some(name) = self.command.filter(|_| is_misuse || !wants_trace) {
            command_lines(&self.error, &name, is_misuse)
        } else {
            let mut lines = description(&self.error);
            match self.usage {
                Some(usage) => lines.push(usage),
                None => {
                    let trace = self.error.trace();
                    lines.extend(frames::lines(&trace));
                    lines.extend(excerpt::lines(&trace).into_iter().flatten());
                }
            }
            lines
        };
        output::say(&(lines.join("\n") + "\n"));
        if is_misuse { USAGE_STATUS } else { 1 }
    }
}

/// Tells of something that does not stop the program.
pub(super) fn warn(warning: &Error) {
    let line = if tables::program().json_errors {
        json_line(warning)
    } else {
        format!("warning[{}]: {}", warning.error_type().as_str(), one_line(warning))
    };
    output::say(&(line + "\n"));
}

/// Gives the program's own last words.
pub fn say_failure(message: &Str) {
    let as_json = || json_line(&Error::with("failed", [("message", message.into())]));
    output::say(
        &(if tables::program().json_errors { as_json() } else { message.as_str().to_owned() } + "\n"),
    );
}

/// What the user of a tool needs, who may never have seen its source.
fn command_lines(error: &Error, name: &str, is_misuse: bool) -> Vec<String> {
    let usage = error.details().field("usage").and_then(Value::downcast_ref::<Str>).filter(|_| is_misuse);
    let details = error.details().filtered(|key| usage.is_none() || key.as_str() != "usage");
    let mut lines = vec![format!("{name}: {}", one_line(&Error::new(error.error_type().clone(), details)))];
    lines.extend(usage.map(|usage| usage.as_str().to_owned()));
    if is_misuse {
        lines.push(format!("For more, run `{name} --help`."));
    }
    lines
}

/// The sentence, or else the error's type, and then the other details in parentheses.
pub fn one_line(error: &Error) -> String {
    let (sentence, others) = sentence::describe(error);
    let mut line = sentence.unwrap_or_else(|| printable(error.error_type().as_str()));
    let details: Vec<_> = others.entries().take(MAX_DETAILS).map(|(key, value)| detail(key, value)).collect();
    if !details.is_empty() {
        line.push_str(&format!(" ({})", details.join(", ")));
    }
    line
}

fn detail(key: &Str, value: &Value) -> String {
    format!("{}: {}", printable(key.as_str()), brief(value))
}

/// A sentence, a line for each detail that the sentence leaves out, and any hint.
fn description(error: &Error) -> Vec<String> {
    let (sentence, others) = sentence::describe(error);
    let sentence = sentence.as_deref().unwrap_or("the program threw this error, and nothing caught it");
    let heading = format!("error[{}]", printable(error.error_type().as_str()));
    let mut lines = vec![format!("{}: {sentence}", painted(STRONG, &heading))];
    let shown = others.entries().take(MAX_DETAILS);
    lines.extend(shown.map(|(key, value)| format!("  {}", detail(key, value))));
    if others.len() > MAX_DETAILS {
        lines.push(format!("  ... and {} more", others.len() - MAX_DETAILS));
    }
    lines.extend(hints::hint(error).map(|hint| format!("  hint: {hint}")));
    lines
}

fn brief(value: &Value) -> String {
    preview(value, MAX_VALUE_CHARS)
}

/// A name that the program chose, made short and unable to move a terminal's cursor.
fn printable(name: &str) -> String {
    shortened(name, MAX_NAME_CHARS).replace(char::is_control, "\u{fffd}")
}

fn painted(style: &str, text: &str) -> String {
    if output::has_colour() { [style, text, RESET].concat() } else { text.to_owned() }
}

fn json_line(error: &Error) -> String {
    let mut line = r#"{"type":"#.to_owned();
    push_quoted(&mut line, error.error_type().as_str());
    line.push_str(r#","details":{"#);
    let mut writer = json::Writer::for_plain_data(MAX_JSON_DETAIL_BYTES);
    for (index, (key, value)) in error.details().entries().enumerate() {
        if index > 0 {
            line.push(',');
        }
        push_quoted(&mut line, key.as_str());
        line.push(':');
        match writer.write(value).map_err(Thrown::catch) {
            Ok(json) => line.push_str(json),
            Err(_) => push_quoted(&mut line, &preview(value, MAX_JSON_DETAIL_BYTES / 16)),
        }
    }
    line + "}}"
}
