//! An executable's command line, as the arguments of a call.

use std::ffi::OsString;
use std::path::Path;

use crate::builtin::Passing;
use crate::signature::{Fallback, Parameter};
use crate::value::{Array, Error, Object, Value};

#[derive(Default)]
pub(super) struct CommandLine {
    /// What the user typed to get this far, for the usage line.
    pub(super) command: String,
    /// The words after that, for a program that reads them in its own way.
    pub(super) words: Vec<String>,
}

/// The words as a plain function takes them.
#[derive(Default)]
pub(super) struct Arguments {
    pub(super) positional: Array,
    pub(super) named: Object,
    pub(super) wants_help: bool,
    /// Where the first positional argument is among the words.
    pub(super) first_positional: Option<usize>,
    /// An option at the end, which has no value.
    pub(super) unfinished: Option<Error>,
}

impl CommandLine {
    pub(super) fn parse(words: &[OsString]) -> Result<Self, Error> {
        let Some((path, words)) = words.split_first() else { return Ok(Self::default()) };
        let name = Path::new(path).file_name().unwrap_or(path).to_string_lossy();
        let words = words.iter().map(|word| {
            let invalid = || Error::with("invalidArgument", [("value", (*word.to_string_lossy()).into())]);
            word.to_str().map(str::to_owned).ok_or_else(invalid)
        });
        let command = name.strip_suffix(".exe").unwrap_or(&name).to_owned();
        Ok(Self { command, words: words.collect::<Result<_, _>>()? })
    }

    pub(super) fn arguments(&self) -> Arguments {
        let mut arguments = Arguments::default();
        let mut words = self.words.iter().map(String::as_str).enumerate();
        let mut takes_names = true;
        while let Some((index, word)) = words.next() {
            match word.strip_prefix("--").filter(|_| takes_names) {
                None => {
                    arguments.first_positional.get_or_insert(index);
                    arguments.positional.push(word.into());
                }
                Some("") => takes_names = false,
                Some("help") => arguments.wants_help = true,
                Some(option) => match option.split_once('=').or_else(|| Some((option, words.next()?.1))) {
                    Some((name, value)) => arguments.named.insert(&name.into(), value.into()),
                    None => {
                        arguments.unfinished =
                            Some(Error::with("missingArgumentValue", [("option", word.into())]))
                    }
                },
            }
        }
        arguments
    }

    pub(super) fn usage(&self, parameters: &[Parameter]) -> String {
        let mut line = ["usage: ", &self.command].concat();
        for Parameter { passing, name, fallback } in parameters {
            line.push_str(&match (passing, fallback) {
                (Passing::Positional, Fallback::None) => format!(" <{name}>"),
                (Passing::Positional, _) => format!(" [{name}]"),
                (Passing::Rest, _) => format!(" [{name}...]"),
                (Passing::Named, Fallback::None) => format!(" --{name} <{name}>"),
                (Passing::Named, _) => format!(" [--{name} <{name}>]"),
                (Passing::NamedRest, _) => " [--name <value>...]".to_owned(),
            });
        }
        line
    }
}

impl Arguments {
    /// A warning for each argument that no parameter takes.
    pub(super) fn ignored_by(&self, parameters: &[Parameter]) -> Vec<Error> {
        let passed = |passing| parameters.iter().filter(move |parameter| parameter.passing == passing);
        let warning = |key, value: Value| Error::with("ignoredArgument", [(key, value)]);
        let mut warnings = Vec::new();
        if passed(Passing::Rest).next().is_none() {
            let surplus = self.positional.elements().iter().skip(passed(Passing::Positional).count());
            warnings.extend(surplus.map(|word| warning("value", word.clone())));
        }
        if passed(Passing::NamedRest).next().is_none() {
            let names = self.named.entries().map(|(name, _)| name);
            let unknown =
                names.filter(|name| passed(Passing::Named).all(|parameter| parameter.name != name.as_str()));
            warnings.extend(unknown.map(|name| warning("option", name.into())));
        }
        warnings
    }
}
