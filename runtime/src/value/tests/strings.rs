//! Strings behave as vectors of characters, whether short, long or views.

use proptest::prelude::*;
use proptest::sample::Index;

use super::alone;
use crate::equality::hash;
use crate::value::Str;

fn text() -> impl Strategy<Value = String> {
    prop_oneof!["[ab\0é]{0,9}", "[a-z]{0,400}", "[a\0é€😀]{0,200}", "😀{20,30}", "a{100,200}é?"]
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
    fn joining_puts_the_separator_between(parts in prop::collection::vec(text(), 0..5), separator in "[,é]{0,2}") {
        alone(|| {
            let strings: Vec<Str> = parts.iter().map(|part| Str::new(part)).collect();
            let expected: Vec<char> = parts.join(&separator).chars().collect();
            check(&Str::joined(strings.iter(), &Str::new(&separator)), &expected);
        });
    }

    #[test]
    fn joining_more_to_a_string_leaves_every_earlier_one_whole(steps in prop::collection::vec((0..4usize, text()), 1..24)) {
        alone(|| {
            let mut made = vec![(Str::new(""), Vec::new())];
            for (age, added) in steps {
                // Usually the newest, so that there are runs of joins and also branches from them.
                let (start, model) = &made[made.len().saturating_sub(age.max(2) - 1)];
                let longer = Str::joined([start, &Str::new(&added)].into_iter(), &Str::new(""));
                let model: Vec<char> = model.iter().copied().chain(added.chars()).collect();
                check(&longer.slice(model.len() / 2..model.len()), &model[model.len() / 2..]);
                made.push((longer, model));
            }
            made.iter().for_each(|(string, model)| check(string, model));
        });
    }
}
