//! `kpc repl`, on a pipe and in a terminal.

use std::process::Command;
use std::thread;
use std::time::{Duration, Instant};

use crate::support::{Check, KPC, Project, has_tool};

#[test]
fn definitions_persist_and_are_evaluated_once() {
    let project = Project::new();
    project.write("util.kp", "twice = | mul(2);");
    let entries = [
        "count = newVar(0); next = $ count.set(count.get() | up);",
        "[a, b] = [next(), next()]",
        "// only a comment",
        "a = a | add(10)",
        "f = (n) =>\n  if(n | eq(0), then: $ 0, else: $ f(down(n)))",
        "(a = 0; [a,\n b, f(9)])",
        "[a, count.get()]\n| transform(util/twice)\n| toArray",
    ];
    assert_eq!(project.kpc("repl").input(&entries.join("\n")).succeeds(), "[0, 2, 0]\n[22, 4]\n");
}

#[test]
fn an_error_loses_nothing() {
    let project = Project::new();
    let entries = "a = 1\nb = [] @ 1\nb\n)\nwrite(display(a | up))\n";
    project
        .kpc("repl")
        .input(entries)
        .fails(1, &["indexOutOfBounds", "`b` is not defined", "<4>:1:1", "\n2\n"]);
    project.kpc("repl").input("io/exit(3)\n[] @ 1").fails(3, &[]);
}

#[test]
fn a_terminal_has_completion_history_and_interruption() {
    if Command::new("tmux").arg("-V").output().is_err() && !has_tool("tmux") {
        return;
    }
    let project = Project::new();
    let tmux = |words: &[&str]| {
        project.command("tmux").env("HOME", project.path("")).args(["-S", "socket"]).args(words).succeeds()
    };
    let wait_for = |ending: &str| {
        let deadline = Instant::now() + Duration::from_secs(120);
        while !tmux(&["capture-pane", "-p"]).trim_end().ends_with(ending) {
            assert!(Instant::now() < deadline, "no `{ending}` in:\n{}", tmux(&["capture-pane", "-p"]));
            thread::sleep(Duration::from_millis(20));
        }
    };
    tmux(&["new-session", "-d", "-x", "120", "-y", "50", KPC, "repl"]);
    wait_for(">");
    for (keys, ending) in [
        (&["seventeen = [", "Enter", "17]", "Enter"][..], "17]\n>"),
        (&["sevent", "Tab", " | transformAr", "Tab", "(up)", "Enter"], "[18]\n>"),
        (&["write(`busy`); 1 | build(up) | last", "Enter"], "\nbusy"),
        (&["C-c"], ">"),
        (&["Up", "Up", "Enter"], "[18]\n>"),
    ] {
        tmux(&[&["send-keys"], keys].concat());
        wait_for(ending);
    }
    assert!(tmux(&["capture-pane", "-p"]).contains("error[cancelled]"));
    tmux(&["send-keys", "C-d"]);
    assert!(
        String::from_utf8(project.read(".kpc_history")).unwrap().contains("seventeen | transformArray(up)")
    );
}
