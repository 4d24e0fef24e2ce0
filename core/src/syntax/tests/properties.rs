//! What holds of the parser for any input.

use proptest::prelude::*;

use super::programs::{damaged, program, seeded};
use super::{DIALECTS, as_json, parse, shape, tree};
use crate::diagnostic::Diagnostic;
use crate::source::Sources;
use crate::syntax::{Dialect, parse_module, parse_program};

/// Whatever the parser has to say about `bytes`, it says at a place in the file.
fn check_diagnostics(bytes: &[u8]) {
    let mut sources = Sources::default();
    let diagnostics: Vec<Diagnostic> = match sources.add("main.kp", bytes) {
        Ok(file) => DIALECTS
            .into_iter()
            .map(|dialect| parse_program(&sources, file, dialect).strictly().map(|parsed| parsed.ambiguities))
            .chain([parse_module(&sources, file, Dialect::V019).strictly().map(|parsed| parsed.ambiguities)])
            .flat_map(|outcome| outcome.unwrap_or_else(|error| vec![error]))
            .collect(),
        Err(refusal) => vec![refusal.into()],
    };
    for diagnostic in diagnostics {
        let details = &as_json(&diagnostic, &sources)["details"];
        let rendered = diagnostic.render(&sources, false);
        assert!(
            rendered.contains(&format!("main.kp:{}:{}", details["line"], details["column"])),
            "{rendered}"
        );
        assert!(!rendered.contains('\u{1b}'), "the source sends commands to the terminal: {rendered:?}");
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn any_bytes_give_a_tree_or_a_placed_error(bytes: Vec<u8>) {
        check_diagnostics(&bytes);
    }

    #[test]
    fn damaged_code_gives_a_tree_or_a_placed_error(code in damaged(program())) {
        check_diagnostics(code.as_bytes());
    }

    #[test]
    fn the_dialects_agree_unless_there_is_a_warning(code in program()) {
        let classic = parse(&code, Dialect::Classic).1.unwrap();
        let agree = shape(&classic.tree) == shape(&tree(&code, Dialect::V019));
        prop_assert_eq!(agree, classic.ambiguities.is_empty());
    }
}
