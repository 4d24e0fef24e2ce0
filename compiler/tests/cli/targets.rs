//! Building for other targets. Stand-ins take the place of the cross toolchains.

use std::process::Command;
use std::thread;

use object::{Architecture, BinaryFormat, Object};

use crate::support::{Check, Project, assert_has};

const TARGET: &str = "x86_64-pc-windows-gnu";

#[test]
fn every_target_has_object_files_without_any_tool() {
    let project = Project::new();
    project
        .write("main.kp", "f = (n) => if(n | lt(1), then: $ 0.5, else: $ f(sub(n, 1))); [f, f(3), \"text\"]");
    for (target, architecture, format) in [
        ("x86_64-unknown-linux-gnu", Architecture::X86_64, BinaryFormat::Elf),
        ("aarch64-unknown-linux-gnu", Architecture::Aarch64, BinaryFormat::Elf),
        ("riscv64gc-unknown-linux-gnu", Architecture::Riscv64, BinaryFormat::Elf),
        ("x86_64-pc-windows-gnu", Architecture::X86_64, BinaryFormat::Coff),
        ("x86_64-apple-darwin", Architecture::X86_64, BinaryFormat::MachO),
        ("aarch64-apple-darwin", Architecture::Aarch64, BinaryFormat::MachO),
    ] {
        for flags in ["", "-g -O0"] {
            let mut kpc = project.kpc(&format!("build main.kp --emit obj --target {target} {flags}"));
            kpc.env("PATH", "/absent").succeeds();
            let bytes = project.read("main.o");
            let file = object::File::parse(&bytes[..]).unwrap();
            assert_eq!((file.architecture(), file.format()), (architecture, format));
        }
    }
}

#[test]
fn targets_says_what_is_ready_and_what_to_install() {
    let project = Project::new();
    assert_has(&project.kpc("targets").succeeds(), &["ready (this machine)", "built in"]);
    let bare = project.kpc("targets").env("PATH", "/absent").succeeds();
    assert_has(&bare, &["apt install gcc-riscv64-linux-gnu libc6-dev-riscv64-cross", "rustup"]);
    assert_eq!(bare.matches("ready").count(), 1, "{bare}");
}

#[test]
fn missing_rust_comes_with_the_command_that_installs_it() {
    let project = with_stand_ins();
    project.script("bin/rustc", "#!/bin/sh\necho /absent");
    cross_build(&project).fails(1, &["standard library", &format!("rustup target add {TARGET}")]);
    cross_build(&project).env("RUSTC", "my-rustc").fails(1, &["without my-rustc"]);
    std::fs::remove_file(project.path("bin/cargo")).unwrap();
    cross_build(&project).fails(1, &["without cargo", "sh.rustup.rs"]);
}

#[test]
fn the_runtime_is_built_once_however_many_builds_want_it() {
    let project = with_stand_ins();
    project.script("bin/my-rustc", "#!/bin/sh\necho /");
    let build = || cross_build(&project).env("RUSTC", "my-rustc").fails(0, &[]);
    let said = thread::scope(|scope| [(); 4].map(|()| scope.spawn(build)).map(|build| build.join().unwrap()));
    assert_eq!(said.concat().matches("building the runtime").count(), 1);
    assert_eq!(project.read("log"), b"my-rustc\n");
    assert!(!build().contains("building"));
}

#[test]
fn a_failed_runtime_build_is_not_cached() {
    let project = with_stand_ins();
    cross_build(&project).env("CARGO_STATUS", "1").fails(1, &["runtimeBuildFailed"]);
    cross_build(&project).fails(0, &["building the runtime"]);
}

fn with_stand_ins() -> Project {
    let project = Project::new();
    let version = env!("KPC_RUNTIME_VERSION");
    let cargo = format!(
        r#"#!/bin/sh -e
        PATH=/usr/bin:/bin
        ls Cargo.toml Cargo.lock src/lib.rs >/dev/null
        basename "$RUSTC" >>"$LOG"
        sleep 0.3
        mkdir -p target/{TARGET}/runtime
        printf '!<arch>\nkpc runtime stamp: {version} {TARGET}\0' >target/{TARGET}/runtime/libkpc_runtime.a
        exit "${{CARGO_STATUS:-0}}""#
    );
    project.script("bin/cargo", &cargo);
    project.script("bin/rustc", "#!/bin/sh\necho /");
    project.script("bin/x86_64-w64-mingw32-gcc", "#!/bin/sh\necho linked >program.exe");
    project
}

fn cross_build(project: &Project) -> Command {
    let mut kpc = project.kpc(&format!("build main.kp --target {TARGET}"));
    kpc.env("PATH", project.path("bin")).env("LOG", project.path("log"));
    kpc
}
