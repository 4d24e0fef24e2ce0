//! The file that `kpc build` writes.

use std::os::unix::fs::{FileTypeExt, symlink};
use std::os::unix::process::ExitStatusExt;
use std::thread;

use crate::support::{Check, Project, assert_has};

#[test]
fn binaries_are_named_after_the_source_and_text_is_printed() {
    let project = Project::new();
    project.write("src/tool.v2.kp", "helper = (x) => [x]; helper");
    project.kpc("build src/tool.v2.kp").succeeds();
    project.kpc("build src/tool.v2.kp --emit obj").succeeds();
    project.kpc("build -").input("7").succeeds();
    for kind in ["ir", "clif", "asm"] {
        assert_has(&project.kpc("build src/tool.v2.kp --emit").arg(kind).succeeds(), &["helper"]);
    }
    project.assert_holds(&["main", "main.kp", "src", "tool.v2", "tool.v2.o"]);
    assert_eq!(project.run("main"), "7\n");
}

#[test]
fn paths_are_only_ever_text() {
    let project = Project::new();
    for name in ["two words", "café ☕", "-dash", "@file", "a,b;$(c)'\""] {
        project.write(&format!("{name}/{name}.kp"), "helper/answer");
        project.write(&format!("{name}/helper.kp"), "answer = 42;");
        let mut kpc = project.kpc("build");
        kpc.arg(format!("-o={name}/{name}")).arg("--").arg(format!("{name}/{name}.kp"));
        kpc.env("TMPDIR", name).succeeds();
        assert_eq!(project.run(&format!("{name}/{name}")), "42\n");
    }
}

#[test]
fn an_input_is_never_overwritten() {
    let project = Project::new();
    project.write("script", "helper/answer");
    project.write("helper.kp", "answer = 42;");
    symlink("script", project.path("alias")).unwrap();
    for out in ["", "-o ./script", "-o helper.kp", "-o alias", "-o helper.kp --emit ir"] {
        project.kpc(&format!("build script {out}")).fails(1, &["would overwrite the input"]);
    }
    assert_eq!(project.read("script"), b"helper/answer");
    assert_eq!(project.read("helper.kp"), b"answer = 42;");
}

#[test]
fn an_unwritable_output_is_named() {
    let project = Project::new();
    project.write("folder/inside", "");
    project.kpc("build main.kp -o absent/out").fails(1, &["absent/out", "No such file"]);
    project.kpc("build main.kp -o folder").fails(1, &["folder", "Is a directory"]);
    project.kpc("run main.kp").env("TMPDIR", "absent").fails(1, &["absent", "TMPDIR"]);
    project.assert_holds(&["folder", "main.kp"]);
}

#[test]
fn links_and_pipes_are_written_through() {
    let project = Project::new();
    project.write("real", "old");
    symlink("real", project.path("link")).unwrap();
    project.kpc("build main.kp -o link").succeeds();
    assert!(project.path("link").is_symlink());
    assert_eq!(project.run("real"), "3\n");

    project.command("mkfifo").arg("pipe").succeeds();
    let mut kpc = project.kpc("build main.kp -o pipe").spawn().unwrap();
    assert!(project.read("pipe") == project.read("real"));
    assert!(kpc.wait().unwrap().success());
    assert!(project.path("pipe").metadata().unwrap().file_type().is_fifo());
}

#[test]
fn a_failed_or_interrupted_build_leaves_the_earlier_executable() {
    let project = Project::new();
    project.kpc("build main.kp").succeeds();
    project.write("main.kp", "4");
    project.script("failing", "#!/bin/sh\necho half >program; exit 1");
    project.kpc("build main.kp --linker ./failing").fails(1, &["linkFailed"]);

    // The linker signals kpc, and then waits for it to end.
    project.script("halting", "#!/bin/sh\necho half >program; kill $PPID; while echo; do sleep 0.05; done");
    let status = project.kpc("build main.kp --linker ./halting").status().unwrap();
    assert_eq!(status.signal(), Some(libc::SIGTERM));

    assert_eq!(project.run("main"), "3\n");
    project.assert_holds(&["failing", "halting", "main", "main.kp"]);
}

#[test]
fn many_builds_can_share_a_folder_and_an_output() {
    let project = Project::new();
    thread::scope(|scope| {
        for _ in 0..6 {
            scope.spawn(|| {
                project.kpc("build main.kp").succeeds();
                assert_eq!(project.run("main"), "3\n");
            });
        }
    });
    project.assert_holds(&["main", "main.kp"]);
}

#[test]
fn builds_are_the_same_from_any_folder() {
    let (here, there) = (Project::new(), Project::new());
    for (project, folder) in [(&here, "."), (&there, "deep/down")] {
        project.write(&format!("{folder}/main.kp"), "(n) => 1 | to(9) | transform(helper/twice) @ n");
        project.write(&format!("{folder}/helper.kp"), "twice = (x) => mul(x, 2);");
    }
    for flags in ["", "-O0", "--static", "--emit obj"] {
        here.kpc(&format!("build main.kp -o out {flags}")).succeeds();
        there.kpc(&format!("build -o other {flags}")).arg(there.path("deep/down/main.kp")).succeeds();
        assert!(here.read("out") == there.read("other"), "the builds with `{flags}` differ");
    }
    here.kpc("build main.kp -g").succeeds();
    there.kpc("build main.kp -g").current_dir(there.path("deep/down")).succeeds();
    assert!(here.read("main") == there.read("deep/down/main"), "the builds with `-g` differ");
}
