//! The targets that kpc compiles for.

use std::fmt;

use target_lexicon::Triple;

const HOST: &str = env!("KPC_HOST");

const SUPPORTED: [&str; 6] = [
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
    pub const HOST: Self = Self(HOST);

    /// Every target, the host first.
    pub fn all() -> impl Iterator<Item = Self> {
        [HOST].into_iter().chain(SUPPORTED.into_iter().filter(|&name| name != HOST)).map(Self)
    }

    pub fn name(self) -> &'static str {
        self.0
    }

    pub fn triple(self) -> Triple {
        self.0.parse().expect("target-lexicon knows the host and every supported target")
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

    pub fn zig_name(self) -> String {
        let system = match self.system() {
            System::Linux => "linux-gnu",
            System::Windows => "windows-gnu",
            System::MacOs => "macos",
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
