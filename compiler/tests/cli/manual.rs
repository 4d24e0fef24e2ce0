//! Runs the examples in README.md and docs/. docs/contributing.md says which blocks count as examples.

use std::path::{Path, PathBuf};
use std::{env, fs};

use crate::support::{Check, KPC, Project};

struct Block<'a> {
    /// The words after the opening fence.
    info: Vec<&'a str>,
    text: &'a str,
    /// Whether only blank lines part it from the block before.
    is_adjacent: bool,
}

#[test]
fn the_examples_do_what_the_manual_says() {
    let mut count = 0;
    for path in pages() {
        let page = fs::read_to_string(&path).unwrap();
        let (project, blocks) = (Project::new(), blocks(&page));
        for (index, block) in blocks.iter().enumerate() {
            let output = blocks.get(index + 1).filter(|next| next.is_adjacent && next.info == ["text"]);
            let (actual, expected) = match (block.info.as_slice(), output) {
                (["kenpali", name], _) => {
                    project.write(name, block.text);
                    continue;
                }
                (["kenpali"], Some(output)) => (kpc(&project, "run", block.text), output.text.to_owned()),
                (["kenpali"], None) => (kpc(&project, "check", block.text), String::new()),
                (["sh"], _) if block.text.starts_with("echo ") => {
                    (shell(&project, block.text), comments(block.text))
                }
                _ => continue,
            };
            assert_eq!(actual, expected, "in {}:\n{}", path.display(), block.text);
            count += 1;
        }
    }
    assert!(count >= 10, "only {count} examples were found");
}

fn pages() -> Vec<PathBuf> {
    let repository = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    let docs = repository.join("docs").read_dir().unwrap().map(|entry| entry.unwrap().path());
    docs.filter(|path| path.extension() == Some("md".as_ref()))
        .chain([repository.join("README.md")])
        .collect()
}

fn blocks(page: &str) -> Vec<Block<'_>> {
    let parts: Vec<_> = page.split("\n```").collect();
    let mut blocks = Vec::new();
    for [prose, fenced] in parts.as_chunks().0 {
        let (info, text) = fenced.split_once('\n').unwrap_or((fenced, ""));
        blocks.push(Block {
            info: info.split_whitespace().collect(),
            text,
            is_adjacent: prose.trim().is_empty(),
        });
    }
    blocks
}

/// All that a command prints for a program, errors included.
fn kpc(project: &Project, command: &str, program: &str) -> String {
    project.write("main.kp", program);
    let output = project.kpc(command).arg("main.kp").output().unwrap();
    String::from_utf8([output.stdout, output.stderr].concat()).unwrap().trim_end().to_owned()
}

fn shell(project: &Project, script: &str) -> String {
    let path = format!("{}:{}", Path::new(KPC).parent().unwrap().display(), env::var("PATH").unwrap());
    project.command("sh").args(["-ec", script]).env("PATH", path).succeeds().trim_end().to_owned()
}

fn comments(script: &str) -> String {
    script.lines().filter_map(|line| Some(line.split_once("  # ")?.1)).collect::<Vec<_>>().join("\n")
}
