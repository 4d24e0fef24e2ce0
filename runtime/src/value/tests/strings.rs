//! Strings behave as vectors of characters, whether short, long or views.

use proptest::prelude::*;
use proptest::sample::Index;

use super::{alone, objects_per_version};
use crate::value::hash::hash;
use crate::value::{Str, Value};

fn text() -> impl Strategy<Value = String> {
    prop_oneof!["[ab\0é]{0,9}", "[a-z]{0,400}", "[a\0é€😀]{0,200}", "😀{20,30}", "a{100,200}é?"]
}

fn joined(parts: &[&Str], separator: &str) -> Str {
    let parts: Vec<Value> = parts.iter().copied().map(Value::from).collect();
    Str::joined(&parts, &Str::new(separator)).unwrap()
}

#[derive(Debug, Clone)]
enum Edit {
    Append(String),
    Prepend(String),
    Surround(String, String),
    Double,
    Trim(usize, usize),
    Read(Index, usize),
    Flatten,
}

fn edit() -> impl Strategy<Value = Edit> {
    let trimmed = || prop_oneof![0..3usize, 0..200usize];
    prop_oneof![
        6 => text().prop_map(Edit::Append),
        6 => text().prop_map(Edit::Prepend),
        2 => (text(), "[,é]{0,2}").prop_map(|(text, separator)| Edit::Surround(text, separator)),
        1 => Just(Edit::Double),
        6 => (trimmed(), trimmed()).prop_map(|(front, back)| Edit::Trim(front, back)),
        4 => (any::<Index>(), 0..300usize).prop_map(|(start, length)| Edit::Read(start, length)),
        1 => Just(Edit::Flatten),
    ]
}

fn apply(edit: Edit, string: &Str, model: &[char]) -> (Str, Vec<char>) {
    let whole: String = model.iter().collect();
    let (string, text) = match edit {
        Edit::Append(more) => (joined(&[string, &Str::new(&more)], ""), whole + &more),
        Edit::Prepend(more) => (joined(&[&Str::new(&more), string], ""), more + &whole),
        Edit::Surround(more, separator) => {
            let outer = Str::new(&more);
            let text = [more.as_str(), &whole, &more, &more].join(&separator);
            (joined(&[&outer, string, &outer, &outer], &separator), text)
        }
        Edit::Double if model.len() < 5000 => (joined(&[string, string], ""), whole.repeat(2)),
        Edit::Trim(front, back) if front + back <= model.len() => {
            let range = front..model.len() - back;
            (string.slice(range.clone()), model[range].iter().collect())
        }
        Edit::Read(start, length) => {
            let start = start.index(model.len() + 1);
            let range = start..model.len().min(start + length);
            check(&string.slice(range.clone()), &model[range]);
            (string.clone(), whole)
        }
        Edit::Flatten => {
            check(string, model);
            (string.clone(), whole)
        }
        Edit::Double | Edit::Trim(..) => (string.clone(), whole),
    };
    assert_eq!((string.byte_count(), string.char_count()), (text.len(), text.chars().count()));
    (string, text.chars().collect())
}

fn check(string: &Str, model: &[char]) {
    let text: String = model.iter().collect();
    assert_eq!((string.as_str(), string.char_count()), (text.as_str(), model.len()));
    let offsets = text.char_indices().map(|(offset, _)| offset).chain([text.len()]);
    offsets.enumerate().for_each(|(index, offset)| assert_eq!(string.byte_offset(index), offset));
    let fresh = Str::new(&text);
    assert!(*string == fresh && hash(string) == hash(&fresh));
}

proptest! {
    #[test]
    fn slices_of_slices_outlive_their_source(text in text(), cuts in prop::collection::vec(any::<(Index, Index)>(), 1..6)) {
        alone(|| {
            let (mut string, mut model) = (Str::new(&text), text.chars().collect::<Vec<_>>());
            for (start, end) in cuts {
                let start = start.index(model.len() / 3 + 1);
                let end = model.len() - end.index((model.len() - start) / 3 + 1);
                (string, model) = (string.slice(start..end), model[start..end].to_vec());
                check(&string, &model);
            }
        });
    }

    #[test]
    fn order_is_by_code_point(a in text(), b in text()) {
        alone(|| {
            let (left, right) = (Str::new(&a), Str::new(&b));
            assert_eq!(left.compare(&right), a.chars().cmp(b.chars()));
            assert_eq!(left == right, a == b);
        });
    }

    #[test]
    fn joining_puts_the_separator_between(parts in prop::collection::vec(prop_oneof![text(), "[aé\0]{0,6}"], 0..5), separator in "[,é\0]{0,2}") {
        alone(|| {
            let strings: Vec<Str> = parts.iter().map(|part| Str::new(part)).collect();
            let expected: Vec<char> = parts.join(&separator).chars().collect();
            check(&joined(&strings.iter().collect::<Vec<_>>(), &separator), &expected);
        });
    }

    #[test]
    fn an_edit_shows_in_no_other_string(
        start in prop_oneof![text(), "[a-z]{1000,1100}", "[aé]{1000,1100}"],
        steps in prop::collection::vec((0..6usize, edit()), 1..40),
    ) {
        alone(|| {
            let mut made = vec![(Str::new(&start), start.chars().collect::<Vec<_>>())];
            for (age, edit) in steps {
                // Usually the newest, so that there are runs of edits and also branches from them.
                let (string, model) = &made[made.len().saturating_sub(age.max(4) - 3)];
                made.push(apply(edit, string, model));
            }
            made.iter().rev().for_each(|(string, model)| check(string, model));
        });
    }

    #[test]
    fn strings_that_differ_in_one_byte_are_unequal(text in "[ab]{1,40}", place: Index) {
        alone(|| {
            let mut other = text.clone().into_bytes();
            *place.get_mut(&mut other) = b'c';
            assert!(Str::new(&text) == Str::new(&text) && Str::new(&text) != Str::new(str::from_utf8(&other).unwrap()));
        });
    }
}

#[test]
fn a_rope_stays_shallow_and_its_versions_share_it() {
    let edits: [fn(Str, usize) -> Str; 3] = [
        |text, _| joined(&[&text, &"déjà vu, déjà vu, déjà vu".into()], ""),
        |text, _| joined(&[&"abcdefghijklmnopqrstuvwxyz".into(), &text], ""),
        |text, _| joined(&[&text.slice(1..text.char_count() - 1), &"abcdefghijklmnopqrstuvwxyz".into()], ""),
    ];
    for edit in edits {
        alone(|| {
            let start = Str::new(&"x".repeat(2000));
            let last = (0..20_000).fold(start.clone(), edit);
            assert!(last.depth().is_some_and(|depth| depth < 24), "{:?}", last.depth());
            assert!(objects_per_version(start, 5000, edit) < 20);
        });
    }
}

#[test]
fn ascii_text_that_grows_at_its_end_stays_flat() {
    alone(|| {
        let last = (0..20_000).fold(Str::EMPTY, |text, _| joined(&[&text, &"more".into()], ""));
        assert_eq!((last.depth(), last.byte_count()), (None, 80_000));
    });
}

#[test]
fn a_rope_that_is_read_often_becomes_flat() {
    alone(|| {
        let rope = joined(&[&"!".into(), &Str::new(&"x".repeat(10_000))], "");
        let reads = (0..)
            .take_while(|&at| rope.depth().is_some() && rope.slice(at..at + 1).char_count() == 1)
            .count();
        assert!((100..1000).contains(&reads), "{reads} reads");
    });
}
