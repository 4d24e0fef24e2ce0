//! Maps behave as ordered lists of entries, through growth and removal.

use proptest::prelude::*;

use super::{alone, boxed, unboxed};
use crate::value::{Keyed, Kind};

proptest! {
    #[test]
    fn entries_keep_the_order_of_insertion(steps in prop::collection::vec((0..40u8, any::<u8>()), 0..400)) {
        alone(|| {
            let (map, mut model) = (Keyed::new(Kind::MutableMap), Vec::<(u8, u8)>::new());
            for (key, value) in steps {
                let position = model.iter().position(|entry| entry.0 == key);
                assert_eq!(map.table().get(&boxed(key)).map(unboxed), position.map(|position| model[position].1));
                match (value, position) {
                    (0, _) => {
                        map.clear();
                        model.clear();
                    }
                    (1..128, _) => {
                        map.remove(&boxed(key));
                        model.retain(|entry| entry.0 != key);
                    }
                    (_, Some(position)) => {
                        map.insert(boxed(key), boxed(value));
                        model[position].1 = value;
                    }
                    (_, None) => {
                        map.insert(boxed(key), boxed(value));
                        model.push((key, value));
                    }
                }
                let entries: Vec<_> = map.table().entries().map(|(key, value)| (unboxed(key), unboxed(value))).collect();
                assert_eq!((&entries, map.table().len()), (&model, model.len()));
            }
        });
    }
}
