//! A folder to run kpc in, and checks on how it ended.

use std::fs;
use std::io::{Seek, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use tempfile::TempDir;

pub const KPC: &str = env!("CARGO_BIN_EXE_kpc");

/// A working folder with its own temporary folder and cache. It starts with `main.kp`, which prints 3.
pub struct Project {
    root: TempDir,
}

impl Project {
    pub fn new() -> Self {
        let project = Self { root: tempfile::tempdir().unwrap() };
        fs::create_dir(project.root.path().join("tmp")).unwrap();
        project.write("main.kp", "add(1, 2)");
        project
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.root.path().join("work").join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    /// Writes an executable file. A child process makes it: a file that this one had open for writing could
    /// be inherited by another test's child, and then be too busy to run.
    pub fn script(&self, name: &str, text: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        self.command("tee").arg(name).input(text).succeeds();
        fs::set_permissions(self.path(name), fs::Permissions::from_mode(0o755)).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn command(&self, program: impl AsRef<Path>) -> Command {
        let mut command = Command::new(program.as_ref());
        command.current_dir(self.path(""));
        command.env("TMPDIR", self.root.path().join("tmp"));
        command.env("XDG_CACHE_HOME", self.root.path().join("cache"));
        command.env_remove("RUSTC").env_remove("NO_COLOR");
        command
    }

    /// A kpc command, whose arguments are split at spaces.
    pub fn kpc(&self, arguments: &str) -> Command {
        let mut command = self.command(KPC);
        command.args(arguments.split_whitespace());
        command
    }

    /// What a built executable prints.
    pub fn run(&self, name: &str) -> String {
        self.command(self.path(name)).succeeds()
    }

    /// Checks that the working folder holds exactly these names, and that no temporary file is left.
    #[track_caller]
    pub fn assert_holds(&self, expected: &[&str]) {
        assert_eq!(names_in(&self.path("")), expected);
        assert_eq!(names_in(&self.root.path().join("tmp")), [""; 0]);
    }
}

fn names_in(folder: &Path) -> Vec<String> {
    let entries = folder.read_dir().unwrap();
    let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().display().to_string()).collect();
    names.sort();
    names
}

/// Whether a tool that a test needs is installed. If not, says that the test is skipped.
pub fn has_tool(tool: &str) -> bool {
    let is_installed = Command::new(tool).arg("--version").output().is_ok();
    if !is_installed {
        // The test runner would hide what `eprintln!` prints.
        let test = std::thread::current().name().unwrap_or_default().to_owned();
        std::io::stderr().write_all(format!("skipped: {test}, which needs {tool}\n").as_bytes()).unwrap();
    }
    is_installed
}

pub trait Check {
    fn input(&mut self, text: &str) -> &mut Self;

    /// Checks for status 0, and returns standard output.
    fn succeeds(&mut self) -> String;

    /// Checks the status and that standard error has each of some phrases, and returns all of it.
    fn fails(&mut self, status: i32, phrases: &[&str]) -> String;
}

impl Check for Command {
    fn input(&mut self, text: &str) -> &mut Self {
        let mut file = tempfile::tempfile().unwrap();
        file.write_all(text.as_bytes()).unwrap();
        file.rewind().unwrap();
        self.stdin(file)
    }

    #[track_caller]
    fn succeeds(&mut self) -> String {
        let Output { status, stdout, stderr } = self.output().unwrap();
        assert!(status.success(), "{self:?} ended with {status}\n{}", String::from_utf8_lossy(&stderr));
        String::from_utf8_lossy(&stdout).into_owned()
    }

    #[track_caller]
    fn fails(&mut self, status: i32, phrases: &[&str]) -> String {
        let output = self.output().unwrap();
        let stderr = String::from_utf8_lossy(&output.stderr).into_owned();
        assert_eq!(output.status.code(), Some(status), "{self:?}\n{stderr}");
        assert_has(&stderr, phrases);
        stderr
    }
}

#[track_caller]
pub fn assert_has(text: &str, phrases: &[&str]) {
    for phrase in phrases {
        assert!(text.contains(phrase), "`{phrase}` is not in:\n{text}");
    }
}
