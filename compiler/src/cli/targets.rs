//! The report that `kpc targets` prints.

use crate::toolchain::{Linker, Readiness, Runtime, Stubs, Target};

pub fn table() -> String {
    Target::all().map(entry).collect()
}

fn entry(target: Target) -> String {
    let host = if target == Target::HOST { " (this machine)" } else { "" };
    let heading = |verdict| format!("{target:29}{verdict}{host}\n");
    if let Some(stubs) = Stubs::carried(target) {
        return heading("ready") + &stubs_line("built in", &stubs, target);
    }
    let (linker, runtime) = (Linker::find(target, None), Runtime::readiness(target));
    let can_build = linker.is_ok() && !matches!(runtime, Readiness::Needs(_));
    let start = match Stubs::cached(target) {
        Some((path, stubs)) => heading("ready") + &stubs_line(&path.to_string_lossy(), &stubs, target),
        None if can_build => heading("ready") + "  stubs:   built on first use\n",
        None => {
            heading("object files only")
                + "  stubs:   missing; name a file of them with `--runtime`, or else see below\n"
        }
    };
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
    format!("{start}  linker:  {linker}\n  runtime: {runtime}\n")
}

fn stubs_line(place: &str, stubs: &Stubs, target: Target) -> String {
    let lack =
        if target.is_linux() && !stubs.has_static() { ", but `--static` needs a C compiler" } else { "" };
    format!("  stubs:   {place}{lack}\n")
}
