//! All that is known of one file and the modules that it uses, and places in them as the protocol counts.

use std::cell::OnceCell;
use std::ffi::OsString;
use std::path::Path;

use kpc_core::diagnostic::Diagnostic;
use kpc_core::load::{self, Files, Program, Request};
use kpc_core::navigation::{self, Index};
use kpc_core::source::{FileId, Sources, Span};
use kpc_core::syntax::{self, Dialect};
use kpc_core::{compile, warnings};
use kpc_runtime::abi::Kinds;
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::workspace::Workspace;
use crate::cli::arguments::{Arguments, WarningPolicy};
use crate::cli::header;

const MAX_PUBLISHED: usize = 200;

pub struct Analysis {
    pub sources: Sources,
    pub file: FileId,
    pub dialect: Dialect,
    pub program: Program,
    pub index: Index,
    /// The names of the modules within reach.
    pub modules: Vec<String>,
    policy: WarningPolicy,
    /// What loading found.
    faults: Vec<Diagnostic>,
    diagnostics: OnceCell<Vec<Diagnostic>>,
    kinds: OnceCell<FxHashMap<Span, Kinds>>,
}

impl Analysis {
    /// The file is read as `kpc check` would, with the options in its first comments.
    pub fn of(path: &Path, workspace: &Workspace) -> Option<Self> {
        let mut first_look = Sources::default();
        let first = first_look.add(&load::source_name(path), &workspace.read(path).ok()?).ok()?;
        let words: [OsString; 3] = ["kpc".into(), "check".into(), std::path::absolute(path).ok()?.into()];
        let plain = || Arguments::from_words(&words).command;
        // The main file is the first in both sets of sources, so this error's place holds for either.
        let mut faults = Vec::new();
        let command = header::apply(plain(), &words, path, &first_look, first)
            .map_err(|fault| faults.push(fault))
            .unwrap_or_else(|()| plain());

        let request = command.program()?.request(path);
        let has_module_name = path.extension().is_some_and(|extension| extension == "kpcm");
        let main_is_module =
            request.main_is_module || has_module_name || syntax::looks_like_module(&first_look, first);
        let request = Request { main_is_module, is_lenient: true, ..request };
        let mut sources = Sources::default();
        let program = load::load(request, workspace, &mut sources, &mut faults)?;
        Some(Self {
            file: sources.files().next()?,
            dialect: request.dialect_of(path),
            index: navigation::index(&program, &sources),
            modules: load::modules_in_reach(request, workspace),
            policy: command.reading()?.warnings.clone(),
            sources,
            program,
            faults,
            diagnostics: OnceCell::new(),
            kinds: OnceCell::new(),
        })
    }

    /// A tree with holes would draw false reports, so syntax errors come alone.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        self.diagnostics.get_or_init(|| {
            let mut all = self.faults.clone();
            if !all.iter().any(|fault| fault.is_error() && fault.kind() != "unknownModule") {
                all.extend(compile::check(&self.program).err().unwrap_or_default());
                all.extend(warnings::find(&self.program, &self.sources));
            }
            let (mut errors, mut warnings): (Vec<_>, Vec<_>) =
                all.into_iter().partition(Diagnostic::is_error);
            warnings.retain(|warning| {
                !self.policy.allows(warning.kind())
                    && warning.place().is_some_and(|span| span.file == self.file)
            });
            warnings::remove_allowed(&mut warnings, &self.sources);
            errors.extend(warnings);
            errors.truncate(MAX_PUBLISHED);
            errors
        })
    }

    pub fn published(&self) -> Vec<Value> {
        self.diagnostics().iter().map(|diagnostic| self.describe(diagnostic)).collect()
    }

    /// An error in a module shows at the top of the file.
    pub fn describe(&self, diagnostic: &Diagnostic) -> Value {
        let mut message = diagnostic.message().to_owned();
        if let Some(span) = diagnostic.place().filter(|span| span.file != self.file) {
            let line = self.sources.position(span.file, span.start).line;
            message = format!("in {}, line {line}: {message}", self.sources.name(span.file));
        }
        message.extend(diagnostic.hints().iter().map(|hint| format!("\nhint: {hint}")));
        let span =
            diagnostic.place().filter(|span| span.file == self.file).unwrap_or(Span::new(self.file, 0..0));
        let severity = if diagnostic.is_error() { 1 } else { 2 };
        json!({"range": self.range(span), "severity": severity, "code": diagnostic.kind(), "source": "kpc", "message": message})
    }

    /// What the expression at a place may be.
    pub fn kinds(&self, span: Span) -> Option<Kinds> {
        self.kinds.get_or_init(|| warnings::known_kinds(&self.program, &self.sources)).get(&span).copied()
    }

    pub fn text(&self) -> &str {
        self.sources.text(self.file)
    }

    pub fn path(&self, file: FileId) -> &Path {
        Path::new(self.sources.name(file))
    }

    /// A position past the end of its line, or of the file, is at that end.
    pub fn offset(&self, position: &Value) -> Option<u32> {
        let (line, mut units_left) = (position["line"].as_u64()?, position["character"].as_u64()?);
        let start: usize = self.text().split_inclusive('\n').take(line as usize).map(str::len).sum();
        let before = self.text()[start..].chars().take_while(|&character| {
            let left = units_left.checked_sub(character.len_utf16() as u64).filter(|_| character != '\n');
            left.inspect(|&left| units_left = left).is_some()
        });
        Some((start + before.map(char::len_utf8).sum::<usize>()) as u32)
    }

    pub fn range(&self, span: Span) -> Value {
        let position = |offset: u32| {
            let before = &self.sources.text(span.file)[..offset as usize];
            let units = before.rsplit('\n').next().unwrap_or_default().encode_utf16().count();
            json!({"line": self.sources.position(span.file, offset).line - 1, "character": units})
        };
        json!({"start": position(span.start), "end": position(span.end)})
    }
}
