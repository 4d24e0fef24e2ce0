//! The targets that kpc compiles for. The build script shares this module.

use std::fmt;

pub const SUPPORTED: [&str; 6] = [
    "x86_64-unknown-linux-gnu",
    "aarch64-unknown-linux-gnu",
    "riscv64gc-unknown-linux-gnu",
    "x86_64-pc-windows-gnu",
    "x86_64-apple-darwin",
    "aarch64-apple-darwin",
];

/// A target, under the name that Rust gives it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Target(&'static str);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum System {
    Linux,
    Windows,
    MacOs,
}

impl Target {
    pub const fn named(name: &'static str) -> Self {
        Self(name)
    }

    pub fn name(self) -> &'static str {
        self.0
    }

    pub fn system(self) -> System {
        if self.0.contains("-windows") {
            System::Windows
        } else if self.0.contains("-apple") {
            System::MacOs
        } else {
            System::Linux
        }
    }

    pub fn is_linux(self) -> bool {
        self.system() == System::Linux
    }

    pub fn executable_suffix(self) -> &'static str {
        if self.system() == System::Windows { ".exe" } else { "" }
    }

    /// The name that GCC and Clang use, and that starts the name of a cross compiler.
    pub fn gnu_name(self) -> String {
        match self.system() {
            System::Linux => format!("{}-linux-gnu", self.processor()),
            System::Windows => format!("{}-w64-mingw32", self.processor()),
            System::MacOs => self.0.to_owned(),
        }
    }

    /// Zig can link with any version of glibc, so this names the oldest that Rust and the processor allow.
    pub fn zig_name(self) -> String {
        let system = match self.system() {
            System::Linux if self.processor() == "riscv64" => "linux-gnu.2.27",
            System::Linux => "linux-gnu.2.17",
            System::Windows => "windows-gnu",
            System::MacOs => "macos.11.0",
        };
        format!("{}-{system}", self.processor())
    }

    /// The processor, without the extensions that Rust adds to the name of RISC-V.
    pub fn processor(self) -> &'static str {
        self.0.split('-').next().unwrap_or_default().trim_end_matches("gc")
    }
}

impl fmt::Display for Target {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(self.0)
    }
}
