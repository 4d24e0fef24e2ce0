//! Frees the cycles that forward references make, as in `walk = cache((n) => walk(n))` inside a function.
//!
//! Every such cycle passes through a cell. Now and then, the references among the objects that cells lead to
//! are counted. An object with no others is garbage unless one that has others leads to it.

use std::cell::{Cell, RefCell};

use hashbrown::HashMap;

use super::{Array, Kind, Value, Var};
use crate::context::context;

const MIN_CELLS_BETWEEN_SEARCHES: usize = 1024;
const MIN_BYTES_BETWEEN_SEARCHES: usize = 1 << 20;

/// The cells that may be part of a cycle.
pub struct Suspects {
    cells: RefCell<Vec<Var>>,
    /// A search is due when there are this many cells.
    max_cells: Cell<usize>,
    /// It is due too when the memory in use has grown enough from this, its least since the last search.
    least_bytes: Cell<usize>,
}

impl Suspects {
    pub const fn new() -> Self {
        Self {
            cells: RefCell::new(Vec::new()),
            max_cells: Cell::new(MIN_CELLS_BETWEEN_SEARCHES),
            least_bytes: Cell::new(0),
        }
    }

    /// One cycle can hold any amount of memory, so counting cells is not enough.
    fn search_if_memory_has_grown(&self) {
        let memory = &context().memory;
        let in_use = memory.bytes_in_use();
        let least = self.least_bytes.get().min(in_use);
        self.least_bytes.set(least);
        // Waiting in proportion to the memory, or to what the limit leaves, keeps the total work linear.
        let allowance = (least / 2).max(MIN_BYTES_BETWEEN_SEARCHES).min(memory.bytes_left().max(least / 16));
        if in_use - least > allowance && !self.cells.borrow().is_empty() {
            free_unreachable();
            memory.sweep();
            self.least_bytes.set(memory.bytes_in_use());
        }
    }
}

/// A scope makes its cells first, so searching here frees what its last run left before this run allocates.
pub fn new_cell() -> Var {
    context().suspects.search_if_memory_has_grown();
    Var::unassigned_cell()
}

/// Assigns a cell, and remembers it if that may have closed a cycle.
pub fn assign_cell(cell: &Var, value: Value) {
    let suspects = &context().suspects;
    let is_suspect = has_children(&value) && !cell.is_unique();
    cell.set(value);
    if is_suspect {
        suspects.cells.borrow_mut().push(cell.clone());
        if suspects.cells.borrow().len() >= suspects.max_cells.get() {
            free_unreachable();
        }
    }
}

/// Empties every cell that nothing outside a cycle leads to.
pub fn free_unreachable() {
    let mut suspects = context().suspects.cells.take();
    let mut outside = references_from_outside(&suspects);
    let mut pending: Vec<u64> =
        outside.iter().filter(|&(_, &count)| count > 0).map(|(&bits, _)| bits).collect();
    let mut survivors = 0;
    while let Some(bits) = pending.pop() {
        if outside.remove(&bits).is_some() {
            survivors += 1;
            for_each_child(bits, |child| pending.push(child));
        }
    }
    suspects.retain(|cell| {
        let is_garbage = outside.contains_key(&cell.bits());
        if is_garbage {
            cell.set(Value::NULL);
        }
        !is_garbage
    });
    // Waiting in proportion to what survived keeps the total work linear.
    context().suspects.max_cells.set(suspects.len() + survivors / 2 + MIN_CELLS_BETWEEN_SEARCHES);
    context().suspects.cells.replace(suspects);
}

/// For each object that the cells lead to, how many references to it come from elsewhere.
fn references_from_outside(cells: &[Var]) -> HashMap<u64, u64> {
    let mut counts = HashMap::new();
    let mut references: Vec<u64> = cells.iter().map(|cell| cell.bits()).collect();
    while let Some(bits) = references.pop() {
        *counts.entry(bits).or_insert_with(|| {
            for_each_child(bits, |child| references.push(child));
            borrow(&bits).header().map_or(0, |header| header.references())
        }) -= 1;
    }
    counts
}

fn has_children(value: &Value) -> bool {
    value.header().is_some_and(|header| !matches!(header.kind(), Kind::String | Kind::Opaque))
}

fn for_each_child(bits: u64, mut visit: impl FnMut(u64)) {
    let value = borrow(&bits);
    let visit = |child: &Value| {
        if has_children(child) {
            visit(child.bits());
        }
    };
    if let Some(array) = value.downcast_ref::<Array>() {
        array.for_each_held(visit);
    } else {
        // SAFETY: every other kind with children is a record, and nothing changes during a search.
        unsafe { value.slots() }.iter().for_each(visit);
    }
}

/// Looks at a value without counting a reference, which would spoil the search.
fn borrow(bits: &u64) -> &Value {
    // SAFETY: the search only holds words of live values, and frees nothing until it is over.
    unsafe { &*std::ptr::from_ref(bits).cast() }
}
