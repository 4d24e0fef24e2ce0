//! The errors of name resolution.

use crate::diagnostic::{Diagnostic, quote};
use crate::source::Span;

pub fn undefined_name(name: &str, span: Span, hint: Option<String>) -> Diagnostic {
    let error = Diagnostic::error("nameNotDefined", format!("{} is not defined", quote(name)))
        .label(span, "no such name is in scope")
        .detail("name", name);
    hint.into_iter().fold(error, Diagnostic::hint)
}

pub fn undefined_member(module: &str, name: &str, span: Span, hint: Option<String>) -> Diagnostic {
    let message = format!("the module {} does not define {}", quote(module), quote(name));
    let error = Diagnostic::error("nameNotDefined", message)
        .label(span, "not in that module")
        .detail("name", name)
        .detail("from", module);
    hint.into_iter().fold(error, Diagnostic::hint)
}

pub fn duplicate_name(name: &str, span: Span, first: Span) -> Diagnostic {
    Diagnostic::error("duplicateName", format!("{} is defined twice in the same scope", quote(name)))
        .label(span, "defined again here")
        .label(first, "first defined here")
        .hint("a name keeps its first value, so give the second one another name")
        .detail("name", name)
}

pub fn overlapping_rests(first: (String, Span), second: (String, Span)) -> Diagnostic {
    Diagnostic::error("overlappingRestPatterns", "two rest patterns compete for the same values")
        .label(second.1, "a second rest pattern")
        .label(first.1, "this one already takes all that is left")
        .detail("names", [first.0, second.0])
}

pub fn too_many_captures(span: Span, limit: usize) -> Diagnostic {
    let message = format!("the program's functions capture more than the limit of {limit} names in all");
    Diagnostic::error("tooManyCaptures", message)
        .label(span, "every function between here and the name's definition captures it")
        .hint("gather the values in an array or an object")
        .detail("limit", limit)
}
