//! Where the result of a command goes. A file appears whole or not at all.

use std::fs::{self, File, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use kpc_core::diagnostic::Diagnostic;
use kpc_core::load::STANDARD_INPUT;

use super::arguments::{Build, Product};
use crate::scratch::Scratch;

pub enum Destination {
    StandardOutput,
    File(PathBuf),
}

impl Destination {
    pub fn named(path: &Path) -> Self {
        if path == "-" { Self::StandardOutput } else { Self::File(path.to_owned()) }
    }

    /// Without `-o`, text is printed, and a binary is named after the source and put in the current folder.
    pub fn choose(arguments: &Build) -> Self {
        let suffix = match (&arguments.out, arguments.emit) {
            (Some(path), _) => return Self::named(path),
            (None, Product::Ir | Product::Clif | Product::Asm) => return Self::StandardOutput,
            (None, Product::Obj) => ".o",
            (None, Product::Image) => ".kpi",
            (None, Product::Exe) => arguments.settings.tools.target.executable_suffix(),
        };
        let stem = arguments.file.file_stem().filter(|_| arguments.file != *STANDARD_INPUT);
        let mut name = stem.unwrap_or("main".as_ref()).to_owned();
        name.push(suffix);
        Self::File(name.into())
    }

    pub fn refuse_inputs<'a>(&self, inputs: impl IntoIterator<Item = &'a PathBuf>) -> Result<(), Diagnostic> {
        let Self::File(path) = self else { return Ok(()) };
        let Ok(real) = path.canonicalize() else { return Ok(()) };
        match inputs.into_iter().find(|input| input.canonicalize().is_ok_and(|input| input == real)) {
            None => Ok(()),
            Some(input) => {
                let message = format!("the output would overwrite the input {}", input.display());
                Err(Diagnostic::error("outputIsInput", message)
                    .detail("file", input.to_string_lossy())
                    .hint("name another file with `-o`"))
            }
        }
    }

    pub fn write(&self, bytes: &[u8]) -> Result<(), Diagnostic> {
        self.write_with(bytes, OpenOptions::new())
    }

    pub fn write_executable(&self, bytes: &[u8]) -> Result<(), Diagnostic> {
        #[cfg_attr(not(unix), expect(unused_mut))]
        let mut options = OpenOptions::new();
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o777);
        self.write_with(bytes, options)
    }

    /// Replaces a file that the user wrote. It keeps its permissions and its owner, and is on the disk before it does.
    pub fn rewrite(&self, bytes: &[u8], old: Option<fs::Metadata>) -> Result<(), Diagnostic> {
        let (Self::File(path), Some(old)) = (self, old) else { return self.write(bytes) };
        if old.permissions().readonly() {
            return Err(self.failure(&io::ErrorKind::PermissionDenied.into()));
        }
        let finish = |draft: &File| {
            #[cfg(unix)]
            {
                use std::os::unix::fs::{MetadataExt, fchown};
                // Only root can give a file away, and anyone else owns what they save with an editor too.
                _ = fchown(draft, Some(old.uid()), Some(old.gid()));
            }
            draft.set_permissions(old.permissions())?;
            draft.sync_all()
        };
        replace(path, bytes, OpenOptions::new(), finish).map_err(|cause| self.failure(&cause))
    }

    fn failure(&self, cause: &io::Error) -> Diagnostic {
        let name = match self {
            Self::StandardOutput => "standard output".into(),
            Self::File(path) => path.to_string_lossy(),
        };
        Diagnostic::error("fileNotWritable", format!("cannot write {name}: {cause}")).detail("file", name)
    }

    fn write_with(&self, bytes: &[u8], options: OpenOptions) -> Result<(), Diagnostic> {
        match self {
            Self::StandardOutput => print(bytes),
            Self::File(path) => {
                replace(path, bytes, options, |_| Ok(())).map_err(|cause| self.failure(&cause))
            }
        }
    }
}

/// Writes to standard output. A reader that has seen enough and closed the pipe is no error.
pub fn print(bytes: &[u8]) -> Result<(), Diagnostic> {
    let mut output = io::stdout().lock();
    match output.write_all(bytes).and_then(|()| output.flush()) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(Destination::StandardOutput.failure(&cause))
        }
        _ => Ok(()),
    }
}

fn replace(
    path: &Path,
    bytes: &[u8],
    mut options: OpenOptions,
    finish: impl FnOnce(&File) -> io::Result<()>,
) -> io::Result<()> {
    // A device or a pipe must be written to, and not replaced.
    if path.metadata().is_ok_and(|existing| !existing.is_file()) {
        return fs::write(path, bytes);
    }
    // Likewise a symbolic link stays, and the file behind it changes.
    let path = path.canonicalize().or_else(|_| std::path::absolute(path))?;
    let scratch = Scratch::inside(path.parent().unwrap_or(&path))?;
    let draft = scratch.path().join("draft");
    let mut file = options.write(true).create_new(true).open(&draft)?;
    file.write_all(bytes)?;
    finish(&file)?;
    drop(file);
    fs::rename(draft, path)
}
