//! Builds the runtime for another target with the user's Rust toolchain.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, io};

use kpc_core::diagnostic::Diagnostic;

use super::programs;
use super::recipe::{self, Recipe};
use super::target::Target;

/// The files of the runtime's package, by path.
static SOURCE: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/runtime_source.rs"));

/// The compilers that are tried unless `RUSTC` names one. `scripts/setup-cross` installs the second where
/// rustup cannot supply targets.
const COMPILERS: [&str; 2] = ["rustc", "kpc-rustc"];

pub struct Rust {
    cargo: PathBuf,
    rustc: PathBuf,
}

pub enum Missing {
    Program(String),
    StandardLibrary,
}

impl Rust {
    pub fn find(target: Target) -> Result<Self, Missing> {
        let cargo = programs::find("cargo").ok_or(Missing::Program("cargo".to_owned()))?;
        let names = match env::var_os("RUSTC").filter(|name| !name.is_empty()) {
            Some(name) => vec![name],
            None => COMPILERS.map(Into::into).into(),
        };
        let compilers: Vec<PathBuf> = names.iter().filter_map(programs::find).collect();
        if compilers.is_empty() {
            return Err(Missing::Program(names[0].display().to_string()));
        }
        let rustc = compilers.into_iter().find(|rustc| has_standard_library(rustc, target));
        Ok(Self { cargo, rustc: rustc.ok_or(Missing::StandardLibrary)? })
    }

    /// Builds the library in an empty folder, and returns its path.
    pub fn build_runtime(&self, target: Target, folder: &Path) -> Result<PathBuf, Diagnostic> {
        let failure = |cause: String| {
            Diagnostic::error("runtimeBuildFailed", format!("cannot build the runtime for {target}: {cause}"))
                .hint(concat!("the runtime needs Rust ", env!("CARGO_PKG_RUST_VERSION"), " or later"))
        };
        let recipe = Recipe { folder, target: target.name(), profile: recipe::PROFILE };
        recipe.unpack(SOURCE.iter().copied()).map_err(|cause| failure(cause.to_string()))?;
        // Standard output may be carrying the executable, so cargo must not write there.
        let status = recipe
            .command(&self.cargo, &self.rustc)
            .args(["--locked", "--quiet"])
            .stdout(io::stderr())
            .status()
            .map_err(|cause| failure(format!("{}: {cause}", self.cargo.display())))?;
        if status.success() { Ok(recipe.library()) } else { Err(failure(format!("cargo failed ({status})"))) }
    }
}

impl Missing {
    pub fn install_command(&self, target: Target) -> String {
        match self {
            Self::Program(_) => {
                format!("curl --proto =https -sSf https://sh.rustup.rs | sh -s -- -y --target {target}")
            }
            Self::StandardLibrary => format!("rustup target add {target}"),
        }
    }

    pub fn explain(&self, target: Target) -> Diagnostic {
        let what = match self {
            Self::Program(name) => name,
            Self::StandardLibrary => "Rust's standard library for that target",
        };
        Diagnostic::error("runtimeNotFound", format!("cannot build the runtime for {target} without {what}"))
            .hint(format!("install it with `{}`", self.install_command(target)))
            .hint("or name stubs or a library that are already built, with `--runtime`")
    }
}

fn has_standard_library(rustc: &Path, target: Target) -> bool {
    // The build will not run in the user's folder, where rustup might choose another toolchain.
    let answer = Command::new(rustc)
        .args(["--print=target-libdir", "--target", target.name()])
        .current_dir(rustc.parent().unwrap_or(rustc))
        .stdin(Stdio::null())
        .output();
    answer.is_ok_and(|answer| {
        let folder = String::from_utf8_lossy(&answer.stdout);
        Path::new(folder.trim_end()).read_dir().is_ok_and(|mut files| files.next().is_some())
    })
}
