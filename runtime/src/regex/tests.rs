//! The engine against node's, on generated patterns, and against `regress` on what is a pattern at all.

use std::io::Write;
use std::ops::ControlFlow;
use std::process::{Command, Stdio};

use proptest::prelude::*;
use proptest::sample::select;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

use super::{Engine, Flags, Found, Regex, Regress};

/// Reads a pattern, its flags and a text on each line, and prints what [`results`] should.
const ORACLE: &str = r#"
const show = (found) => [[...found.input.slice(0, found.index)].length, ...found].map((part) => part ?? "~").join(",") + ";";
for (const line of require("fs").readFileSync(0, "utf8").split("\n").slice(0, -1)) {
  const [pattern, flags, text] = line.split("\t");
  // node can start an empty match inside a surrogate pair.
  const all = [...text.matchAll(new RegExp(pattern, "gu" + flags))].filter((found) => !/[\ud800-\udbff]/.test(text[found.index - 1]));
  const whole = text.match(new RegExp(`(?:${pattern})(?![^])`, "yu" + flags));
  console.log(all.map(show).join("") + " whole " + (whole ? show(whole) : ""));
}"#;

fn results(regex: &Regex, text: &str) -> String {
    let show = |found: Found| {
        let groups =
            (0..=regex.names().len()).map(|number| found.group(number).map_or("~", |range| &text[range]));
        format!("{},{};", text[..found.range().start].chars().count(), groups.collect::<Vec<_>>().join(","))
    };
    let mut shown = String::new();
    regex.find_from(text, 0, &mut |found| {
        shown += &show(found);
        ControlFlow::Continue(())
    });
    shown += " whole ";
    regex.match_whole(text, &mut |found| shown += &show(found));
    shown
}

fn pattern() -> impl Strategy<Value = String> {
    let atom = select(
        &[
            "a", "a", "b", "b", "c", "é", " ", ".", "[ab]", "[^a]", "[b-é]", r"\w", r"\W", r"\s", r"\d",
            r"\p{L}", r"\x61",
        ][..],
    );
    let quantifier =
        || select(&["", "", "", "", "*", "+", "?", "*?", "+?", "??", "{2}", "{0,2}", "{1,2}?", "{2,}"][..]);
    let leaf = prop_oneof![
        6 => (atom, quantifier()).prop_map(|(atom, quantifier)| [atom, quantifier].concat()),
        2 => "[abé]{0,3}",
        1 => select(&["^", "$", r"\b", r"\B", r"\1", r"\2"][..]).prop_map(str::to_owned),
    ];
    leaf.prop_recursive(4, 24, 4, move |inner| {
        let several =
            |separator| prop::collection::vec(inner.clone(), 2..5).prop_map(move |all| all.join(separator));
        prop_oneof![
            3 => several(""),
            2 => several("|"),
            4 => (select(&["(", "(?:"][..]), inner.clone(), quantifier())
                .prop_map(|(opening, body, quantifier)| format!("{opening}{body}){quantifier}")),
            1 => (select(&["(?=", "(?!", "(?<=", "(?<!"][..]), inner.clone())
                .prop_map(|(opening, body)| format!("{opening}{body})")),
        ]
    })
}

#[test]
fn generated_patterns_match_as_they_do_in_node() {
    let Ok(mut node) =
        Command::new("node").args(["-e", ORACLE]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()
    else {
        return writeln!(std::io::stderr(), "skipped: the comparison of regexes, which needs node").unwrap();
    };
    let (strategy, mut runner) =
        ((pattern(), "(i?m?s?)?", "([aab]|[bcAÉéſ😀 1\u{2028}]){0,9}"), TestRunner::deterministic());
    let count = 8 * runner.config().cases;
    let (mut input, mut cases) = (node.stdin.take().unwrap(), Vec::new());
    for _ in 0..count {
        let (pattern, letters, text) = strategy.new_tree(&mut runner).unwrap().current();
        let [ignore_case, multiline, dot_all] = ['i', 'm', 's'].map(|letter| letters.contains(letter));
        let flags = Flags { ignore_case, multiline, dot_all };
        // The others refer to a group that they lack, or to one whose case is ignored.
        if let Ok(regex @ Regex { engine: Engine::Own(_), .. }) = Regex::new(&pattern, flags) {
            writeln!(input, "{pattern}\t{letters}\t{text}").unwrap();
            cases.push((format!("/{pattern}/{letters}"), text, regex));
        }
    }
    drop(input);
    let expected = String::from_utf8(node.wait_with_output().unwrap().stdout).unwrap();
    assert!(expected.lines().count() == cases.len() && cases.len() > count as usize / 2);
    for ((pattern, text, mut regex), expected) in cases.into_iter().zip(expected.lines()) {
        assert_eq!(results(&regex, &text), expected, "{pattern} on {text:?}");
        if let Engine::Own(matcher) = &mut regex.engine {
            matcher.always_remembers = true;
        }
        assert_eq!(results(&regex, &text), expected, "{pattern} on {text:?}, remembering");
    }
}

proptest! {
    #[test]
    fn what_the_parser_accepts_means_the_same_to_regress(
        patterns in prop::collection::vec(
            r"([-\[\]\\\\{}()^$.*+?|,<>=!:01abdkuxpcé]|\\p\{L\}|\\u\{61\}|\\u0061|\(\?<a>|\\k<a>|\{1,?2?\}){1,7}",
            8,
        ),
        text in r"[-\[\]\\{},01abdé\x00\x08]{0,12}",
    ) {
        for pattern in patterns {
            if let Ok(own @ Regex { engine: Engine::Own(_), .. }) = Regex::new(&pattern, Flags::default()) {
                let engine = Engine::Regress(Box::new(Regress::new(&pattern, Flags::default()).expect(&pattern)));
                let other = Regex { names: own.names.clone(), engine };
                assert_eq!(results(&own, &text), results(&other, &text), "/{pattern}/");
            }
        }
    }
}

/// Plain backtracking would not finish any of these.
#[test]
fn patterns_that_backtrack_badly_finish() {
    let text = "a".repeat(1000);
    for pattern in
        ["(a*)*b", "(a|aa)+b", "(a+)+$b", "a*a*a*a*a*b", "(?:a?){40}a{40}b", r"^(\w+\s?)*!", "(?=(a*)*b)^"]
    {
        let text = if pattern.starts_with("(?=") { &text[..100] } else { &text };
        assert_eq!(results(&Regex::new(pattern, Flags::default()).unwrap(), text), " whole ", "/{pattern}/");
    }
}
