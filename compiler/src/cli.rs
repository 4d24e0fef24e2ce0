//! The command line: one function for each command.

mod arguments;
mod bug;
mod destination;
mod disk;
mod doc;
mod eval;
mod execute;
mod fmt;
mod folders;
mod header;
mod limits;
mod lsp;
mod repl;
mod report;
mod session;
mod targets;
mod test;

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

use clap::CommandFactory;
use clap_complete::Shell;
use kpc_core::load::Request;
use kpc_core::options::Emit;

use self::arguments::{Arguments, Build, Check, Command, Parse, Product, Run, Stubs};
pub use self::bug::BUG_STATUS;
use self::destination::{Destination, print};
use self::disk::Disk;
use self::report::Reporter;
use self::session::{Failure, Session};

type Outcome = Result<ExitCode, Failure>;

pub fn main() -> ExitCode {
    let (words, disk): (Vec<_>, _) = (std::env::args_os().collect(), Disk::default());
    let Some(command) = read_command(&words, &disk) else { return ExitCode::FAILURE };
    bug::report_panics(Reporter::new(command.error_format()));
    let mut session = Session::for_command(&command, disk);
    let outcome = match &command {
        Command::Build(arguments) => build(&mut session, arguments),
        Command::Run(arguments) => run(&mut session, arguments),
        Command::Parse(arguments) => parse(&mut session, arguments),
        Command::Check(arguments) => check(&mut session, arguments),
        Command::Test(arguments) => test::test(arguments, &words),
        Command::Eval(arguments) => eval::eval(&mut session, arguments),
        Command::Repl(arguments) => repl::repl(&command, arguments),
        Command::Fmt(arguments) => fmt::fmt(&mut session, arguments),
        Command::Lsp { .. } => Ok(lsp::serve()),
        Command::Doc { name } => doc(name.as_deref()),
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
fn read_command(words: &[OsString], disk: &Disk) -> Option<Command> {
    let command = Arguments::from_words(words).command;
    let Some(path) = command.file().map(Path::to_owned) else { return Some(command) };
    if let Command::Eval(eval) = &command {
        disk.supply(&path, eval.expression.clone().into_encoded_bytes());
    }
    header::complete(command, words, &path, disk)
}

fn build(session: &mut Session, arguments: &Build) -> Outcome {
    let Build { file, settings, emit, .. } = arguments;
    let destination = Destination::choose(arguments);
    if *emit == Product::Image {
        let file = session.within(settings.compile_limits(), |session| {
            let program =
                session.load(Request { externs: &arguments.externs, ..settings.program.request(file) })?;
            destination.refuse_inputs(&session.inputs())?;
            session.precompile(&program, &settings.compile_options())
        })?;
        destination.write(&file)?;
        return Ok(ExitCode::SUCCESS);
    }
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
    let (executable, scratch) = session.temporary_executable(compiled, &arguments.settings)?;
    Ok(execute::execute(&executable, scratch, file, words)?)
}

fn parse(session: &mut Session, arguments: &Parse) -> Outcome {
    let request = arguments.reading.request(&arguments.file);
    let tree = session.load_expression(request)?;
    let dialect = request.dialect_of(&arguments.file);
    let json = kpc_core::json::write_program(&tree, session.sources(), dialect, arguments.positions);
    succeed_with((json + "\n").as_bytes())
}

fn check(session: &mut Session, arguments: &Check) -> Outcome {
    let program = session.load(arguments.program.request(&arguments.file))?;
    kpc_core::compile::check(&program)?;
    Ok(ExitCode::SUCCESS)
}

fn doc(name: Option<&str>) -> Outcome {
    succeed_with(doc::page(name)?.as_bytes())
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
