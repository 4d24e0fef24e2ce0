//! `kpc test`.

use crate::support::{Check, Project, assert_has};

/// Standard output, of a run that must fail.
fn report(project: &Project, arguments: &str) -> String {
    let output = project.kpc(arguments).output().unwrap();
    assert_eq!(output.status.code(), Some(1), "{output:?}");
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn tests_are_found_in_folders_and_can_be_filtered() {
    let project = Project::new();
    project.write("lib/shapes.kp", "double = | mul(2);");
    project.write("lib/shapes.test.kp", "testTwo = $ 1 | shapes/double | test/equal(2);\nhelper = throw(1);");
    project.write(
        "spec/more.test.kp",
        "// kpc: -u ../lib\ntestValue = (io/print(1); shapes/double(0) | eq(0));",
    );
    project.write(".hidden/bad.test.kp", "testBad = false;");
    assert_eq!(
        project.kpc("test").succeeds(),
        "lib/shapes.test.kp testTwo ... ok\nspec/more.test.kp testValue ... ok\n\n2 passed, 0 failed\n"
    );
    assert_has(&project.kpc("test lib spec -f Two").succeeds(), &["1 passed, 0 failed, 1 filtered out"]);
    project.assert_holds(&[".hidden", "lib", "main.kp", "spec"]);
}

#[test]
fn each_failure_is_shown_and_stops_no_other_test() {
    let project = Project::new();
    let tests = [
        "testDiffers = $ (io/print(\"before\");\n  {a: [1, 2]} | test/equal({a: [1, 3]}));",
        "testFalse = 1 | eq(2);",
        "testLazy = $ [1] | transform(| test/equal(2));",
        "testExits = $ io/exit(3);",
        "testForever = $ repeat(1) | last;",
        "testFine = $ test/throws($ 1 | first);",
    ];
    project.write("b.test.kp", tests.join("\n"));
    project.write("a.test.kp", "testBroken = missing;");
    assert_has(
        &report(&project, "test --time-limit 1"),
        &[
            "FAILED testDiffers (b.test.kp:1:1)\n    before\n    error[notEqual]: at `@ \"a\" @ 2`, expected 3, but got 2",
            "(b.test.kp:2:",
            "FAILED testFalse (b.test.kp:3:1)\n    its value is false",
            "a stream that nothing read",
            "it ended with exit status: 3",
            "timeLimitExceeded",
            "testFine ... ok",
            "1 passed, 5 failed, and 1 file could not be run",
        ],
    );
    project.kpc("test a.test.kp").fails(1, &["`missing` is not defined", "a.test.kp:1:14"]);
}

#[test]
fn finding_no_test_is_a_failure() {
    let project = Project::new();
    project.kpc("test").fails(1, &["found no tests in `.`", "shapes.test.kp"]);
    project.kpc("test nowhere").fails(1, &["cannot read nowhere"]);
    project.write("a.test.kp", "check = true;");
    project.kpc("test").fails(1, &["starts with `test`"]);
    project.write("a.test.kp", "testA = true;");
    project.kpc("test --filter B").fails(1, &["no test has `B`"]);
}
