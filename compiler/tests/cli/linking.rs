//! Finding the linker, and refusing the wrong runtime.

use std::env;

use crate::support::{Check, Project, assert_has};

const HOST_LIBRARY: &str = concat!(env!("OUT_DIR"), "/runtime.a");

#[test]
fn a_missing_linker_comes_with_the_command_that_installs_it() {
    let project = Project::new();
    let without_path = |arguments: &str, phrases: &[&str]| {
        project.kpc(&format!("build main.kp {arguments}")).env("PATH", "/absent").fails(1, phrases)
    };
    without_path(&format!("--runtime {HOST_LIBRARY}"), &["cannot find a linker", "apt install gcc"]);
    without_path("--target x86_64-pc-windows-gnu", &["x86_64-w64-mingw32-gcc", "apt install gcc-mingw-w64"]);
    without_path("--linker my-cc", &["cannot find the linker my-cc"]);
    project.assert_holds(&["main.kp"]);
}

#[test]
fn a_failing_linker_is_quoted() {
    let project = Project::new();
    project.script("loud", "#!/bin/sh\necho no crt1.o >&2; exit 3");
    project.kpc("build main.kp --linker ./loud").fails(1, &["loud", "exit status: 3", "no crt1.o"]);
    project.kpc("build main.kp --linker true").fails(1, &["wrote no executable"]);
    project.assert_holds(&["loud", "main.kp"]);
}

#[test]
fn a_broken_fast_linker_is_passed_over() {
    let project = Project::new();
    project.script("bin/ld.mold", "#!/bin/sh\nexit 1");
    let path = format!("{}:{}", project.path("bin").display(), env::var("PATH").unwrap());
    assert_eq!(
        project.kpc("run --runtime").args([HOST_LIBRARY, "main.kp"]).env("PATH", path).succeeds(),
        "3\n"
    );
}

#[test]
fn a_static_executable_needs_no_shared_library() {
    let project = Project::new();
    let needs_libc = |flags| {
        project.kpc(&format!("build main.kp {flags}")).succeeds();
        assert_eq!(project.run("main"), "3\n");
        project.command("readelf").args(["--dynamic", "main"]).succeeds().contains("NEEDED")
    };
    assert!(needs_libc("") && needs_libc("--linker cc"));
    assert!(!needs_libc("--static") && !needs_libc("--static --linker cc"));
}

#[test]
fn a_named_runtime_is_linked_only_if_it_matches() {
    let project = Project::new();
    let mut library = std::fs::read(HOST_LIBRARY).unwrap();
    project.write("good.a", &library);
    assert_eq!(project.kpc("run --runtime good.a main.kp").succeeds(), "3\n");

    let version = memchr::memmem::find(&library, env!("KPC_RUNTIME_VERSION").as_bytes()).unwrap();
    library[version] = b'9';
    project.write("other.a", &library);
    project.write("text.a", "not a library");
    let refuses = |arguments: &str, phrase| {
        project.kpc(&format!("build main.kp --runtime {arguments}")).fails(1, &["invalidRuntime", phrase]);
    };
    refuses("other.a", "it is version 9.");
    refuses("text.a", "not a runtime library");
    refuses("absent.a", "No such file");
    refuses("good.a --target x86_64-pc-windows-gnu --linker cc", "not x86_64-pc-windows-gnu");
    project.assert_holds(&["good.a", "main.kp", "other.a", "text.a"]);
}

#[test]
fn clang_and_zig_are_told_the_target() {
    let project = Project::new();
    let stamp = format!("kpc runtime stamp: {} x86_64-pc-windows-gnu", env!("KPC_RUNTIME_VERSION"));
    project.write("runtime.a", format!("!<arch>\n{stamp}\0"));
    for (name, start) in [("zig", "cc --target=x86_64-windows-gnu"), ("clang", "--target=x86_64-w64-mingw32")]
    {
        project.script(&format!("bin/{name}"), "#!/bin/sh\necho \"$@\" >program.exe");
        let mut kpc = project.kpc("build main.kp --target x86_64-pc-windows-gnu --runtime runtime.a");
        kpc.env("PATH", "bin").succeeds();
        assert_has(str::from_utf8(&project.read("main.exe")).unwrap(), &[start]);
    }
}
