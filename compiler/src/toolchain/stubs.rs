//! The stubs for a target: those inside kpc, those in a file that the user names, or ones built on first use.

use std::borrow::Cow;
use std::fs;
use std::path::{Path, PathBuf};

use kpc_core::diagnostic::Diagnostic;

use super::cache::Cache;
use super::runtime::{check_stamp, refusal};
use super::{Bundle, Stub, Target, Toolchain};

/// The files that the build script linked for the host, or was given.
static CARRIED: &[&[u8]] = include!(concat!(env!("OUT_DIR"), "/carried_stubs.rs"));

/// The file of a [`Bundle`] that is known to be whole, and to suit this kpc and the target.
pub struct Stubs(Cow<'static, [u8]>);

impl Stubs {
    pub fn carried(target: Target) -> Option<Self> {
        let is_for_target =
            |file| Bundle::read_unchecked(file).is_some_and(|bundle| bundle.target == target.name());
        CARRIED.iter().copied().find(|&file| is_for_target(file)).map(|file| Self(file.into()))
    }

    /// None if the file is something else than stubs.
    pub fn read(path: &Path, target: Target) -> Result<Option<Self>, Diagnostic> {
        let file = fs::read(path).map_err(|cause| refusal(path, &cause.to_string()))?;
        if !Bundle::is_one(&file) {
            return Ok(None);
        }
        let bundle = Bundle::read(&file).ok_or_else(|| refusal(path, "it is damaged"))?;
        check_stamp(path, (bundle.version, bundle.target), target)?;
        Ok(Some(Self(file.into())))
    }

    pub fn cached(target: Target) -> Option<(PathBuf, Self)> {
        let path = Cache::locate(target).ok()?.stubs();
        let stubs = Self::read(&path, target).ok()??;
        Some((path, stubs))
    }

    /// None if the C compiler fails to link them, since it may still be able to link a program.
    pub(super) fn cached_or_built(toolchain: &Toolchain) -> Result<Option<Self>, Diagnostic> {
        if let Some((_, stubs)) = Self::cached(toolchain.target) {
            return Ok(Some(stubs));
        }
        let (linker, runtime) = toolchain.linker_and_runtime()?;
        let Ok(file) = linker.link_stubs(&runtime) else {
            (toolchain.announce)("linking without stubs, which cannot be made; `kpc stubs` says why");
            return Ok(None);
        };
        // Builds that get here together make the same bytes, so there is no need for the lock.
        Cache::locate(toolchain.target)?.store_stubs(&file)?;
        Ok(Some(Self(file.into())))
    }

    pub fn list(&self) -> Vec<Stub<'_>> {
        Bundle::read_unchecked(&self.0).map(|bundle| bundle.stubs).unwrap_or_default()
    }

    pub fn has_static(&self) -> bool {
        self.list().iter().any(|stub| stub.is_static)
    }
}
