//! Executables that kpc links by itself, as the system's own tools see them.

use kpc::link::{Bundle, LinkOptions};
use kpc_core::source::Sources;
use kpc_image::{Base, Encoding, Fix, Function, Image, Section};
use object::{Object, ObjectSection};

use crate::support::{Check, Project, assert_has};

/// Its data points to its code, to itself and to the runtime.
const POINTERS: &str = r#"[(x) => x, {key: ["a string that is not short"]}, add, Number] | display | length"#;

fn build_id(project: &Project, flags: &str) -> Vec<u8> {
    project.kpc(&format!("build main.kp {flags}")).succeeds();
    object::File::parse(&project.read("main")[..]).unwrap().build_id().unwrap().unwrap().to_vec()
}

#[test]
fn building_and_running_need_nothing_on_the_path() {
    let project = Project::new();
    assert_eq!(project.kpc("run main.kp").env("PATH", "").succeeds(), "3\n");
    for flags in ["", "-g", "--static", "--static -g"] {
        project.kpc(&format!("build main.kp {flags}")).env("PATH", "").succeeds();
        assert_eq!(project.run("main"), "3\n");
    }
    project.assert_holds(&["main", "main.kp"]);
}

#[test]
fn executables_are_hardened() {
    let project = Project::new();
    for flags in ["", "--static -g"] {
        project.kpc(&format!("build main.kp {flags}")).succeeds();
        let mut readelf = project.command("readelf");
        assert_eq!(readelf.args(["--all", "--wide", "main"]).fails(0, &[]), "");
        let listing = readelf.succeeds();
        assert_has(&listing, &["DYN (Position-Independent", "GNU_RELRO", "BIND_NOW", "GNU_STACK"]);
        assert!(!listing.contains("RWE") && !listing.contains("TEXTREL"), "{listing}");
    }
}

#[test]
fn each_executable_has_a_build_id_of_its_own() {
    let project = Project::new();
    let mut ids = ["", "-g", "--static", "--output raw"].map(|flags| build_id(&project, flags)).to_vec();
    assert_eq!(build_id(&project, ""), ids[0]);
    project.write("main.kp", "add(1, 3)");
    ids.push(build_id(&project, ""));
    ids.sort();
    ids.dedup();
    assert_eq!(ids.len(), 5);
}

/// Otherwise perf would give the program's time to the runtime's variables, and find no lines.
#[test]
fn with_g_all_code_is_equally_far_from_its_place_in_the_file() {
    let project = Project::new();
    project.kpc("build main.kp -g").succeeds();
    let bytes = project.read("main");
    let file = object::File::parse(&bytes[..]).unwrap();
    let [runtime, program] = [".text", ".kp_text"].map(|name| {
        let section = file.section_by_name(name).unwrap();
        section.address() - section.file_range().unwrap().0
    });
    assert_eq!(runtime, program);
}

#[test]
fn strip_does_no_harm() {
    let project = Project::new();
    project.write("main.kp", POINTERS);
    let expected = project.kpc("run --linker cc -O0 main.kp").succeeds();
    for flags in ["", "-g", "--static -g"] {
        project.kpc(&format!("build main.kp -O0 {flags}")).succeeds();
        assert_eq!(project.command("strip").arg("main").fails(0, &[]), "");
        assert_eq!(project.run("main"), expected);
    }
}

#[test]
fn a_program_gets_the_smallest_stub_that_serves() {
    let project = Project::new();
    let runtime_size = |code, expected| {
        project.write("main.kp", code);
        project.kpc("build main.kp").succeeds();
        assert_eq!(project.run("main"), expected);
        object::File::parse(&project.read("main")[..]).unwrap().section_by_name(".text").unwrap().size()
    };
    let small = runtime_size("[3, 1, 2] | sort", "[1, 2, 3]\n");
    assert_eq!(runtime_size("math/sqrt(16)", "4\n"), small);
    let modules = runtime_size(r#"" a,b" | text/trim | csv/rows | length"#, "1\n");
    let regexes = runtime_size(r#"text/newRegex("a+").findAll("aa b a") | length"#, "2\n");
    let full = runtime_size("time/parts(0).year", "1970\n");
    assert!([small, modules, regexes, full].is_sorted_by(|a, b| a < b));
}

#[test]
fn a_file_of_stubs_serves_in_place_of_the_built_in_ones() {
    let project = Project::new();
    project.kpc("stubs -o good").succeeds();
    for flags in ["", "--static"] {
        assert_eq!(
            project.kpc(&format!("run --runtime good {flags} main.kp")).env("PATH", "").succeeds(),
            "3\n"
        );
    }

    let mut stubs = project.read("good");
    project.write("short", &stubs[..stubs.len() - 1]);
    stubs[100_000] ^= 1;
    project.write("changed", &stubs);
    let refuses = |arguments: &str, phrase| {
        project.kpc(&format!("build main.kp --runtime {arguments}")).fails(1, &["invalidRuntime", phrase]);
    };
    refuses("short", "it is damaged");
    refuses("changed", "it is damaged");
    refuses("good --target x86_64-pc-windows-gnu", "not x86_64-pc-windows-gnu");
    refuses("good --linker cc", "a C compiler needs the library");
    project.assert_holds(&["changed", "good", "main.kp", "short"]);
}

#[test]
fn a_failure_to_link_stubs_is_quoted() {
    let project = Project::new();
    project.script("loud", "#!/bin/sh\necho no Scrt1.o >&2; exit 3");
    project.kpc("stubs --linker ./loud -o stubs").fails(1, &["linkFailed", "no Scrt1.o"]);
    project.assert_holds(&["loud", "main.kp"]);
}

#[test]
fn hello_world_is_small() {
    let project = Project::new();
    project.write("main.kp", r#""Hello, world!""#);
    project.kpc("build main.kp").succeeds();
    // Another profile is not built for size.
    let limit = if option_env!("KPC_RUNTIME_PROFILE").is_none() { 1280 << 10 } else { 4 << 20 };
    let size = project.read("main").len();
    assert!(size <= limit, "it is {size} bytes, so something large has entered the small stub");
}

/// No source that a test could compile is large enough, so this links an image whose one fix reaches too far.
#[test]
fn a_program_beyond_reach_is_refused() {
    let file = std::fs::read(concat!(env!("OUT_DIR"), "/host.stubs")).unwrap();
    let stubs = Bundle::read(&file).unwrap().stubs;
    let link = |addend| {
        let fix = Fix { offset: 0, encoding: Encoding::X86Address, base: Base::Data, addend };
        let image = Image {
            code: Section { bytes: vec![0; 4], fixes: vec![fix] },
            functions: vec![Function { name: "main".to_owned(), offset: 0, size: 4 }],
            ..Image::default()
        };
        kpc::link::executable(&image, &stubs, LinkOptions { is_static: false, keep_symbols: false })
    };
    assert!(link(1 << 30).is_ok());
    let error = link(2 << 30).unwrap_err().render(&Sources::default(), false);
    assert_has(&error, &["programTooLarge", "beyond the reach"]);
}
