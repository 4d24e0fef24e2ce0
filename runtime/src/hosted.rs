//! The runtime inside an application, where each *instance* has a context of its own and nothing ends the process.
//!
//! Every build but the `standalone` one, which executables link, is hosted. Code that differs tests [`IS_HOSTED`], so
//! executables pay nothing for it. This is a contract with one version of `kenpali`, and no interface for anyone else.

pub(crate) mod blocks;
mod imports;
mod local;
mod stops;

use std::cell::{Cell, RefCell};
use std::ptr::NonNull;

use foldhash::fast::FixedState;
use hashbrown::HashMap;

use self::blocks::Blocks;
pub(crate) use self::imports::own_record;
pub use self::imports::{IMPORTED_DATA_BYTES, Import, find_import};
pub(crate) use self::local::Local;
use self::local::Locals;
pub use self::stops::{Halt, Stop, TRIPPED, expect_bytes, is_stopped, poll, shield, stop};
pub(crate) use self::stops::{halt, halt_if_spent, has_stopped, is_spent, keep_within_limits, take_bytes};
pub use crate::collection::Collection;
pub use crate::context::Context;
use crate::context::{self, context};
pub use crate::display::{display, number_string, preview};
pub use crate::library::{explicit_stream, properties, property, ready_stream};
use crate::program::os;
use crate::program::tables::Program;
pub use crate::program::{live_objects, one_line};
pub use crate::trace::{Frame, Unwound};
pub use crate::value::host::{Arguments, Callee, HostInstance, HostType};
pub use crate::value::object::Template;
pub use crate::value::opaque::Opaque;
pub use crate::value::typed::Role;
pub use crate::value::{
    Array, Error, Function, Object, Outcome, Str, Stream, Thrown, Type, Typed, Value, throw,
};

pub(crate) const IS_HOSTED: bool = !cfg!(feature = "standalone");

/// Generated code works only with the runtime whose layouts it was made for.
pub const VERSION: &str = env!("KPC_RUNTIME_VERSION");
pub const TARGET: &str = env!("KPC_RUNTIME_TARGET");

/// What an instance asks of whoever runs it.
pub trait Host {
    /// Why the stack limit is [`TRIPPED`], if the reason still holds. If not, this puts the limit back.
    fn requested_stop(&self) -> Option<Stop>;

    /// Whether the stack may reach this address, which is past the limit. If so, this moves the limit.
    fn has_stack_at(&self, address: usize) -> bool;

    /// Takes a line from `write` or `debug`.
    fn write(&self, line: &str) -> Outcome<()>;
}

/// The part of a context that only an instance uses.
pub struct Hosting {
    host: Cell<Option<NonNull<dyn Host>>>,
    /// Why the script is being stopped.
    pub stop: Cell<Option<Stop>>,
    /// Whether an operation may have been left half done. Nothing is freed from then on, until everything is.
    is_spent: Cell<bool>,
    /// Whether the host is in a method during which the compiler has assumed that no script runs.
    pub forbids_scripts: Cell<bool>,
    blocks: Blocks,
    /// The addresses of the opaque values, whose contents must be dropped, each with the bytes that it counts for.
    pub(crate) opaques: RefCell<HashMap<u64, usize, FixedState>>,
    locals: Locals,
    copies: imports::Copies,
    /// In the order of their addresses, which is also that of their sites.
    pub programs: RefCell<Vec<&'static Program>>,
}

impl Hosting {
    pub(crate) const fn new() -> Self {
        Self {
            host: Cell::new(None),
            stop: Cell::new(None),
            is_spent: Cell::new(false),
            forbids_scripts: Cell::new(false),
            blocks: Blocks::new(),
            opaques: RefCell::new(HashMap::with_hasher(FixedState::with_seed(0))),
            locals: Locals::new(),
            copies: imports::Copies::new(),
            programs: RefCell::new(Vec::new()),
        }
    }

    #[inline]
    pub fn is_spent(&self) -> bool {
        self.is_spent.get()
    }
}

#[inline(always)]
pub(crate) fn hosting() -> &'static Hosting {
    &context().hosting
}

pub(crate) fn with_host<T>(ask: impl FnOnce(&dyn Host) -> T) -> Option<T> {
    // SAFETY: by the promise to `Context::create`.
    hosting().host.get().map(|host| ask(unsafe { host.as_ref() }))
}

/// Makes a context the thread's current one, until this is dropped.
pub struct Entered(*const Context);

impl Drop for Entered {
    #[inline(always)]
    fn drop(&mut self) {
        context::make_current(self.0);
    }
}

impl Context {
    /// # Safety
    /// `place` must have room for a context and then [`IMPORTED_DATA_BYTES`], and it and the host must stay where they
    /// are until [`Self::destroy`].
    pub unsafe fn create(place: *mut Self, host: NonNull<dyn Host>) {
        // SAFETY: by the caller's promise.
        let context = unsafe {
            place.write(Self::new());
            (*place).hosting.copies.start_at(place.add(1).cast());
            &*place
        };
        context.hosting.host.set(Some(host));
        context.hashing.seed(os::entropy());
    }

    /// # Safety
    /// Until the result is dropped, only this context's values may be used, and by no other thread.
    #[inline(always)]
    pub unsafe fn enter(&self) -> Entered {
        Entered(context::make_current(self))
    }

    /// Frees everything, whatever the counts of references say.
    ///
    /// # Safety
    /// The context must be from [`Self::create`], and none of its values may be used or dropped again.
    pub unsafe fn destroy(place: *mut Self) {
        // SAFETY: the blocks go last, since dropping a value still counts in its header.
        unsafe {
            let _entered = (*place).enter();
            hosting().is_spent.set(true);
            for (address, _) in hosting().opaques.take() {
                crate::value::opaque::drop_contents(address);
            }
            let _blocks = hosting().blocks.take();
            place.drop_in_place();
        }
    }

    /// Makes a program's names and sites known. Its address must be above those of the others.
    pub fn add_program(&self, program: &'static Program) {
        self.program.set(Some(program));
        self.hosting.programs.borrow_mut().push(program);
    }
}
