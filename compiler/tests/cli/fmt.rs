//! `kpc fmt`, and several syntax errors in one run.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};

use crate::support::{Check, Project};

#[test]
fn files_and_folders_are_formatted_in_place() {
    let project = Project::new();
    project.write("lib/a.kpcm", "\u{feff}a=1;\r\n");
    project.write("lib/notes.txt", "a=1");
    project.script("tool.kp", "#!/usr/bin/env -S kpc run\n[1,2]|sum");
    symlink("tool.kp", project.path("link.kp")).unwrap();

    let listed = project.kpc("fmt --check .").output().unwrap();
    assert_eq!((listed.status.code(), &listed.stdout[..]), (Some(1), &b"lib/a.kpcm\nmain.kp\ntool.kp\n"[..]));
    assert_eq!(project.read("main.kp"), b"add(1, 2)");

    assert_eq!(
        project.kpc("fmt lib main.kp link.kp").succeeds() + &project.kpc("fmt --check .").succeeds(),
        ""
    );
    assert_eq!(
        (project.read("lib/a.kpcm"), project.read("lib/notes.txt")),
        (b"a = 1;\n".into(), b"a=1".into())
    );
    assert_eq!(project.read("tool.kp"), b"#!/usr/bin/env -S kpc run\n[1, 2] | sum\n");
    assert_eq!(fs::metadata(project.path("tool.kp")).unwrap().permissions().mode() & 0o777, 0o755);
    assert!(project.path("link.kp").is_symlink());
    project.assert_holds(&["lib", "link.kp", "main.kp", "tool.kp"]);
}

#[test]
fn a_dash_is_a_filter() {
    let project = Project::new();
    assert_eq!(project.kpc("fmt -").input("f( 1 ,a:2 )//x").succeeds(), "f(1, a: 2) //x\n");
    project.kpc("fmt --check -").input("f( 1 )").fails(1, &[]);
}

#[test]
fn a_broken_file_is_left_alone_and_stops_no_other() {
    let project = Project::new();
    project.write("broken.kp", "a=[1,,2];\nb=3;\nc=(a b);\nc");
    project
        .kpc("fmt broken.kp missing.kp main.kp")
        .fails(1, &["broken.kp:1:6", "broken.kp:3:6", "cannot read missing.kp"]);
    assert_eq!(
        (project.read("broken.kp"), project.read("main.kp")),
        (b"a=[1,,2];\nb=3;\nc=(a b);\nc".into(), b"add(1, 2)\n".into())
    );
}

#[test]
fn each_syntax_error_is_reported_once_and_tools_get_the_first() {
    let project = Project::new();
    for (code, lines) in [
        ("a = 1 2;\nb = ;\nc = {d 1};\n[a, b, c]", &[3, 2, 1][..]),
        ("a = 1\nb = 2\nc = 3;\nc", &[2, 1]),
        ("a = 1 + 2 + 3;\nb = a - 1;\nb", &[2, 1]),
        ("a = [1, 2;\nb = (3;\nb", &[1]),
    ] {
        project.write("main.kp", code);
        let report = project.kpc("check --error-format json main.kp").fails(1, &[]);
        let line_of = |error| {
            serde_json::from_str::<serde_json::Value>(error).unwrap()["details"]["line"].as_u64().unwrap()
        };
        assert_eq!(report.lines().map(line_of).collect::<Vec<_>>(), lines, "{report}");
    }
}
