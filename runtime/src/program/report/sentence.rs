//! A plain sentence for each error that the language and its library throw.

use super::brief;
use crate::display::shortened;
use crate::value::{Error, Object, Str};

/// An error takes the first sentence of its type for which it has the details. `{key}` shows a detail as
/// `display` would, and `{=key}` shows a string without quotes.
const SENTENCES: &[(&str, &str)] = &[
    ("badArgumentValue", "the argument {value} is not allowed"),
    ("badElement", "element {index} of {value} does not fit the schema"),
    ("badKey", "the key {key} does not fit the schema"),
    ("badProperty", "the property {key} of {value} does not fit the schema"),
    ("badValue", "{value} is not one of {options}"),
    ("badValue", "{value} does not meet the schema's condition"),
    ("indexOutOfBounds", "there is no index {index} in a sequence of length {length}"),
    ("indexOutOfBounds", "there is no index {index}"),
    ("invalidArgument", "the argument {value} is not UTF-8"),
    ("invalidEncoding", "{path} is not UTF-8 at line {line}, column {column}; save it as UTF-8"),
    ("invalidEncoding", "standard input is not UTF-8 at line {line}, column {column}; convert it to UTF-8"),
    ("invalidEncoding", "the environment variable {=variable} is not UTF-8"),
    ("invalidJson", "the JSON is not valid at line {line}, column {column}: {=reason}"),
    ("invalidRegex", "{pattern} is not a valid regular expression: {=reason}"),
    ("invalidSchema", "{schema} is not a schema"),
    ("missingArgument", "no argument was given for `{=name}`"),
    ("missingArgumentValue", "`{=option}` needs a value after it"),
    ("missingElement", "{value} has no element for `{=name}`"),
    ("missingElement", "{value} has too few elements"),
    ("missingKey", "the map has no key {=key}"),
    ("missingProperty", "there is no property {key} in {value}"),
    ("missingProperty", "there is no property {key}"),
    ("nameNotDefined", "`{=name}` is not defined"),
    ("nameUsedBeforeAssignment", "`{=name}` was used before its definition had run"),
    ("notCallable", "{value} was called, but it is not a function"),
    ("notJson", "JSON cannot hold {value}"),
    ("notNumeric", "{value} is not a number"),
    ("readFailed", "cannot read {path}: {=reason}"),
    ("readFailed", "cannot read standard input: {=reason}"),
    ("stackOverflow", "the calls are nested too deeply"),
    ("writeFailed", "cannot write {path}: {=reason}"),
    ("writeFailed", "cannot write to standard output: {=reason}"),
    ("wrongArgumentType", "expected an argument of type {=expectedType}, but got {value}"),
    ("wrongReturnType", "expected a function to return {=expectedType}, but it returned {value}"),
    ("wrongType", "expected a value of type {=expectedType}, but got {value}"),
];

/// The sentence, and the details that it does not mention.
pub(super) fn describe(error: &Error) -> (String, Object) {
    let details = error.details();
    let mut candidates =
        SENTENCES.iter().filter(|(error_type, _)| *error_type == error.error_type().as_str());
    candidates.find_map(|(_, template)| fill(template, details)).unwrap_or_else(|| {
        ("the program threw this error, and nothing caught it".to_owned(), details.clone())
    })
}

/// A branch without its `$` is evaluated at once, so the message shows a value that looks unrelated.
pub(super) fn hint(error: &Error) -> Option<&'static str> {
    let expected = error.details().field("expectedType")?.downcast_ref::<Str>()?.as_str();
    let needs_function = matches!(expected, "Function" | "either(Function, Null)");
    (needs_function && error.error_type().as_str() == "wrongArgumentType")
        .then_some("to pass an expression as a function, put `$` before it")
}

fn fill(mut template: &str, details: &Object) -> Option<(String, Object)> {
    let (mut sentence, mut used) = (String::new(), Vec::new());
    while let Some((before, rest)) = template.split_once('{') {
        let (hole, after) = rest.split_once('}')?;
        let key = hole.trim_start_matches('=');
        let value = details.field(key)?;
        sentence.push_str(before);
        match value.downcast_ref::<Str>().map(Str::as_str) {
            Some(text) if key != hole && !text.contains(char::is_control) => {
                sentence.push_str(&shortened(text, super::MAX_VALUE_CHARS));
            }
            _ => sentence.push_str(&brief(value)),
        }
        used.push(key);
        template = after;
    }
    Some((sentence + template, details.filtered(|key| !used.contains(&key.as_str()))))
}
