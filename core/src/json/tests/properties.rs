//! What holds of the readers and the writer for any input.

use proptest::prelude::*;
use proptest::sample::select;

use super::{read, write};
use crate::json::document;
use crate::syntax::tests::programs::{damaged, program, seeded};
use crate::syntax::tests::{DIALECTS, file, shape, tree};

fn stored_program() -> impl Strategy<Value = String> {
    prop_oneof![
        (program(), select(&DIALECTS[..])).prop_map(|(code, dialect)| write(&code, dialect, false)),
        Just(include_str!("../fixtures/every-node.untyped.json").to_owned()),
    ]
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn written_json_is_read_as_the_same_tree(code in program(), positions: bool) {
        for dialect in DIALECTS {
            let reread = read(&write(&code, dialect, positions)).1.unwrap();
            prop_assert_eq!(shape(&reread), shape(&tree(&code, dialect)));
        }
    }

    #[test]
    fn damaged_json_gives_a_tree_or_a_placed_error(json in damaged(stored_program())) {
        if let (sources, Err(error)) = read(&json) {
            prop_assert!(error.render(&sources, false).contains("main.json:"));
        }
    }

    #[test]
    fn the_grammar_of_json_is_that_of_serde_json(json in damaged(stored_program())) {
        let (sources, file) = file("main.json", &json);
        let ours = document::parse(sources.text(file), file);
        match serde_json::from_str::<serde_json::Value>(&json) {
            Err(error) if error.to_string().starts_with("number out of range") => {}
            theirs => prop_assert_eq!(ours.is_ok(), theirs.is_ok()),
        }
    }
}
