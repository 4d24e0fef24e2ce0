//! Reads `outline.txt`, and runs its examples.
//!
//! The file is the page's own text, with lines of the form `NAME... ::: EXAMPLE` in place of each table. A line
//! without a name is one more example.

use std::fs::{self, File};
use std::path::Path;
use std::process::Command;

/// What each example finds in its folder. The first is its standard input too.
const FILES: [(&str, &str); 3] =
    [("notes.txt", "one\ntwo\n"), ("data/a.csv", "name,age\nAda,36\n"), ("data/old/b.txt", "b")];

#[derive(Default)]
pub struct Section {
    /// The heading, and any text under it.
    pub prose: String,
    pub entries: Vec<Entry>,
}

pub struct Entry {
    pub names: &'static str,
    pub code: &'static str,
    pub output: String,
}

pub fn read() -> Vec<Section> {
    let mut sections = Vec::<Section>::new();
    for line in include_str!("outline.txt").lines() {
        if line.starts_with('#') {
            sections.push(Section::default());
        }
        let section = sections.last_mut().expect("the outline starts with a heading");
        match line.split_once("::: ") {
            Some((names, code)) => section.entries.push(Entry { names, code, output: String::new() }),
            None => section.prose.extend([line, "\n"]),
        }
    }
    for section in &mut sections {
        section.prose.truncate(section.prose.trim_end().len());
    }
    run(sections.iter_mut().flat_map(|section| &mut section.entries).collect());
    sections
}

/// One executable holds all the examples, and runs the one that its environment names.
fn run(entries: Vec<&mut Entry>) {
    let root = tempfile::tempdir().unwrap();
    let examples: String = entries.iter().map(|entry| format!("$ ({}),\n", entry.code)).collect();
    let program = format!("([{examples}] @ (io/env(\"EXAMPLE\") | toNumber))()");
    fs::write(root.path().join("example.kp"), program).unwrap();
    let mut kpc = Command::new(env!("CARGO_BIN_EXE_kpc"));
    let built = kpc.args(["build", "example.kp"]).current_dir(&root).output().unwrap();
    assert!(built.status.success() && built.stderr.is_empty(), "{}", String::from_utf8_lossy(&built.stderr));

    for (number, entry) in (1..).zip(entries) {
        let folder = tempfile::tempdir_in(&root).unwrap();
        entry.output = output(&root.path().join("example"), number, folder.path());
        assert!(!entry.output.contains("error["), "{} failed: {}", entry.code, entry.output);
    }
}

fn output(executable: &Path, number: usize, folder: &Path) -> String {
    for (name, contents) in FILES {
        fs::create_dir_all(folder.join(name).parent().unwrap()).unwrap();
        fs::write(folder.join(name), contents).unwrap();
    }
    let mut command = Command::new(executable);
    command.current_dir(folder).env_clear().env("EXAMPLE", number.to_string()).env("USER", "ada");
    let ended = command.stdin(File::open(folder.join(FILES[0].0)).unwrap()).output().unwrap();
    let text = String::from_utf8([ended.stderr, ended.stdout].concat()).unwrap();
    match ended.status.code() {
        Some(0) => text,
        status => format!("{text}(exit status {})", status.expect("no signal ended the example")),
    }
}
