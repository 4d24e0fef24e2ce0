//! Reading the command line.

use crate::support::{Check, Project, assert_has};

#[test]
fn a_wrong_command_line_has_status_2() {
    let project = Project::new();
    for (arguments, phrase) in [
        ("", "Usage"),
        ("biuld main.kp", "build"),
        ("build", "<FILE>"),
        ("run", "<FILE>"),
        ("run --fast main.kp", "--fast"),
        ("build main.kp --dialect 0.2", "classic, 0.19"),
        ("build main.kp --emit wasm", "exe, obj, image, ir, clif, asm"),
        ("build main.kp --target aarch64-linux-gnu", "aarch64-unknown-linux-gnu"),
        ("build main.kp --target x86_64-pc-windows-gnu --static", "is for Linux"),
        ("build main.kp --time-limit 0", "above 0"),
        ("build main.kp --time-limit NaN", "above 0"),
        ("build main.kp --time-limit inf", "at most"),
        ("build main.kp --memory-limit 0", "--memory-limit"),
        ("build main.kp -O9", "-O"),
        ("completions cmd", "bash"),
    ] {
        project.kpc(arguments).fails(2, &[phrase]);
    }
    project.assert_holds(&["main.kp"]);
}

#[test]
fn completions_know_the_commands_and_the_options() {
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        assert_has(&Project::new().kpc("completions").arg(shell).succeeds(), &["build", "memory-limit"]);
    }
}

#[test]
fn the_manual_has_every_option() {
    let manual = include_str!("../../../docs/cli.md");
    for command in ["build", "run", "parse", "check"] {
        let help = Project::new().kpc(command).arg("--help").succeeds();
        let options: Vec<_> = help.split_whitespace().filter(|word| word.starts_with("--")).collect();
        assert_has(manual, &options);
    }
}

#[test]
fn the_extension_sets_the_dialect_unless_it_is_named() {
    let project = Project::new();
    project.write("main.kp", "x | f(a)(b)");
    project.write("main.kpc", "x | f(a)(b)");
    let parse = |arguments| project.kpc("parse").args(str::split_whitespace(arguments)).succeeds();
    assert_ne!(parse("main.kp"), parse("main.kpc"));
    assert_eq!(parse("main.kp"), parse("main.kpc --dialect classic"));
    assert_eq!(parse("main.kpc"), parse("main.kp --dialect 0.19"));
    assert_eq!(parse("main.kp"), project.kpc("parse -").input("x | f(a)(b)").succeeds());
}

#[test]
fn only_a_kp_file_with_no_named_dialect_is_ambiguous() {
    let project = Project::new();
    project.write("main.kp", "x | f(a)(b)");
    project.write("main.kpc", "x | f(a)(b)");
    project.kpc("parse main.kp").fails(0, &["warning", "main.kp:1:"]);
    assert_eq!(project.kpc("parse main.kp --dialect classic").fails(0, &[]), "");
    assert_eq!(project.kpc("parse main.kpc").fails(0, &[]), "");
}

#[test]
fn parsed_json_builds_the_same_program() {
    let project = Project::new();
    project.write("main.kp", "[a, *rest] = [1, 2, 3]; {a:, rest: rest | length}");
    for dialect in ["classic", "0.19"] {
        project.write("tree.json", project.kpc("parse main.kp --dialect").arg(dialect).succeeds());
        assert_eq!(project.kpc("run tree.json").succeeds(), "{a: 1, rest: 2}\n");
    }
}
