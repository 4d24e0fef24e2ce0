//! The steps that commands share: loading, compiling and linking one program.

use std::path::PathBuf;

use kpc::link;
use kpc_core::ast::Expr;
use kpc_core::compile::{self, Output};
use kpc_core::diagnostic::Diagnostic;
use kpc_core::load::{self, Main, Program, Request};
use kpc_core::options::{Emit, Options};
use kpc_core::portable;
use kpc_core::source::Sources;
use kpc_core::warnings;
use kpc_image::stored::Stored;

use super::arguments::{Command, Product, Settings, Tools, WarningPolicy};
use super::destination::Destination;
use super::disk::Disk;
use super::limits::Limits;
use super::report::Reporter;
use crate::scratch::Scratch;
use crate::toolchain::Toolchain;

/// The errors that stopped a command.
pub struct Failure(Vec<Diagnostic>);

impl From<Diagnostic> for Failure {
    fn from(error: Diagnostic) -> Self {
        Self(vec![error])
    }
}

impl From<Vec<Diagnostic>> for Failure {
    fn from(errors: Vec<Diagnostic>) -> Self {
        Self(errors)
    }
}

pub struct Session {
    reporter: Reporter,
    disk: Disk,
    sources: Sources,
    policy: WarningPolicy,
}

impl Session {
    pub fn for_command(command: &Command, disk: Disk) -> Self {
        let policy = command.reading().map(|reading| reading.warnings.clone()).unwrap_or_default();
        Self { reporter: Reporter::new(command.error_format()), disk, sources: Sources::default(), policy }
    }

    pub fn sources(&self) -> &Sources {
        &self.sources
    }

    pub fn sources_mut(&mut self) -> &mut Sources {
        &mut self.sources
    }

    /// The files read so far.
    pub fn inputs(&self) -> Vec<PathBuf> {
        self.disk.files_read()
    }

    /// Ends the process with an error if the steps pass a limit.
    pub fn within<T>(&mut self, limits: Limits, steps: impl FnOnce(&mut Self) -> T) -> T {
        limits.hold(self.reporter, || steps(self))
    }

    pub fn load(&mut self, request: Request) -> Result<Program, Failure> {
        self.load_adapted(request, |_| ())
    }

    /// The same, with a change to the main file's tree before anything is checked.
    pub fn load_adapted(
        &mut self,
        request: Request,
        adapt: impl FnOnce(&mut Main),
    ) -> Result<Program, Failure> {
        let mut diagnostics = Vec::new();
        let mut program = load::load(request, &self.disk, &mut self.sources, &mut diagnostics);
        if let Some(program) = &mut program {
            adapt(&mut program.main);
            if !self.policy.allows("all") {
                diagnostics.extend(warnings::find(program, &self.sources));
            }
        }
        let mut errors = self.report_warnings(diagnostics);
        match program {
            Some(program) if errors.is_empty() => return Ok(program),
            // A missing module should not hide the program's other mistakes.
            Some(program) => errors.extend(compile::check(&program).err().unwrap_or_default()),
            None => {}
        }
        Err(Failure(errors))
    }

    pub fn load_expression(&mut self, request: Request) -> Result<Expr, Failure> {
        let mut diagnostics = Vec::new();
        let tree = load::load_expression(request, &self.disk, &mut self.sources, &mut diagnostics);
        let errors = self.report_warnings(diagnostics);
        tree.filter(|_| errors.is_empty()).ok_or(Failure(errors))
    }

    pub fn compile(&self, program: &Program, settings: &Settings, emit: Emit) -> Result<Output, Failure> {
        Ok(compile::compile(program, &self.sources, &settings.compile_options(), emit)?)
    }

    /// Makes the file that a host loads.
    pub fn precompile(&self, program: &Program, options: &Options) -> Result<Vec<u8>, Failure> {
        let portable = portable::write(program, &self.sources).ok_or_else(|| {
            Diagnostic::error("notAnExpression", "an image must be of an expression, not of a module").hint(
                "offer the module with `--use`, and give an object of the definitions that the host needs",
            )
        })?;
        let options = Options { is_hosted: true, debug_info: false, has_source: false, ..options.clone() };
        let Output::Image(image) = compile::compile(program, &self.sources, &options, Emit::Image)? else {
            unreachable!("an image was asked for")
        };
        Ok(Stored::new(portable, &image, kpc_runtime::hosted::VERSION, &options.target.to_string()).write())
    }

    /// Makes the product's file.
    pub fn link(&self, compiled: Output, settings: &Settings, product: Product) -> Result<Vec<u8>, Failure> {
        match compiled {
            Output::Listing(text) => Ok(text.into_bytes()),
            Output::Image(image) if product == Product::Obj => {
                Ok(link::object_file(&image, &settings.tools.target.triple())?)
            }
            Output::Image(image) => {
                Ok(self.toolchain(&settings.tools).executable(&image, settings.link_options())?)
            }
        }
    }

    /// Makes an executable, which lasts as long as its folder.
    pub fn temporary_executable(
        &self,
        compiled: Output,
        settings: &Settings,
    ) -> Result<(PathBuf, Scratch), Failure> {
        let bytes = self.link(compiled, settings, Product::Exe)?;
        let scratch = Scratch::new()?;
        let executable = scratch.path().join(format!("program{}", settings.tools.target.executable_suffix()));
        Destination::File(executable.clone()).write_executable(&bytes)?;
        Ok((executable, scratch))
    }

    pub fn toolchain<'a>(&self, tools: &'a Tools) -> Toolchain<'a> {
        let reporter = self.reporter;
        Toolchain {
            target: tools.target,
            linker: tools.linker.as_deref(),
            runtime: tools.runtime.as_deref(),
            announce: Box::new(move |step| reporter.progress(step)),
        }
    }

    pub fn report(&self, Failure(errors): Failure) {
        self.reporter.report(&errors, &self.sources);
    }

    /// Reports the warnings among some diagnostics, and returns the errors.
    fn report_warnings(&self, diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
        let (mut errors, mut warnings): (Vec<_>, Vec<_>) =
            diagnostics.into_iter().partition(Diagnostic::is_error);
        warnings.retain(|warning| !self.policy.allows(warning.kind()));
        warnings::remove_allowed(&mut warnings, &self.sources);
        if self.policy.deny_warnings {
            errors.extend(warnings.into_iter().map(Diagnostic::into_error));
        } else {
            self.reporter.report(&warnings, &self.sources);
        }
        errors
    }
}
