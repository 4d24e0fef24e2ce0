//! The report that `kpc targets` prints.

use crate::toolchain::{Linker, Readiness, Runtime, Target};

pub fn table() -> String {
    Target::all().map(entry).collect()
}

fn entry(target: Target) -> String {
    let linker = Linker::find(target, None);
    let runtime = Runtime::readiness(target);
    let is_ready = linker.is_ok() && !matches!(runtime, Readiness::Needs(_));
    let verdict = if is_ready { "ready" } else { "object files only" };
    let host = if target == Target::HOST { " (this machine)" } else { "" };
    let linker = match linker {
        Ok(linker) => linker.program().display().to_string(),
        Err(_) => format!("missing; run `{}`", Linker::install_command(target)),
    };
    let runtime = match runtime {
        Readiness::BuiltIn => "built in".to_owned(),
        Readiness::Cached(path) => path.display().to_string(),
        Readiness::Buildable => "built on first use".to_owned(),
        Readiness::Needs(command) => format!("cannot be built; run `{command}`"),
    };
    format!("{target:29}{verdict}{host}\n  linker:  {linker}\n  runtime: {runtime}\n")
}
