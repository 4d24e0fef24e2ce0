//! Keeps docs/library.md in step with the declarations of the builtins. `KPC_BLESS=1` rewrites the page.

use std::collections::BTreeMap;
use std::path::Path;
use std::{env, fs};

use kpc_runtime::abi::{self, Builtin, DefaultValue, Kind, Param, Passing};

const INTRODUCTION: &str = "\
# The library

<!-- Generated from the builtins' declarations by `KPC_BLESS=1 cargo test --test library_page`. -->

Every program can use the [core functions](#core-functions) and [types](#types) by name, and the modules
[`text`](#text), [`json`](#json), [`io`](#io) and [`math`](#math) as in `text/trim`.

A signature is written as a function's parameters are: `name:` is named, `= value` is a default, and `*name` and
`**name` gather the other arguments. A parameter's type follows it in angle brackets, unless it takes any value. An
argument of another type throws `wrongArgumentType`.
";

#[test]
fn the_page_matches_the_declarations() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs/library.md");
    if env::var_os("KPC_BLESS").is_some() {
        fs::write(&path, page()).unwrap();
    }
    let is_current = fs::read_to_string(path).unwrap().lines().eq(page().lines());
    assert!(is_current, "docs/library.md is out of date: run `KPC_BLESS=1 cargo test --test library_page`");
}

fn page() -> String {
    let mut sections = vec![
        INTRODUCTION.to_owned(),
        section("## Core functions", "Function", all(abi::CORE).map(|function| row(function, 0))),
        older_names(),
        types(),
        "## Methods\n".to_owned(),
    ];
    sections.extend(methods());
    sections.extend(abi::MODULES.iter().copied().map(module));
    sections.join("\n")
}

fn all(tables: &'static [&[&Builtin]]) -> impl Iterator<Item = &'static Builtin> {
    tables.iter().copied().flatten().copied()
}

fn section(heading: &str, subject: &str, rows: impl Iterator<Item = String>) -> String {
    table(heading, &[subject, "Result", "Meaning"], rows)
}

fn table(heading: &str, columns: &[&str], rows: impl Iterator<Item = String>) -> String {
    let mut rows: Vec<_> = rows.collect();
    rows.sort_by_key(|row| row.to_lowercase());
    format!(
        "{heading}\n\n| {} |\n|{}\n{}\n",
        columns.join(" | "),
        "---|".repeat(columns.len()),
        rows.join("\n")
    )
}

fn older_names() -> String {
    let rows = abi::ALIASES.iter().map(|(older, newer)| format!("| `{older}` | `{newer}` |"));
    table("### Older names", &["Name", "Same as"], rows)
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

fn methods() -> impl Iterator<Item = String> {
    let mut classes = BTreeMap::<_, Vec<_>>::new();
    for method in all(abi::METHODS) {
        let has_it = |class: &&&abi::TypeInfo| {
            class.kind == Kind::Class && class.members.0 & method.params[0].kinds.0 != 0
        };
        for class in abi::TYPES.iter().filter(has_it) {
            classes.entry(class.name).or_default().push(row(method, 1));
        }
    }
    classes.into_iter().map(|(class, rows)| section(&format!("### {class}"), "Method", rows.into_iter()))
}

fn module(name: &str) -> String {
    let functions = all(abi::MODULE_FUNCTIONS).filter(|function| function.owner == name);
    let constants = abi::MODULE_CONSTANTS.iter().filter(|(module, ..)| *module == name);
    let constants = constants.map(|(_, name, value)| format!("| `{name}` | Number | {value} |"));
    section(&format!("## {name}"), "Member", functions.map(|function| row(function, 0)).chain(constants))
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
        DefaultValue::EmptyString => r#"= """#.to_owned(),
        DefaultValue::EmptyArray => "= []".to_owned(),
        DefaultValue::Type(name) => format!("= {name}"),
    });
    [Some(name), expected, default].into_iter().flatten().collect::<Vec<_>>().join(" ")
}
