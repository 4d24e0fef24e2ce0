//! How values flow through each builtin. One that is not listed may do anything with its arguments.

use std::sync::LazyLock;

use kpc_runtime::abi::Kinds;
use rustc_hash::FxHashMap;

use crate::ir::{BuiltinId, Layout};

/// "The items" are those of the first operand, and "the callback" is the second.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Model {
    /// It calls nothing, changes nothing, and gives nothing that has parts.
    Inert,
    /// It gives its first operand, of which it may have removed parts.
    Same,
    /// It gives a list of strings, or of code points.
    Strings,
    CodePoints,
    /// It gives what JSON could hold, or a stream of that, and keeps nothing of its operands.
    Data,
    /// It gives a list of some of the items, after any callback has seen them.
    Select,
    /// It gives one of the items, after any callback has seen them, or else what the third operand gives.
    Choose,
    /// It gives a list of lists of the items, after any callback has seen them.
    Partition,
    Sift,
    Transform,
    TransformFlat,
    Flatten,
    /// It gives a list of the items and of the second operand, or of the items of that.
    Extend,
    Concatenate,
    /// It gives a list of the items and of the third operand.
    Replace,
    Values,
    /// It gives a list of the items and of the last operand, if that is not absent.
    Splice,
    With,
    WithIndex,
    Zip,
    Unzip,
    Running,
    Fold,
    WithRunning,
    Build,
    Range,
    Repeat,
    NewStream,
    ReadyStream,
    Group,
    GroupBy,
    GroupKeyed,

    /// It gives one of the items or properties, or else what the last operand gives.
    Index,
    End,
    Property,
    LookUp,
    PatternElement,
    WithProperty,
    /// It gives an object with properties of its operands, or of the items.
    Rearrange,
    Merge,
    Properties,
    ToObject,

    NewVariable,
    NewMutableList,
    NewMap,
    MapOfColumns,
    Get,
    /// It stores its operand at this position, and gives its receiver or else that operand.
    Store(usize),
    Assign,
    /// It gives what the receiver holds, or else what the last operand gives.
    Take,
    /// It stores the key and the value at these positions.
    MapStore(usize, usize),
    MapAt,
    MapKeys,
    MapValues,

    Also,
    Apply,
    GatherArguments,
    /// It gives a function that calls the first operand, with its own arguments or with none.
    Wrap,
    WrapOnce,
    NewError,
    Throw,
    Try,
    Catch,
}

use Model::*;

/// Each model with the builtins that have it, as owners and names.
const MODELS: &[(Model, &str, &[&str])] = &[
    (Inert, "", &["display"]),
    (Throw, "", &["throw"]),
    (Sift, "", &["sift"]),
    (Data, "json", &["parse", "lines"]),
    (Data, "csv", &["rows", "records"]),
    (Data, "newRegex", &["match", "findAll"]),
    (Data, "files", &["info"]),
    (Data, "time", &["parts"]),
    (Data, "io", &["env"]),
    (CodePoints, "text", &["encode"]),
    (Select, "seq", &["each"]),
    (Fold, "seq", &["fold"]),
    (Choose, "seq", &["find"]),
    (Values, "object", &["values"]),
    (Rearrange, "object", &["without"]),
    (Inert, "io", &["print"]),
    (Inert, "json", &["stringify"]),
    (Inert, "support", &["arrayWithRoom", "newCell", "checkType", "checkField"]),
    (Same, "", &["itself", "debug"]),
    (Same, "newStream", &["next"]),
    (Same, "newMutableArray", &["clear"]),
    (Same, "newMutableSet", &["remove", "clear"]),
    (Same, "newMutableMap", &["remove", "clear"]),
    (Strings, "", &["split", "splitLines", "keys"]),
    (Strings, "io", &["lines", "args"]),
    (Strings, "newRegex", &["split"]),
    (Strings, "files", &["list", "walk"]),
    (CodePoints, "", &["toCodePoints"]),
    (CodePoints, "io", &["readBytes"]),
    (Select, "", &["where", "while", "continueIf", "dropWhile", "distinct", "reverse", "sort", "forEach"]),
    (
        Select,
        "",
        &["keepFirst", "dropFirst", "keepLast", "dropLast", "slice", "toArray", "toStream", "newSet"],
    ),
    (Select, "", &["count", "forAll", "forSome", "emptyStream"]),
    (Select, "support", &["spreadElements", "iterable", "patternTail", "patternSlice", "patternRemainder"]),
    (Select, "newSet", &["elements", "toArray", "toStream"]),
    (Select, "newMap", &["entries", "toArray", "toStream"]),
    (Select, "newMutableArray", &["elements", "toArray", "toStream"]),
    (Select, "newMutableSet", &["elements", "toArray", "toStream"]),
    (Select, "newMutableMap", &["entries", "toArray", "toStream"]),
    (Choose, "", &["least", "greatest"]),
    (Partition, "", &["chunk", "sliding", "dissect"]),
    (Transform, "", &["transform", "transformArray"]),
    (TransformFlat, "", &["transformFlat"]),
    (Flatten, "", &["flatten"]),
    (Replace, "seq", &["replaceAt"]),
    (Extend, "", &["thenRepeat"]),
    (Extend, "support", &["append", "prepend"]),
    (Concatenate, "support", &["concatenate"]),
    (Splice, "support", &["spliced"]),
    (With, "", &["with"]),
    (WithIndex, "", &["withIndex"]),
    (Zip, "", &["zip"]),
    (Unzip, "", &["unzip"]),
    (Running, "", &["running"]),
    (WithRunning, "", &["withRunning", "withPreviousRunning"]),
    (Build, "", &["build"]),
    (Range, "", &["to", "toSize"]),
    (Repeat, "", &["repeat"]),
    (Repeat, "support", &["filled"]),
    (NewStream, "", &["newStream"]),
    (ReadyStream, "support", &["readyStream"]),
    (Group, "", &["group"]),
    (GroupBy, "", &["groupBy"]),
    (GroupKeyed, "support", &["groupKeyed"]),
    (Index, "", &["at"]),
    (Index, "support", &["index", "find"]),
    (End, "", &["first", "last"]),
    (End, "newStream", &["value"]),
    (Property, "support", &["property"]),
    (LookUp, "support", &["lookUp"]),
    (PatternElement, "support", &["patternElement"]),
    (WithProperty, "support", &["withProperty"]),
    (Rearrange, "support", &["withProperties", "withoutKeys", "patternObject", "mergeable"]),
    (Merge, "", &["merge"]),
    (Properties, "", &["properties"]),
    (Values, "support", &["propertyValues"]),
    (ToObject, "", &["toObject"]),
    (NewVariable, "", &["newVar"]),
    (NewMutableList, "", &["newMutableArray", "newMutableSet"]),
    (NewMap, "", &["newMap", "newMutableMap"]),
    (MapOfColumns, "support", &["mapOfColumns", "mutableMapOfColumns"]),
    (Get, "newVar", &["get"]),
    (Get, "support", &["readCell", "vacate"]),
    (Assign, "newVar", &["set"]),
    (Assign, "support", &["assignCell"]),
    (Store(1), "newMutableArray", &["append", "storeAt"]),
    (Store(2), "newMutableArray", &["set"]),
    (Store(2), "support", &["refill"]),
    (Store(1), "newMutableSet", &["add"]),
    (Take, "newMutableArray", &["at", "pop"]),
    (MapStore(1, 2), "newMutableMap", &["set"]),
    (MapStore(2, 1), "newMutableMap", &["storeAt"]),
    (MapAt, "newMap", &["at"]),
    (MapAt, "newMutableMap", &["at"]),
    (MapAt, "support", &["mapFind"]),
    (MapKeys, "newMap", &["keys"]),
    (MapKeys, "newMutableMap", &["keys"]),
    (MapValues, "newMap", &["values"]),
    (MapValues, "newMutableMap", &["values"]),
    (Also, "", &["also"]),
    (Apply, "support", &["apply"]),
    (GatherArguments, "support", &["gatherArguments"]),
    (Wrap, "", &["cache"]),
    (WrapOnce, "", &["callOnce"]),
    (NewError, "", &["newError"]),
    (Try, "", &["try"]),
    (Catch, "", &["catch"]),
];

static BY_BUILTIN: LazyLock<FxHashMap<BuiltinId, Model>> = LazyLock::new(|| {
    let each =
        MODELS.iter().flat_map(|&(model, owner, names)| names.iter().map(move |name| (model, owner, name)));
    each.filter_map(|(model, owner, name)| Some((BuiltinId::find(owner, name)?, model))).collect()
});

pub fn of(builtin: BuiltinId) -> Option<Model> {
    BY_BUILTIN.get(&builtin).copied().or_else(|| is_inert(builtin).then_some(Inert))
}

/// Whether a builtin's declaration shows that nothing flows through it. Only a method can change a value.
fn is_inert(builtin: BuiltinId) -> bool {
    let declared = builtin.declaration();
    let is_flat = declared.result.0 & (Layout::KINDS.0 | Kinds::INSTANCE.0) == 0;
    is_flat
        && (declared.is_pure || declared.params.iter().all(|param| param.kinds.0 & Kinds::FUNCTION.0 == 0))
}

/// Whether a builtin lets every error from its callbacks pass. In the core library, only these two do not.
pub fn never_catches(builtin: BuiltinId) -> bool {
    builtin.declaration().owner.is_empty() && !matches!(of(builtin), Some(Try | Catch))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_model_names_builtins_that_exist() {
        for (_, owner, names) in MODELS {
            for name in *names {
                assert!(BuiltinId::find(owner, name).is_some(), "{owner}/{name}");
            }
        }
    }
}
