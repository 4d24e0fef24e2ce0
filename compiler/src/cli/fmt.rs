//! `kpc fmt`: formats files in place, or standard input as a filter.

use std::fs;
use std::path::Path;
use std::process::ExitCode;

use kpc_core::diagnostic::Diagnostic;
use kpc_core::format::format;
use kpc_core::load::{self, Files, Request, STANDARD_INPUT};

use super::arguments::Fmt;
use super::destination::{Destination, print};
use super::disk::Disk;
use super::session::{Failure, Session};
use super::{Outcome, folders};

pub fn fmt(session: &mut Session, arguments: &Fmt) -> Outcome {
    let mut errors = Vec::new();
    let files = folders::expand(&arguments.paths, folders::is_code, &mut errors);
    let mut is_success = errors.is_empty();
    session.report(errors.into());
    for path in files {
        match format_file(session, &path, arguments.check) {
            Ok(is_changed) => is_success &= !(is_changed && arguments.check),
            Err(failure) => {
                session.report(failure);
                is_success = false;
            }
        }
    }
    Ok(if is_success { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

/// Tells whether the text was not yet formatted.
fn format_file(session: &mut Session, path: &Path, is_check: bool) -> Result<bool, Failure> {
    let name = load::source_name(path);
    if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("json")) {
        return Err(Diagnostic::error(
            "notCode",
            format!("{name} is Kenpali JSON, and only code is formatted"),
        )
        .into());
    }
    let bytes = Disk::default().read(path).map_err(|cause| load::unreadable(&name, &cause))?;
    let file = session.sources_mut().add(&name, &bytes).map_err(Diagnostic::from)?;
    let formatted = format(session.sources(), file, Request::new(path).dialect_of(path))?;
    let is_changed = formatted.as_bytes() != bytes;
    if is_check && is_changed {
        print(format!("{name}\n").as_bytes())?;
    } else if !is_check && path == STANDARD_INPUT {
        print(formatted.as_bytes())?;
    } else if is_changed {
        Destination::File(path.to_owned()).rewrite(formatted.as_bytes(), fs::metadata(path).ok())?;
    }
    Ok(is_changed)
}
