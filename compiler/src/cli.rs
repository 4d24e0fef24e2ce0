//! The command line: one function for each command.

mod arguments;
mod bug;
mod destination;
mod disk;
mod execute;
mod report;
mod session;
mod targets;

use std::fs;
use std::process::ExitCode;

use clap::CommandFactory;
use clap_complete::Shell;
use kpc::options::Emit;

use self::arguments::{Arguments, Build, Check, Command, Parse, Run};
pub use self::bug::BUG_STATUS;
use self::destination::{Destination, print};
use self::report::Reporter;
use self::session::{Failure, Session};
use crate::scratch::Scratch;

type Outcome = Result<ExitCode, Failure>;

pub fn main() -> ExitCode {
    let command = Arguments::read().command;
    let reporter = Reporter::new(command.error_format());
    bug::report_panics(reporter);
    let mut session = Session::new(reporter);
    let outcome = match &command {
        Command::Build(arguments) => build(&mut session, arguments),
        Command::Run(arguments) => run(&mut session, arguments),
        Command::Parse(arguments) => parse(&mut session, arguments),
        Command::Check(arguments) => check(&mut session, arguments),
        Command::Targets => succeed_with(targets::table().as_bytes()),
        Command::Completions { shell } => succeed_with(&completions(*shell)),
    };
    outcome.unwrap_or_else(|failure| {
        session.report(failure);
        ExitCode::FAILURE
    })
}

fn build(session: &mut Session, arguments: &Build) -> Outcome {
    let Build { file, settings, emit, .. } = arguments;
    let program = session.load(settings.program.request(file))?;
    let destination = Destination::choose(arguments);
    destination.refuse_inputs(session.inputs().iter().chain(&settings.runtime).chain(&settings.linker))?;
    match emit.before_linking() {
        Some(emit) => destination.write(&session.compile(&program, settings, emit)?)?,
        None => {
            let object = session.compile(&program, settings, Emit::Object)?;
            let scratch = Scratch::new()?;
            let executable = session.link(&object, settings, &scratch)?;
            let bytes = fs::read(executable).map_err(|cause| destination.failure(&cause))?;
            destination.write_executable(&bytes)?;
        }
    }
    Ok(ExitCode::SUCCESS)
}

fn run(session: &mut Session, arguments: &Run) -> Outcome {
    let (file, words) = arguments.file_and_words();
    let program = session.load(arguments.settings.program.request(file))?;
    let object = session.compile(&program, &arguments.settings, Emit::Object)?;
    let scratch = Scratch::new()?;
    let executable = session.link(&object, &arguments.settings, &scratch)?;
    Ok(execute::execute(&executable, scratch, file, words)?)
}

fn parse(session: &mut Session, arguments: &Parse) -> Outcome {
    let request = arguments.reading.request(&arguments.file);
    let tree = session.load_expression(request)?;
    let dialect = request.dialect_of(&arguments.file);
    let json = kpc::json::write_program(&tree, session.sources(), dialect, arguments.positions);
    succeed_with((json + "\n").as_bytes())
}

fn check(session: &mut Session, arguments: &Check) -> Outcome {
    let program = session.load(arguments.program.request(&arguments.file))?;
    kpc::compile::check(&program)?;
    Ok(ExitCode::SUCCESS)
}

fn completions(shell: Shell) -> Vec<u8> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "kpc", &mut script);
    script
}

fn succeed_with(output: &[u8]) -> Outcome {
    print(output)?;
    Ok(ExitCode::SUCCESS)
}
