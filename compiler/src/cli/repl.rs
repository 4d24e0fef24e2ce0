//! `kpc repl`: each entry is a program of its own, and all run in one instance, whose names are the definitions so far.

mod entry;
mod input;

use std::collections::BTreeSet;
use std::path::Path;
use std::process::ExitCode;

use kenpali::{Engine, Instance, Limits};
use kpc_core::diagnostic::Diagnostic;
use kpc_core::load::{Main, Request};
use kpc_core::options::Options;

use self::entry::Entry;
use self::input::Input;
use super::Outcome;
use super::arguments::{Command, Repl};
use super::destination::print;
use super::disk::Disk;
use super::session::{Failure, Session};

const STACK_BYTES: usize = 1 << 30;
const MAX_FRAMES: usize = 10;

pub fn repl(command: &Command, arguments: &Repl) -> Outcome {
    let mut engine = Engine::new();
    engine.allow_io().set_limits(Limits::default().stack(STACK_BYTES)).on_write(|line| eprintln!("{line}"));
    let instance = engine.instance().map_err(|error| describe(&error))?;
    let canceller = instance.canceller();
    // Without a handler Ctrl-C ends the process, which is no reason not to start.
    _ = ctrlc::set_handler(move || _ = canceller.cancel());

    let (mut input, mut names, mut has_failed) = (Input::open()?, BTreeSet::new(), false);
    for number in 1.. {
        let Some(text) = input.next_entry(&names)? else { break };
        let (Some(entry), file, disk) = (Entry::read(&text), format!("<{number}>"), Disk::default()) else {
            continue;
        };
        disk.supply(Path::new(&file), entry.code.clone().into_bytes());
        let mut session = Session::for_command(command, disk);
        let compiled = compile(&mut session, arguments.reading.request(Path::new(&file)), &entry, &names);
        let failure = match compiled.map(|image| evaluate(&engine, &instance, &image, &mut names)) {
            Ok(Ok(text)) if entry.has_result => print(format!("{text}\n").as_bytes()).map(|()| None)?,
            Ok(Ok(_)) => None,
            Ok(Err(error)) if let Some(status) = exit_status(&instance, &error) => return Ok(status),
            Ok(Err(error)) => Some(describe(&error).into()),
            Err(failure) => Some(failure),
        };
        has_failed |= failure.map(|failure| session.report(failure)).is_some();
    }
    Ok(if has_failed && !input.is_terminal() { ExitCode::FAILURE } else { ExitCode::SUCCESS })
}

fn compile(
    session: &mut Session,
    request: Request,
    entry: &Entry,
    names: &BTreeSet<String>,
) -> Result<Vec<u8>, Failure> {
    let externs = Vec::from_iter(names.iter().cloned());
    let program = session.load_adapted(Request { externs: &externs, ..request }, |main| {
        if let Main::Expression(tree) = main {
            entry.export_definitions(tree, names);
        }
    })?;
    session.precompile(&program, &Options::hosted())
}

/// Keeps the entry's definitions, and gives its result as text.
fn evaluate(
    engine: &Engine,
    instance: &Instance,
    image: &[u8],
    names: &mut BTreeSet<String>,
) -> kenpali::Result<String> {
    // SAFETY: the image has just been compiled.
    let program = unsafe { engine.load(image) }?;
    let parts = instance.run(&program)?.elements().collect::<kenpali::Result<Vec<_>>>()?;
    for (name, value) in parts[0].properties()? {
        instance.define(&name, value)?;
        names.insert(name);
    }
    parts[1].display()
}

fn exit_status(instance: &Instance, error: &kenpali::Error) -> Option<ExitCode> {
    let is_exit = error.error_type() == "exited" && instance.thrown(error).is_none();
    is_exit.then(|| error.details().get("status")?.as_u64().map(|status| ExitCode::from(status as u8)))?
}

fn describe(error: &kenpali::Error) -> Diagnostic {
    let mut message = error.message().to_owned();
    for call in error.calls().iter().take(MAX_FRAMES) {
        let place =
            call.place.as_ref().map(|place| format!(" ({}:{}:{})", place.file, place.line, place.column));
        message += &format!("\nat {}{}", call.function, place.unwrap_or_default());
    }
    Diagnostic::error(error.error_type().to_owned(), message)
}
