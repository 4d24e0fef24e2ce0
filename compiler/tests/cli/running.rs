//! `kpc run`, and scripts.

use std::io::{BufRead, BufReader};
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::Stdio;

use crate::support::{Check, KPC, Project, assert_has};

#[test]
fn everything_after_the_file_goes_to_the_program() {
    let project = Project::new();
    project.write("main.kp", "(*words, **named) => [words, named]");
    let printed = project.kpc("run -O0 main.kp a -g --output raw").args(["two words", ""]).succeeds();
    assert_eq!(printed, "[[\"a\", \"-g\", \"two words\", \"\"], {output: \"raw\"}]\n");
    project.assert_holds(&["main.kp"]);
}

#[test]
fn help_after_the_file_is_the_programs() {
    let project = Project::new();
    project.write("greet.kp", "(person) => person");
    assert_has(&project.kpc("run greet.kp --help").succeeds().to_lowercase(), &["greet.kp", "person"]);
}

#[test]
fn input_and_the_exit_status_are_passed_on() {
    let project = Project::new();
    project.write("main.kp", "io/read() | toNumber | io/exit");
    project.kpc("run main.kp").input("42").fails(42, &[]);
    project.assert_holds(&["main.kp"]);
}

#[test]
fn a_module_runs_the_definition_that_is_named() {
    let project = Project::new();
    project.write("shapes.kpcm", "sides = 4; perimeter = (side) => side | toNumber | mul(sides);");
    assert_eq!(project.kpc("run -m shapes.kpcm sides").succeeds(), "4\n");
    assert_eq!(project.kpc("run --module shapes.kpcm perimeter 5").succeeds(), "20\n");
}

#[test]
fn a_script_runs_by_its_first_line() {
    let project = Project::new();
    project.script("greet", "#!/usr/bin/env -S kpc run --output raw\n(name) => join([\"Hello, \", name])");
    let path = format!("{}:{}", Path::new(KPC).parent().unwrap().display(), std::env::var("PATH").unwrap());
    assert_eq!(
        project.command(project.path("greet")).arg("you").env("PATH", path).succeeds(),
        "Hello, you\n"
    );
}

#[test]
fn a_signal_reaches_the_program_unless_it_was_ignored() {
    let project = Project::new();
    project.write("main.kp", "write(\"started\"); io/read()");
    let mut shell = project.command("sh");
    shell.args(["-c", "trap '' HUP; exec \"$0\" run main.kp", KPC]);
    let mut child = shell.stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let _open_input = child.stdin.take();
    assert_eq!(BufReader::new(child.stderr.take().unwrap()).lines().next().unwrap().unwrap(), "started");
    project.command("sh").args(["-c", "kill -HUP $0; kill -TERM $0", &child.id().to_string()]).succeeds();
    assert_eq!(child.wait().unwrap().signal(), Some(libc::SIGTERM));
    project.assert_holds(&["main.kp"]);
}
