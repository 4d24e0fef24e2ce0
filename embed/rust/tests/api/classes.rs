//! A host's classes, and their protocols.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use kenpali::{Class, Engine, Error};

use crate::evaluate;

fn with_class<T: Send + Sync + 'static>(class: Class<T>, data: fn() -> T) -> Engine {
    let (mut engine, class) = (Engine::new(), Arc::new(class));
    let own = class.clone();
    engine.function("make", move |call| own.wrap(call.instance(), data()));
    engine.supply("Own", move |instance| class.value(instance));
    engine
}

#[test]
fn an_instance_has_methods_and_a_class() {
    let class = Class::<AtomicU32>::new("Counter")
        .method("bump", |count, call| call.give(count.fetch_add(1, Ordering::Relaxed)));
    let mut engine = with_class(class, AtomicU32::default);
    engine.function("peek", |call| {
        call.give(
            call.argument(0).unwrap().data::<Arc<AtomicU32>>().map(|count| count.load(Ordering::Relaxed)),
        )
    });
    for (code, expected) in [
        ("c = make(); [c.bump(), c.bump(), peek(c), peek(1)]", "[0, 1, 2, null]"),
        ("make()", r#"Counter {bump: Function {name: "Counter/bump"}}"#),
        (
            "c = make(); [Own, Instance, Any, Object, Sequence, Display] | transform((s) => matches(c, s)) | toArray",
            "[true, true, true, false, false, false]",
        ),
        (
            "[classOf(make()) | eq(Own), Own.name, matches(1, Own), isInstance(make())]",
            r#"[true, "Counter", false, true]"#,
        ),
        ("{bump:} = make(); bump()", "0"),
        ("make().other", "missingProperty"),
        ("make() | toArray", "wrongArgumentType"),
    ] {
        assert_eq!(evaluate(&engine, code), expected, "{code}");
    }
}

#[test]
fn a_sequence_needs_only_a_stream() {
    let class = Class::new("Three").implements("Sequence").implements("Display");
    let class = class
        .method("toStream", |(), call| call.instance().stream(1..=3))
        .method("display", |(), call| call.give("<3>"));
    let code = "s = make(); [s, s @ 2, length(s), isEmpty(s), [*s], s | transform(up) | sum, s | keepFirst(1) | toArray, isStream(s)]";
    assert_eq!(evaluate(&with_class(class, || ()), code), "[<3>, 2, 3, false, [1, 2, 3], 9, [1], false]");
}

#[test]
fn quicker_methods_are_used_in_its_place() {
    let class =
        Class::new("Quick").implements("Sequence").method("toStream", |(), _| Err(Error::new("slow", "")));
    let class =
        class.method("isEmpty", |(), call| call.give(true)).method("toArray", |(), call| call.give([7]));
    let engine = with_class(class.method("at", |(), call| call.give(call.argument(0).unwrap())), || ());
    assert_eq!(evaluate(&engine, "[make() | isEmpty, make() | toArray, make() @ 9]"), "[true, [7], 9]");
    assert_eq!(evaluate(&engine, "try($ make() | toStream, onError: |.type)"), r#""slow""#);
}

#[test]
fn to_stream_may_not_run_a_script() {
    let mut engine = Engine::new();
    engine.function("wrap", |call| {
        let class = Class::new("Wrapper").implements("Collection");
        let class = class.method("toStream", |source, call| call.instance().get(source)?.call(()));
        class.wrap(call.instance(), call.argument(0).unwrap().keep())
    });
    assert_eq!(evaluate(&engine, "wrap(emptyStream) | toArray"), "forbiddenCall");
}
