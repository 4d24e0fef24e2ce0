//! Keeps docs/library.md in step with the declarations of the builtins, and with what the examples of them print.
//! `KPC_BLESS=1` rewrites the page, and the copy of the examples that kpc carries.
#![cfg(target_os = "linux")]

mod outline;

use std::collections::BTreeMap;
use std::path::Path;
use std::{env, fs};

use kpc_core::manual::{self, Subject};
use kpc_runtime::abi;

use self::outline::{Entry, Section};

#[test]
fn the_page_and_the_examples_match_the_declarations() {
    let sections = outline::read();
    for (name, text) in
        [("../docs/library.md", page(&sections)), ("../core/src/manual/examples.txt", examples(&sections))]
    {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(name);
        if env::var_os("KPC_BLESS").is_some() {
            fs::write(&path, &text).unwrap();
        }
        let is_current = fs::read_to_string(path).unwrap().lines().eq(text.lines());
        assert!(is_current, "{name} is out of date: run `KPC_BLESS=1 cargo test --test library_page`");
    }
}

fn page(sections: &[Section]) -> String {
    let mut rows = rows();
    let sections: Vec<_> = sections.iter().map(|each| section(each, &mut rows)).collect();
    assert!(rows.is_empty(), "outline.txt has no example of {:?}", rows.keys());
    [sections.concat(), older_names(), "\n".to_owned(), types()].concat()
}

/// The examples as kpc carries them. One without a name goes with the one before it.
fn examples(sections: &[Section]) -> String {
    let mut text =
        "Generated from compiler/tests/library_page/outline.txt, along with docs/library.md.\n".to_owned();
    for entry in sections.iter().flat_map(|section| &section.entries) {
        if !entry.names.is_empty() {
            text += &format!("::: {}\n", entry.names.trim_end());
        }
        text += &format!("{}\n", entry.code);
        text.extend(entry.output.lines().map(|line| format!("// {line}").trim_end().to_owned() + "\n"));
    }
    text
}

/// The table row of everything that a program can call, by the name that the outline gives it.
fn rows() -> BTreeMap<String, String> {
    let has_row = |entry: &&manual::Entry| !matches!(entry.subject, Subject::OlderName(_) | Subject::Type(_));
    manual::entries().iter().filter(has_row).map(|entry| (entry.full_name(), row(entry))).collect()
}

/// Takes the section's rows out of `rows`.
fn section(Section { prose, entries }: &Section, rows: &mut BTreeMap<String, String>) -> String {
    if entries.is_empty() {
        return format!("{prose}\n\n");
    }
    let mut take =
        |name: &str| rows.remove(name).unwrap_or_else(|| panic!("{name} is unknown, or listed twice"));
    let own = entries.iter().flat_map(|entry| entry.names.split_whitespace()).map(&mut take);
    let examples: String = entries.iter().map(example).collect();
    format!("{}\n```kenpali-lines\n{examples}```\n\n", table(prose, &["Name", "Result", "Meaning"], own))
}

fn example(Entry { code, output, .. }: &Entry) -> String {
    const COLUMN: usize = 60;
    match output.lines().collect::<Vec<_>>()[..] {
        [only]
            if code.chars().count() + only.chars().count() <= 2 * COLUMN - 10
                && code.chars().count() < COLUMN =>
        {
            format!("{code:COLUMN$} // {only}\n")
        }
        ref lines => lines
            .iter()
            .fold(format!("{code}\n"), |text, line| text + format!("    // {line}").trim_end() + "\n"),
    }
}

fn table(heading: &str, columns: &[&str], rows: impl Iterator<Item = String>) -> String {
    let rows: String = rows.map(|row| row + "\n").collect();
    format!("{heading}\n\n| {} |\n|{}\n{rows}", columns.join(" | "), "---|".repeat(columns.len()))
}

fn older_names() -> String {
    let rows = abi::ALIASES.iter().map(|(older, newer)| format!("| `{older}` | `{newer}` |"));
    table("## Older names", &["Name", "Same as"], rows)
}

fn types() -> String {
    let types = manual::entries().iter().filter(|entry| matches!(entry.subject, Subject::Type(_)));
    let rows = types.map(|entry| format!("| `{}` | {} |", entry.name, entry.meaning()));
    table("## Types", &["Name", "Meaning"], rows)
}

fn row(entry: &manual::Entry) -> String {
    let meaning = entry.meaning().replace('|', r"\|");
    assert!(!meaning.is_empty(), "{} has no doc comment", entry.full_name());
    format!("| `{}{}` | {} | {meaning} |", entry.name, entry.parameter_list(), entry.result())
}
