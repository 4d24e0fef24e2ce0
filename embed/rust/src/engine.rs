//! What scripts may use, and the programs that are made with it.

use std::collections::BTreeMap;
use std::sync::Arc;

use kpc_image::Image;
use kpc_image::stored::Stored;
use kpc_runtime::hosted::{TARGET, VERSION};
use serde::Serialize;

use crate::machine::Machine;
use crate::{Call, Error, Instance, Limits, Result, Value};

pub(crate) type Hook = Arc<dyn Fn(&str) + Send + Sync>;
type Supply = Arc<dyn for<'a> Fn(&'a Instance) -> Result<Value<'a>> + Send + Sync>;
/// A name without a supply is left to each instance.
type Supplies = Arc<BTreeMap<String, Option<Supply>>>;

/// The names, modules and limits that a host gives its scripts.
///
/// A name is plain, as in `rate`, or a module's, as in `tax/rate`. It hides any of the core library's.
#[derive(Clone, Default)]
pub struct Engine {
    pub(crate) supplies: Supplies,
    #[cfg(feature = "compiler")]
    pub(crate) modules: BTreeMap<std::path::PathBuf, Arc<str>>,
    pub(crate) limits: Limits,
    pub(crate) allows_io: bool,
    hook: Option<Hook>,
}

/// A compiled script, with the names that its engine had at the time. Cloning it copies nothing.
#[derive(Clone)]
pub struct Program {
    pub(crate) image: Arc<Image>,
    pub(crate) supplies: Supplies,
}

impl Engine {
    /// An engine whose scripts have the library, but for `io` and `files`.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the limits of new instances. They bound compiling too, though never below 1 s and 256 MiB.
    pub fn set_limits(&mut self, limits: Limits) -> &mut Self {
        self.limits = limits;
        self
    }

    /// Lets scripts use `io` and `files`, with all the rights of the process. No limit interrupts a wait for input.
    pub fn allow_io(&mut self) -> &mut Self {
        self.allows_io = true;
        self
    }

    /// Takes each line from `write` and `debug`. Without a hook, they go nowhere.
    pub fn on_write(&mut self, hook: impl Fn(&str) + Send + Sync + 'static) -> &mut Self {
        self.hook = Some(Arc::new(hook));
        self
    }

    /// Adds a name for some data.
    pub fn constant(&mut self, name: &str, value: impl Serialize + Send + Sync + 'static) -> &mut Self {
        self.supply(name, move |instance| instance.value(&value))
    }

    /// Adds a name for a [function](Instance::function).
    pub fn function<F>(&mut self, name: &str, body: F) -> &mut Self
    where
        F: for<'a> Fn(&Call<'a>) -> Result<Value<'a>> + Send + Sync + 'static,
    {
        let (body, own_name) = (Arc::new(body), name.to_owned());
        self.supply(name, move |instance| {
            let body = body.clone();
            instance.function(&own_name, move |call| body(call))
        })
    }

    /// Adds a name whose value is made for each run of a program that uses it, such as a stream or a class.
    pub fn supply<F>(&mut self, name: &str, make: F) -> &mut Self
    where
        F: for<'a> Fn(&'a Instance) -> Result<Value<'a>> + Send + Sync + 'static,
    {
        Arc::make_mut(&mut self.supplies).insert(name.to_owned(), Some(Arc::new(make)));
        self
    }

    /// Adds a name that each instance will [define](Instance::define) for itself.
    pub fn declare(&mut self, name: &str) -> &mut Self {
        Arc::make_mut(&mut self.supplies).insert(name.to_owned(), None);
        self
    }

    /// An empty instance, with the engine's limits and hook.
    pub fn instance(&self) -> Result<Instance> {
        let instance = Instance(Machine::create()?);
        instance.set_limits(self.limits);
        instance.machine().hook.replace(self.hook.clone());
        Ok(instance)
    }

    /// Reads a file from `kpc build --emit image`.
    ///
    /// One from another release, or for another target, is compiled again from the JSON that it carries. Without the
    /// feature `compiler` it is refused, as a damaged one always is.
    ///
    /// # Safety
    /// The file holds machine code, so trust it as you would a shared library. Its checksum finds only accidents.
    pub unsafe fn load(&self, file: &[u8]) -> Result<Program> {
        let stored = Stored::read(file).map_err(|refusal| Error::new("invalidImage", refusal.to_string()))?;
        if let Some(module) = stored.program.outward_modules.first().filter(|_| !self.allows_io) {
            let message = format!("the program uses `{module}`, which the host has not allowed");
            return Err(Error::new("forbiddenModule", message).detail("module", module));
        }
        match stored.image_for(VERSION, TARGET) {
            Some(image) => Ok(self.program(image)),
            #[cfg(feature = "compiler")]
            None => self.recompile(stored.program),
            #[cfg(not(feature = "compiler"))]
            None => {
                let whose = if stored.target == TARGET { "another release of kpc" } else { &stored.target };
                Err(Error::new(
                    "foreignImage",
                    format!("the image is for {whose}, and this host has no compiler"),
                ))
            }
        }
    }

    pub(crate) fn program(&self, image: Image) -> Program {
        Program { image: Arc::new(image), supplies: self.supplies.clone() }
    }
}
