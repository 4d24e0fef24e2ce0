//! All the state of a running program that its values do not hold.

use std::cell::{Cell, RefCell};
use std::mem::offset_of;

use crate::hosted::{Hosting, IS_HOSTED};
use crate::program::memory::Memory;
use crate::program::stack::StackLimit;
use crate::program::tables::Program;
use crate::tail_calls::TailCalls;
use crate::value::Error;
use crate::value::array::Annexes;
use crate::value::cycles::Suspects;
use crate::value::hash::Hashing;
use crate::value::heap::{Heap, Unshared};
use crate::value::opaque::Opaque;
use crate::value::shape::Shapes;

/// Each field's type belongs to the module that uses it, and starts from a constant.
#[repr(C)]
pub struct Context {
    /// Code that may recurse fails when the stack pointer is below this. The rest of the stack is for leaves.
    pub stack_limit: StackLimit,
    pub heap: Heap,
    pub memory: Memory,
    pub error_in_flight: Cell<Option<Error>>,
    pub tail_calls: TailCalls,
    pub suspects: Suspects,
    pub hashing: Hashing,
    pub shapes: Shapes,
    pub annexes: Annexes,
    /// The patterns that were compiled last. The type is hidden, so that only programs with regexes link the engine.
    pub regexes: Cell<Option<Opaque>>,
    pub program: Cell<Option<&'static Program>>,
    /// The command line, after the program's name.
    pub words: RefCell<Vec<String>>,
    /// Whether the program has read lines from a pipe or a terminal. Until then no stream can wait for input.
    pub has_live_input: Cell<bool>,
    /// Whether the program has given its result, and all that is left is to print it.
    pub is_printing_result: Cell<bool>,
    pub hosting: Hosting,
}

/// Generated code finds the fields that it uses at these offsets from this symbol.
pub const CONTEXT_SYMBOL: &str = "kp_context";
pub const STACK_LIMIT_OFFSET: usize = offset_of!(Context, stack_limit);
pub const FREE_LISTS_OFFSET: usize = offset_of!(Context, heap.free_lists);

impl Context {
    pub(crate) const fn new() -> Self {
        Self {
            stack_limit: StackLimit::new(),
            heap: Heap::new(),
            memory: Memory::new(),
            error_in_flight: Cell::new(None),
            tail_calls: TailCalls::new(),
            suspects: Suspects::new(),
            hashing: Hashing::new(),
            shapes: Shapes::new(),
            annexes: Annexes::new(),
            regexes: Cell::new(None),
            program: Cell::new(None),
            words: RefCell::new(Vec::new()),
            has_live_input: Cell::new(false),
            is_printing_result: Cell::new(false),
            hosting: Hosting::new(),
        }
    }
}

#[cfg_attr(feature = "standalone", unsafe(export_name = "kp_context"))]
static CONTEXT: Unshared<Context> = Unshared(Context::new());

thread_local! {
    /// In a host, the context of the instance that the thread is working on.
    static CURRENT: Cell<*const Context> = const { Cell::new(&raw const CONTEXT.0) };
}

#[inline(always)]
pub fn context() -> &'static Context {
    // SAFETY: an instance outlives the work on it.
    if IS_HOSTED { unsafe { &*CURRENT.get() } } else { &CONTEXT.0 }
}

/// Gives the one that was current.
#[inline(always)]
pub fn make_current(context: *const Context) -> *const Context {
    CURRENT.replace(context)
}
