//! Builds one case with the real `kpc`, and runs the executable.

use std::collections::HashMap;
use std::error::Error;
use std::fs::{self, File};
use std::io::{Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};
use std::{env, thread};

use tempfile::TempDir;

use crate::case::{Case, Outcome};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const TIME_LIMIT: Duration = Duration::from_secs(120);

/// The exit statuses of a leak and of a bug in kpc. No case may expect them, so none is ever blessed.
const FAULTS: [i32; 2] = [70, 101];

/// One of the ways in which each case is built.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Way {
    Optimised,
    /// Optimised, with each inferred type tested as the program runs.
    Checked,
    Unoptimised,
}

/// What the cases are built for, and run on.
pub struct Machine {
    /// Extra arguments for `kpc build`.
    flags: Vec<String>,
    /// A command that runs the executables, such as an emulator.
    runner: Vec<String>,
    shared_builds: Mutex<HashMap<(PathBuf, Way), SharedBuild>>,
}

type SharedBuild = Arc<OnceLock<std::result::Result<Arc<Build>, String>>>;

struct Build {
    outcome: Outcome,
    executable: PathBuf,
    /// The executable's folder, which goes when this is dropped.
    _home: TempDir,
}

impl Machine {
    pub fn from_environment() -> Self {
        let words = |name| env::var(name).unwrap_or_default().split_whitespace().map(String::from).collect();
        Self {
            flags: words("KPC_TEST_FLAGS"),
            runner: words("KPC_TEST_RUNNER"),
            shared_builds: Mutex::default(),
        }
    }

    pub fn is_plain_host(&self) -> bool {
        self.flags.is_empty() && self.runner.is_empty()
    }

    /// Has kpc build the target's runtime if it must, so that no case waits for that or sees the notice of it.
    pub fn prepare(&self) -> Result<()> {
        let folder = tempfile::tempdir()?;
        fs::write(folder.path().join("main.kp"), "null")?;
        let mut kpc = Command::new(env!("CARGO_BIN_EXE_kpc"));
        let status = kpc.args(["build", "main.kp"]).args(&self.flags).current_dir(&folder).status()?;
        if status.success() { Ok(()) } else { Err(format!("kpc cannot build with {:?}", self.flags).into()) }
    }

    /// Whether a word such as `windows` or `valgrind` describes this machine.
    pub fn is(&self, word: &str) -> bool {
        word == env::consts::OS || self.flags.iter().chain(&self.runner).any(|given| given.contains(word))
    }

    pub fn run(&self, case: &Case, way: Way) -> Result<Outcome> {
        let folder = tempfile::tempdir()?;
        for (name, text) in &case.files {
            let path = folder.path().join(name);
            fs::create_dir_all(path.parent().unwrap())?;
            fs::write(path, text)?;
        }
        let emit_ir = |_| self.kpc_build(case, way, &["--emit", "ir"], folder.path());
        let ir = case.expected.ir.as_ref().map(emit_ir).transpose()?.map(|ir| ir.stdout);
        let build = if case.main.is_absolute() && case.flags.is_empty() {
            self.shared_build(case, way)?
        } else {
            Arc::new(self.build(case, way, folder.path())?)
        };
        let built = build.outcome.clone();
        if built.status != 0 {
            return Ok(Outcome { ir, ..built });
        }
        let ran = observe(&mut self.command(case, &build.executable), folder.path(), &case.stdin)?;
        Ok(Outcome { ir, stderr: built.stderr + &ran.stderr, ..ran })
    }

    /// Nothing in the case can affect a program of the repository that takes no flags, so it is built only once.
    fn shared_build(&self, case: &Case, way: Way) -> Result<Arc<Build>> {
        let key = (case.main.clone(), way);
        let slot = self.shared_builds.lock().unwrap().entry(key).or_default().clone();
        let build = || self.build(case, way, crate::repository()).map_err(|fault| fault.to_string());
        Ok(slot.get_or_init(|| build().map(Arc::new)).clone()?)
    }

    fn build(&self, case: &Case, way: Way, folder: &Path) -> Result<Build> {
        let home = tempfile::tempdir()?;
        let executable = home.path().join(if self.is("windows") { "main.exe" } else { "main" });
        let outcome = self.kpc_build(case, way, &["-o", &executable.to_string_lossy()], folder)?;
        Ok(Build { outcome, executable, _home: home })
    }

    fn kpc_build(&self, case: &Case, way: Way, flags: &[&str], folder: &Path) -> Result<Outcome> {
        let mut kpc = Command::new(env!("CARGO_BIN_EXE_kpc"));
        kpc.arg("build").args(&self.flags).args(&case.flags).args(flags);
        match way {
            Way::Optimised => &mut kpc,
            Way::Checked => kpc.env("KPC_CHECKED", "1"),
            Way::Unoptimised => kpc.arg("-O0"),
        };
        // Many cases make mistakes on purpose, to see what the executable does about them.
        if !case.shows_warnings {
            kpc.arg("--allow=all");
        }
        observe(kpc.arg("--").arg(&case.main).env("KPC_VERIFY", "1"), folder, "")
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
