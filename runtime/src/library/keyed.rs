//! Sets and maps, mutable or not.

use super::indexing::{Fallback, fall_back};
use super::types::displayed;
use super::validation::each_pair;
use crate::builtin::builtins;
use crate::collection::{Collection, stream_from};
use crate::value::typed::typed_value;
use crate::value::{
    Array, Function, Keyed, Kind, Kinds, Object, Outcome, Str, Stream, Thrown, Typed, Value, throw,
};

typed_value!(struct Set = Kinds::of(&[Kind::Set]), "Set");
typed_value!(pub struct Map = Kinds::of(&[Kind::Map]), "Map");
typed_value!(struct MutableSet = Kinds::of(&[Kind::MutableSet]), "MutableSet");
typed_value!(pub struct MutableMap = Kinds::of(&[Kind::MutableMap]), "MutableMap");

builtins! {
    pub static FUNCTIONS in "";

    /// A set of the distinct elements, which cannot be changed.
    acts newSet(elements: Collection [drained] = []) -> Set = |elements| new_set(Kind::Set, elements).map(Set);
    /// A map from `[key, value]` pairs, which cannot be changed. Where keys clash, the later value wins.
    acts newMap(entries: Collection [drained] = []) -> Map = |entries| new_map(Kind::Map, entries).map(Map);
    /// A set that can be changed, starting with these elements.
    acts newMutableSet(elements: Collection [drained] = []) -> MutableSet =
        |elements| new_set(Kind::MutableSet, elements).map(MutableSet);
    /// A map that can be changed, starting with these `[key, value]` pairs.
    acts newMutableMap(entries: Collection [drained] = []) -> MutableMap =
        |entries| new_map(Kind::MutableMap, entries).map(MutableMap);
}

builtins! {
    pub static SET_METHODS in "newSet";

    /// How many elements it has.
    pure size(set: &Set) -> usize = |set| Keyed::len(set.upcast_ref());
    /// The elements, in the order in which they were added.
    pure elements(set: &Set) -> Array = |set| Keyed::contents(set.upcast_ref());
    /// Whether some element equals this one.
    pure has(set: &Set, element: &Value) -> bool = |set, key| Keyed::has(set.upcast_ref(), key);
    /// The same as `elements`.
    pure toArray(set: &Set) -> Array = |set| Keyed::contents(set.upcast_ref());
    /// The elements, as a stream.
    pure toStream(set: &Set) -> Stream = |set| stream_from(Keyed::contents(set.upcast_ref()), 0);
    /// The set as text.
    acts display(set: &Set) -> Str = |set| displayed(set);
}

builtins! {
    pub static MAP_METHODS in "newMap";

    /// How many entries it has.
    pure size(map: &Map) -> usize = |map| Keyed::len(map.upcast_ref());
    /// The keys, in the order in which they were added.
    pure keys(map: &Map) -> Array = |map| Keyed::keys(map.upcast_ref());
    /// The values, in the order of their keys.
    pure values(map: &Map) -> Array = |map| Keyed::values(map.upcast_ref());
    /// The `[key, value]` pairs, in the order of their keys.
    pure entries(map: &Map) -> Array = |map| Keyed::contents(map.upcast_ref());
    /// Whether some key equals this one.
    pure has(map: &Map, key: &Value) -> bool = |map, key| Keyed::has(map.upcast_ref(), key);
    /// The key's value. If there is none, calls `default` or throws `missingKey`.
    acts at(map: &Map, key: &Value, default: Option<&Function> [named] = null) -> Value =
        |map, key, default| at(map.upcast_ref(), key, default);
    /// The same as `entries`.
    pure toArray(map: &Map) -> Array = |map| Keyed::contents(map.upcast_ref());
    /// The `[key, value]` pairs, as a stream.
    pure toStream(map: &Map) -> Stream = |map| stream_from(Keyed::contents(map.upcast_ref()), 0);
    /// The map as text.
    acts display(map: &Map) -> Str = |map| displayed(map);
}

builtins! {
    pub static MUTABLE_SET_METHODS in "newMutableSet";

    /// How many elements it has.
    pure size(set: &MutableSet) -> usize = |set| Keyed::len(set.upcast_ref());
    /// The elements, in the order in which they were added.
    pure elements(set: &MutableSet) -> Array = |set| Keyed::contents(set.upcast_ref());
    /// Adds an element, unless an equal one is there. Returns the set.
    acts add(set: &MutableSet, element: Value) -> MutableSet =
        |set, element| changed(set, |set| set.insert(element, Value::NULL));
    /// Takes out the element, if it is there. Returns the set.
    acts remove(set: &MutableSet, element: &Value) -> MutableSet =
        |set, key| changed(set, |set| set.remove(key));
    /// Whether some element equals this one.
    pure has(set: &MutableSet, element: &Value) -> bool = |set, key| Keyed::has(set.upcast_ref(), key);
    /// Takes out everything. Returns the set.
    acts clear(set: &MutableSet) -> MutableSet = |set| changed(set, Keyed::clear);
    /// Whether it holds nothing.
    pure isEmpty(set: &MutableSet) -> bool = |set| Keyed::len(set.upcast_ref()) == 0;
    /// The same as `elements`.
    pure toArray(set: &MutableSet) -> Array = |set| Keyed::contents(set.upcast_ref());
    /// The elements that it has now, as a stream.
    pure toStream(set: &MutableSet) -> Stream = |set| stream_from(Keyed::contents(set.upcast_ref()), 0);
    /// The set as text.
    acts display(set: &MutableSet) -> Str = |set| displayed(set);
}

builtins! {
    pub static MUTABLE_MAP_METHODS in "newMutableMap";

    /// How many entries it has.
    pure size(map: &MutableMap) -> usize = |map| Keyed::len(map.upcast_ref());
    /// The keys, in the order in which they were added.
    pure keys(map: &MutableMap) -> Array = |map| Keyed::keys(map.upcast_ref());
    /// The values, in the order of their keys.
    pure values(map: &MutableMap) -> Array = |map| Keyed::values(map.upcast_ref());
    /// The `[key, value]` pairs, in the order of their keys.
    pure entries(map: &MutableMap) -> Array = |map| Keyed::contents(map.upcast_ref());
    /// Gives the key a value. Returns the map.
    acts set(map: &MutableMap, key: Value, value: Value) -> MutableMap =
        |map, key, value| changed(map, |map| map.insert(key, value));
    /// The same as `set` with the value first, for the end of a pipeline.
    acts storeAt(map: &MutableMap, value: Value, key: Value) -> MutableMap =
        |map, value, key| changed(map, |map| map.insert(key, value));
    /// Takes out the key, if it is there. Returns the map.
    acts remove(map: &MutableMap, key: &Value) -> MutableMap =
        |map, key| changed(map, |map| map.remove(key));
    /// Whether some key equals this one.
    pure has(map: &MutableMap, key: &Value) -> bool = |map, key| Keyed::has(map.upcast_ref(), key);
    /// The key's value. If there is none, calls `default` or throws `missingKey`.
    acts at(map: &MutableMap, key: &Value, default: Option<&Function> [named] = null) -> Value =
        |map, key, default| at(map.upcast_ref(), key, default);
    /// Takes out everything. Returns the map.
    acts clear(map: &MutableMap) -> MutableMap = |map| changed(map, Keyed::clear);
    /// Whether it holds nothing.
    pure isEmpty(map: &MutableMap) -> bool = |map| Keyed::len(map.upcast_ref()) == 0;
    /// The same as `entries`.
    pure toArray(map: &MutableMap) -> Array = |map| Keyed::contents(map.upcast_ref());
    /// The `[key, value]` pairs that it has now, as a stream.
    pure toStream(map: &MutableMap) -> Stream = |map| stream_from(Keyed::contents(map.upcast_ref()), 0);
    /// The map as text.
    acts display(map: &MutableMap) -> Str = |map| displayed(map);
}

fn new_set(kind: Kind, elements: Collection) -> Outcome {
    let elements = elements.into_array()?;
    let set = Keyed::with_room(kind, elements.len());
    elements.elements().iter().for_each(|element| set.insert(element.clone(), Value::NULL));
    Ok(set.into())
}

fn new_map(kind: Kind, entries: Collection) -> Outcome {
    let entries = entries.into_array()?;
    let map = Keyed::with_room(kind, entries.len());
    each_pair(&entries, |key: &Value, value| map.insert(key.clone(), value.clone()))?;
    Ok(map.into())
}

#[inline(always)]
fn at(map: &Keyed, key: &Value, default: Fallback) -> Outcome {
    map.get(key).map_or_else(|| fall_back(default, || missing_key(map, key)), Ok)
}

#[cold]
fn missing_key(map: &Keyed, key: &Value) -> Thrown {
    reported_key(key)
        .map_or_else(|thrown| thrown, |key| throw("missingKey", [("value", map.into()), ("key", key)]))
}

/// `missingKey` spells out strings, arrays and objects, and sorts the properties of the outermost object alone.
fn reported_key(key: &Value) -> Outcome {
    if let Some(object) = key.downcast_ref::<Object>() {
        let mut entries: Vec<_> =
            object.entries().map(|(name, value)| (name.clone(), value.clone())).collect();
        entries.sort_unstable_by(|(a, _), (b, _)| a.compare(b));
        displayed(&Object::from_iter(entries).into()).map(Value::from)
    } else if matches!(key.kind(), Kind::String | Kind::Array) {
        displayed(key).map(Value::from)
    } else {
        Ok(key.clone())
    }
}

#[inline(always)]
fn changed<T: Typed>(receiver: &T, change: impl FnOnce(&Keyed)) -> T {
    change(receiver.upcast_ref());
    receiver.clone()
}
