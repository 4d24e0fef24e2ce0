//! `kpc eval`.

use crate::support::{Check, Project};

#[test]
fn a_value_is_displayed_and_a_function_filters_standard_input() {
    let project = Project::new();
    project.write("shapes.kp", "double = | mul(2);");
    for (options, program, input, output) in [
        ("", "-3 | shapes/double | ((n) => {n:})", "", "{n: -6}\n"),
        ("", "io/read() | length", "abc", "3\n"),
        ("", "|.a", r#"{"a": {"b": [1, "é"]}}"#, "{\"b\":[1,\"é\"]}\n"),
        ("--output raw", "key = \"a\"; (row) => row @ key", r#"{"a": "x"}"#, "x\n"),
        (
            "-i jsonl",
            "| where(|.n | gt(1))",
            "{\"n\": 1}\n{\"n\": 2}\n{\"n\": 3}\n",
            "{\"n\":2}\n{\"n\":3}\n",
        ),
        ("-i csv", "first", "a,b\n1,2\n", "{\"a\":\"1\",\"b\":\"2\"}\n"),
        ("-i lines", "| transform(toNumber) | sum", "1\n2\n", "3\n"),
        ("-i text", "length", "1\n2\n", "4\n"),
    ] {
        let printed =
            project.kpc("eval").arg(program).args(options.split_whitespace()).input(input).succeeds();
        assert_eq!(printed, output, "{program}");
    }
    project.assert_holds(&["main.kp", "shapes.kp"]);
}

#[test]
fn errors_name_their_place() {
    let project = Project::new();
    project.kpc("eval").arg("1 + 2").fails(1, &["<expression>:1:3", "no `+` operator"]);
    project.kpc("eval").arg("(x) => x.b").input("{}").fails(1, &["missingProperty", "<expression>:1:"]);
    project.kpc("eval |.b").input("{\n oops").fails(1, &["invalidJson", "line 2"]);
    project.kpc("eval --sandbox |.b").input("{}").fails(1, &["the sandbox", "standard input"]);
}
