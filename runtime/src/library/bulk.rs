//! What the optimiser makes of pipelines that only move elements. Only generated code calls these.

use super::keyed::{Map, MutableMap};
use super::whole;
use crate::builtin::builtins;
use crate::support::Optional;
use crate::value::{Array, Keyed, Kind, Object, Typed, Value};

builtins! {
    pub static BULK in "support";

    // `value | repeat | keepFirst(count) | toArray`.
    pure filled(value: Value, count: f64) -> Array = |value, count| filled(&value, whole(count));
    // The first `kept` elements, then the element if there is one, and then all but the first `dropped`.
    pure spliced(array: Array, kept: f64, dropped: f64, element: Optional) -> Array =
        |array, kept, dropped, element| spliced(array, whole(kept), whole(dropped), Value::from(element).present());
    // The values of an object, in the order of its keys.
    pure propertyValues(object: &Object) -> Array = property_values;
    // `newMap` and `newMutableMap`, of pairs that were never made.
    pure mapOfColumns(keys: &Array, values: &Array) -> Map = |keys, values| of_columns::<Map>(Kind::Map, keys, values);
    pure mutableMapOfColumns(keys: &Array, values: &Array) -> MutableMap =
        |keys, values| of_columns::<MutableMap>(Kind::MutableMap, keys, values);
}

fn filled(value: &Value, count: usize) -> Array {
    // An absurd count must run into the memory limit, as the stream would, before it is found too long for an array.
    let mut array = Array::repeating(value, count.min(1 << 28));
    while array.len() < count {
        array.push(value.clone());
    }
    array
}

fn spliced(mut array: Array, kept: usize, dropped: usize, element: Option<Value>) -> Array {
    let length = array.len();
    let (kept, dropped) = (kept.min(length), dropped.min(length));
    // A change near an end of a long array need not move or copy the rest of it.
    let moves_little = kept.min(length - dropped) < length / 64;
    match element {
        Some(element) if dropped == kept + 1 && (!moves_little || array.is_unique()) => {
            array.elements_mut()[kept] = element;
        }
        Some(element) if dropped == kept && !moves_little => {
            array.push(element);
            array.elements_mut()[kept..].rotate_right(1);
        }
        None if dropped == kept + 1 && !moves_little => {
            array.elements_mut()[kept..].rotate_left(1);
            array.pop();
        }
        _ if kept < length - dropped => {
            let front = element.into_iter().fold(array.slice(0..kept), Array::followed_by);
            array = front.concatenated(array.into_slice(dropped..length));
        }
        _ => {
            let back = array.slice(dropped..length);
            array =
                element.into_iter().fold(array.into_slice(0..kept), Array::followed_by).concatenated(back);
        }
    }
    array
}

fn of_columns<T: Typed>(kind: Kind, keys: &Array, values: &Array) -> T {
    let map = Keyed::with_room(kind, keys.len());
    for (key, value) in keys.elements().iter().zip(values.elements()) {
        map.insert(key.clone(), value.clone());
    }
    Value::from(map).downcast().unwrap_or_else(|_| unreachable!("the kind is that of the type"))
}

fn property_values(object: &Object) -> Array {
    let mut values = Array::with_capacity(object.len());
    for (_, value) in object.entries() {
        values.push(value.clone());
    }
    values
}
