//! Serde, in both directions.

use std::collections::BTreeMap;

use kenpali::Engine;
use serde::{Deserialize, Serialize};

use crate::{run, shown};

#[derive(Debug, PartialEq, Serialize, Deserialize)]
enum Shape {
    Dot,
    Circle(f64),
    Line(u8, u8),
    Box { side: i64 },
}

#[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
struct Sparse {
    #[serde(skip_serializing_if = "Option::is_none")]
    a: Option<u8>,
    #[serde(skip_serializing_if = "Option::is_none")]
    b: Option<String>,
    c: Vec<Shape>,
}

#[test]
fn data_makes_the_round_trip() {
    let instance = Engine::new().instance().unwrap();
    let shapes = vec![Shape::Dot, Shape::Circle(0.5), Shape::Line(1, 2), Shape::Box { side: -3 }];
    let data = BTreeMap::from([(7, Sparse { a: Some(1), b: Some("é\0".into()), c: shapes })]);
    let value = instance.value(&data).unwrap();
    let text = r#"{"7": {a: 1, b: "é\u0000", c: ["Dot", {Circle: 0.5}, {Line: [1, 2]}, {Box: {side: -3}}]}}"#;
    assert_eq!((value.display().unwrap().as_str(), value.to::<BTreeMap<u32, _>>().unwrap()), (text, data));
}

#[test]
fn one_struct_may_have_different_keys() {
    let instance = Engine::new().instance().unwrap();
    let [with_a, with_b] =
        [Sparse { a: Some(1), ..Sparse::default() }, Sparse { b: Some("x".into()), ..Sparse::default() }];
    let expected = r#"[{a: 1, c: []}, {a: 1, c: []}, {b: "x", c: []}, {b: "x", c: []}, {a: 1, c: []}]"#;
    assert_eq!(shown(instance.value([&with_a, &with_a, &with_b, &with_b, &with_a])), expected);
}

#[test]
fn no_number_is_changed_in_silence() {
    let instance = Engine::new().instance().unwrap();
    assert_eq!(shown(instance.value(1_u64 << 53)), "9007199254740992");
    assert_eq!(shown(instance.value((1_u64 << 53) + 1)), "conversionFailed");
    for number in [0.5, 256.0, -1.0, f64::NAN] {
        assert_eq!(instance.value(number).unwrap().to::<u8>().unwrap_err().error_type(), "conversionFailed");
    }
    let with_payload = f64::from_bits(u64::MAX - 12345);
    assert_eq!(
        shown(run(&instance, "(x) => [x | negative, x | add(1), x]").call((with_payload,))),
        "[NaN, NaN, NaN]"
    );
}

#[test]
fn collections_are_sequences_and_functions_are_refused() {
    let instance = Engine::new().instance().unwrap();
    let lists: Vec<Vec<u8>> =
        run(&instance, "[1 | to(2), newSet([3, 3]), newMutableArray([4])]").to().unwrap();
    assert_eq!(lists, [vec![1, 2], vec![3], vec![4]]);
    for code in ["[add]", "0 | build((x) => [x]) @ 200"] {
        assert_eq!(
            run(&instance, code).to::<serde_json::Value>().unwrap_err().error_type(),
            "conversionFailed"
        );
    }
    assert!(run(&instance, "[1, 2, 3]").to::<(u8, u8)>().is_err());
}
