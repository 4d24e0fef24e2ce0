//! A function's parameters as an executable records them, so that it can read its command line by them.
//!
//! The record is text, with a line for each parameter: a mark for how it is passed, its name, a tab, a mark for
//! its default, and any text of that.

use crate::builtin::Passing;

#[derive(Debug, PartialEq)]
pub struct Parameter {
    pub passing: Passing,
    pub name: String,
    pub fallback: Fallback,
}

/// What is known of a parameter's default.
#[derive(Debug, PartialEq)]
pub enum Fallback {
    /// There is no default.
    None,
    Boolean(bool),
    /// The number as text.
    Number(String),
    Text(String),
    Other,
}

const PASSINGS: [(char, Passing); 4] =
    [('p', Passing::Positional), ('n', Passing::Named), ('*', Passing::Rest), ('&', Passing::NamedRest)];

pub fn encode(parameters: &[Parameter]) -> String {
    let mut record = String::new();
    for Parameter { passing, name, fallback } in parameters {
        let (mark, text) = match fallback {
            Fallback::None => ("", ""),
            Fallback::Boolean(boolean) => (if *boolean { "t" } else { "f" }, ""),
            Fallback::Number(text) => ("#", text.as_str()),
            Fallback::Text(text) if !text.contains(char::is_control) => ("'", text.as_str()),
            Fallback::Text(_) | Fallback::Other => ("?", ""),
        };
        record.extend(PASSINGS.iter().find(|(_, other)| other == passing).map(|&(mark, _)| mark));
        record.extend([&name.replace(char::is_control, " "), "\t", mark, text, "\n"]);
    }
    record
}

pub fn decode(record: &str) -> Vec<Parameter> {
    let parameter = |line: &str| {
        let &(_, passing) = PASSINGS.iter().find(|&&(mark, _)| line.starts_with(mark))?;
        let (name, default) = line[1..].split_once('\t')?;
        let fallback = match default.split_at_checked(1) {
            None => Fallback::None,
            Some((mark @ ("t" | "f"), _)) => Fallback::Boolean(mark == "t"),
            Some(("#", text)) => Fallback::Number(text.to_owned()),
            Some(("'", text)) => Fallback::Text(text.to_owned()),
            Some(_) => Fallback::Other,
        };
        Some(Parameter { passing, name: name.to_owned(), fallback })
    };
    record.lines().filter_map(parameter).collect()
}
