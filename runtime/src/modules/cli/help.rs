//! The text of `--help`.

use super::interface::{Input, Interface};
use crate::builtin::Passing;
use crate::signature::Fallback;

pub fn usage(interface: &Interface, name: &str) -> String {
    let required = interface.passed(Passing::Named).filter(|input| input.is_required()).map(with_value);
    let words: Vec<_> = required.chain(interface.positional().map(Input::label)).collect();
    format!("usage: {name} [options] {}", words.join(" ")).trim_end().to_owned()
}

pub fn help(interface: &Interface, name: &str) -> String {
    let arguments: Vec<_> = interface.positional().map(|input| (input.label(), meaning(input))).collect();
    let named = interface.passed(Passing::Named).chain(interface.passed(Passing::NamedRest));
    let mut options: Vec<_> =
        named.map(|input| (lettered(&input.letters, &with_value(input)), meaning(input))).collect();
    if interface.option("help").is_none() {
        let letters: &[char] = if interface.lettered('h').is_none() { &['h'] } else { &[] };
        options.push((lettered(letters, "--help"), "Show this help".to_owned()));
    }
    if interface.version.is_some() && interface.option("version").is_none() {
        options.push((lettered(&[], "--version"), "Show the version".to_owned()));
    }

    let width = arguments.iter().chain(&options).map(|(label, _)| label.chars().count()).max().unwrap_or(0);
    let mut text = interface.about.as_ref().map(|about| format!("{about}\n\n")).unwrap_or_default();
    text.push_str(&usage(interface, name));
    for (heading, rows) in [("arguments", arguments), ("options", options)] {
        if !rows.is_empty() {
            text.push_str(&format!("\n\n{heading}:"));
        }
        for (label, meaning) in rows {
            text.push_str(format!("\n  {label:width$}  {meaning}").trim_end());
        }
    }
    text
}

fn lettered(letters: &[char], option: &str) -> String {
    let letters: String = letters.iter().map(|letter| format!("-{letter}, ")).collect();
    format!("{letters:4}{option}")
}

fn with_value(input: &Input) -> String {
    match input.parameter.fallback {
        Fallback::Boolean(true) => format!("--[no-]{}", input.spelling),
        Fallback::Boolean(false) => input.label(),
        Fallback::Number(_) => format!("{} <number>", input.label()),
        _ => format!("{} <text>", input.label()),
    }
}

fn meaning(input: &Input) -> String {
    let default = match &input.parameter.fallback {
        Fallback::Number(text) | Fallback::Text(text) if !text.is_empty() => format!("(default: {text})"),
        Fallback::Boolean(true) => "(default: true)".to_owned(),
        _ => String::new(),
    };
    format!("{} {default}", input.help).trim().to_owned()
}
