//! What Kenpali has in place of the names that JavaScript and Python have.

use kpc_runtime::abi;

/// Some names, and the advice for any of them.
const ADVICE: &[(&str, &str)] = &[
    ("True TRUE", "write `true`"),
    ("False FALSE", "write `false`"),
    ("None NULL nil undefined", "write `null`"),
    ("Infinity NaN", "there is no name for it: `1 | div(0)` is infinite, and `0 | div(0)` is NaN"),
    ("console print println puts", "write `io/print(value)`"),
    ("input readline readLine stdin", "write `io/lines()` for the lines of standard input"),
    ("open fs", "write `io/lines(path)`, `io/readFile(path)` or `io/writeFile(path, text)`"),
    (
        "process sys argv",
        "make the result a function, which gets the command line; see also `io/args` and `io/env`",
    ),
    ("Date datetime", "write `io/now()`, and use the `time` module"),
    ("re RegExp Regex", "write text/newRegex(`pattern`)"),
    ("map", "write `items | transform(f)`; a table of keys and values is `newMap`"),
    ("flatMap", "write `items | transformFlat(f)`"),
    ("flat", "write `items | flatten`"),
    ("filter", "write `items | where(condition)`"),
    ("reduce", "write `items | seq/fold(start: 0, next: (item, state:) => result)`"),
    ("max", "write `[a, b] | greatest`"),
    ("min", "write `[a, b] | least`"),
    ("len size", "write `items | length`"),
    ("range", "write `1 | to(n)`, which includes both ends"),
    ("enumerate", "write `items | withIndex`"),
    ("any some", "write `items | forSome(condition)`"),
    ("all every", "write `items | forAll(condition)`"),
    ("take head limit", "write `items | keepFirst(n)`"),
    ("drop skip tail", "write `items | dropFirst(n)`"),
    ("takeWhile", "write `items | while(condition)`"),
    ("sorted sortBy toSorted", "write `items | sort(by: f)`"),
    ("reversed", "write `items | reverse`"),
    ("unique uniq", "write `items | distinct`"),
    (
        "append push",
        "write `[*items, item]` for a longer array, or call `.append(item)` on a `newMutableArray()`",
    ),
    ("concat extend", "write `[*a, *b]` for arrays, or `[a, b] | join` for strings"),
    ("includes", "write `string | text/contains(part)`, or `item | eqOneOf(*items)`"),
    ("substring substr", "write `string | slice(from: 1, to: 3)`, which includes both ends"),
    ("list", "write `items | toArray`"),
    ("dict", "write `pairs | toObject`, or `newMap(pairs)` for keys of any type"),
    ("set", "write `newSet(items)`"),
    ("entries items", "an object's `[key, value]` pairs are `object | properties`"),
    ("str repr toString", "write `value | display`"),
    ("int float parseInt parseFloat", "write `string | toNumber`, and `math/floor` for a whole number"),
    ("toFixed", "write `n | text/fixed(places)`"),
    ("typeof type isinstance", "write `value | classOf`, or a test such as `isNumber`"),
    ("abs", "write `n | absolute`"),
    ("mod", "write `a | remainderBy(b)`"),
    ("strip", "write `string | text/trim`"),
    ("lower", "write `string | text/toLowerCase`"),
    ("upper", "write `string | text/toUpperCase`"),
    ("replaceAll", "write `string | text/replace(old, with: new)`, which replaces every match"),
    ("loads", "write `string | json/parse`"),
    ("dumps", "write `value | json/stringify`"),
    ("random", "write `random/newSource(seed).next()`"),
    ("ord charCodeAt", "write `string | toCodePoints`"),
    ("chr", "write `[n] | fromCodePoints`"),
    ("raise", "write `throw(newError(\"type\", message: \"...\"))`"),
];

pub fn advice(name: &str) -> Option<&'static str> {
    ADVICE
        .iter()
        .find(|(names, _)| names.split(' ').any(|foreign| foreign == name))
        .map(|&(_, advice)| advice)
}

/// The full names of the functions that are called just this, those of the core library first.
pub fn functions_called(name: &str) -> impl Iterator<Item = String> {
    let functions = abi::CORE.iter().chain(abi::MODULE_FUNCTIONS).copied().flatten();
    let constants = abi::MODULE_CONSTANTS.iter().filter(move |(_, own, _)| *own == name);
    let functions =
        functions.filter(move |function| function.name == name).map(|function| function.full_name());
    functions.chain(constants.map(|(module, name, _)| format!("{module}/{name}")))
}
