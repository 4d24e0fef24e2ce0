//! Instances share nothing, and move between threads.

use std::thread;
use std::time::Duration;

use kenpali::{Engine, Limits};

use crate::shown;

#[test]
fn eight_threads_run_different_programs_at_once() {
    let mut engine = Engine::new();
    engine.set_limits(Limits::default().time(Duration::from_secs(600)).memory(64 << 20));
    engine.function("twice", |call| call.argument(0).unwrap().call((call.get::<f64>(1)? * 2.0,)));
    let programs = [
        (r#"1 | to(300) | transform((n) => {(display(n)): n}) | merge | keys | length"#, "300"),
        (r#"text/newRegex(`\d+`).findAll("a1 b22") | transform(|.match) | toArray"#, r#"["1", "22"]"#),
        (r#"json/parse(`{"a": [1, {"b": 2}]}`)"#, "{a: [1, {b: 2}]}"),
        ("twice((n) => twice(up, n), 5)", "21"),
        ("try($ [] @ 1, onError: |.type)", r#""indexOutOfBounds""#),
        ("[classOf(1).name, matches([1], arrayOf(Number))]", r#"["Number", true]"#),
        ("ring = newMutableArray(); ring.append(ring); ring.size()", "1"),
        ("300 | to(1, by: -1) | sort(by: | remainderBy(7)) | first", "294"),
    ];
    let programs =
        programs.map(|(code, expected)| (engine.compile(&format!("$ ({code})")).unwrap(), expected));
    thread::scope(|scope| {
        for offset in 0..programs.len() {
            let (engine, programs) = (&engine, &programs);
            scope.spawn(move || {
                for (program, expected) in programs.iter().cycle().skip(offset).take(24) {
                    let instance = engine.instance().unwrap();
                    let thunk = instance.run(program).unwrap();
                    for _ in 0..3 {
                        assert_eq!(shown(thunk.call(())), *expected);
                    }
                }
            });
        }
    });
}

#[test]
fn an_instance_moves_with_its_kept_values() {
    let engine = Engine::new();
    let instance = engine.instance().unwrap();
    let counter =
        instance.run(&engine.compile("n = newVar(0); $ n.set(n.get() | up)").unwrap()).unwrap().keep();
    assert_eq!(shown(instance.get(&counter).unwrap().call(())), "1");
    let later = thread::spawn(move || shown(instance.get(&counter).unwrap().call(())));
    assert_eq!(later.join().unwrap(), "2");
}
