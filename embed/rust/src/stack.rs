//! Runs scripts on stacks of their own, and the host's functions back on the thread's.
//!
//! So a script cannot use up its host's stack, and a host such as V8, which checks where its stack is, finds it as it
//! left it. A stack is needed only during a call, so each thread keeps a few for all its instances.

use std::cell::{Cell, RefCell};
use std::io;
use std::ptr::NonNull;

use corosensei::stack::{DefaultStack, Stack as _};
use corosensei::{Coroutine, Yielder};

/// Room past the limit for the runtime's leaves, beside that for generated code's.
const MARGIN_BYTES: usize = 512 << 10;
/// A stack that has been used to a greater depth is not kept, so that its pages go back to the system.
const SHALLOW_BYTES: usize = 256 << 10;
const MAX_KEPT: usize = 4;

thread_local! {
    static SPARE: RefCell<Vec<DefaultStack>> = const { RefCell::new(Vec::new()) };
}

/// One call's use of a stack.
pub(crate) struct Visit {
    stack: DefaultStack,
    pub depths: Depths,
}

pub(crate) struct Depths {
    /// The lowest address that the limit allows.
    floor: usize,
    /// Where the checks of the stack start to ask.
    shallow: usize,
    is_deep: Cell<bool>,
    yielder: Cell<Option<NonNull<Yielder<(), ()>>>>,
    /// How much a nested call may have.
    pub bytes_left: Cell<usize>,
}

impl Visit {
    #[inline(always)]
    pub fn new(bytes: usize, max_frame_bytes: usize) -> io::Result<Self> {
        let size = bytes + MARGIN_BYTES + 4 * max_frame_bytes;
        let spare = SPARE.try_with(|spare| spare.borrow_mut().pop()).ok().flatten();
        let stack = match spare.filter(|stack| stack.base().get() - stack.limit().get() >= size) {
            Some(stack) => stack,
            None => DefaultStack::new(size)?,
        };
        let base = stack.base().get();
        let (floor, shallow) = (base - bytes, base - bytes.min(SHALLOW_BYTES));
        let depths =
            Depths { floor, shallow, is_deep: false.into(), yielder: None.into(), bytes_left: bytes.into() };
        Ok(Self { stack, depths })
    }

    /// Does the work on the stack. `announce` gets the depths first, which stay where they are until the work is done.
    #[inline(always)]
    pub fn run<T>(self, announce: impl FnOnce(&Depths), work: impl FnOnce() -> T) -> T {
        let Self { mut stack, depths } = self;
        announce(&depths);
        let mut result = None;
        let body = |yielder: &Yielder<(), ()>, ()| {
            depths.yielder.set(Some(yielder.into()));
            result = Some(work());
        };
        // SAFETY: the body never suspends, so it has ended before anything that it borrows does.
        unsafe { Coroutine::with_stack_unchecked(&mut stack, body) }.resume(());
        if !depths.is_deep.get() {
            _ = SPARE.try_with(|spare| {
                let mut spare = spare.borrow_mut();
                if spare.len() < MAX_KEPT {
                    spare.push(stack);
                }
            });
        }
        result.expect("the body has ended")
    }
}

impl Depths {
    /// The address below which code must ask before it goes on.
    #[inline(always)]
    pub fn limit(&self) -> usize {
        if self.is_deep.get() { self.floor } else { self.shallow }
    }

    pub fn deepen_to(&self, address: usize) -> bool {
        self.is_deep.update(|is_deep| is_deep || address < self.shallow);
        address >= self.floor
    }

    /// # Safety
    /// The caller must be running on this visit's stack.
    #[inline(always)]
    pub unsafe fn on_host_stack<T>(&self, work: impl FnOnce() -> T) -> T {
        struct SameThread<F>(F);
        // SAFETY: the work stays on this thread. The bound is only there to keep the yielder from it.
        unsafe impl<F> Send for SameThread<F> {}

        let work = SameThread(work);
        self.bytes_left.set((&raw const work).addr().saturating_sub(self.floor));
        let yielder = self.yielder.get().expect("the stack is in use");
        // SAFETY: by the caller's promise.
        unsafe { yielder.as_ref() }.on_parent_stack(move || { work }.0())
    }
}
