//! An executable's command line, as the arguments of a call.

use std::ffi::OsString;
use std::path::Path;

use crate::value::{Array, Error, Object};

#[derive(Default)]
pub(super) struct CommandLine {
    /// What the user typed to get this far, for the usage line.
    pub(super) command: String,
    pub(super) positional: Array,
    pub(super) named: Object,
    pub(super) wants_help: bool,
}

impl CommandLine {
    pub(super) fn parse(words: &[OsString]) -> Result<Self, Error> {
        let mut line = Self::default();
        let Some((path, words)) = words.split_first() else { return Ok(line) };
        let name = Path::new(path).file_name().unwrap_or(path).to_string_lossy();
        line.command = name.strip_suffix(".exe").unwrap_or(&name).to_owned();

        let mut words = words.iter().map(|word| {
            word.to_str()
                .ok_or_else(|| Error::with("invalidArgument", [("value", (*word.to_string_lossy()).into())]))
        });
        let mut takes_names = true;
        while let Some(word) = words.next().transpose()? {
            match word.strip_prefix("--").filter(|_| takes_names) {
                None => line.positional.push(word.into()),
                Some("") => takes_names = false,
                Some("help") => line.wants_help = true,
                Some(name) => {
                    let missing = || Error::with("missingArgumentValue", [("option", word.into())]);
                    line.named.insert(&name.into(), words.next().ok_or_else(missing)??.into());
                }
            }
        }
        Ok(line)
    }

    pub(super) fn usage(&self, parameters: &str) -> String {
        format!("usage: {} {parameters}", self.command).trim_end().to_owned()
    }
}
