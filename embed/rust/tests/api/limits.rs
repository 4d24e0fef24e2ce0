//! Each limit stops each kind of work, no script can catch that, and the instance goes on.

use std::thread;
use std::time::Duration;

use kenpali::{Engine, Instance, Limits};

use crate::{evaluate, run, shown};

const PRELUDE: &str = r#"huge = $ 1 | build((x) => [x, x]) @ 80; long = $ "ab" | text/repeat(200000);"#;

/// None of these ends, or needs much memory.
const ENDLESS: &[&str] = &[
    "loop = (n) => loop(up(n)); loop(0)",
    "1 | build(up) | last",
    "repeat(1) | where($ false) | first",
    "1 | to(1e15) | sum",
    "s = newStream(value: $ 1, next: $ s); length(s)",
    "fib = (n) => if(n | lt(2), then: $ n, else: $ add(fib(down(n)), fib(n | sub(2)))); fib(99)",
    "table = {a: (t) => t.b(t), b: (t) => t.a(t)}; table.a(table)",
    "again = $ try($ 1 | build(up) | last, onError: again); again()",
    "eq(huge(), huge())",
    "lt(huge(), huge())",
    "[huge(), huge()] | sort",
    "newSet([huge(), huge()])",
    "matches(huge(), Any | build(arrayOf) @ 79)",
    r#"text/newRegex(`(a*)*\1b`).match("a" | text/repeat(60))"#,
];

/// Each of these outgrows any memory.
const GREEDY: &[&str] = &[
    "1 | build(up) | toArray",
    "grow = (x) => grow([x, {x:}]); grow(0)",
    "all = newMutableSet(); 1 | build(up) | forAll((n) => all.add([n]) | isNull)",
    "display(huge())",
    "json/stringify(huge())",
    "repeat(long()) | join",
    r#""x" | text/repeat(1e9)"#,
];

/// Runs each expression where a script would catch any error that it could.
fn stop_each(instance: &Instance, expressions: &[&str], expected: &str) {
    let thunks: Vec<_> =
        expressions.iter().map(|code| format!("$ try($ ({code}), onError: |.type)")).collect();
    let thunks = run(instance, &format!("{PRELUDE} [{}]", thunks.join(",\n")));
    let successor = run(instance, "(n) => [up(n)]");
    for (thunk, code) in thunks.elements().zip(expressions) {
        assert_eq!(shown(thunk.unwrap().call(())), expected, "{code}");
        assert_eq!(shown(successor.call((1,))), "[2]", "after {code}");
    }
}

fn limited(limits: Limits) -> Engine {
    Engine::new().set_limits(limits).clone()
}

fn hurried() -> Engine {
    limited(Limits::default().time(Duration::from_millis(200)))
}

#[test]
fn time_holds_in_loops_and_builtins() {
    stop_each(&hurried().instance().unwrap(), ENDLESS, "timeLimitExceeded");
}

#[test]
fn memory_holds_in_loops_and_builtins() {
    stop_each(&limited(Limits::default().memory(4 << 20)).instance().unwrap(), GREEDY, "memoryLimitExceeded");
}

#[test]
fn one_allocation_far_past_the_limit_spends_the_instance() {
    let instance = limited(Limits::default().memory(4 << 20)).instance().unwrap();
    let code = r#"$ "a long enough string" | build((s) => join([s, s])) @ 24 | text/toUpperCase"#;
    assert_eq!(shown(run(&instance, code).call(())), "memoryLimitExceeded");
    assert!(instance.is_spent());
    assert_eq!(shown(instance.value([1])), "memoryLimitExceeded");
}

#[test]
fn another_thread_can_cancel() {
    let instance = Engine::new().instance().unwrap();
    let (canceller, endless) =
        (instance.canceller(), run(&instance, "$ try($ 1 | build(up) | last, onError: $ 0)"));
    assert!(!canceller.cancel());
    assert_eq!(shown(instance.value([1])), "[1]");
    let other = thread::spawn(move || {
        while !canceller.cancel() {
            thread::yield_now();
        }
    });
    assert_eq!(shown(endless.call(())), "cancelled");
    other.join().unwrap();
    assert_eq!(shown(instance.value([1])), "[1]");
}

#[test]
fn a_script_can_catch_only_the_stacks_limit() {
    let depth = |n| {
        format!(
            "depth = (n) => if(n | eq(0), then: $ 0, else: $ [depth(down(n))] | first | up); try($ depth({n}), onError: |.type)"
        )
    };
    assert_eq!(evaluate(&Engine::new(), &depth(50_000)), "50000");
    assert_eq!(evaluate(&limited(Limits::default().stack(64 << 10)), &depth(50_000)), r#""stackOverflow""#);
    assert_eq!(
        evaluate(&Engine::new(), "0 | build((x) => [x]) @ 1000000 | display | length"),
        "stackOverflow"
    );
}

#[test]
fn a_callback_cannot_swallow_a_limit_or_renew_it() {
    let mut engine = hurried();
    engine.function("ignoring", |call| call.give(call.argument(0).unwrap().call(()).is_ok()));
    assert_eq!(evaluate(&engine, "ignoring($ ignoring($ 1 | build(up) | last))"), "timeLimitExceeded");
    assert_eq!(evaluate(&engine, "repeat(1) | forAll($ ignoring($ 1))"), "timeLimitExceeded");
}

#[test]
fn a_copy_for_the_host_is_within_the_limits() {
    let instance = limited(Limits::default().memory(1 << 20)).instance().unwrap();
    let huge = run(&instance, &format!("{PRELUDE} huge()"));
    assert_eq!(huge.to::<serde_json::Value>().unwrap_err().error_type(), "memoryLimitExceeded");
    let instance = hurried().instance().unwrap();
    assert_eq!(run(&instance, "repeat(null)").to::<Vec<()>>().unwrap_err().error_type(), "timeLimitExceeded");
}

#[test]
fn the_limits_bound_compiling() {
    let terms = |count| {
        format!(
            "(x) => [{}]",
            (0..count).map(|n| format!("x | where((y) => y.a | gt({n})) | sum,")).collect::<String>()
        )
    };
    assert_eq!(evaluate(&limited(Limits::default().memory(1)), &terms(100_000)), "memoryLimitExceeded");
    assert_eq!(evaluate(&hurried(), &terms(20_000)), "timeLimitExceeded");
}
