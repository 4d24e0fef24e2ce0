//! Reads entries: from a terminal with editing, history and completion, or else from a pipe.

use std::collections::BTreeSet;
use std::env;
use std::io::{self, BufRead, BufReader, IsTerminal, Stdin};
use std::path::PathBuf;

use kpc_core::diagnostic::Diagnostic;
use kpc_core::load;
use kpc_core::manual::{self, Subject};
use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::highlight::Highlighter;
use rustyline::hint::Hinter;
use rustyline::history::FileHistory;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{CompletionType, Config, Context, Editor, Helper};

use super::entry::is_unfinished;

const HISTORY_ENTRIES: usize = 1000;

pub enum Input {
    Terminal(Box<Editor<Names, FileHistory>>),
    Pipe(BufReader<Stdin>),
}

/// The definitions so far.
pub struct Names(BTreeSet<String>);

fn unreadable(cause: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Diagnostic {
    load::unreadable("standard input", &io::Error::other(cause))
}

fn history_file() -> Option<PathBuf> {
    env::home_dir().map(|home| home.join(".kpc_history"))
}

impl Input {
    pub fn open() -> Result<Self, Diagnostic> {
        if !io::stdin().is_terminal() {
            return Ok(Self::Pipe(BufReader::new(io::stdin())));
        }
        let config =
            Config::builder().completion_type(CompletionType::List).max_history_size(HISTORY_ENTRIES);
        let mut editor = config.and_then(|config| Editor::with_config(config.build())).map_err(unreadable)?;
        // There is no history at first, and none is needed.
        _ = history_file().map(|file| editor.load_history(&file));
        Ok(Self::Terminal(editor.into()))
    }

    pub fn is_terminal(&self) -> bool {
        matches!(self, Self::Terminal(_))
    }

    pub fn next_entry(&mut self, names: &BTreeSet<String>) -> Result<Option<String>, Diagnostic> {
        match self {
            Self::Pipe(reader) => read_lines(reader).map_err(unreadable),
            Self::Terminal(editor) => {
                editor.set_helper(Some(Names(names.clone())));
                match editor.readline("> ") {
                    Ok(text) => {
                        _ = editor.add_history_entry(&text);
                        _ = history_file().map(|file| editor.append_history(&file));
                        Ok(Some(text))
                    }
                    Err(ReadlineError::Interrupted) => Ok(Some(String::new())),
                    Err(ReadlineError::Eof) => Ok(None),
                    Err(cause) => Err(unreadable(cause)),
                }
            }
        }
    }
}

/// A line that starts with a pipeline's step goes on with the entry, if it has arrived by then.
fn read_lines(reader: &mut BufReader<Stdin>) -> io::Result<Option<String>> {
    let mut text = String::new();
    while reader.read_line(&mut text)? > 0 {
        let goes_on = matches!(reader.buffer().trim_ascii_start(), [b'|' | b'@', ..])
            && !text.trim_end().ends_with(';');
        if !goes_on && !is_unfinished(&text) {
            break;
        }
    }
    Ok((!text.is_empty())
        .then(|| text.trim_start_matches('\u{feff}').replace("\r\n", "\n").trim_end().to_owned()))
}

impl Completer for Names {
    type Candidate = String;

    fn complete(&self, line: &str, cursor: usize, _: &Context) -> rustyline::Result<(usize, Vec<String>)> {
        let before = line[..cursor]
            .trim_end_matches(|character: char| character.is_ascii_alphanumeric() || character == '/');
        let is_method = before.ends_with('.');
        let library =
            manual::entries().iter().filter(|entry| matches!(entry.subject, Subject::Method(_)) == is_method);
        let mut all: BTreeSet<_> =
            library.map(|entry| if is_method { entry.name.to_owned() } else { entry.full_name() }).collect();
        all.extend(self.0.iter().filter(|_| !is_method).cloned());
        Ok((
            before.len(),
            all.into_iter().filter(|name| name.starts_with(&line[before.len()..cursor])).collect(),
        ))
    }
}

impl Validator for Names {
    fn validate(&self, context: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        Ok(if is_unfinished(context.input()) {
            ValidationResult::Incomplete
        } else {
            ValidationResult::Valid(None)
        })
    }
}

impl Hinter for Names {
    type Hint = String;
}

impl Highlighter for Names {}

impl Helper for Names {}
