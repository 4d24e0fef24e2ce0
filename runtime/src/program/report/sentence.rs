//! A plain sentence for each error that the language and its library throw.

use super::brief;
use crate::display::shortened;
use crate::value::{Error, Object, Str, Value};

const MAX_TEXT_CHARS: usize = 500;

/// An error takes the first sentence of its type for which it has the details. `{key}` shows a detail as
/// `display` would, and `{=key}` shows a string without quotes.
const SENTENCES: &[(&str, &str)] = &[
    ("badArgumentValue", "the argument {value} is not allowed: it must be {=expected}"),
    ("badArgumentValue", "the argument {value} is not allowed"),
    ("badElement", "element {index} of {value} does not fit the schema"),
    ("badKey", "the key {key} does not fit the schema"),
    ("badProperty", "the property {key} of {value} does not fit the schema"),
    ("badValue", "{value} is not one of {options}"),
    ("badValue", "{value} does not meet the schema's condition"),
    ("didNotThrow", "expected an error, but got the value {value}"),
    ("ignoredArgument", "the program has no option `--{=option}`, and ignores it"),
    ("ignoredArgument", "the program takes no more arguments, and ignores {value}"),
    ("indexOutOfBounds", "there is no index {index} in a sequence of length {length}"),
    ("indexOutOfBounds", "there is no index {index}"),
    ("invalidArgument", "the argument {value} is not UTF-8"),
    ("invalidCsv", "{path} is not valid CSV at line {line}: {=reason}"),
    ("invalidCsv", "the CSV is not valid at line {line}: {=reason}"),
    ("invalidEncoding", "the bytes are not {=encoding} at character {character}"),
    ("invalidEncoding", "{path} is not UTF-8 at line {line}, column {column}; save it as UTF-8"),
    ("invalidEncoding", "standard input is not UTF-8 at line {line}, column {column}; convert it to UTF-8"),
    ("invalidEncoding", "the environment variable {=variable} is not UTF-8"),
    ("invalidJson", "{path} is not valid JSON at line {line}, column {column}: {=reason}"),
    ("invalidJson", "the JSON is not valid at line {line}, column {column}: {=reason}"),
    ("invalidRegex", "{pattern} is not a valid regular expression: {=reason}"),
    ("invalidSchema", "{schema} is not a schema"),
    ("invalidTime", "{value} is not a time of the form {format}: {=reason}"),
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
    ("notEqual", "{=difference}"),
    ("notFound", "the search found nothing, and has no `default:`"),
    ("notJson", "JSON cannot hold {value}"),
    ("notNumeric", "{value} is not a whole number in base {base}"),
    ("notNumeric", "{value} is not a number"),
    ("readFailed", "cannot read {path}: {=reason}"),
    ("readFailed", "cannot read standard input: {=reason}"),
    ("removeFailed", "cannot remove {path}: {=reason}"),
    ("stackOverflow", "the calls are nested too deeply"),
    ("writeFailed", "cannot write {path}: {=reason}"),
    ("writeFailed", "cannot write to standard output: {=reason}"),
    ("wrongArgumentType", "expected an argument of type {=expectedType}, but got {value}"),
    ("wrongError", "expected an error of type {=expected}, but got one of type {=actual}"),
    ("wrongReturnType", "expected a function to return {=expectedType}, but it returned {value}"),
    ("wrongType", "expected a value of type {=expectedType}, but got {value}"),
];

/// The sentence if there is one, and the details that it does not mention. A program's own error has a sentence
/// if it has a `message`.
pub(super) fn describe(error: &Error) -> (Option<String>, Object) {
    let details = error.details();
    if let Some(sentence) = about_element(error) {
        return (Some(sentence), Object::default());
    }
    let candidates = SENTENCES.iter().filter(|(error_type, _)| *error_type == error.error_type().as_str());
    let message = details.field("message").and_then(Value::downcast_ref::<Str>).map(|_| "{=message}");
    match candidates
        .map(|&(_, template)| template)
        .chain(message)
        .find_map(|template| fill(template, details))
    {
        Some((sentence, others)) => (Some(sentence), others),
        None => (None, details.clone()),
    }
}

/// For an argument that is refused because of another error, in one of its elements.
fn about_element(error: &Error) -> Option<String> {
    let details = Some(error.details())
        .filter(|details| error.error_type().as_str() == "badArgumentValue" && details.len() == 3)?;
    let reason = details
        .field("reason")?
        .downcast_ref::<Error>()
        .filter(|reason| reason.error_type().as_str() == "wrongType")?;
    let (place, _) = fill("element {index} of {value} is not allowed: ", details)?;
    Some(place + &describe(reason).0?)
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
                sentence.push_str(&shortened(text, MAX_TEXT_CHARS));
            }
            _ => sentence.push_str(&brief(value)),
        }
        used.push(key);
        template = after;
    }
    Some((sentence + template, details.filtered(|key| !used.contains(&key.as_str()))))
}
