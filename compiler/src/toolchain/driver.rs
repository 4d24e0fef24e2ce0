//! Runs a C compiler as the driver of a link. The build script shares this module.
//!
//! It runs in a folder of its own and sees only fixed names. So no path of the user's can be taken for an option,
//! and none ends up in the executable.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use super::target::{System, Target};

/// The runtime library's name in the folder.
pub const LIBRARY: &str = "libkpc_runtime.a";

#[derive(Debug)]
pub struct Driver {
    pub program: PathBuf,
    pub target: Target,
    /// Whether the target is another than the one that a C compiler would assume.
    pub is_cross: bool,
}

impl Driver {
    pub fn is(&self, family: &str) -> bool {
        self.program.file_name().is_some_and(|name| name.to_string_lossy().starts_with(family))
    }

    /// Links `input` with the runtime library, both in `folder`. Gives the executable, or what went wrong.
    pub fn link(
        &self,
        folder: &Path,
        input: &str,
        output: &str,
        arguments: &[&str],
    ) -> Result<Vec<u8>, String> {
        let output = format!("{output}{}", self.target.executable_suffix());
        let outcome = Command::new(&self.program)
            .args(self.target_arguments())
            .args([input, LIBRARY, "-o", &output])
            .args(system_arguments(self.target.system()))
            .args(arguments)
            .current_dir(folder)
            .env("TMPDIR", folder)
            .stdin(Stdio::null())
            .output()
            .map_err(|cause| cause.to_string())?;
        if !outcome.status.success() {
            let said = String::from_utf8_lossy(&[outcome.stderr, outcome.stdout].concat()).into_owned();
            return Err(format!("{}\n{said}", outcome.status).trim_end().to_owned());
        }
        fs::read(folder.join(output)).map_err(|_| "it wrote no executable".to_owned())
    }

    fn target_arguments(&self) -> Vec<String> {
        if self.is("zig") {
            // Zig has no libgcc, where Rust's standard library expects to find the unwinder.
            vec!["cc".to_owned(), format!("--target={}", self.target.zig_name()), "-lunwind".to_owned()]
        } else if self.is_cross && self.is("clang") {
            vec![format!("--target={}", self.target.gnu_name())]
        } else {
            Vec::new()
        }
    }
}

fn system_arguments(system: System) -> &'static [&'static str] {
    match system {
        System::Linux => {
            &["-static-libgcc", "-Wl,--gc-sections,--as-needed,-z,noexecstack", "-lpthread", "-ldl", "-lm"]
        }
        System::Windows => &[
            "-static",
            "-Wl,--gc-sections,--no-insert-timestamp",
            "-lws2_32",
            "-luserenv",
            "-lntdll",
            "-ldbghelp",
        ],
        System::MacOs => &["-Wl,-dead_strip"],
    }
}
