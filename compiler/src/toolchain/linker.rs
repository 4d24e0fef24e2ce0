//! Chooses a C compiler, and has it link a program or the stubs.

use std::path::{Path, PathBuf};

use kpc::link::LinkOptions;
use kpc_core::diagnostic::Diagnostic;

use super::driver::{Driver, LIBRARY};
use super::programs;
use super::runtime::{Runtime, VERSION};
use super::stub_recipe::StubRecipe;
use super::target::{System, Target};
use crate::scratch::Scratch;

const OBJECT: &str = "program.o";

/// Linkers that are quicker than the default one, the quickest first.
const FAST_LINKERS: [&str; 3] = ["mold", "lld", "gold"];

#[derive(Debug)]
pub struct Linker {
    driver: Driver,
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
        Ok(Self { driver: driver(program, target), is_named: named.is_some() })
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
        &self.driver.program
    }

    pub fn link(
        &self,
        object: &[u8],
        runtime: &Runtime,
        options: LinkOptions,
    ) -> Result<Vec<u8>, Diagnostic> {
        let scratch = Scratch::new()?;
        scratch.write(OBJECT, object)?;
        scratch.write(LIBRARY, runtime.bytes())?;
        let attempt = |extra: Option<&str>| {
            let mut arguments = arguments(self.driver.target.system(), options);
            arguments.extend(extra);
            self.driver.link(scratch.path(), OBJECT, "program", &arguments)
        };
        // An old C compiler may not know the fast linker, so a failure with it proves nothing.
        if let Some(fast) = self.fast_linker()
            && let Ok(executable) = attempt(Some(&format!("-fuse-ld={fast}")))
        {
            return Ok(executable);
        }
        attempt(None).map_err(|cause| self.failure(&cause))
    }

    /// Gives a file of stubs.
    pub fn link_stubs(&self, runtime: &Runtime) -> Result<Vec<u8>, Diagnostic> {
        // Zig has no static glibc, so another C compiler links the static stubs if there is one.
        let other = self.driver.is("zig").then(|| Self::find(self.driver.target, None).ok()).flatten();
        let static_driver = Some(&other.as_ref().unwrap_or(self).driver).filter(|driver| !driver.is("zig"));
        let scratch = Scratch::new()?;
        let (driver, library, folder) = (&self.driver, runtime.bytes(), scratch.path());
        let recipe = StubRecipe { driver, static_driver, version: VERSION, library, folder };
        recipe.link().map_err(|cause| self.failure(&cause))
    }

    fn fast_linker(&self) -> Option<&'static str> {
        let may_choose = !self.driver.is_cross && self.driver.target.is_linux() && !self.is_named;
        FAST_LINKERS.into_iter().find(|name| may_choose && programs::find(format!("ld.{name}")).is_some())
    }

    fn failure(&self, cause: &str) -> Diagnostic {
        let install = Self::install_command(self.driver.target);
        Diagnostic::error("linkFailed", format!("the linker {} failed: {cause}", self.program().display()))
            .hint(format!("if the C library is missing, run `{install}`"))
    }
}

fn driver(program: PathBuf, target: Target) -> Driver {
    Driver { program, target, is_cross: target != Target::HOST }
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

fn arguments<'a>(system: System, options: LinkOptions) -> Vec<&'a str> {
    let mut arguments = Vec::new();
    if system == System::Linux {
        // A fixed address needs no relocations, which makes the file smaller.
        arguments.push(if options.is_static { "-static" } else { "-no-pie" });
    }
    if !options.keep_symbols {
        arguments.push(if system == System::MacOs { "-Wl,-S,-x" } else { "-s" });
    }
    arguments
}
