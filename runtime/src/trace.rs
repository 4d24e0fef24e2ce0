//! The frames that an error has unwound.

use crate::builtin::Builtin;
use crate::program::tables::{self, NameId, SiteId};
use crate::value::shape::KnownKeys;
use crate::value::{Array, Keyed, Kind, Object, Value};

/// What one step of unwinding leaves.
#[derive(Clone, Copy)]
pub enum Unwound {
    /// A generated function, with everything that was inlined into it at that place.
    Site(SiteId),
    /// A builtin that was called through a function value.
    Builtin(&'static Builtin),
}

#[derive(Clone, PartialEq)]
pub struct Frame {
    pub function: String,
    /// The file, the line and the column. A builtin has none.
    pub place: Option<(String, u32, u32)>,
    /// Whether an error's `calls` lists the frame.
    pub is_listed: bool,
}

impl Unwound {
    /// Innermost first.
    pub fn frames(self) -> Vec<Frame> {
        match self {
            Self::Site(site) => {
                let (program, site) = tables::owner_of_site(site);
                let frame = |site: tables::Site| Frame {
                    function: program.name(site.function),
                    place: (site.file != NameId::NONE)
                        .then(|| (program.name(site.file), site.line, site.column)),
                    is_listed: site.is_listed != 0,
                };
                program.sites(site).map(frame).collect()
            }
            Self::Builtin(builtin) => {
                vec![Frame { function: builtin.full_name(), place: None, is_listed: true }]
            }
        }
    }

    /// A number that is the same only for the same frames.
    pub fn identity(self) -> u64 {
        match self {
            Self::Site(site) => u64::from(site.0) << 1 | 1,
            Self::Builtin(builtin) => std::ptr::from_ref(builtin).expose_provenance() as u64,
        }
    }
}

/// The steps, innermost first, each with how many times in a row it came.
pub struct Trace(Vec<(Unwound, usize)>);

impl Trace {
    pub fn new(steps: Vec<(Unwound, usize)>) -> Self {
        Self(steps)
    }

    pub fn steps(&self) -> &[(Unwound, usize)] {
        &self.0
    }

    /// An error's `calls`. Steps that recur share their objects.
    pub fn calls(&self) -> Array {
        static KEYS: KnownKeys<1> = KnownKeys::new(["function"]);
        let describe = |frame: Frame| Value::from(Object::with_keys(&KEYS, [frame.function.as_str().into()]));
        let (mut calls, described) = (Array::default(), Keyed::new(Kind::Map));
        for &(step, count) in &self.0 {
            let identity = Value::from(step.identity() as usize);
            let frames: Array =
                described.get(&identity).and_then(|known| known.downcast().ok()).unwrap_or_else(|| {
                    step.frames().into_iter().filter(|frame| frame.is_listed).map(describe).collect()
                });
            for _ in 0..count {
                frames.elements().iter().for_each(|frame| calls.push(frame.clone()));
            }
            described.insert(identity, frames.into());
        }
        calls
    }
}
