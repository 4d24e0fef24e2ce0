//! What debuggers make of `-g`.

use crate::support::{Check, Project, assert_has, has_tool};

/// `shout` is recursive, so it stays a function, and the optimiser inlines `mark` into it.
const PROGRAM: &str = "shout = (n) => if(
  n | eq(0),
  then: $ helper/mark(n),
  else: $ [shout(sub(n, 1))],
);
(word) => shout(length(word))
";
const HELPER: &str = "// A second file.
mark = (n) => [
  debug(n),
];
";

#[test]
fn gdb_stops_at_a_line_and_names_the_frames() {
    if !has_tool("gdb") {
        return;
    }
    let project = Project::new();
    project.write("src/main.kp", PROGRAM);
    project.write("src/helper.kp", HELPER);
    for level in ["-O0", "-O2"] {
        project.kpc("build src/main.kp -g").arg(level).succeeds();
        let mut gdb = project.command("gdb");
        gdb.args([
            "-batch",
            "-nx",
            "-ex",
            "break helper.kp:3",
            "-ex",
            "run ab",
            "-ex",
            "backtrace",
            "./main",
        ]);
        assert_has(
            &gdb.env_remove("DEBUGINFOD_URLS").succeeds(),
            &[
                "debug(n),",
                "helper/mark () at src/helper.kp:3",
                "$main/shout () at src/main.kp:1",
                "main.kp:4",
            ],
        );
    }
}

#[test]
fn only_g_keeps_names() {
    let project = Project::new();
    project.write("main.kp", PROGRAM);
    project.write("helper.kp", HELPER);
    let symbols = |flags| {
        project.kpc(&format!("build main.kp {flags}")).succeeds();
        project.command("nm").arg("main").succeeds()
    };
    assert_has(&symbols("-g"), &["kp.main.shout"]);
    assert_eq!(symbols(""), "");
}
