//! Builds one case with the real `kpc`, and runs the executable.

use std::error::Error;
use std::fs::{self, File};
use std::io::{Read, Seek, Write};
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};
use std::{env, thread};

use crate::case::{Case, Outcome};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const TIME_LIMIT: Duration = Duration::from_secs(120);

/// The exit statuses of a leak and of a bug in kpc. No case may expect them, so none is ever blessed.
const FAULTS: [i32; 2] = [70, 101];

/// What the cases are built for, and run on.
pub struct Machine {
    /// Extra arguments for `kpc build`.
    flags: Vec<String>,
    /// A command that runs the executables, such as an emulator.
    runner: Vec<String>,
}

impl Machine {
    pub fn from_environment() -> Self {
        let words = |name| env::var(name).unwrap_or_default().split_whitespace().map(String::from).collect();
        Self { flags: words("KPC_TEST_FLAGS"), runner: words("KPC_TEST_RUNNER") }
    }

    pub fn is_plain_host(&self) -> bool {
        self.flags.is_empty() && self.runner.is_empty()
    }

    /// Whether a word such as `windows` or `valgrind` describes this machine.
    pub fn is(&self, word: &str) -> bool {
        word == env::consts::OS || self.flags.iter().chain(&self.runner).any(|given| given.contains(word))
    }

    pub fn run(&self, case: &Case, flags: &[&str]) -> Result<Outcome> {
        let folder = tempfile::tempdir()?;
        for (name, text) in &case.files {
            let path = folder.path().join(name);
            fs::create_dir_all(path.parent().unwrap())?;
            fs::write(path, text)?;
        }
        let build = |product: &[&str]| {
            let mut kpc = Command::new(env!("CARGO_BIN_EXE_kpc"));
            kpc.arg("build").args(&self.flags).args(&case.flags).args(flags).args(product);
            observe(kpc.arg("--").arg(&case.main).env("KPC_VERIFY", "1"), folder.path(), "")
        };
        let ir = case.expected.ir.as_ref().map(|_| build(&["--emit", "ir"])).transpose()?.map(|ir| ir.stdout);
        let name = if self.is("windows") { "main.exe" } else { "main" };
        let built = build(&["-o", name])?;
        if built.status != 0 {
            return Ok(Outcome { ir, ..built });
        }
        let ran = observe(&mut self.command(case, &folder.path().join(name)), folder.path(), &case.stdin)?;
        Ok(Outcome { ir, stderr: built.stderr + &ran.stderr, ..ran })
    }

    fn command(&self, case: &Case, executable: &Path) -> Command {
        let mut words = self.runner.iter().map(Path::new).chain([executable]);
        let mut command = Command::new(words.next().unwrap());
        command.args(words).args(&case.arguments).envs(case.environment.iter().cloned());
        if case.may_leak {
            command.env_remove("KPC_CHECK_LEAKS").env("VALGRIND_OPTS", "--leak-check=no");
        } else {
            command.env("KPC_CHECK_LEAKS", "1");
        }
        command
    }
}

/// Runs a command to its end. Its streams are files, so that it cannot block on them.
fn observe(command: &mut Command, folder: &Path, input: &str) -> Result<Outcome> {
    let (mut stdin, stdout, stderr) = (tempfile::tempfile()?, tempfile::tempfile()?, tempfile::tempfile()?);
    stdin.write_all(input.as_bytes())?;
    stdin.rewind()?;
    command.current_dir(folder).stdin(stdin).stdout(stdout.try_clone()?).stderr(stderr.try_clone()?);

    let started = Instant::now();
    let mut child = command.spawn().map_err(|cause| format!("cannot start {command:?}: {cause}"))?;
    let status = loop {
        if let Some(status) = child.try_wait()? {
            break status;
        }
        if started.elapsed() > TIME_LIMIT {
            child.kill()?;
            child.wait()?;
            return Err(format!("{command:?} did not end within {TIME_LIMIT:?}").into());
        }
        thread::sleep(Duration::from_millis(1).max(started.elapsed() / 20));
    };

    let (stdout, stderr) = (contents(stdout)?, contents(stderr)?);
    match status.code() {
        Some(status) if !FAULTS.contains(&status) => Ok(Outcome { stdout, stderr, status, ir: None }),
        _ => Err(format!("{command:?} ended with {status}\n{stdout}{stderr}").into()),
    }
}

fn contents(mut file: File) -> Result<String> {
    let mut text = String::new();
    file.rewind()?;
    file.read_to_string(&mut text)?;
    Ok(text)
}
