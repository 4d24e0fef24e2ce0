//! Chooses a C compiler to drive the link, and runs it.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use kpc::diagnostic::Diagnostic;

use super::programs;
use super::runtime::Runtime;
use super::target::{System, Target};
use crate::scratch::Scratch;

// The linker runs in a folder of its own and sees only these names. So no path of the user's can be taken
// for an option, and none ends up in the executable.
const OBJECT: &str = "program.o";
const LIBRARY: &str = "libkpc_runtime.a";
const EXECUTABLE: &str = "program";

/// Linkers that are quicker than the default one, the quickest first.
const FAST_LINKERS: [&str; 3] = ["mold", "lld", "gold"];

#[derive(Debug, Clone, Copy)]
pub struct LinkOptions {
    pub is_static: bool,
    pub keep_symbols: bool,
}

#[derive(Debug)]
pub struct Linker {
    program: PathBuf,
    target: Target,
    /// Whether the user named it, in which case kpc leaves the choice of the linker behind it alone.
    is_named: bool,
}

impl Linker {
    /// The linker that the user named, or else the first conventional one that is installed.
    pub fn find(target: Target, named: Option<&Path>) -> Result<Self, Diagnostic> {
        let program = match named {
            Some(name) => programs::find(name).ok_or_else(|| {
                Diagnostic::error("linkerNotFound", format!("cannot find the linker {}", name.display()))
                    .hint("`--linker` takes the name or the path of a C compiler, without arguments")
            }),
            None => conventional_names(target).iter().find_map(programs::find).ok_or_else(|| {
                Diagnostic::error("linkerNotFound", format!("cannot find a linker for {target}"))
                    .hint(format!("kpc looked on the PATH for {}", conventional_names(target).join(", ")))
                    .hint(format!("install one with `{}`", Self::install_command(target)))
            }),
        }?;
        Ok(Self { program, target, is_named: named.is_some() })
    }

    pub fn install_command(target: Target) -> String {
        let processor = target.processor();
        match target.system() {
            System::MacOs if cfg!(target_os = "macos") => "xcode-select --install".to_owned(),
            _ if cfg!(target_os = "macos") => "brew install zig".to_owned(),
            System::MacOs => "snap install zig --classic --beta".to_owned(),
            System::Windows if cfg!(windows) => "pacman -S mingw-w64-x86_64-gcc".to_owned(),
            _ if cfg!(windows) => "winget install zig.zig".to_owned(),
            System::Windows => "apt install gcc-mingw-w64-x86-64-win32".to_owned(),
            System::Linux if target == Target::HOST => "apt install gcc libc6-dev".to_owned(),
            System::Linux => {
                let debian = processor.replace("aarch64", "arm64").replace("x86_64", "amd64");
                format!("apt install gcc-{}-linux-gnu libc6-dev-{debian}-cross", processor.replace('_', "-"))
            }
        }
    }

    pub fn program(&self) -> &Path {
        &self.program
    }

    /// Links an executable inside `scratch`, and returns its path.
    pub fn link(
        &self,
        object: &[u8],
        runtime: &Runtime,
        options: LinkOptions,
        scratch: &Scratch,
    ) -> Result<PathBuf, Diagnostic> {
        scratch.write(OBJECT, object)?;
        scratch.write(LIBRARY, runtime.bytes())?;
        let name = format!("{EXECUTABLE}{}", self.target.executable_suffix());
        let attempt = |extra: Option<String>| {
            let mut command = Command::new(&self.program);
            command.args(self.target_arguments()).args(extra).args([OBJECT, LIBRARY, "-o", &name]);
            command.args(system_arguments(self.target.system(), options));
            self.run(command.current_dir(scratch.path()).env("TMPDIR", scratch.path()))
        };
        // An old C compiler may not know the fast linker, so a failure with it proves nothing.
        if self.fast_linker().is_none_or(|fast| attempt(Some(format!("-fuse-ld={fast}"))).is_err()) {
            attempt(None)?;
        }
        let executable = scratch.path().join(name);
        if executable.is_file() { Ok(executable) } else { Err(self.failure("it wrote no executable")) }
    }

    fn is(&self, family: &str) -> bool {
        self.program.file_name().is_some_and(|name| name.to_string_lossy().starts_with(family))
    }

    fn target_arguments(&self) -> Vec<String> {
        if self.is("zig") {
            // Zig has no libgcc, where Rust's standard library expects to find the unwinder.
            vec!["cc".to_owned(), format!("--target={}", self.target.zig_name()), "-lunwind".to_owned()]
        } else if self.target == Target::HOST {
            Vec::new()
        } else if self.is("clang") {
            vec![format!("--target={}", self.target.gnu_name())]
        } else {
            Vec::new()
        }
    }

    fn fast_linker(&self) -> Option<&'static str> {
        let may_choose = self.target == Target::HOST && self.target.is_linux() && !self.is_named;
        FAST_LINKERS.into_iter().find(|name| may_choose && programs::find(format!("ld.{name}")).is_some())
    }

    fn run(&self, command: &mut Command) -> Result<(), Diagnostic> {
        let output =
            command.stdin(Stdio::null()).output().map_err(|cause| self.failure(&cause.to_string()))?;
        if output.status.success() {
            return Ok(());
        }
        let said = String::from_utf8_lossy(&[output.stderr, output.stdout].concat()).into_owned();
        let error = self.failure(format!("{}\n{said}", output.status).trim_end());
        Err(error.hint(format!("if the C library is missing, run `{}`", Self::install_command(self.target))))
    }

    fn failure(&self, cause: &str) -> Diagnostic {
        Diagnostic::error("linkFailed", format!("the linker {} failed: {cause}", self.program.display()))
    }
}

fn conventional_names(target: Target) -> Vec<String> {
    let mut names = Vec::new();
    if target == Target::HOST {
        names.extend(["cc", "gcc"].map(String::from));
    }
    names.push(format!("{}-gcc", target.gnu_name()));
    if target.system() != System::MacOs {
        names.push(format!("{target}-gcc"));
    }
    // Away from a Mac, Clang has no system libraries to link with.
    if target.system() != System::MacOs || cfg!(target_os = "macos") {
        names.push("clang".to_owned());
    }
    names.push("zig".to_owned());
    names
}

fn system_arguments(system: System, options: LinkOptions) -> Vec<&'static str> {
    let mut arguments = match system {
        System::Linux => vec![
            // The object file is not position-independent.
            if options.is_static { "-static" } else { "-no-pie" },
            "-static-libgcc",
            "-Wl,--gc-sections,--as-needed,-z,noexecstack",
            "-lpthread",
            "-ldl",
            "-lm",
        ],
        System::Windows => vec![
            "-static",
            "-Wl,--gc-sections,--no-insert-timestamp",
            "-lws2_32",
            "-luserenv",
            "-lntdll",
            "-ldbghelp",
        ],
        System::MacOs => vec!["-Wl,-dead_strip"],
    };
    if !options.keep_symbols {
        arguments.push(if system == System::MacOs { "-Wl,-S,-x" } else { "-s" });
    }
    arguments
}
