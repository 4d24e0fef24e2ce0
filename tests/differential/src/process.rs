//! Runs a command with limits on its time and output, in case a generated program is ruinously costly.

use std::fs::{self, File};
use std::io;
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};

/// Processor seconds, which a busy machine does not use up.
const USUAL_SECONDS: u32 = 20;
/// No core file, and so many 512-byte blocks of output.
const LIMITS: &str = "ulimit -S -c 0; ulimit -S -f 200000";
const SIGXCPU: i32 = 24;
const SIGXFSZ: i32 = 25;

#[derive(Debug)]
pub struct Outcome {
    pub status: ExitStatus,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    pub fn passed_a_limit(&self) -> bool {
        matches!(self.status.signal(), Some(SIGXCPU | SIGXFSZ))
    }
}

/// A command whose arguments are a program and that program's arguments.
pub fn limited() -> Command {
    limited_to(USUAL_SECONDS)
}

pub fn limited_to(seconds: u32) -> Command {
    let mut command = Command::new("sh");
    command.args(["-c", &format!("{LIMITS}; ulimit -S -t {seconds}; exec \"$@\""), "sh"]);
    command
}

pub fn run(command: &mut Command, folder: &Path) -> io::Result<Outcome> {
    let (stdout, stderr) = (folder.join("stdout"), folder.join("stderr"));
    command.current_dir(folder).stdin(Stdio::null());
    let status = command.stdout(File::create(&stdout)?).stderr(File::create(&stderr)?).status()?;
    let read = |path| fs::read(path).map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    Ok(Outcome { status, stdout: read(stdout)?, stderr: read(stderr)? })
}
