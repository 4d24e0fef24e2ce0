//! `kpc doc`: the library's manual in a terminal.

use kpc_core::diagnostic::{Diagnostic, closest, foreign, quote};
use kpc_core::manual::{self, Entry, Subject};
use kpc_runtime::abi::MODULES;

const WIDTH: usize = 100;

/// All that the manual has under a name, or its index if there is no name.
pub fn page(name: Option<&str>) -> Result<String, Diagnostic> {
    let Some(name) = name else { return Ok(index()) };
    let mut parts: Vec<_> = entries_called(name).into_iter().map(describe).collect();
    let members: String = manual::members(name).map(|member| member.signature() + "\n").collect();
    if !members.is_empty() {
        parts.push(members);
    }
    if parts.is_empty() { Err(unknown(name)) } else { Ok(parts.join("\n")) }
}

/// A name without its module or class stands for every member of that name, unless the core library has it.
fn entries_called(name: &str) -> Vec<&'static Entry> {
    let all = manual::entries().iter();
    match all.clone().find(|entry| entry.full_name() == name) {
        Some(exact) => vec![exact],
        None => all.filter(|entry| entry.name == name).collect(),
    }
}

fn describe(entry: &Entry) -> String {
    let mut text = format!("{}\n\n{}", entry.signature(), wrap(entry.meaning().split(' ')));
    let examples = entry.examples();
    if !examples.is_empty() {
        text.push('\n');
        text.extend(examples.lines().map(|line| format!("    {line}\n")));
    }
    text
}

fn index() -> String {
    let names = |is_wanted: fn(&Subject) -> bool| {
        let wanted = manual::members("").filter(|entry| is_wanted(&entry.subject));
        let mut names: Vec<_> = wanted.map(|entry| entry.name).collect();
        names.sort_unstable();
        wrap(names.into_iter())
    };
    format!(
        "Core functions\n{}\nModules\n{}\nTypes\n{}",
        names(|subject| matches!(subject, Subject::Function(_))),
        wrap(MODULES.iter().copied()),
        names(|subject| matches!(subject, Subject::Type(_))),
    )
}

fn wrap<'a>(words: impl Iterator<Item = &'a str>) -> String {
    let mut lines: Vec<String> = Vec::new();
    for word in words {
        match lines.last_mut().filter(|line| line.len() + word.len() < WIDTH) {
            Some(line) => line.extend([" ", word]),
            None => lines.push(format!("    {word}")),
        }
    }
    lines.join("\n") + "\n"
}

fn unknown(name: &str) -> Diagnostic {
    let full_names: Vec<_> = manual::entries().iter().map(Entry::full_name).collect();
    let short_names = manual::entries().iter().map(|entry| entry.name);
    let known = full_names.iter().map(String::as_str).chain(short_names).chain(MODULES.iter().copied());
    let hint = match (foreign::advice(name), closest(name, known)) {
        (Some(advice), _) => advice.to_owned(),
        (None, Some(meant)) => format!("did you mean {}?", quote(meant)),
        (None, None) => "`kpc doc` alone lists the functions, modules and types".to_owned(),
    };
    Diagnostic::error("nameNotDefined", format!("the library has nothing named {}", quote(name))).hint(hint)
}
