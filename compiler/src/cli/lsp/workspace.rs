//! The open documents, laid over the disk.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use kpc_core::load::Files;
use lsp_server::Notification;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use serde_json::{Value, json};

use super::analysis::Analysis;
use super::transport::send;
use crate::cli::disk::Disk;
use crate::cli::folders;

const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~').remove(b':');

#[derive(Default)]
pub struct Workspace {
    roots: Vec<PathBuf>,
    /// By their [identities](identity).
    documents: BTreeMap<PathBuf, Document>,
    has_news: bool,
}

struct Document {
    uri: String,
    text: String,
    analysis: RefCell<Option<Rc<Analysis>>>,
}

/// A document that is no file, such as `untitled:1`, gets a path that no file has.
fn path_of(uri: &str) -> PathBuf {
    let Some(path) = uri.strip_prefix("file://") else {
        return Path::new("/").join(utf8_percent_encode(uri, NON_ALPHANUMERIC).to_string());
    };
    let path = percent_decode_str(path.strip_prefix("localhost").unwrap_or(path)).decode_utf8_lossy();
    if cfg!(windows) { path.trim_start_matches('/').into() } else { path.into_owned().into() }
}

/// What every path to one file has in common, whether or not it has been saved.
pub fn identity(path: &Path) -> PathBuf {
    let in_real_folder = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize().ok().or_else(in_real_folder).unwrap_or_else(|| path.to_owned())
}

fn publish(uri: &str, diagnostics: Vec<Value>) {
    let params = json!({"uri": uri, "diagnostics": diagnostics});
    send(&Notification::new("textDocument/publishDiagnostics".to_owned(), params).into());
}

impl Workspace {
    pub fn set_roots<'a>(&mut self, uris: impl Iterator<Item = &'a str>) {
        self.roots = uris.map(path_of).collect();
    }

    pub fn open(&mut self, uri: &str, text: &str) {
        // The protocol counts a lone CR as the end of a line, and the compiler's positions do not.
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        self.documents
            .insert(identity(&path_of(uri)), Document { uri: uri.to_owned(), text, analysis: None.into() });
        self.forget_analyses();
    }

    pub fn close(&mut self, uri: &str) {
        self.documents.remove(&identity(&path_of(uri)));
        self.forget_analyses();
        publish(uri, Vec::new());
    }

    pub fn forget_analyses(&mut self) {
        for document in self.documents.values() {
            document.analysis.take();
        }
        self.has_news = true;
    }

    pub fn analysis(&self, uri: &str) -> Option<Rc<Analysis>> {
        let path = path_of(uri);
        let mut analysis = self.documents.get(&identity(&path))?.analysis.borrow_mut();
        if analysis.is_none() {
            *analysis = Analysis::of(&path, self).map(Rc::new);
        }
        analysis.clone()
    }

    pub fn publish_diagnostics(&mut self) {
        if std::mem::take(&mut self.has_news) {
            for Document { uri, .. } in self.documents.values() {
                publish(uri, self.analysis(uri).map(|analysis| analysis.published()).unwrap_or_default());
            }
        }
    }

    /// The client's own spelling, if it has one.
    pub fn uri_of(&self, path: &Path) -> String {
        if let Some(document) = self.documents.get(&identity(path)) {
            return document.uri.clone();
        }
        let text = path.to_string_lossy();
        let text = if cfg!(windows) { format!("/{}", text.replace('\\', "/")).into() } else { text };
        format!("file://{}", utf8_percent_encode(&text, ESCAPED))
    }

    /// The files that may use a module: those that are open, beside it, or under a root.
    pub fn files_around(&self, module: &Path) -> Vec<PathBuf> {
        let mut paths = Vec::from_iter(self.documents.keys().chain(&self.roots).cloned());
        paths.extend(
            self.list(module.parent().unwrap_or(module)).into_iter().filter(|path| folders::is_code(path)),
        );
        folders::expand(&paths, folders::is_code, &mut Vec::new())
    }
}

impl Files for Workspace {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        match self.documents.get(&identity(path)) {
            Some(document) => Ok(document.text.clone().into_bytes()),
            None => Disk::default().read(path),
        }
    }

    /// Reading anything but a plain file could wait for ever.
    fn identify(&self, path: &Path) -> Option<PathBuf> {
        Some(identity(path)).filter(|real| self.documents.contains_key(real) || real.is_file())
    }

    fn is_folder(&self, path: &Path) -> bool {
        Disk::default().is_folder(path)
    }

    fn link_target(&self, path: &Path) -> Option<PathBuf> {
        Disk::default().link_target(path)
    }

    fn list(&self, folder: &Path) -> Vec<PathBuf> {
        Disk::default().list(folder)
    }
}
