//! Reads a program's main file and every module that it uses.

mod errors;
mod references;

use std::borrow::Cow;
use std::io;
use std::path::{Path, PathBuf};

use kpc_runtime::abi::MODULES as BUILTIN_MODULES;
use rustc_hash::FxHashMap;

pub use self::errors::unreadable;
use self::references::Reference;
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Sources};
use crate::syntax::{self, Dialect, Parsed};
use crate::{ast, json};

/// The path that stands for standard input.
pub const STANDARD_INPUT: &str = "-";

/// The extensions of a module beside its importer, in the order that they are tried.
const MODULE_EXTENSIONS: [&str; 2] = ["kp", "kpcm"];

/// All that the compiler may ask of the file system.
pub trait Files {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>>;

    /// A name that every path to one file shares, or `None` if there is no such file.
    fn identify(&self, path: &Path) -> Option<PathBuf>;

    fn is_folder(&self, path: &Path) -> bool;

    /// Where a path leads in the end, if it is a symbolic link.
    fn link_target(&self, path: &Path) -> Option<PathBuf>;

    /// The paths of the files in a folder. They only serve to suggest a name.
    fn list(&self, folder: &Path) -> Vec<PathBuf>;
}

/// What to read, and how.
#[derive(Debug, Clone, Copy)]
pub struct Request<'a> {
    pub main: &'a Path,
    pub main_is_module: bool,
    /// Modules that any file may use: files, each under its name without the extension, and folders of them.
    pub uses: &'a [PathBuf],
    /// Overrides the dialect that each file's extension implies.
    pub dialect: Option<Dialect>,
    /// Forbids every module file that is not in `uses`.
    pub sandbox: bool,
    /// The built-in modules that the program may not use.
    pub denied: &'static [&'static str],
    /// The names that a host will supply, each as `name` or `module/name`.
    pub externs: &'a [String],
    /// Goes on with what can be made out of a file that has syntax errors, as an editor must.
    pub is_lenient: bool,
}

impl<'a> Request<'a> {
    /// For a program with no options.
    pub fn new(main: &'a Path) -> Self {
        let (main_is_module, uses, dialect, sandbox, denied, externs, is_lenient) = Default::default();
        Self { main, main_is_module, uses, dialect, sandbox, denied, externs, is_lenient }
    }

    pub fn dialect_of(&self, path: &Path) -> Dialect {
        let is_current = has_extension(path, "kpc") || has_extension(path, "kpcm");
        self.dialect.unwrap_or(if is_current { Dialect::V019 } else { Dialect::Classic })
    }
}

#[derive(Debug)]
pub struct Program {
    pub main: Main,
    pub modules: Vec<LoadedModule>,
    /// What each module name means in each file that uses it.
    pub imports: FxHashMap<(FileId, String), Import>,
    /// These two are as in the [`Request`].
    pub denied: &'static [&'static str],
    pub externs: Vec<String>,
}

#[derive(Debug)]
pub enum Main {
    Expression(ast::Expr),
    /// An index into [`Program::modules`].
    Module(usize),
}

#[derive(Debug)]
pub struct LoadedModule {
    pub name: String,
    pub tree: ast::Module,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Import {
    /// An index into [`Program::modules`].
    File(usize),
    /// A built-in module, or a host's.
    Builtin,
    /// The error is already reported. Name resolution goes on, so that all name errors come in one run.
    Missing,
}

/// Reads the whole program. Errors and warnings go to `diagnostics`, and there is a program, errors or not,
/// whenever the main file parses.
pub fn load(
    request: Request,
    files: &dyn Files,
    sources: &mut Sources,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Program> {
    Loader::new(request, files, sources, diagnostics).program()
}

/// Reads the main file as an expression, and none of its modules.
pub fn load_expression(
    request: Request,
    files: &dyn Files,
    sources: &mut Sources,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<ast::Expr> {
    Loader::new(request, files, sources, diagnostics).main_expression()
}

/// The names of the modules that the main file could use.
pub fn modules_in_reach(request: Request, files: &dyn Files) -> Vec<String> {
    let (mut sources, mut diagnostics) = Default::default();
    let mut loader = Loader::new(request, files, &mut sources, &mut diagnostics);
    loader.load_used_files();
    loader.names_in_reach(request.main)
}

/// What a diagnostic calls a source file.
pub fn source_name(path: &Path) -> Cow<'_, str> {
    if path == STANDARD_INPUT { "<stdin>".into() } else { path.to_string_lossy() }
}

/// What an executable calls a source file. It names no folder, so that builds are the same from anywhere.
pub fn trace_name(sources: &Sources, file: FileId) -> &str {
    let name = sources.name(file);
    Path::new(name).file_name().and_then(|last| last.to_str()).unwrap_or(name)
}

struct Loader<'a> {
    request: Request<'a>,
    files: &'a dyn Files,
    sources: &'a mut Sources,
    diagnostics: &'a mut Vec<Diagnostic>,
    modules: Vec<LoadedModule>,
    /// The path of each of `modules`.
    paths: Vec<PathBuf>,
    /// Every module file tried so far, by its identity.
    tried: FxHashMap<PathBuf, Import>,
    /// The files of [`Request::uses`], by module name.
    used: FxHashMap<String, Import>,
    /// The folders of [`Request::uses`], last first. A module in one is read only if the program names it.
    used_folders: Vec<&'a Path>,
    imports: FxHashMap<(FileId, String), Import>,
}

impl<'a> Loader<'a> {
    fn new(
        request: Request<'a>,
        files: &'a dyn Files,
        sources: &'a mut Sources,
        diagnostics: &'a mut Vec<Diagnostic>,
    ) -> Self {
        let (modules, paths, tried, used, used_folders, imports) = Default::default();
        Self { request, files, sources, diagnostics, modules, paths, tried, used, used_folders, imports }
    }

    fn program(mut self) -> Option<Program> {
        let main = if self.request.main_is_module {
            let Import::File(index) = self.module(self.request.main) else { return None };
            Main::Module(index)
        } else {
            Main::Expression(self.main_expression()?)
        };
        self.load_used_files();
        if let Main::Expression(tree) = &main {
            self.import_all(references::modules_in([tree]), self.request.main);
        }
        // Importing appends to the modules, which makes them their own work list.
        let mut next = 0;
        while let Some(module) = self.modules.get(next) {
            let values = module.tree.definitions.iter().map(|definition| &definition.value);
            self.import_all(references::modules_in(values), &self.paths[next].clone());
            next += 1;
        }
        let (denied, externs) = (self.request.denied, self.request.externs.to_vec());
        Some(Program { main, modules: self.modules, imports: self.imports, denied, externs })
    }

    fn main_expression(&mut self) -> Option<ast::Expr> {
        let path = self.request.main;
        let tree = if has_extension(path, "json") {
            self.read(path).and_then(|file| json::read_program(self.sources, file))
        } else {
            self.parse(path, syntax::parse_program)
        };
        tree.map_err(|error| self.diagnostics.push(error)).ok()
    }

    fn load_used_files(&mut self) {
        for path in self.request.uses {
            if self.files.is_folder(path) {
                self.used_folders.insert(0, path);
                continue;
            }
            let (name, import) = (module_name(path), self.module(path));
            if let (Import::File(first), Import::File(second)) =
                (*self.used.entry(name.clone()).or_insert(import), import)
                && first != second
            {
                self.diagnostics.push(errors::duplicate_module(&name, &self.paths[first], path));
            }
        }
    }

    fn import_all(&mut self, references: Vec<Reference>, importer: &Path) {
        for reference in references {
            let import = self.import(&reference, importer).unwrap_or_else(|error| {
                self.diagnostics.push(error);
                Import::Missing
            });
            self.imports.insert((reference.span.file, reference.module), import);
        }
    }

    fn import(&mut self, reference: &Reference, importer: &Path) -> Result<Import, Diagnostic> {
        let name = reference.module.as_str();
        if let Some(&import) = self.used.get(name) {
            return Ok(import);
        }
        if self
            .request
            .externs
            .iter()
            .any(|each| each.split_once('/').is_some_and(|(module, _)| module == name))
        {
            return Ok(Import::Builtin);
        }
        let is_builtin = BUILTIN_MODULES.contains(&name);
        let offered = self
            .used_folders
            .iter()
            .flat_map(|folder| places_in(folder, name))
            .find(|place| self.is_importable(place, importer));
        if let Some(path) = offered {
            return Ok(self.module(&path));
        }
        let places: Vec<_> = self.homes(importer).iter().flat_map(|folder| places_in(folder, name)).collect();
        let found = places.iter().find(|place| self.is_importable(place, importer));
        match found {
            // The message is the same whether or not the file exists, so it tells a stranger nothing.
            _ if self.request.sandbox && (!is_builtin || found.is_some()) => {
                Err(errors::sandboxed_file(reference))
            }
            Some(path) => Ok(self.module(path)),
            None if self.request.denied.contains(&name) => Err(errors::denied_module(reference)),
            None if is_builtin => Ok(Import::Builtin),
            None => {
                let written = &self.sources.text(reference.span.file)[reference.span.range()];
                Err(errors::unknown_module(reference, written, &places, &self.names_in_reach(importer)))
            }
        }
    }

    /// The folder of a file, and then that of its target if it is a symbolic link to somewhere else.
    fn homes(&self, file: &Path) -> Vec<PathBuf> {
        let mut homes = vec![folder_of(file).to_owned()];
        homes.extend(self.files.link_target(file).map(|target| folder_of(&target).to_owned()));
        homes
    }

    /// Neither the importer nor a main expression is a module, so a program called `json.kp` can use `json`.
    fn is_importable(&self, place: &Path, importer: &Path) -> bool {
        let Some(identity) = self.files.identify(place) else { return false };
        let is = |other| self.files.identify(other).as_ref() == Some(&identity);
        !is(importer) && (self.request.main_is_module || !is(self.request.main))
    }

    fn names_in_reach(&self, importer: &Path) -> Vec<String> {
        let homes = self.homes(importer);
        let folders = homes.iter().map(PathBuf::as_path).chain(self.used_folders.iter().copied());
        let mut beside: Vec<_> = folders.flat_map(|folder| self.files.list(folder)).collect();
        beside.retain(|path| MODULE_EXTENSIONS.iter().any(|extension| has_extension(path, extension)));
        let beside = beside.iter().filter(|path| self.is_importable(path, importer));
        let builtin = BUILTIN_MODULES.iter().map(|&name| name.to_owned());
        beside.map(|path| module_name(path)).chain(self.used.keys().cloned()).chain(builtin).collect()
    }

    /// Loads a module file, once however many paths lead to it.
    fn module(&mut self, path: &Path) -> Import {
        let identity = self.files.identify(path).unwrap_or_else(|| path.to_owned());
        if let Some(&import) = self.tried.get(&identity) {
            return import;
        }
        let tree = if has_extension(path, "json") {
            Err(errors::json_module(path))
        } else {
            self.parse(path, syntax::parse_module)
        };
        let import = match tree {
            Ok(tree) => {
                self.modules.push(LoadedModule { name: module_name(path), tree });
                self.paths.push(path.to_owned());
                Import::File(self.modules.len() - 1)
            }
            Err(error) => {
                self.diagnostics.push(error);
                Import::Missing
            }
        };
        self.tried.insert(identity, import);
        import
    }

    fn parse<T>(
        &mut self,
        path: &Path,
        parser: impl Fn(&Sources, FileId, Dialect) -> Parsed<T>,
    ) -> Result<T, Diagnostic> {
        let file = self.read(path)?;
        let Parsed { tree, ambiguities, mut errors } =
            parser(self.sources, file, self.request.dialect_of(path));
        // The caller reports the last.
        let last = errors.pop_if(|_| !self.request.is_lenient);
        self.diagnostics.extend(errors);
        last.map_or(Ok(()), Err)?;
        if self.request.dialect.is_none() && has_extension(path, "kp") {
            self.diagnostics.extend(ambiguities);
        }
        Ok(tree)
    }

    fn read(&mut self, path: &Path) -> Result<FileId, Diagnostic> {
        let name = source_name(path);
        let bytes = self.files.read(path).map_err(|cause| errors::unreadable(&name, &cause))?;
        Ok(self.sources.add(&name, &bytes)?)
    }
}

/// Where a module might be. Kenpali JSON allows any string as a module's name, and one such as `../secret`
/// must not become a path.
fn places_in(folder: &Path, name: &str) -> Vec<PathBuf> {
    if name.is_empty() || !name.chars().all(|c| c.is_alphanumeric() || c == '_' || c == '-') {
        return Vec::new();
    }
    MODULE_EXTENSIONS.map(|extension| folder.join(format!("{name}.{extension}"))).into()
}

fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(Path::new(""))
}

fn module_name(path: &Path) -> String {
    if path == STANDARD_INPUT {
        return "stdin".to_owned();
    }
    path.file_prefix().unwrap_or_default().to_string_lossy().into_owned()
}

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|actual| actual.eq_ignore_ascii_case(extension))
}
