//! How bad input is reported.

use std::fs::File;

use serde_json::Value;

use crate::support::{Check, KPC, Project, assert_has, has_tool};

#[test]
fn bad_input_names_its_place_and_leaves_no_output() {
    let project = Project::new();
    project.write("syntax.kp", "x = 1;\n[x, ");
    project.write("name.kp", "x = 1;\n[x, y]");
    project.write("tree.json", "{\"type\":\n");
    project.write("folder.kp/inside", "");
    for command in ["build", "run", "check"] {
        let kpc = |file| project.kpc(&format!("{command} {file}"));
        kpc("syntax.kp").fails(1, &["syntax.kp:2:"]);
        kpc("name.kp").fails(1, &["name.kp:2:5", "nameNotDefined"]);
        kpc("tree.json").fails(1, &["tree.json:"]);
        kpc("absent.kp").fails(1, &["absent.kp", "No such file"]);
        kpc("folder.kp").fails(1, &["folder.kp", "Is a directory"]);
        kpc("-").input("[1, nope]").fails(1, &["<stdin>:1:5"]);
    }
    project.assert_holds(&["folder.kp", "main.kp", "name.kp", "syntax.kp", "tree.json"]);
}

#[test]
fn check_is_silent_about_a_good_program() {
    let project = Project::new();
    assert_eq!(project.kpc("check main.kp").fails(0, &[]), "");
    project.assert_holds(&["main.kp"]);
}

#[test]
fn a_missing_module_does_not_hide_other_errors() {
    let project = Project::new();
    project.write("main.kp", "[absent/x, undefined]");
    project.kpc("check main.kp").fails(1, &["`absent`", "`undefined`"]);
}

#[test]
fn the_last_line_of_json_is_the_first_error() {
    let project = Project::new();
    project.write("say \"é\".kp", "x = one; x | two(1)(2)");
    let stderr = project.kpc("check --error-format json").arg("say \"é\".kp").fails(1, &[]);
    let lines: Vec<Value> = stderr.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let [_warning, second, first] = &lines[..] else { panic!("{stderr}") };
    assert_eq!([&first["details"]["name"], &second["details"]["name"]], ["one", "two"]);
    assert_eq!(first["type"], "nameNotDefined");
    assert_eq!(first["details"]["file"], "say \"é\".kp");
}

#[test]
fn a_flood_of_errors_is_cut_short() {
    let project = Project::new();
    project.write("main.kp", format!("[{}]", (0..80).map(|n| format!("m{n}/x,\n")).collect::<String>()));
    project.kpc("check main.kp").fails(1, &["`m0`", "... and 30 more"]);
}

#[test]
fn colour_needs_a_terminal_and_no_no_color() {
    if !has_tool("script") {
        return;
    }
    let project = Project::new();
    let on_terminal = |no_color| {
        let mut script = project.command("script");
        script.args(["--quiet", "--command", "\"$KPC\" check absent.kp", "/dev/null"]);
        script.env("KPC", KPC).env("TERM", "xterm").env("NO_COLOR", no_color).succeeds()
    };
    assert_has(&on_terminal(""), &["\x1b[", "absent.kp"]);
    assert_has(&on_terminal("1"), &["error[fileNotFound]: cannot read absent.kp"]);
    assert!(!project.kpc("check absent.kp").fails(1, &[]).contains('\x1b'));
}

#[test]
fn a_closed_pipe_is_quiet_and_a_full_disk_is_not() {
    let project = Project::new();
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    assert_eq!(project.kpc("parse main.kp").stdout(writer).fails(0, &[]), "");
    let full = File::options().write(true).open("/dev/full").unwrap();
    project.kpc("parse main.kp").stdout(full).fails(1, &["standard output", "No space left"]);
}

#[test]
fn kpc_works_with_little_address_space() {
    let script = "ulimit -v 600000 && exec \"$0\" check main.kp";
    assert_eq!(Project::new().command("sh").args(["-c", script, KPC]).fails(0, &[]), "");
}
