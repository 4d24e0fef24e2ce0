//! The runtime's builtins by number, and by name for those that the compiler understands.

use std::fmt;
use std::sync::LazyLock;

use kpc_runtime::abi::{self, Builtin, Kinds};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct BuiltinId(u16);

struct Catalogue {
    builtins: Vec<(&'static Builtin, Option<Known>)>,
    ids: FxHashMap<(&'static str, &'static str), BuiltinId>,
}

static CATALOGUE: LazyLock<Catalogue> = LazyLock::new(|| {
    let tables = [abi::CORE, abi::METHODS, abi::MODULE_FUNCTIONS, abi::SUPPORT].into_iter().flatten();
    let known = |builtin: &Builtin| {
        Known::ALL.iter().copied().find(|known| known.key() == (builtin.owner, builtin.name))
    };
    let builtins: Vec<_> = tables.copied().flatten().map(|&builtin| (builtin, known(builtin))).collect();
    let ids = (0..)
        .zip(&builtins)
        .map(|(id, (builtin, _))| ((builtin.owner, builtin.name), BuiltinId(id)))
        .collect();
    Catalogue { builtins, ids }
});

impl BuiltinId {
    pub fn find(owner: &str, name: &str) -> Option<Self> {
        CATALOGUE.ids.get(&(owner, name)).copied()
    }

    /// The methods with this name, of whatever class.
    pub fn methods(name: &str) -> impl Iterator<Item = Self> {
        let declared = abi::METHODS.iter().copied().flatten().filter(move |method| method.name == name);
        declared.filter_map(|method| Self::find(method.owner, method.name))
    }

    pub fn declaration(self) -> &'static Builtin {
        CATALOGUE.builtins[usize::from(self.0)].0
    }

    pub fn known(self) -> Option<Known> {
        CATALOGUE.builtins[usize::from(self.0)].1
    }
}

impl fmt::Debug for BuiltinId {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.declaration().full_name())
    }
}

macro_rules! known {
    ($($owner:literal: $($variant:ident $name:literal),*;)*) => {
        /// A builtin that some pass treats specially.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        pub enum Known {
            $($($variant,)*)*
        }

        impl Known {
            const ALL: &[Self] = &[$($(Self::$variant,)*)*];

            fn key(self) -> (&'static str, &'static str) {
                match self {
                    $($(Self::$variant => ($owner, $name),)*)*
                }
            }
        }
    };
}

known! {
    "": Add "add", Sub "sub", Mul "mul", Div "div", Negative "negative", Up "up", Down "down", OneOver "oneOver",
        QuotientBy "quotientBy", RemainderBy "remainderBy", IsDivisibleBy "isDivisibleBy", Absolute "absolute",
        Sum "sum";
    "": Eq "eq", EqOneOf "eqOneOf", Lt "lt", Le "le", Gt "gt", Ge "ge", IsBetween "isBetween", Least "least",
        Greatest "greatest", Not "not";
    "": If "if", Ifs "ifs", Switch "switch", And "and", Or "or", ButIf "butIf", Try "try", Throw "throw",
        Itself "itself", Also "also";
    "": IsNull "isNull", IsBoolean "isBoolean", IsNumber "isNumber", IsString "isString", IsArray "isArray",
        IsObject "isObject", IsFunction "isFunction", IsStream "isStream", IsError "isError",
        IsSequence "isSequence", ToNumber "toNumber", ToArray "toArray", ToStream "toStream";
    "": NewStream "newStream", EmptyStream "emptyStream", Build "build", To "to", ToSize "toSize", Repeat "repeat";
    "": Transform "transform", Running "running", With "with", WithIndex "withIndex", KeepFirst "keepFirst",
        DropFirst "dropFirst", While "while", ContinueIf "continueIf", Where "where", Zip "zip",
        Flatten "flatten", TransformFlat "transformFlat";
    "": Length "length", IsEmpty "isEmpty", First "first", Last "last", At "at", Count "count", ForAll "forAll",
        ForSome "forSome", ForEach "forEach", TransformArray "transformArray", GroupBy "groupBy",
        Merge "merge";
    "": Distinct "distinct", DropWhile "dropWhile", ThenRepeat "thenRepeat", WithRunning "withRunning",
        WithPreviousRunning "withPreviousRunning", Sliding "sliding", Chunk "chunk", Dissect "dissect",
        Reverse "reverse", Slice "slice", DropLast "dropLast", Group "group", ToObject "toObject", Keys "keys",
        Properties "properties", NewMap "newMap", NewMutableMap "newMutableMap",
        NewMutableSet "newMutableSet", Catch "catch";
    "newMap": MapKeys "keys", MapValues "values", MapEntries "entries";
    "newMutableMap": MutableMapKeys "keys", MutableMapValues "values", MutableMapEntries "entries";
    "newMutableSet": MutableSetSize "size";
    "support": Filled "filled", Spliced "spliced", PropertyValues "propertyValues",
        MapOfColumns "mapOfColumns", MutableMapOfColumns "mutableMapOfColumns";
    "support": AnnounceTailCall "announceTailCall", TakeTailRun "takeTailRun", ContinueTailRun "continueTailRun";
    "math": Sqrt "sqrt", Floor "floor", Ceil "ceil";
    "bits": BitsAnd "and", BitsOr "or", BitsXor "xor", BitsNot "not", BitsMul "mul", ShiftLeft "shiftLeft",
        ShiftRight "shiftRight";
    "seq": SeqEach "each", SeqFold "fold", SeqFind "find", ReplaceAt "replaceAt";
    "newStream": StreamValue "value", StreamNext "next", StreamIsEmpty "isEmpty";
    "": NewVar "newVar";
    "newMap": MapAt "at", MapHas "has";
    "newMutableMap": MutableMapAt "at", MutableMapHas "has", MutableMapSet "set";
    "newMutableSet": MutableSetAdd "add";
    "newMutableArray": MutableArrayStoreAt "storeAt", MutableArrayIsEmpty "isEmpty";
    "support": Find "find", MapFind "mapFind", CheckType "checkType", CheckField "checkField";
    "support": Vacate "vacate", Refill "refill";
    "newVar": VarGet "get", VarSet "set";
    "newMutableArray": MutableArraySize "size", MutableArrayAt "at", MutableArraySet "set",
        MutableArrayAppend "append", MutableArrayPop "pop";
    "support": WrongType "wrongType", WrongArgumentType "wrongArgumentType", WrongReturnType "wrongReturnType",
        NotCallable "notCallable", MissingArgument "missingArgument", MissingElement "missingElement",
        MissingProperty "missingProperty", NameUsedBeforeAssignment "nameUsedBeforeAssignment";
    "io": Lines "lines";
    "support": Poll "poll";
    "support": NewCell "newCell", ReadCell "readCell", AssignCell "assignCell", Append "append",
        Prepend "prepend", Concatenate "concatenate", SpreadElements "spreadElements", WithProperty "withProperty",
        WithProperties "withProperties", WithoutKeys "withoutKeys", LookUp "lookUp", Index "index",
        Property "property", Apply "apply", GatherArguments "gatherArguments";
    "support": PatternElement "patternElement", PatternTail "patternTail", PatternSlice "patternSlice",
        PatternRemainder "patternRemainder", PatternObject "patternObject", ReadyStream "readyStream",
        Iterable "iterable", GroupKeyed "groupKeyed", ArrayWithRoom "arrayWithRoom", Mergeable "mergeable";
}

impl Known {
    pub fn id(self) -> BuiltinId {
        let (owner, name) = self.key();
        BuiltinId::find(owner, name).unwrap_or_else(|| panic!("the runtime declares {self:?}"))
    }

    /// Whether the builtin makes a changed version of its first operand, in place if it can.
    pub fn is_update(self) -> bool {
        use Known::*;
        matches!(self, Append | Prepend | Concatenate | Spliced | ReplaceAt | WithProperty | WithProperties)
    }

    /// For a conversion, the kinds of value that need none.
    pub fn already_converted(self) -> Option<Kinds> {
        match self {
            Self::SpreadElements | Self::ToArray => Some(Kinds::ARRAY),
            Self::Iterable => Some(Kinds::ARRAY.or(Kinds::STRING).or(Kinds::STREAM)),
            Self::PatternObject | Self::Mergeable => Some(Kinds::OBJECT),
            Self::ToNumber => Some(Kinds::NUMBER),
            _ => None,
        }
    }

    /// Whether the builtin has an effect, but cannot fail with arguments that it accepts.
    pub fn never_fails(self) -> bool {
        matches!(
            self,
            Self::AssignCell | Self::VarSet | Self::MutableArrayAppend | Self::CheckType | Self::CheckField
        ) || matches!(self, Self::Refill | Self::MutableSetAdd | Self::AnnounceTailCall | Self::TakeTailRun)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_runtime_declares_every_known_builtin() {
        for &known in Known::ALL {
            assert_eq!(known.id().known(), Some(known));
        }
    }
}
