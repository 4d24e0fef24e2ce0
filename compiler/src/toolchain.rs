//! Finds what an executable needs besides the program: a stub to add it to, or else the runtime library and a C
//! compiler to link it with.

mod cache;
mod driver;
mod host;
mod linker;
mod programs;
mod recipe;
mod runtime;
mod rust;
mod stub_recipe;
mod stubs;
mod target;

use std::path::Path;

use kpc::link::{self, Bundle, LinkOptions, Stub};
use kpc_core::diagnostic::Diagnostic;
use kpc_image::Image;

pub use self::linker::Linker;
pub use self::runtime::{Readiness, Runtime};
pub use self::stubs::Stubs;
pub use self::target::Target;

/// The target, and whatever the user has named in place of kpc's own choices.
pub struct Toolchain<'a> {
    pub target: Target,
    pub linker: Option<&'a Path>,
    /// A runtime library, or a file of stubs.
    pub runtime: Option<&'a Path>,
    /// Is told of any step that will take long.
    pub announce: Box<dyn Fn(&str)>,
}

impl Toolchain<'_> {
    pub fn executable(&self, image: &Image, options: LinkOptions) -> Result<Vec<u8>, Diagnostic> {
        if let Some(stubs) = self.stubs(options)? {
            return link::executable(image, &stubs.list(), options);
        }
        let (linker, runtime) = self.linker_and_runtime()?;
        linker.link(&link::object_file(image, &self.target.triple())?, &runtime, options)
    }

    /// Links a new file of stubs.
    pub fn make_stubs(&self) -> Result<Vec<u8>, Diagnostic> {
        let (linker, runtime) = self.linker_and_runtime()?;
        linker.link_stubs(&runtime)
    }

    /// None if the C compiler is to link the program.
    fn stubs(&self, options: LinkOptions) -> Result<Option<Stubs>, Diagnostic> {
        if self.linker.is_some() {
            return Ok(None);
        }
        if let Some(path) = self.runtime {
            return Stubs::read(path, self.target);
        }
        let stubs = match Stubs::carried(self.target) {
            Some(stubs) => Some(stubs),
            None => Stubs::cached_or_built(self)?,
        };
        // Without a static C library there are no static stubs, and the C compiler can best say what is missing.
        Ok(stubs.filter(|stubs| !options.is_static || stubs.has_static()))
    }

    fn linker_and_runtime(&self) -> Result<(Linker, Runtime), Diagnostic> {
        // The linker comes first, because the runtime can take a minute to build.
        let linker = Linker::find(self.target, self.linker)?;
        Ok((linker, Runtime::obtain(self.target, self.runtime, &self.announce)?))
    }
}
