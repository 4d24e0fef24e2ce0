//! Compiling, on a thread of its own: the passes need a deep stack, and the host must be able to stop waiting.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use kpc_core::compile::{self, Output};
use kpc_core::diagnostic::Diagnostic;
use kpc_core::load::{self, Files, Request};
use kpc_core::options::{Emit, Options, Progress};
use kpc_core::source::Sources;
use kpc_core::{json, portable};
use kpc_image::stored::Portable;
use kpc_runtime::abi::OUTWARD_MODULES;
use kpc_runtime::hosted::Stop;
use serde_json::Value as Json;

use crate::{Engine, Error, Limits, Place, Program, Result};

/// Only the part that the passes touch takes memory.
const STACK_BYTES: usize = 1 << 30;
/// Limits that suit a small script's run would not let it be compiled.
const MIN_TIME: Duration = Duration::from_secs(1);
const MIN_MEMORY: usize = 256 << 20;
const BETWEEN_CHECKS: Duration = Duration::from_millis(2);
/// A library cannot count its allocations, so it reckons with what ordinary programs take.
const BYTES_PER_SOURCE_BYTE: usize = 256;
const BYTES_PER_VARIABLE: usize = 2048;

type Faults = Vec<Diagnostic>;

/// The sources that the host has given. There are no others.
struct Given(BTreeMap<PathBuf, Arc<str>>);

impl Engine {
    /// Adds a module of Kenpali Code. For the file name `tax.kp`, scripts can use `tax/rate`.
    pub fn module(&mut self, file_name: &str, code: &str) -> &mut Self {
        self.modules.insert(file_name.into(), code.into());
        self
    }

    /// Compiles Kenpali Code, as a file named `main.kp`.
    pub fn compile(&self, code: &str) -> Result<Program> {
        self.compile_file("main.kp", code)
    }

    /// Compiles a source under a name, which errors will show. Nothing is read from the disk.
    ///
    /// The extension tells what it is: `.json` for Kenpali JSON, `.kpc` for the 0.19 dialect, or else the classic one.
    pub fn compile_file(&self, file_name: &str, source: &str) -> Result<Program> {
        let (main, mut files) = (PathBuf::from(file_name), Given(self.modules.clone()));
        files.0.insert(main.clone(), source.into());
        let uses: Vec<_> = files.0.keys().filter(|&path| *path != main).cloned().collect();
        let externs: Vec<_> = self.supplies.keys().cloned().collect();
        let denied = if self.allows_io { &[] } else { OUTWARD_MODULES };
        self.build(files.0.values().map(|text| text.len()).sum(), move |sources| {
            let request = Request { uses: &uses, denied, externs: &externs, ..Request::new(&main) };
            let mut faults = Vec::new();
            let program = load::load(request, &files, sources, &mut faults);
            faults.retain(Diagnostic::is_error);
            program.filter(|_| faults.is_empty()).ok_or(faults)
        })
    }

    pub(crate) fn recompile(&self, program: Portable) -> Result<Program> {
        self.build(0, move |sources| portable::read(&program, sources).map_err(|fault| vec![fault]))
    }

    fn build<F>(&self, source_bytes: usize, read: F) -> Result<Program>
    where
        F: FnOnce(&mut Sources) -> std::result::Result<load::Program, Faults> + Send + 'static,
    {
        let image = within(self.limits, source_bytes, |sources, progress| {
            let (program, options) =
                (read(sources)?, Options { progress: Some(progress), ..Options::hosted() });
            match compile::compile(&program, sources, &options, Emit::Image)? {
                Output::Image(image) => Ok(image),
                Output::Listing(_) => unreachable!("an image was asked for"),
            }
        })?;
        Ok(self.program(image))
    }
}

/// The Kenpali JSON for some code, as `kpc parse` gives it. The file name tells the dialect, as for
/// [`Engine::compile_file`].
pub fn parse(file_name: &str, code: &str) -> Result<String> {
    let main = PathBuf::from(file_name);
    let files = Given([(main.clone(), code.into())].into());
    within(Limits::default(), code.len(), move |sources, _| {
        let mut faults = Vec::new();
        let tree = load::load_expression(Request::new(&main), &files, sources, &mut faults).ok_or(faults)?;
        Ok(json::write_program(&tree, sources, Request::new(&main).dialect_of(&main), false))
    })
}

/// A compilation that passes a limit is abandoned, and its thread ends at the next function of its pass.
fn within<T, F>(limits: Limits, source_bytes: usize, work: F) -> Result<T>
where
    T: Send + 'static,
    F: FnOnce(&mut Sources, Arc<Progress>) -> std::result::Result<T, Faults> + Send + 'static,
{
    let (time, memory) =
        (limits.time.map(|time| time.max(MIN_TIME)), limits.memory.map(|bytes| bytes.max(MIN_MEMORY)));
    let (start, progress) = (Instant::now(), Arc::<Progress>::default());
    let check = || {
        let bytes = source_bytes
            .saturating_mul(BYTES_PER_SOURCE_BYTE)
            .max(progress.size.load(Relaxed) * BYTES_PER_VARIABLE);
        let stop = match (time, memory) {
            (_, Some(limit)) if bytes > limit => Stop::MemoryLimit,
            (Some(limit), _) if start.elapsed() > limit => Stop::TimeLimit,
            _ => return Ok(()),
        };
        progress.is_abandoned.store(true, Relaxed);
        Err(Error::of_stop(stop, Limits { time, memory, ..limits }).detail("stage", "compiling"))
    };
    check()?;
    let ((sender, receiver), own_progress) = (mpsc::channel(), progress.clone());
    let compiler =
        thread::Builder::new().name("kenpali-compile".into()).stack_size(STACK_BYTES).spawn(move || {
            let mut sources = Sources::default();
            _ = sender.send(work(&mut sources, own_progress).map_err(|faults| describe(&faults, &sources)));
        });
    compiler.map_err(Error::out_of_memory)?;
    loop {
        match receiver.recv_timeout(BETWEEN_CHECKS) {
            Ok(result) => return result,
            Err(RecvTimeoutError::Timeout) => check()?,
            Err(RecvTimeoutError::Disconnected) => return Err(Error::of_stop(Stop::Bug, limits)),
        }
    }
}

/// The first error, with the details that `--error-format json` gives.
fn describe(faults: &[Diagnostic], sources: &Sources) -> Error {
    let Some(first) = faults.iter().find(|fault| fault.is_error()) else {
        return Error::of_stop(Stop::Bug, Limits::default());
    };
    let place = first.place().map(|span| {
        let position = sources.position(span.file, span.start);
        Place { file: sources.name(span.file).to_owned(), line: position.line, column: position.column }
    });
    let details = first.details(sources);
    let message = details.get("message").and_then(Json::as_str).unwrap_or_default().to_owned();
    Error::with_details(first.kind().to_owned(), message, details).at(place)
}

impl Files for Given {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        self.0.get(path).map(|text| text.as_bytes().to_vec()).ok_or(io::ErrorKind::NotFound.into())
    }

    fn identify(&self, path: &Path) -> Option<PathBuf> {
        self.0.contains_key(path).then(|| path.to_owned())
    }

    fn is_folder(&self, _path: &Path) -> bool {
        false
    }

    fn link_target(&self, _path: &Path) -> Option<PathBuf> {
        None
    }

    fn list(&self, _folder: &Path) -> Vec<PathBuf> {
        Vec::new()
    }
}
