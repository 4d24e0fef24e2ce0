//! `kpc test`: compiles each test module once, and runs each of its tests in a process of its own.
//!
//! So no test sees another's state, and one that exits or passes a limit ends only itself.

use std::ffi::OsString;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::process::{self, ExitCode, ExitStatus, Stdio};

use kpc_core::diagnostic::{Diagnostic, quote};
use kpc_core::load::{Main, Program};
use kpc_core::options::Emit;
use kpc_core::source::Sources;

use super::arguments::{Arguments, Command, Test};
use super::destination::print;
use super::disk::Disk;
use super::session::{Failure, Session};
use super::{Outcome, execute, folders, header};

/// How much of the end of a failed test's output is shown.
const MAX_OUTPUT_BYTES: usize = 1 << 20;

struct Case {
    name: String,
    place: String,
}

#[derive(Default)]
struct Tally {
    passed: usize,
    filtered: usize,
    /// The report of each test that failed.
    failures: Vec<String>,
    broken_files: usize,
}

/// `words` is the command line, which is read again with each file's own options.
pub fn test(arguments: &Test, words: &[OsString]) -> Outcome {
    let mut errors = Vec::new();
    let files = folders::expand(&arguments.paths, is_test_module, &mut errors);
    if !errors.is_empty() {
        return Err(errors.into());
    }
    let mut tally = Tally::default();
    for file in &files {
        let disk = Disk::default();
        match header::complete(Arguments::from_words(words).command, words, file, &disk) {
            Some(command) => test_file(&command, file, disk, &mut tally),
            None => tally.broken_files += 1,
        }
    }
    if tally.passed + tally.failures.len() + tally.broken_files == 0 {
        return Err(no_tests(arguments, &files, &tally).into());
    }
    print(tally.summary().as_bytes())?;
    Ok(if tally.failures.len() + tally.broken_files == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn is_test_module(path: &Path) -> bool {
    folders::is_code(path)
        && path.file_stem().map(Path::new).and_then(Path::extension) == Some("test".as_ref())
}

fn test_file(command: &Command, file: &Path, disk: Disk, tally: &mut Tally) {
    let mut session = Session::for_command(command, disk);
    if let Command::Test(arguments) = command
        && let Err(failure) = compile_and_run(&mut session, arguments, file, tally)
    {
        session.report(failure);
        tally.broken_files += 1;
    }
}

fn compile_and_run(
    session: &mut Session,
    arguments: &Test,
    file: &Path,
    tally: &mut Tally,
) -> Result<(), Failure> {
    let Test { settings, filter, .. } = arguments;
    let (mut cases, compiled) = session.within(settings.compile_limits(), |session| {
        let program = session.load(settings.program.request(file))?;
        Ok::<_, Failure>((
            cases(&program, session.sources()),
            session.compile(&program, settings, Emit::Image)?,
        ))
    })?;
    let count = cases.len();
    cases.retain(|case| filter.as_ref().is_none_or(|filter| case.name.contains(filter)));
    tally.filtered += count - cases.len();

    let (executable, _scratch) = session.temporary_executable(compiled, settings)?;
    for Case { name, place } in cases {
        print(format!("{} {name} ... ", file.display()).as_bytes())?;
        let (status, output) = run(&executable, &name).map_err(|cause| execute::cannot_run(file, &cause))?;
        match fault(status, &output) {
            None => {
                print(b"ok\n")?;
                tally.passed += 1;
            }
            Some(fault) => {
                print(b"FAILED\n")?;
                tally.failures.push(format!("FAILED {name} ({place})\n{fault}\n"));
            }
        }
    }
    Ok(())
}

fn cases(program: &Program, sources: &Sources) -> Vec<Case> {
    let Main::Module(index) = program.main else { return Vec::new() };
    let definitions = program.modules[index].tree.definitions.iter();
    let tests = definitions.filter(|definition| definition.name.starts_with("test"));
    tests
        .map(|test| {
            let (file, start) = (test.name_span.file, test.name_span.start);
            let position = sources.position(file, start);
            let place = format!("{}:{}:{}", sources.name(file), position.line, position.column);
            Case { name: test.name.clone(), place }
        })
        .collect()
}

/// How a test ended, and the end of all that it wrote. If it succeeded, that ends with its value.
fn run(executable: &Path, name: &str) -> io::Result<(ExitStatus, String)> {
    let (mut reader, writer) = io::pipe()?;
    let mut child = process::Command::new(executable)
        .arg(name)
        .stdin(Stdio::null())
        .stdout(writer.try_clone()?)
        .stderr(writer)
        .spawn()?;
    let mut output = Vec::new();
    while reader.by_ref().take(MAX_OUTPUT_BYTES as u64).read_to_end(&mut output)? > 0 {
        output.drain(..output.len().saturating_sub(MAX_OUTPUT_BYTES));
    }
    Ok((child.wait()?, String::from_utf8_lossy(&output).into_owned()))
}

/// What to show of a test, unless it passed.
fn fault(status: ExitStatus, output: &str) -> Option<String> {
    let output = output.trim_end_matches(['\r', '\n']);
    let last_line = output.rsplit('\n').next().unwrap_or_default();
    let (printed, reason) = match status.code() {
        Some(0) if let Some(printed) = output.strip_suffix("false") => {
            (printed, "its value is false".to_owned())
        }
        Some(0) if last_line.starts_with("Stream [") && last_line.ends_with("...]") => (
            &output[..output.len() - last_line.len()],
            "its value is a stream that nothing read, so the checks in it never ran; use `seq/each`"
                .to_owned(),
        ),
        Some(0) => return None,
        // An uncaught error has explained itself.
        Some(1) if !output.is_empty() => (output, String::new()),
        _ => (output, format!("it ended with {status}")),
    };
    Some(printed.lines().chain(reason.lines()).map(|line| format!("    {line}\n")).collect())
}

impl Tally {
    fn summary(&self) -> String {
        let mut counts = format!("{} passed, {} failed", self.passed, self.failures.len());
        if self.filtered > 0 {
            counts += &format!(", {} filtered out", self.filtered);
        }
        match self.broken_files {
            0 => {}
            1 => counts += ", and 1 file could not be run",
            count => counts += &format!(", and {count} files could not be run"),
        }
        format!("\n{}{counts}\n", self.failures.concat())
    }
}

fn no_tests(arguments: &Test, files: &[PathBuf], tally: &Tally) -> Diagnostic {
    let paths: Vec<_> = arguments.paths.iter().map(|path| quote(&path.to_string_lossy())).collect();
    Diagnostic::error("noTests", format!("found no tests in {}", paths.join(", "))).hint(
        match &arguments.filter {
            _ if files.is_empty() => "tests go in modules with names such as `shapes.test.kp`".to_owned(),
            Some(filter) if tally.filtered > 0 => format!("no test has {} in its name", quote(filter)),
            _ => "a test is a definition whose name starts with `test`".to_owned(),
        },
    )
}
