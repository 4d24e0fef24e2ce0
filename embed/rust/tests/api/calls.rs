//! Compiling, names, calls in both directions, and errors.

use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Mutex};

use kenpali::{Engine, Error};
use serde_json::json;

use crate::{evaluate, run, shown};

#[test]
fn a_function_takes_positional_and_named_arguments() {
    let instance = Engine::new().instance().unwrap();
    let function = run(&instance, "(a, *rest, by: = 1, **others) => [a, rest, by, others]");
    assert_eq!(shown(function.call((1,))), "[1, [], 1, {}]");
    assert_eq!(
        shown(function.call_named((1, "b", (), true, [5]), json!({"by": 2, "z": 3}))),
        r#"[1, ["b", null, true, [5]], 2, {z: 3}]"#
    );
    assert_eq!(shown(function.call(())), "missingArgument");
    assert_eq!(shown(function.call_named((1,), 2)), "wrongArgumentType");
    assert_eq!(shown(instance.value(1).unwrap().call(())), "notCallable");
}

#[test]
fn scripts_have_the_hosts_names_and_modules() {
    let mut engine = Engine::new();
    engine.constant("rate", 3).constant("sum", "mine").constant("shop/name", "Ada's").constant("text/own", 1);
    engine.function("shop/twice", |call| call.give(call.get::<f64>(0)? * 2.0));
    engine.module("util.kp", "scaled = (n) => n | mul(rate) | shop/twice;");
    assert_eq!(
        evaluate(&engine, r#"[util/scaled(2), sum, shop/name, text/own, text/trim(" a ")]"#),
        r#"[12, "mine", "Ada's", 1, "a"]"#
    );
    assert_eq!(evaluate(&engine, "shop/twice"), r#"Function {name: "shop/twice"}"#);
    assert_eq!(evaluate(&engine, r#"shop/twice("2")"#), "wrongArgumentType");
    assert_eq!(evaluate(&engine, "shop/twice()"), "missingArgument");
    assert_eq!(evaluate(&engine, "shop/other"), "nameNotDefined");
}

#[test]
fn a_declared_name_gets_its_value_from_the_instance() {
    let mut engine = Engine::new();
    let program = engine.declare("user").compile("user.name").unwrap();
    let instance = engine.instance().unwrap();
    assert_eq!(shown(instance.run(&program)), "nameNotDefined");
    instance.define("user", json!({"name": "Ada"})).unwrap();
    assert_eq!(shown(instance.run(&program)), r#""Ada""#);
}

#[test]
fn json_and_both_dialects_compile() {
    let (engine, instance) = (Engine::new(), Engine::new().instance().unwrap());
    let tree = kenpali::parse("a.kpc", "[1, 2] | sum").unwrap();
    assert_eq!(shown(instance.run(&engine.compile_file("a.json", &tree).unwrap())), "3");
    assert_eq!(engine.compile_file("a.json", "{").err().unwrap().error_type(), "invalidJson");
}

#[test]
fn there_is_no_io_unless_it_is_granted() {
    let mut engine = Engine::new();
    for code in [r#"io/readFile("Cargo.toml")"#, r#"files/list(".")"#] {
        assert_eq!(evaluate(&engine, code), "forbiddenModule");
    }
    assert_eq!(evaluate(engine.allow_io(), r#"io/readFile("Cargo.toml") | keepFirst(9)"#), r#""[package]""#);
    assert_eq!(evaluate(&engine, "try($ io/exit(3), onError: $ 0)"), "exited");
}

#[test]
fn an_error_is_data() {
    let engine = Engine::new();
    let error = engine.compile_file("rule.kp", "a = 1;\n[a, nope]").err().unwrap();
    assert_eq!((error.error_type(), &error.details()["name"]), ("nameNotDefined", &json!("nope")));
    assert!(error.to_string().starts_with("rule.kp:2:5: "), "{error}");

    let instance = engine.instance().unwrap();
    let error = run(&instance, "pick = (a) => [a @ 3];\n(a) => [pick(a)]").call(([1],)).unwrap_err();
    assert_eq!(json!(error.details()), json!({"value": [1], "length": 1, "index": 3}));
    let calls: Vec<_> = error
        .calls()
        .iter()
        .map(|call| (call.function.as_str(), call.place.as_ref().unwrap().line))
        .collect();
    assert_eq!(calls, [("$main/pick", 1), ("$main/$anon1", 2)]);
}

#[test]
fn the_details_of_an_error_have_a_bounded_size() {
    let instance = Engine::new().instance().unwrap();
    let code = r#"$ throw(newError("big", a: 1 | build((x) => [x, x]) @ 200, b: 2))"#;
    let error = run(&instance, code).call(()).unwrap_err();
    assert!(json!(error.details()).to_string().len() < 1 << 20);
    assert_eq!(error.details()["b"], 2);
}

#[test]
fn errors_pass_through_callbacks_unchanged() {
    let mut engine = Engine::new();
    engine.function("through", |call| call.argument(0).unwrap().call(()));
    engine.function("refuse", |_| Err(Error::new("refused", "no").detail("code", 7)));
    let code =
        r#"own = newError("own", f: add); try($ through($ throw(own)), onError: |.details.f | eq(add))"#;
    assert_eq!(evaluate(&engine, code), "true");
    assert_eq!(
        evaluate(&engine, "try(refuse, onError: (e) => [e.type, e.details])"),
        r#"["refused", {message: "no", code: 7}]"#
    );
    assert_eq!(evaluate(&engine, "down = $ through(down); down()"), "stackOverflow");
}

#[test]
fn a_hosts_panic_reaches_the_host_and_no_script() {
    let instance = Engine::new().instance().unwrap();
    let guarded = run(&instance, "(f) => try(f, onError: $ 0)");
    let broken = instance.function("broken", |_| panic::resume_unwind(Box::new(42))).unwrap();
    let payload = panic::catch_unwind(AssertUnwindSafe(|| guarded.call((broken,)))).unwrap_err();
    assert_eq!(payload.downcast_ref(), Some(&42));
    assert_eq!(shown(guarded.call((run(&instance, "$ 1"),))), "1");
}

#[test]
fn write_and_debug_go_to_the_hook() {
    let (mut engine, lines) = (Engine::new(), Arc::new(Mutex::new(Vec::new())));
    let log = lines.clone();
    engine.on_write(move |line| log.lock().unwrap().push(line.to_owned()));
    assert_eq!(evaluate(&engine, r#"write("a"); debug([1], "b")"#), "[1]");
    assert_eq!(*lines.lock().unwrap(), ["a", "b: [1]"]);
}

#[test]
fn programs_in_one_instance_share_values() {
    let instance = Engine::new().instance().unwrap();
    let make = run(&instance, r#"$ {first: 1, second: "a long literal", third: $ [] @ 1}"#);
    let read = run(&instance, r#"(o) => [o.second | eq("a long literal"), o.first, o.third]"#);
    for _ in 0..2 {
        assert_eq!(
            shown(read.call((make.call(()).unwrap(),))),
            r#"[true, 1, Function {name: "$main/$anon1/$anon1"}]"#
        );
    }
}

#[test]
fn a_value_stays_in_its_instance() {
    let (own, other) = (Engine::new().instance().unwrap(), Engine::new().instance().unwrap());
    let value = run(&own, "[1]");
    assert_eq!(shown(run(&other, "(x) => x").call((&value,))), "foreignValue");
    assert_eq!(shown(other.get(&value.keep())), "foreignValue");
}

#[test]
fn a_hosts_stream_is_lazy_and_so_is_a_scripts() {
    let mut engine = Engine::new();
    engine.supply("naturals", |instance| instance.stream((1..).inspect(|&n| assert!(n <= 4))));
    assert_eq!(evaluate(&engine, "naturals | keepFirst(3) | toArray"), "[1, 2, 3]");

    let instance = engine.instance().unwrap();
    let elements = run(&instance, "2 | build(down) | transform((n) => [5, 6] @ n)").elements();
    assert_eq!(elements.map(shown).collect::<Vec<_>>(), ["6", "5", "indexOutOfBounds"]);
}
