//! Programs that are too long to write out as cases.

use crate::support::{Check, Project};

#[track_caller]
fn assert_prints(code: &str, expected: &str) {
    let project = Project::new();
    project.write("main.kp", code);
    for arguments in ["run main.kp", "run -O0 main.kp"] {
        let printed = project.kpc(arguments).env("KPC_VERIFY", "1").env("KPC_CHECK_LEAKS", "1").succeeds();
        assert_eq!(printed.trim_end(), expected, "{arguments}");
    }
}

#[test]
fn names_reach_across_the_chunks_of_a_long_block() {
    let steps: String = (0..600).map(|n| format!("a{} = [a{n} @ 1 | add(step)];", n + 1)).collect();
    let start = "step = 2; a0 = [0]; peek = $ [a1, late, step]; soon = try(peek, onError: |.details.name);";
    let code = format!("{start} [kept] = [$ a0]; {steps} late = 5; [a600, soon, peek(), kept()]");
    assert_prints(&code, r#"[[1200], "a1", [[2], 5, 2], [0]]"#);
}

#[test]
fn a_module_has_a_table_of_many_keys() {
    let project = Project::new();
    let entries: String = (0..300).map(|n| format!("k{n}: {n},")).collect();
    project.write("data.kp", format!("table = {{{entries} k0: -1}};"));
    project.write("main.kp", "[data/table.k0, data/table.k299, data/table | keys | length]");
    assert_eq!(project.kpc("run main.kp").succeeds(), "[-1, 299, 300]\n");
}

#[test]
fn a_long_chain_of_calls_keeps_its_frames_when_it_is_inlined_in_pieces() {
    let links: String = (0..500).map(|n| format!("f{} = (x) => f{n}(x) | up;", n + 1)).collect();
    let code = format!("f0 = (x) => x | up; {links} [f500(1), try($ f500(null), onError: |.calls | length)]");
    assert_prints(&code, "[502, 503]");
}

/// `size` is too far down `large` to be inlined there, and only a copy of `nest` calls it directly with a string.
#[test]
fn a_function_called_with_numbers_may_still_get_a_string_through_a_value() {
    let code = format!(
        r#"size = (x) => if(x | isNumber, then: $ x | mul(3) | sub(1), else: $ x | length);
        nest = (x, n) => if(
            n | le(0),
            then: $ if(x | isNumber, then: $ size, else: $ itself)(display([x, "some text"])),
            else: $ [nest(x, n | down)],
        );
        pad = (k) => k | display | display | display | display | display | text/trim;
        large = (k) => [[{}] | length, size(k | toNumber)];
        (k = "5") => [large(k), large("8"), nest(1, 0), nest("s", 0) | length]"#,
        "pad(k), ".repeat(264)
    );
    assert_prints(&code, "[[264, 14], [264, 23], 16, 18]");
}
