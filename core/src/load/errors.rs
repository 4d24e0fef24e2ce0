//! What can go wrong in finding and reading files.

use std::io;
use std::path::{Path, PathBuf};

use super::BUILTIN_MODULES;
use super::references::Reference;
use crate::diagnostic::{Diagnostic, closest, quote};

pub fn unreadable(name: &str, cause: &io::Error) -> Diagnostic {
    let kind = if cause.kind() == io::ErrorKind::NotFound { "fileNotFound" } else { "fileNotReadable" };
    Diagnostic::error(kind, format!("cannot read {name}: {cause}")).detail("file", name)
}

pub fn json_module(path: &Path) -> Diagnostic {
    Diagnostic::error("invalidModule", format!("{} cannot be a module", path.display()))
        .detail("file", path.to_string_lossy())
        .hint("Kenpali JSON has no form for modules; write the module in Kenpali Code")
}

pub fn duplicate_module(name: &str, first: &Path, second: &Path) -> Diagnostic {
    let (first, second) = (first.display(), second.display());
    Diagnostic::error("duplicateModule", format!("{first} and {second} are both the module {}", quote(name)))
        .detail("name", name)
        .hint("a module takes its file's name, so rename one of the files")
}

pub fn unknown_module(
    reference: &Reference,
    written: &str,
    places: &[PathBuf],
    known: &[String],
) -> Diagnostic {
    let message = format!("there is no module named {}", quote(&reference.module));
    let mut error = at_reference("nameNotDefined", message, reference);
    if written.contains(" /") || written.contains("/ ") {
        let (a, b) = (&reference.module, &reference.name);
        return error.hint(format!(
            "to divide, write {}; a `/` takes a name from a module",
            quote(&format!("{a} | div({b})"))
        ));
    }
    if let Some(meant) = closest(&reference.module, known.iter().map(String::as_str)) {
        error = error.hint(format!("did you mean {}?", quote(meant)));
    }
    let files: String = places.iter().map(|place| format!("for {}, ", place.display())).collect();
    let builtin = BUILTIN_MODULES.join(", ");
    error.hint(format!(
        "kpc looked among the `--use` files, {files}and among the built-in modules ({builtin})"
    ))
}

pub fn denied_module(reference: &Reference) -> Diagnostic {
    sandboxed(reference).hint("`--sandbox` keeps a program from files, the environment and the clock")
}

pub fn sandboxed_file(reference: &Reference) -> Diagnostic {
    sandboxed(reference).hint("with `--sandbox`, a module's file must be named with `--use`")
}

fn sandboxed(reference: &Reference) -> Diagnostic {
    let message = format!("the sandbox does not allow the module {}", quote(&reference.module));
    at_reference("forbiddenModule", message, reference)
}

fn at_reference(kind: &'static str, message: String, reference: &Reference) -> Diagnostic {
    Diagnostic::error(kind, message)
        .detail("name", reference.name.as_str())
        .detail("from", reference.module.as_str())
        .label(reference.span, "used here")
}
