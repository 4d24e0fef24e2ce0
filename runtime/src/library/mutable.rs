//! Variables and mutable arrays.

use super::indexing::{Fallback, fall_back, out_of_bounds, position};
use super::types::displayed;
use crate::builtin::builtins;
use crate::collection::{Sequence, stream_from};
use crate::value::typed::typed_value;
use crate::value::{Array, Function, Kind, Kinds, MutableArray, Outcome, Str, Stream, Typed, Value, Var};

typed_value! {
    /// A [`Var`] that a program made, as opposed to the cell of a name.
    struct Variable = Kinds::of(&[Kind::Var]), "Var"
}

builtins! {
    pub static FUNCTIONS in "";

    /// A variable: a box whose value can be replaced.
    pure newVar(initialValue: Value) -> Variable = |value| Variable(Var::new(value).into());
    /// An array that can be changed, starting with these elements.
    acts newMutableArray(elements: Sequence [drained] = []) -> MutableArray =
        |elements| elements.into_array().map(MutableArray::new);
}

builtins! {
    pub static VAR_METHODS in "newVar";

    /// The value that it holds now.
    pure get(variable: &Variable) -> Value = |variable| variable.upcast_ref::<Var>().get();
    /// Replaces the value, and returns the new one.
    acts set(variable: &Variable, newValue: Value) -> Value = assign;
    /// The variable as text.
    acts display(variable: &Variable) -> Str = |variable| displayed(variable);
}

builtins! {
    pub static MUTABLE_ARRAY_METHODS in "newMutableArray";

    /// How many elements it has.
    pure size(array: &MutableArray) -> usize = |array| array.snapshot().len();
    /// The elements that it has now, as an array.
    pure elements(array: &MutableArray) -> Array = MutableArray::snapshot;
    /// Adds an element at the end. Returns the array.
    acts append(array: &MutableArray, element: Value) -> MutableArray = append;
    /// Replaces the element at an index, which must exist. Returns the array.
    acts set(array: &MutableArray, index: f64, element: Value) -> MutableArray = set;
    /// The same as `set` with the element first, for the end of a pipeline.
    acts storeAt(array: &MutableArray, element: Value, index: f64) -> MutableArray =
        |array, element, index| set(array, index, element);
    /// The element at an index. If there is none, calls `default`.
    acts at(array: &MutableArray, index: f64, default: Option<&Function> [named] = null) -> Value = at;
    /// Takes out the last element and returns it. If there is none, calls `default`.
    acts pop(array: &MutableArray, default: Option<&Function> [named] = null) -> Value = pop;
    /// Takes out everything. Returns the array.
    acts clear(array: &MutableArray) -> MutableArray = clear;
    /// Whether it holds nothing.
    pure isEmpty(array: &MutableArray) -> bool = |array| array.snapshot().is_empty();
    /// The same as `elements`.
    pure toArray(array: &MutableArray) -> Array = MutableArray::snapshot;
    /// The elements that it has now, as a stream.
    pure toStream(array: &MutableArray) -> Stream = |array| stream_from(array.snapshot(), 0);
    /// The array as text.
    acts display(array: &MutableArray) -> Str = |array| displayed(array);
}

builtins! {
    pub static PUTTING_BACK in "support";

    // The two halves of a `set` whose element is an update of the old one. Nothing sees the null between them.
    acts vacate(array: &MutableArray, index: f64) -> Value = |array, index| exchange(array, index, Value::NULL);
    acts refill(array: &MutableArray, index: f64, element: Value) -> MutableArray = set;
}

fn assign(variable: &Variable, value: Value) -> Value {
    variable.upcast_ref::<Var>().set(value.clone());
    value
}

fn append(array: &MutableArray, element: Value) -> MutableArray {
    array.push(element);
    array.clone()
}

#[inline]
fn set(array: &MutableArray, index: f64, element: Value) -> Outcome<MutableArray> {
    exchange(array, index, element).map(|_| array.clone())
}

#[inline]
fn exchange(array: &MutableArray, index: f64, element: Value) -> Outcome {
    let length = array.snapshot().len();
    Ok(array.set(position(index, length).ok_or_else(|| out_of_bounds(array, length, index))?, element))
}

fn at(array: &MutableArray, index: f64, default: Fallback) -> Outcome {
    let length = array.snapshot().len();
    match position(index, length) {
        Some(position) => Ok(array.snapshot().elements()[position].clone()),
        None => fall_back(default, || out_of_bounds(array, length, index)),
    }
}

fn pop(array: &MutableArray, default: Fallback) -> Outcome {
    array.pop().map_or_else(|| fall_back(default, || out_of_bounds(array, 0, -1.0)), Ok)
}

fn clear(array: &MutableArray) -> MutableArray {
    array.clear();
    array.clone()
}
