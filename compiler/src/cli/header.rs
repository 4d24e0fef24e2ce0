//! The options that a program gives itself, in comments at its top such as `// kpc: --output raw -u lib`.
//!
//! They go before those of the command line, which therefore has the last word. Of two limits, the lower holds.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::parser::ValueSource;
use clap::{ArgMatches, Args, CommandFactory};
use kpc_core::diagnostic::{Diagnostic, quote};
use kpc_core::load::Files;
use kpc_core::source::{FileId, Sources, Span};

use super::arguments::{Arguments, Command, Settings};
use super::disk::Disk;
use super::limits::Limits;
use super::report::Reporter;

/// The ids of the options that a program may set. None of them runs a program or writes a file.
const PERMITTED: [&str; 12] = [
    "dialect",
    "error_format",
    "uses",
    "module",
    "sandbox",
    "deny_warnings",
    "allow",
    "output",
    "time_limit",
    "memory_limit",
    "level",
    "debug_info",
];

/// As [`apply`], for a file that is yet to be read. A fault has been reported if there is no command.
pub fn complete(mut command: Command, words: &[OsString], path: &Path, disk: &Disk) -> Option<Command> {
    let (reporter, mut sources) = (Reporter::new(command.error_format()), Sources::default());
    let limits = command.settings_mut().map(|settings| settings.compile_limits());
    let add_options = || {
        let name = kpc_core::load::source_name(path);
        match disk.preview(path).ok().and_then(|bytes| sources.add(&name, &bytes).ok()) {
            Some(file) => apply(command, words, path, &sources, file),
            // A file that cannot be read has no options, and the loader will say why.
            None => Ok(command),
        }
    };
    let added = limits.unwrap_or(Limits { seconds: None, mib: None }).hold(reporter, add_options);
    added.map_err(|error| reporter.report(&[error], &sources)).ok()
}

/// The command with the file's options added. `words` is the command line that gave it.
pub fn apply(
    command: Command,
    words: &[OsString],
    path: &Path,
    sources: &Sources,
    file: FileId,
) -> Result<Command, Diagnostic> {
    let lines = option_lines(sources.text(file), file);
    if lines.is_empty() {
        return Ok(command);
    }
    let subcommand = Arguments::command().find_subcommand(&words[1]).cloned().unwrap_or_default();
    let mut added = Vec::new();
    for span in lines {
        let fault =
            |message: String| Diagnostic::error("invalidOptions", message).label(span, "in these options");
        let mut grammar =
            Settings::augment_args(clap::Command::new("kpc")).no_binary_name(true).disable_help_flag(true);
        let given =
            grammar.try_get_matches_from_mut(split(&sources.text(file)[span.range()])).map_err(|error| {
                fault(
                    error
                        .to_string()
                        .lines()
                        .next()
                        .unwrap_or_default()
                        .trim_start_matches("error: ")
                        .to_owned(),
                )
            })?;
        for option in grammar.get_arguments() {
            let id = option.get_id().as_str();
            if given.value_source(id) != Some(ValueSource::CommandLine) {
                continue;
            }
            let flag = option.get_long().map_or_else(
                || format!("-{}", option.get_short().unwrap_or('-')),
                |long| format!("--{long}"),
            );
            if !PERMITTED.contains(&id) {
                return Err(fault(format!("a program cannot set {}", quote(&flag)))
                    .hint("give it on the command line"));
            }
            if id == "uses" && command.program().is_some_and(|program| program.sandbox) {
                return Err(Diagnostic::error(
                    "forbiddenModule",
                    "the sandbox does not let a program add modules",
                )
                .label(span, "in these options")
                .hint("give `--use` on the command line"));
            }
            if subcommand.get_arguments().any(|known| known.get_id() == id) {
                added.extend(words_for(option, &flag, &given, path));
            }
        }
    }
    let mut own = Arguments::from_words(words[..2].iter().chain(&added).chain(&words[2..])).command;
    if let Some(settings) = own.settings_mut() {
        let mut alone =
            Arguments::from_words(words[..2].iter().chain(&added).chain([&OsString::from("-")])).command;
        if let Some(limits) = alone.settings_mut() {
            settings.keep_within(limits);
        }
    }
    Ok(own)
}

/// The places of the options, in the comments that come before any code.
fn option_lines(text: &str, file: FileId) -> Vec<Span> {
    let (mut spans, mut start) = (Vec::new(), 0);
    for line in text.split_inclusive(['\n', '\r']) {
        let end = start + line.trim_end().len();
        match line.trim().strip_prefix("//") {
            Some(comment) => {
                let options = comment.trim_start().strip_prefix("kpc:").map(str::trim_start);
                // Any other comment that starts with kpc's name is prose.
                if let Some(options) = options.filter(|options| options.starts_with('-')) {
                    spans.push(Span::new(file, end - options.len()..end));
                }
            }
            None if line.trim().is_empty() || (start == 0 && line.starts_with("#!")) => {}
            None => break,
        }
        start += line.len();
    }
    spans
}

/// Splits at white space that is outside double quotes.
fn split(options: &str) -> Vec<String> {
    let mut is_quoted = false;
    let words = options.split(|character: char| {
        is_quoted ^= character == '"';
        character.is_whitespace() && !is_quoted
    });
    words.filter(|word| !word.is_empty()).map(|word| word.replace('"', "")).collect()
}

/// Each value is joined to its flag, so that none can be taken for another option.
fn words_for(option: &clap::Arg, flag: &str, given: &ArgMatches, program: &Path) -> Vec<OsString> {
    if !option.get_action().takes_values() {
        return vec![flag.into()];
    }
    let values = given.get_raw(option.get_id().as_str()).into_iter().flatten();
    let with_flag = |value: &std::ffi::OsStr| {
        let mut word = OsString::from(format!("{flag}="));
        word.push(if option.get_id() == "uses" {
            home(program).join(value).into_os_string()
        } else {
            value.to_owned()
        });
        word
    };
    values.map(with_flag).collect()
}

/// The folder that a program's own paths start from: the one that it is really in.
fn home(program: &Path) -> PathBuf {
    let real = Disk::default().link_target(program);
    let folder = real.as_deref().unwrap_or(program).parent().filter(|folder| *folder != Path::new(""));
    // The dot keeps a module called `-` from being standard input.
    folder.unwrap_or(Path::new(".")).to_owned()
}
