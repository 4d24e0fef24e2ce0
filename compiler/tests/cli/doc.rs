//! `kpc doc`.

use crate::support::{Check, Project, assert_has};

#[test]
fn an_entry_has_its_signature_meaning_and_example() {
    let page = Project::new().kpc("doc text/trim").succeeds();
    let expected = "text/trim(string <String>) -> String\n\n    \
                    The string without the white space at either end.\n\n    \"  a  \" | text/trim\n    // \"a\"\n";
    assert_eq!(page, expected);
}

#[test]
fn every_kind_of_name_is_found() {
    let project = Project::new();
    for (name, phrases) in [
        ("has", &["Set.has(", "Map.has(", "object/has("][..]),
        ("plus", &["An older name for `add`", "add(1, 2, 3)"]),
        ("json", &["json/parse(", "json/stringify("]),
        ("Var", &["A class", "Var.get() -> Any"]),
        ("math/pi", &["3.14159"]),
        ("", &["transform", "csv", "Sequence"]),
    ] {
        assert_has(&project.kpc(&format!("doc {name}")).succeeds(), phrases);
    }
}

#[test]
fn an_unknown_name_gets_a_hint() {
    let project = Project::new();
    project.kpc("doc trasnform").fails(1, &["nothing named `trasnform`", "did you mean `transform`?"]);
    project.kpc("doc filter").fails(1, &["where(condition)"]);
}
