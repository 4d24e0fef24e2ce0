//! Where a loader finds the symbols that generated code imports.
//!
//! Code reaches data by its distance, and counts references without a lock. So each instance has its own copies of the
//! runtime's static values, straight after its context.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::ptr::{from_ref, null_mut};
use std::sync::LazyLock;

use super::{IS_HOSTED, hosting};
use crate::abi;
use crate::context::context;
use crate::value::record::Record;
use crate::value::{self, Kind};

/// Enough for a copy of everything.
pub const IMPORTED_DATA_BYTES: usize = 16 << 10;

pub enum Import {
    /// It is anywhere in the address space.
    Function(usize),
    /// It is near the context.
    Data(usize),
}

#[derive(Clone, Copy)]
enum Symbol {
    Function(usize),
    /// A static record, by its descriptor.
    Record(Kind, usize),
    ReadySteps,
    Context,
}

static SYMBOLS: LazyLock<HashMap<&str, Symbol>> = LazyLock::new(|| {
    let function = |name, entry: *const ()| (name, Symbol::Function(entry.expose_provenance()));
    let mut symbols = HashMap::from([
        function("kp_allocate", value::heap::kp_allocate as _),
        function("kp_free", value::free::kp_free as _),
        function("kp_unwind", value::error::kp_unwind as _),
        function("kp_catch", value::error::kp_catch as _),
        function("kp_settle", value::stream::kp_settle as _),
        ("kp_ready_steps", Symbol::ReadySteps),
        (abi::CONTEXT_SYMBOL, Symbol::Context),
    ]);
    let tables = [abi::CORE, abi::METHODS, abi::MODULE_FUNCTIONS, abi::SUPPORT].into_iter().flatten();
    for &builtin in tables.copied().flatten() {
        symbols.extend([
            function(builtin.direct_symbol, builtin.direct as _),
            (builtin.value_symbol, Symbol::Record(Kind::Function, from_ref(builtin).expose_provenance())),
        ]);
    }
    for &info in abi::TYPES {
        symbols.insert(info.symbol, Symbol::Record(info.kind, from_ref(info).expose_provenance()));
    }
    symbols
});

/// The symbol's address for the current instance.
pub fn find_import(name: &str) -> Option<Import> {
    let copies = &hosting().copies;
    let data = match *SYMBOLS.get(name)? {
        Symbol::Function(address) => return Some(Import::Function(address)),
        Symbol::Record(kind, descriptor) => copies.record(kind, descriptor).cast(),
        Symbol::ReadySteps => copies.of(0, crate::library::ready_steps).cast(),
        Symbol::Context => from_ref(context()).cast::<u8>(),
    };
    Some(Import::Data(data.expose_provenance()))
}

/// A static record, or the current instance's copy of it.
#[inline(always)]
pub(crate) fn own_record(shared: &'static Record, kind: Kind) -> &'static Record {
    if !IS_HOSTED || hosting().copies.next.get().is_null() {
        return shared;
    }
    // SAFETY: a copy lasts as long as the instance, and so as any of its values.
    unsafe { &*hosting().copies.record(kind, shared.descriptor.expose_provenance()) }
}

pub(super) struct Copies {
    next: Cell<*mut u8>,
    bytes_left: Cell<usize>,
    /// By the address of a descriptor, in order.
    made: RefCell<Vec<(usize, *const u8)>>,
}

impl Copies {
    pub(super) const fn new() -> Self {
        Self { next: Cell::new(null_mut()), bytes_left: Cell::new(0), made: RefCell::new(Vec::new()) }
    }

    pub(super) fn start_at(&self, place: *mut u8) {
        self.next.set(place);
        self.bytes_left.set(IMPORTED_DATA_BYTES);
    }

    fn record(&self, kind: Kind, descriptor: usize) -> *const Record {
        self.of(descriptor, || Record::new_static(kind, std::ptr::with_exposed_provenance(descriptor)).0)
    }

    fn of<T>(&self, key: usize, make: impl FnOnce() -> T) -> *const T {
        let mut made = self.made.borrow_mut();
        let position = made.binary_search_by_key(&key, |&(key, _)| key).unwrap_or_else(|position| {
            self.bytes_left
                .update(|left| left.checked_sub(size_of::<T>()).expect("there is room for every copy"));
            let place = self.next.replace(self.next.get().wrapping_add(size_of::<T>()));
            // SAFETY: there is room, and all that is copied is made of words.
            unsafe { place.cast::<T>().write(make()) };
            made.insert(position, (key, place));
            position
        });
        made[position].1.cast()
    }
}
