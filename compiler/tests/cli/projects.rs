//! Programs that are reached through links and pipes, and the project's own programs.

use std::os::unix::fs::symlink;
use std::path::Path;

use crate::support::{Check, Project};

#[test]
fn a_linked_script_finds_what_is_beside_its_target() {
    let project = Project::new();
    project.write("tool/main.kp", "// kpc: --output raw -u lib\n[near/name, far/name] | join");
    project.write("tool/near.kp", "name = \"a\";");
    project.write("tool/lib/far.kp", "name = \"b\";");
    symlink("tool/main.kp", project.path("link")).unwrap();
    assert_eq!(project.kpc("run link").succeeds(), "ab\n");
}

#[test]
fn options_on_standard_input_serve_every_command() {
    let (project, program) = (Project::new(), "// kpc: --output raw --dialect 0.19 -O0\n\"a\"");
    assert_eq!(project.kpc("run -").input(program).succeeds(), "a\n");
    project.kpc("check -").input(program).succeeds();
    assert_eq!(
        project.kpc("parse -").input(program).succeeds(),
        project.kpc("parse --dialect 0.19 -").input("\"a\"").succeeds()
    );
}

#[test]
fn a_walk_lists_links_and_a_removal_spares_their_targets() {
    let project = Project::new();
    project.write("kept/file", "");
    project.write("top/file", "");
    symlink("../kept", project.path("top/link")).unwrap();
    let program = r#"all = files/walk("top") | transformArray((each) => [each, files/info(each).kind]);
        files/remove("top/link/", recursive: true);
        [all, files/list("top"), files/list("kept")]"#;
    let expected = "[[[\"top/file\", \"file\"], [\"top/link\", \"link\"]], [\"file\"], [\"file\"]]\n";
    assert_eq!(project.kpc("run -").input(program).succeeds(), expected);
}

#[test]
fn the_examples_and_benchmarks_draw_no_warnings() {
    let (project, mut count) = (Project::new(), 0);
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let sets = ["kernels", "applications"].map(|set| root.join("benchmarks/programs").join(set));
    for folder in sets.into_iter().chain([root.join("examples")]) {
        for entry in folder.read_dir().unwrap() {
            let path = entry.unwrap().path();
            let main = if path.is_dir() { path.join("main.kp") } else { path };
            // The parsers check the module that they share.
            if main.is_file() && main.extension() == Some("kp".as_ref()) && !main.ends_with("parsing.kp") {
                project.kpc("check --deny-warnings").arg(main).succeeds();
                count += 1;
            }
        }
    }
    assert!(count >= 20, "only {count} programs were found");
}
