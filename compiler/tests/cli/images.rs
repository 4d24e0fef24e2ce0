//! `kpc build --emit image`, and hosts that load the result.

use kenpali::{Engine, Result};

use crate::support::{Check, Project};

/// This was made by the first release with the format, and must never be made again.
const FORMAT_1: &[u8] = include_bytes!("format-1.kpi");

fn build(options: &str) -> Vec<u8> {
    let project = Project::new();
    project.write("rule.kp", "(n) => n | util/scaled | add(shop/fee)");
    project.write("util.kp", "scaled = | mul(rate); unused = $ [1e999, -0];");
    project.kpc(&format!("build rule.kp --emit image --extern rate --extern shop/fee {options}")).succeeds();
    project.read("rule.kpi")
}

fn run(image: &[u8]) -> Result<f64> {
    let mut engine = Engine::new();
    let program = unsafe { engine.constant("rate", 3).constant("shop/fee", 1).load(image) }?;
    engine.instance()?.run(&program)?.call((2,))?.to()
}

#[test]
fn an_image_runs_with_the_hosts_names() {
    assert_eq!(run(&build("")).unwrap(), 7.0);
}

#[test]
fn one_for_another_target_or_release_is_compiled_again() {
    assert_eq!(run(&build("--target x86_64-pc-windows-gnu")).unwrap(), 7.0);
    assert_eq!(run(FORMAT_1).unwrap(), 7.0);
}

#[test]
fn a_damaged_or_foreign_file_is_refused() {
    let image = build("");
    let flipped =
        (0..image.len()).step_by(7).map(|at| [&image[..at], &[!image[at]], &image[at + 1..]].concat());
    let cut = (0..image.len()).step_by(101).map(|length| image[..length].to_vec());
    for file in flipped.chain(cut) {
        assert_eq!(run(&file).unwrap_err().error_type(), "invalidImage");
    }
    assert!(run(b"kpc image, format 2\n").unwrap_err().message().contains("later release"));
}

#[test]
fn an_image_gets_no_io_that_its_host_has_not_granted() {
    let project = Project::new();
    project.write("main.kp", "(n) => io/env(`HOME`)");
    project.kpc("build main.kp --emit image").succeeds();
    assert_eq!(run(&project.read("main.kpi")).unwrap_err().error_type(), "forbiddenModule");
    project.kpc("build main.kp --extern a").fails(2, &["--emit image"]);
}
