//! Output that depends only on the lines that have arrived comes without waiting for another.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::Stdio;

use crate::support::{Check, Project};

const PROGRAM: &str = r#"
big = | gt(1);
numbers = $ io/lines() | transform(toNumber);
echo = (lines) => if(lines.isEmpty(), then: $ ["end"], else: $ ([line, *rest] = lines; io/print(line); echo(rest)));
walk = (lines) => (rest = lines.next(); io/print(lines.value()); walk(rest));
(name) => {
    transform: $ io/lines() | transform(text/toUpperCase),
    where: $ io/lines() | where(| eq("2")),
    fused: $ numbers() | where(big) | transform(io/print) | length,
    twice: $ numbers() | distinct | where(big) | where(| lt(9)) | withIndex,
    running: $ numbers() | where(big) | running(start: 0, next: (n, state:) => n | add(state)),
    flatten: $ numbers() | where(big) | transformFlat((n) => [n, n]) | where(big),
    chunk: $ numbers() | chunk(2),
    sliding: $ numbers() | sliding(2),
    zip: $ zip(1 | build(up), io/lines() | json/lines) | where(| last | big),
    pattern: $ echo(numbers() | keepFirst(9)) | toStream,
    methods: $ [walk(io/lines())! |.type] | toStream,
    prompt: $ (lines = io/lines(); io/print("ready"); [io/read(), lines | first] | toStream),
} | at(name) | ((run) => run())
"#;

/// A name, what it prints at the start and after each of the lines 1, 2 and 3, and what it prints once they end.
const DIALOGUES: &[(&str, [&str; 4], &str)] = &[
    ("transform", ["", "1\n", "2\n", "3\n"], ""),
    ("where", ["", "", "2\n", ""], ""),
    ("fused", ["", "", "2\n", "3\n"], "2\n"),
    ("twice", ["", "", "[1, 2]\n", "[2, 3]\n"], ""),
    ("running", ["", "", "0\n2\n", "5\n"], ""),
    ("flatten", ["", "", "2\n2\n", "3\n3\n"], ""),
    ("chunk", ["", "", "[1, 2]\n", ""], "[3]\n"),
    ("sliding", ["", "", "[1, 2]\n", "[2, 3]\n"], ""),
    ("zip", ["", "", "[2, 2]\n", "[3, 3]\n"], ""),
    ("pattern", ["", "1\n", "2\n", "3\n"], "end\n"),
    ("methods", ["", "1\n", "2\n", "3\n"], "missingProperty\n"),
    ("prompt", ["ready\n", "", "", ""], "2\n3\n\n1\n"),
];

#[test]
fn each_answer_comes_before_the_next_line_is_written() {
    let project = Project::new();
    project.write("main.kp", PROGRAM);
    for level in ["-O0", "-O1"] {
        // A program that waits for a line too many is ended by its time limit, and so answers nothing.
        project.kpc(&format!("build main.kp --output raw --time-limit 20 {level}")).succeeds();
        for &(name, answers, ending) in DIALOGUES {
            let mut command = project.command(project.path("main"));
            command.arg(name).env("KPC_CHECK_LEAKS", "1").stdin(Stdio::piped()).stdout(Stdio::piped());
            let mut child = command.spawn().unwrap();
            let (mut input, mut output) =
                (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()));
            for (line, answer) in ["", "1\n", "2\n", "3\n"].into_iter().zip(answers) {
                input.write_all(line.as_bytes()).unwrap();
                let mut heard = String::new();
                for _ in answer.lines() {
                    output.read_line(&mut heard).unwrap();
                }
                assert_eq!(heard, answer, "{name} {level}, after {line:?}");
            }
            drop(input);
            let mut heard = String::new();
            output.read_to_string(&mut heard).unwrap();
            assert_eq!((heard.as_str(), child.wait().unwrap().code()), (ending, Some(0)), "{name} {level}");
        }
    }
}

#[test]
fn a_line_that_comes_late_and_cannot_be_read_is_still_an_error() {
    let project = Project::new();
    project.write("main.kp", "io/lines() | transform(length) | sum");
    project.kpc("build main.kp").succeeds();
    let script = r"(echo fine; sleep 0.2; printf 'caf\351\n') | ./main";
    project.command("sh").args(["-c", script]).fails(1, &["not UTF-8 at line 2, column 4"]);
}
