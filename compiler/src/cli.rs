//! The command line: one function for each command.

mod arguments;
mod bug;
mod destination;
mod disk;
mod execute;
mod header;
mod limits;
mod report;
mod session;
mod targets;

use std::process::ExitCode;

use clap::CommandFactory;
use clap_complete::Shell;
use kpc::options::Emit;
use kpc::source::Sources;

use self::arguments::{Arguments, Build, Check, Command, Parse, Product, Run, Stubs};
pub use self::bug::BUG_STATUS;
use self::destination::{Destination, print};
use self::disk::Disk;
use self::limits::Limits;
use self::report::Reporter;
use self::session::{Failure, Session};
use crate::scratch::Scratch;

type Outcome = Result<ExitCode, Failure>;

pub fn main() -> ExitCode {
    let disk = Disk::default();
    let Some(command) = read_command(&disk) else { return ExitCode::FAILURE };
    let reporter = Reporter::new(command.error_format());
    bug::report_panics(reporter);
    let warnings = command.reading().map(|(_, reading)| reading.warnings.clone()).unwrap_or_default();
    let mut session = Session::new(reporter, disk, warnings);
    let outcome = match &command {
        Command::Build(arguments) => build(&mut session, arguments),
        Command::Run(arguments) => run(&mut session, arguments),
        Command::Parse(arguments) => parse(&mut session, arguments),
        Command::Check(arguments) => check(&mut session, arguments),
        Command::Targets => succeed_with(targets::table().as_bytes()),
        Command::Stubs(arguments) => stubs(&session, arguments),
        Command::Completions { shell } => succeed_with(&completions(*shell)),
    };
    outcome.unwrap_or_else(|failure| {
        session.report(failure);
        ExitCode::FAILURE
    })
}

/// The command line, with the options that its file adds. A fault in those has been reported if there is none.
fn read_command(disk: &Disk) -> Option<Command> {
    let words: Vec<_> = std::env::args_os().collect();
    let mut command = Arguments::from_words(&words).command;
    let (reporter, mut sources) = (Reporter::new(command.error_format()), Sources::default());
    let limits = command.settings_mut().map(|settings| settings.compile_limits());
    if let Some(path) = command.reading().map(|(path, _)| path.to_owned()) {
        let add_options = || {
            let name = kpc::load::source_name(&path);
            match disk.preview(&path).ok().and_then(|bytes| sources.add(&name, &bytes).ok()) {
                Some(file) => header::apply(command, &words, &path, &sources, file),
                // A file that cannot be read has no options, and the loader will say why.
                None => Ok(command),
            }
        };
        let added = limits.unwrap_or(Limits { seconds: None, mib: None }).hold(reporter, add_options);
        command = added.map_err(|error| reporter.report(&[error], &sources)).ok()?;
    }
    if let Command::Run(run) = &mut command {
        run.settings.is_run = true;
    }
    Some(command)
}

fn build(session: &mut Session, arguments: &Build) -> Outcome {
    let Build { file, settings, emit, .. } = arguments;
    let destination = Destination::choose(arguments);
    let compiled = session.within(settings.compile_limits(), |session| {
        let program = session.load(settings.program.request(file))?;
        destination.refuse_inputs(session.inputs().iter().chain(settings.tools.inputs()))?;
        session.compile(&program, settings, emit.emit())
    })?;
    let bytes = session.link(compiled, settings, *emit)?;
    if *emit == Product::Exe {
        destination.write_executable(&bytes)?;
    } else {
        destination.write(&bytes)?;
    }
    Ok(ExitCode::SUCCESS)
}

fn run(session: &mut Session, arguments: &Run) -> Outcome {
    let (file, words) = arguments.file_and_words();
    let compiled = session.within(arguments.settings.compile_limits(), |session| {
        let program = session.load(arguments.settings.program.request(file))?;
        session.compile(&program, &arguments.settings, Emit::Image)
    })?;
    let bytes = session.link(compiled, &arguments.settings, Product::Exe)?;
    let scratch = Scratch::new()?;
    let executable =
        scratch.path().join(format!("program{}", arguments.settings.tools.target.executable_suffix()));
    Destination::File(executable.clone()).write_executable(&bytes)?;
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

fn stubs(session: &Session, arguments: &Stubs) -> Outcome {
    let destination = Destination::named(&arguments.out);
    destination.refuse_inputs(arguments.tools.inputs())?;
    destination.write(&session.toolchain(&arguments.tools).make_stubs()?)?;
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
