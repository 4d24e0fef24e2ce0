//! The `path` module. It works on text alone, and writes `/`, which every target accepts.

use std::path::{Path, is_separator};

use crate::builtin::builtins;
use crate::builtin::parameter::Rest;
use crate::value::Str;

builtins! {
    pub static PATH in "path";

    /// The parts with `/` between them. An absolute part replaces those before it.
    pure join(parts: Rest<&Str>) -> Str =
        |parts| Str::new(&parts.iter().fold(String::new(), |path, part| joined(&path, part.as_str())));
    /// The last part of the path.
    pure name(path: &Str) -> Str = |path| Str::new(split(path.as_str()).1);
    /// What follows the last dot in the name, or `""`. A dot at the start of the name does not count.
    pure extension(path: &Str) -> Str = extension;
    /// The path without its last part. That of a bare name is `"."`, and a root is its own.
    pure parent(path: &Str) -> Str = parent;
}

pub(super) fn joined(folder: &str, part: &str) -> String {
    crate::hosted::keep_within_limits(folder);
    if folder.is_empty() || Path::new(part).has_root() {
        part.to_owned()
    } else if part.is_empty() || folder.ends_with(is_separator) {
        [folder, part].concat()
    } else {
        [folder, "/", part].concat()
    }
}

/// What comes before the name, with its separator, and the name.
fn split(path: &str) -> (&str, &str) {
    match path.trim_end_matches(is_separator) {
        "" => (path, ""),
        path => path.split_at(path.rfind(is_separator).map_or(0, |separator| separator + 1)),
    }
}

fn extension(path: &Str) -> Str {
    let name = split(path.as_str()).1.trim_start_matches('.');
    name.rsplit_once('.').map_or("", |(_, extension)| extension).into()
}

fn parent(path: &Str) -> Str {
    let (before, _) = split(path.as_str());
    match before.trim_end_matches(is_separator) {
        _ if before.is_empty() => ".".into(),
        "" => before[..1].into(),
        drive if cfg!(windows) && drive.ends_with(':') => before.into(),
        parent => parent.into(),
    }
}
