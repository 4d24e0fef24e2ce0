//! How cargo builds the runtime library. The build script follows it for the host, and kpc for other targets.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs, io};

/// The profile, in the runtime's `profiles.toml`, that users get.
pub const PROFILE: &str = "runtime";

pub struct Recipe<'a> {
    /// Where the source is unpacked and built.
    pub folder: &'a Path,
    pub target: &'a str,
    pub profile: &'a str,
}

impl Recipe<'_> {
    /// Writes the source. A file that is already right keeps its date, which spares cargo a rebuild.
    pub fn unpack<'a>(&self, files: impl IntoIterator<Item = (&'a str, &'a [u8])>) -> io::Result<()> {
        for (path, contents) in files {
            let path = self.folder.join(path);
            if !fs::read(&path).is_ok_and(|present| present == contents) {
                fs::create_dir_all(path.parent().unwrap_or(self.folder))?;
                fs::write(path, contents)?;
            }
        }
        Ok(())
    }

    pub fn command(&self, cargo: &Path, rustc: &Path) -> Command {
        let mut command = Command::new(cargo);
        command
            .args(["rustc", "--lib", "--crate-type=staticlib", "--features=standalone"])
            .args(["--config=profiles.toml", "--target-dir=target"])
            .args(["--profile", self.profile, "--target", self.target])
            .current_dir(self.folder)
            .env("RUSTC", rustc)
            // This also shuts out the user's flags, which could tie every executable to one kind of CPU.
            .env("CARGO_ENCODED_RUSTFLAGS", path_remapping())
            // A build folder shared with the cargo that runs the build script would be locked by it.
            .env("CARGO_BUILD_BUILD_DIR", "target")
            .stdin(Stdio::null());
        command
    }

    pub fn library(&self) -> PathBuf {
        self.folder.join("target").join(self.target).join(self.profile).join("libkpc_runtime.a")
    }
}

/// The flag that keeps the user's home folder out of the library.
fn path_remapping() -> String {
    let default = || env::home_dir().map(|home| home.join(".cargo"));
    let cargo_home = env::var_os("CARGO_HOME").map(PathBuf::from).or_else(default);
    cargo_home.map(|home| format!("--remap-path-prefix={}=cargo", home.display())).unwrap_or_default()
}
