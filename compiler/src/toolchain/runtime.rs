//! The runtime library for a target: the one inside kpc, one that the user names, or one built on first use.

use std::borrow::Cow;
use std::fs;
use std::path::{Path, PathBuf};

use kpc::link::Bundle;
use kpc_core::diagnostic::Diagnostic;
use memchr::memmem;

use super::cache::Cache;
use super::rust::Rust;
use super::target::Target;

static HOST_LIBRARY: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/runtime.a"));

/// The package's version and a digest of its source.
pub(super) const VERSION: &str = env!("KPC_RUNTIME_VERSION");

/// What precedes the version and the target in a library. The runtime's `stamp.rs` writes it.
const STAMP_PREFIX: &[u8] = b"kpc runtime stamp: ";

/// A static library that is known to suit this kpc and the target.
pub struct Runtime(Cow<'static, [u8]>);

/// How far a target's runtime is from being linked.
pub enum Readiness {
    BuiltIn,
    Cached(PathBuf),
    Buildable,
    /// Holds the command that installs what is missing.
    Needs(String),
}

impl Runtime {
    /// `announce` is told of any step that will take long.
    pub fn obtain(target: Target, named: Option<&Path>, announce: &dyn Fn(&str)) -> Result<Self, Diagnostic> {
        if let Some(path) = named {
            return Self::read(path, target);
        }
        if target == Target::HOST {
            return Ok(Self(HOST_LIBRARY.into()));
        }
        let cache = Cache::locate(target)?;
        Self::read(&cache.library(), target).or_else(|_| {
            let rust = Rust::find(target).map_err(|missing| missing.explain(target))?;
            let _lock = cache.lock(|| announce("waiting for another kpc to build the runtime"))?;
            // Whoever held the lock may have built it.
            Self::read(&cache.library(), target).or_else(|_| {
                announce(&format!("building the runtime for {target} with cargo; this happens once"));
                cache.fill(|folder| rust.build_runtime(target, folder))?;
                Self::read(&cache.library(), target)
            })
        })
    }

    pub fn readiness(target: Target) -> Readiness {
        if target == Target::HOST {
            return Readiness::BuiltIn;
        }
        match Cache::locate(target).map(|cache| cache.library()) {
            Ok(path) if Self::read(&path, target).is_ok() => Readiness::Cached(path),
            _ => match Rust::find(target) {
                Ok(_) => Readiness::Buildable,
                Err(missing) => Readiness::Needs(missing.install_command(target)),
            },
        }
    }

    pub fn bytes(&self) -> &[u8] {
        &self.0
    }

    fn read(path: &Path, target: Target) -> Result<Self, Diagnostic> {
        let bytes = fs::read(path).map_err(|cause| refusal(path, &cause.to_string()))?;
        if Bundle::is_one(&bytes) {
            return Err(refusal(path, "it holds stubs, and a C compiler needs the library"));
        }
        let stamp = stamp(&bytes)
            .ok_or_else(|| refusal(path, "it is not a runtime library of kpc, nor its stubs"))?;
        check_stamp(path, stamp, target)?;
        Ok(Self(bytes.into()))
    }
}

/// Refuses a file unless the version and the target that it declares are right.
pub(super) fn check_stamp(
    path: &Path,
    (version, name): (&str, &str),
    target: Target,
) -> Result<(), Diagnostic> {
    if version != VERSION {
        Err(refusal(path, &format!("it is version {version}, and this kpc needs {VERSION}")))
    } else if name != target.name() {
        Err(refusal(path, &format!("it is for {name}, not {target}")))
    } else {
        Ok(())
    }
}

pub(super) fn refusal(path: &Path, why: &str) -> Diagnostic {
    Diagnostic::error("invalidRuntime", format!("cannot use {} as the runtime: {why}", path.display()))
        .detail("file", path.to_string_lossy())
        .hint("without `--runtime`, kpc supplies the right one")
}

/// The version and the target that a static library declares.
fn stamp(library: &[u8]) -> Option<(&str, &str)> {
    let members = library.strip_prefix(b"!<arch>\n")?;
    let text = &members[memmem::find(members, STAMP_PREFIX)? + STAMP_PREFIX.len()..];
    str::from_utf8(&text[..memchr::memchr(0, text)?]).ok()?.split_once(' ')
}
