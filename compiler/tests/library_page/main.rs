//! Keeps docs/library.md in step with the declarations of the builtins, and with what the examples of them print.
//! `KPC_BLESS=1` rewrites the page.
#![cfg(target_os = "linux")]

mod outline;

use std::collections::BTreeMap;
use std::path::Path;
use std::{env, fs};

use kpc_runtime::abi::{self, Builtin, DefaultValue, Kind, Param, Passing};

use self::outline::{Entry, Section};

#[test]
fn the_page_matches_the_declarations() {
    let (path, page) = (Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs/library.md"), page());
    if env::var_os("KPC_BLESS").is_some() {
        fs::write(&path, &page).unwrap();
    }
    let is_current = fs::read_to_string(path).unwrap().lines().eq(page.lines());
    assert!(is_current, "docs/library.md is out of date: run `KPC_BLESS=1 cargo test --test library_page`");
}

fn page() -> String {
    let mut rows = rows();
    let sections: Vec<_> = outline::read().iter().map(|each| section(each, &mut rows)).collect();
    assert!(rows.is_empty(), "outline.txt has no example of {:?}", rows.keys());
    [sections.concat(), older_names(), "\n".to_owned(), types()].concat()
}

/// The table row of everything that a program can call, by the name that the outline gives it.
fn rows() -> BTreeMap<String, String> {
    let all = |tables: &'static [&[&Builtin]]| tables.iter().copied().flatten().copied();
    let functions = all(abi::CORE).chain(all(abi::MODULE_FUNCTIONS));
    let mut rows: BTreeMap<_, _> =
        functions.map(|function| (function.full_name(), row(function, 0))).collect();
    for method in all(abi::METHODS) {
        let has_it = |class: &&&abi::TypeInfo| {
            class.kind == Kind::Class && class.members.0 & method.params[0].kinds.0 != 0
        };
        for class in abi::TYPES.iter().filter(has_it) {
            rows.insert(format!("{}.{}", class.name, method.name), row(method, 1));
        }
    }
    for (module, name, value) in abi::MODULE_CONSTANTS {
        rows.insert(format!("{module}/{name}"), format!("| `{name}` | Number | {value} |"));
    }
    rows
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
    let rows = abi::TYPES.iter().map(|info| {
        let is_within = |class: &&&abi::TypeInfo| {
            class.kind == Kind::Class && class.members.or(info.members) == info.members
        };
        let classes: Vec<_> = abi::TYPES.iter().filter(is_within).map(|class| class.name).collect();
        let meaning = match (info.kind, info.name) {
            (Kind::Class, _) => "A class".to_owned(),
            (_, "Any") => "The protocol of every value".to_owned(),
            _ => format!("The protocol of {}", classes.join(", ")),
        };
        format!("| `{}` | {meaning} |", info.name)
    });
    table("## Types", &["Name", "Meaning"], rows)
}

/// A method's first parameter is its receiver, which its signature skips.
fn row(builtin: &Builtin, skipped: usize) -> String {
    assert!(!builtin.doc.trim().is_empty(), "{} has no doc comment", builtin.full_name());
    let params: Vec<_> = builtin.params[skipped..].iter().map(parameter).collect();
    let meaning = builtin.doc.trim().replace('|', r"\|");
    format!("| `{}({})` | {} | {meaning} |", builtin.name, params.join(", "), builtin.result_name)
}

fn parameter(param: &Param) -> String {
    let name = match param.passing {
        Passing::Positional => param.name.to_owned(),
        Passing::Named => format!("{}:", param.name),
        Passing::Rest => format!("*{}", param.name),
        Passing::NamedRest => return format!("**{}", param.name),
    };
    let expected = Some(param.expected_type()).filter(|name| name != "Any").map(|name| format!("<{name}>"));
    let default = param.default.map(|default| match default {
        DefaultValue::Null => "= null".to_owned(),
        DefaultValue::Number(number) => format!("= {number}"),
        DefaultValue::Boolean(boolean) => format!("= {boolean}"),
        DefaultValue::Text(text) => format!("= {text:?}"),
        DefaultValue::EmptyArray => "= []".to_owned(),
        DefaultValue::Type(name) => format!("= {name}"),
    });
    [Some(name), expected, default].into_iter().flatten().collect::<Vec<_>>().join(" ")
}
