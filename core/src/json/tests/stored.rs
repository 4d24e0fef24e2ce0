//! The stored format. People keep the output of `kpc parse`, so a fixture is never edited: when the output
//! changes, the new one is added beside the old, which must still be read.

use super::{read, write};
use crate::syntax::Dialect;
use crate::syntax::tests::{shape, tree};

const SOURCE: &str = include_str!("../fixtures/every-node.kp");
const CLASSIC: &str = include_str!("../fixtures/every-node.classic.json");
const V019: &str = include_str!("../fixtures/every-node.0.19.json");
const V019_POSITIONS: &str = include_str!("../fixtures/every-node.0.19.positions.json");
const UNTYPED: &str = include_str!("../fixtures/every-node.untyped.json");

#[test]
fn the_output_is_unchanged() {
    assert_eq!(write(SOURCE, Dialect::Classic, false), CLASSIC);
    assert_eq!(write(SOURCE, Dialect::V019, false), V019);
    assert_eq!(write(SOURCE, Dialect::V019, true), V019_POSITIONS);
}

#[test]
fn every_stored_form_is_read_as_its_source() {
    for json in [CLASSIC, V019, V019_POSITIONS, UNTYPED] {
        assert_eq!(shape(&read(json).1.unwrap()), shape(&tree(SOURCE, Dialect::Classic)));
    }
}

#[test]
fn unknown_properties_are_ignored() {
    let json = r#"{"type": "call", "callee": {"type": "name", "name": "f", "from": null}, "note": [{}]}"#;
    assert_eq!(shape(&read(json).1.unwrap()), shape(&tree("f()", Dialect::Classic)));
}
