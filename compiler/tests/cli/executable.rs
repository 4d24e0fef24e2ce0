//! How executables cope with their surroundings: limits, pipes, terminals and unusual bytes.

use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};
use std::process::Command;

use crate::support::{Check, Project, assert_has, has_tool};

fn built(options: &str, program: &str) -> Project {
    let project = Project::new();
    project.write("main.kp", program);
    project.kpc(&format!("build main.kp {options}")).succeeds();
    project
}

fn shell(project: &Project, script: &str) -> Command {
    let mut command = project.command("sh");
    command.args(["-c", script]);
    command
}

#[test]
fn low_ulimits_give_a_result_or_a_message() {
    let project = built(
        "",
        r#"dive = (n) => dive(n) | up;
        (size) => (io/print(dive(0)! |.type); 1 | to(size | toNumber) | toArray | reverse | first)"#,
    );
    for limit in ["-v 40000", "-d 40000", "-v 40000; ulimit -s 64"] {
        let output = shell(&project, &format!("ulimit {limit}; ./main 100000")).succeeds();
        assert_eq!(output, "stackOverflow\n100000\n");
        shell(&project, &format!("ulimit {limit}; ./main 1e8 >kept")).fails(1, &["error[outOfMemory]"]);
        assert_eq!(project.read("kept"), b"stackOverflow\n");
    }
}

#[test]
fn streams_pass_through_in_constant_memory() {
    let program = r#"io/lines() | transform(json/parse) | where(| gt(500000)) | transform((n) => {n:})"#;
    let project = built("--output json --memory-limit 4", program);
    assert_eq!(shell(&project, "seq 1000000 | ./main | tail -n 1").succeeds(), "{\"n\":1000000}\n");
}

#[test]
fn a_closed_pipe_is_quiet_and_other_failures_are_errors() {
    let project = built("--output raw", "(last) => 1 | to(last | toNumber)");
    let closed = shell(&project, "(./main 1e15 2>errors; echo $? >>errors) | head -n 1").succeeds();
    assert_eq!((closed.as_str(), project.read("errors").as_slice()), ("1\n", b"0\n".as_slice()));
    for script in
        ["./main 1 >/dev/full", "./main 1e15 >/dev/full", "./main 1 >&-", "ulimit -f 1; ./main 1e15 >big"]
    {
        shell(&project, script).fails(1, &["error[writeFailed]: cannot write to standard output"]);
    }
}

#[test]
fn the_time_limit_ends_a_program_that_nobody_reads() {
    let project = built("--output raw --time-limit 0.2", "1 | build(up)");
    let (_unread, writer) = std::io::pipe().unwrap();
    project.command(project.path("main")).stdout(writer).fails(1, &["error[timeLimitExceeded]"]);
}

#[test]
fn the_time_limit_holds_when_nobody_reads_the_errors_either() {
    for printer in ["io/print", "debug"] {
        let project = built("--time-limit 0.2", &format!("1 | build(up) | transform({printer}) | length"));
        let (_unread, writer) = std::io::pipe().unwrap();
        project
            .command(project.path("main"))
            .stdout(writer.try_clone().unwrap())
            .stderr(writer)
            .fails(1, &[]);
    }
}

#[test]
fn a_reader_that_has_left_hides_no_failure() {
    let project = built(
        "--output raw",
        r#"(ending) => (
            io/print("first");
            {
                result: $ "done",
                error: $ throw(newError("checkFailed")),
                status: $ io/exit(3),
                printing: $ 1 | build(up) | transform(io/print) | length,
                writing: $ io/writeFile("file", "text"),
                reading: $ io/read(),
            } | at(ending)
        )()"#,
    );
    let ends = |ending, status| {
        let (_, writer) = std::io::pipe().unwrap();
        project.command(project.path("main")).arg(ending).stdout(writer).fails(status, &[])
    };
    assert_has(&ends("error", 1), &["checkFailed"]);
    for (ending, status) in
        [("result", 0), ("status", 3), ("printing", 141), ("writing", 141), ("reading", 141)]
    {
        assert_eq!(ends(ending, status), "");
    }
}

#[test]
fn files_that_dead_cycles_hold_are_closed_when_descriptors_run_out() {
    let project = built(
        "",
        r#"heading = $ (
            lines = io/lines("main.kp");
            skip = cache((n) => if(n | le(1), then: $ lines | first, else: $ skip(n | down)));
            skip(2)
        );
        1 | to(40) | transform($ io/writeFile("copy", heading())) | length"#,
    );
    assert_eq!(shell(&project, "ulimit -n 8; ./main").succeeds(), "40\n");
}

#[test]
fn a_processor_without_sse41_is_told_so() {
    if cfg!(all(target_arch = "x86_64", target_os = "linux")) && has_tool("qemu-x86_64") {
        let project = built("", "(n) => n | toNumber | quotientBy(2)");
        shell(&project, "qemu-x86_64 -cpu qemu64 ./main 7")
            .fails(1, &["error[unsupportedProcessor]", "SSE4.1"]);
        assert_eq!(shell(&project, "qemu-x86_64 -cpu Penryn ./main 7").succeeds(), "3\n");
    }
}

#[test]
fn the_two_outputs_keep_their_order_and_a_terminal_gets_colour() {
    let project = built("", r#"io/print(1); write("2"); io/print(3); debug(4); io/print(5); up("six")"#);
    shell(&project, "./main >both 2>&1").fails(1, &[]);
    assert!(project.read("both").starts_with(b"1\n2\n3\n4\n5\nerror[wrongArgumentType]"));
    if has_tool("script") {
        let on_terminal =
            |setting| shell(&project, &format!("{setting} script -qc ./main /dev/null")).succeeds();
        assert_has(&on_terminal("TERM=xterm"), &["\x1b[1;31merror"]);
        assert!(!on_terminal("TERM=xterm NO_COLOR=1").contains('\x1b'));
    }
}

#[test]
fn input_is_decoded_or_refused_with_its_place() {
    let project = built("", "(path = null) => [io/env(\"SETTING\"), *io/lines(path)]");
    let utf16 =
        |bytes: fn(u16) -> [u8; 2]| "\u{feff}é😀\r\nb".encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    for bytes in [utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
        project.write("input", &bytes);
        assert_eq!(shell(&project, "./main input").succeeds(), "[null, \"é😀\", \"b\"]\n");
        project.write("input", &bytes[..bytes.len() - 1]);
        shell(&project, "./main input").fails(1, &["line 2, column 1"]);
    }
    project.write("input", b"fine\n\xc3\xa9 caf\xe9\n");
    shell(&project, "./main <input").fails(1, &["standard input is not UTF-8 at line 2, column 6"]);
    shell(&project, r#"./main "$(printf 'caf\351')""#).fails(1, &["error[invalidArgument]"]);
    shell(&project, r#"SETTING="$(printf '\351')" ./main"#).fails(1, &["variable SETTING is not UTF-8"]);
}

#[test]
fn writing_a_file_keeps_its_links_and_mode_or_else_its_contents() {
    let project = built(
        "--output none",
        r#"(path, size) => io/writeFile(path, repeat("x") | keepFirst(size | toNumber) | join)"#,
    );
    project.write("file", "old");
    fs::set_permissions(project.path("file"), fs::Permissions::from_mode(0o600)).unwrap();
    symlink("file", project.path("link")).unwrap();

    shell(&project, "ulimit -f 1; ./main link 9999").fails(1, &["cannot write \"link\""]);
    assert_eq!(project.read("file"), b"old");
    shell(&project, "./main link 2").succeeds();
    assert_eq!(project.read("file"), b"xx");
    assert_eq!(project.path("file").metadata().unwrap().permissions().mode() & 0o777, 0o600);
    assert!(project.path("link").is_symlink());
    assert_eq!(shell(&project, "./main /dev/stdout 3").succeeds(), "xxx");
    project.assert_holds(&["file", "link", "main", "main.kp"]);
}

#[test]
fn writing_a_file_keeps_its_other_names_and_its_owner() {
    let project = built(
        "--output none",
        r#"(size) => io/writeFile("file", repeat("x") | keepFirst(size | toNumber) | join)"#,
    );
    project.write("file", "old");
    // Only the superuser can give a file away.
    drop(chown(project.path("file"), Some(1234), Some(5678)));
    let owner = || project.path("file").metadata().map(|file| (file.uid(), file.gid())).unwrap();
    let before = owner();
    shell(&project, "./main 4").succeeds();
    assert_eq!(owner(), before);

    fs::hard_link(project.path("file"), project.path("other")).unwrap();
    shell(&project, "ulimit -f 1; ./main 9999").fails(1, &["cannot write \"file\""]);
    assert_eq!(project.read("other"), b"xxxx");
    for size in [6, 2] {
        shell(&project, &format!("./main {size}")).succeeds();
        assert_eq!(project.read("other"), b"x".repeat(size));
    }
    project.assert_holds(&["file", "main", "main.kp", "other"]);
}

#[test]
fn the_sandbox_bounds_the_compilation() {
    let project = Project::new();
    let (endless, _unwritten) = std::io::pipe().unwrap();
    project
        .kpc("run --sandbox --time-limit 0.1 -")
        .stdin(endless)
        .fails(1, &["error[timeLimitExceeded]", "3 s"]);
    project.write("main.kp", format!("[{}]", "0,".repeat(12_000_000)));
    project
        .kpc("build --sandbox --memory-limit 1 main.kp")
        .fails(1, &["error[memoryLimitExceeded]", "512 MiB"]);
    project.assert_holds(&["main.kp"]);
}

#[test]
fn the_leak_check_finds_a_container_that_holds_itself() {
    let project = built("", "ring = newVar(null); ring.set(ring); ring.get() | isNull");
    assert_eq!(project.run("main"), "false\n");
    shell(&project, "KPC_CHECK_LEAKS=1 ./main").fails(70, &["never freed"]);
}
