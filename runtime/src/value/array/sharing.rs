//! When a long array moves between being flat and being a tree. Each move is made only once it has been paid for.
//!
//! - A flat array that is changed while it is shared is copied, and it and the copy gain *wear*. A worn one gets a
//!   *twin*, a tree of the same elements that lives as long as it does, and later versions are made from that.
//! - A tree gains *credit* with each read. With enough it gets a *mirror*, a flat copy of its elements' words that
//!   holds no references.
//! - A tree that nothing else holds gains credit with each change too, and with enough becomes a plain array again.
//!
//! The header's flag says that an array has a twin or a mirror, its *annex*, which takes more work to free.

use std::cell::{Cell, RefCell};
use std::mem::ManuallyDrop;
use std::ops::Range;

use foldhash::fast::FixedState;
use hashbrown::HashMap;

use super::{Array, FORM_MASK, LISTING, OWN, TREE, tree};
use crate::context::context;
use crate::value::Value;
use crate::value::words::Words;

/// A shorter array is always copied.
pub(super) const MIN_TREE_LENGTH: usize = 64;
/// How many times an array and those that it was copied from may be copied.
const MAX_WEAR: u16 = 3;
const WEAR_SHIFT: u32 = FORM_MASK.count_ones();
/// Mirroring this many elements costs about as much as one read from a tree.
const ELEMENTS_PER_READ: usize = 64;
/// Beyond these, reading each of many old versions once is not enough to give each a mirror.
const CHEAP_MIRRORS: usize = 8;
const CHEAP_MIRROR_WORDS: usize = 1 << 20;

pub struct Annexes {
    /// By the address of the flat array, with the capacity that it has given up.
    twins: RefCell<HashMap<u64, (Array, u32), FixedState>>,
    mirrors: Cell<usize>,
}

impl Annexes {
    pub const fn new() -> Self {
        Self { twins: RefCell::new(HashMap::with_hasher(FixedState::with_seed(0))), mirrors: Cell::new(0) }
    }
}

fn annexes() -> &'static Annexes {
    &context().annexes
}

/// Drops the twins of the arrays that are never freed.
pub fn forget_twins() {
    let addresses: Vec<u64> = annexes().twins.borrow().keys().copied().collect();
    // SAFETY: an array leaves the table before it is freed, and none is freed until all have left.
    let borrow = |address| ManuallyDrop::new(Array(unsafe { Value::from_bits(address) }));
    let twins: Vec<_> = addresses.into_iter().map(|address| borrow(address).detach_annex()).collect();
    drop(twins);
}

/// What follows a tree's parts.
#[repr(C)]
struct Account {
    mirror: Value,
    credit: Value,
}

/// How to make the next version of an array.
pub(super) enum Route {
    /// Nothing else can see the array, which is its own owner or a view of an owner that nothing else holds.
    InPlace(Array),
    /// The copy is to have this wear.
    Copy(Array, u16),
    Tree(Array),
}

impl Array {
    /// Chooses how to make a version that has `added` more elements, or fewer.
    #[inline(always)]
    pub(super) fn route(self, added: usize) -> Route {
        if self.is_exclusive() {
            Route::InPlace(self)
        } else if self.len() < MIN_TREE_LENGTH.max(2 * added) {
            Route::Copy(self, 0)
        } else {
            self.route_long()
        }
    }

    #[inline(always)]
    pub(super) fn is_exclusive(&self) -> bool {
        let is_private =
            |array: &Self| array.is_unique() && array.form() == OWN && !array.fields().header.flag();
        is_private(self) || (self.is_unique() && self.owner().is_some_and(is_private))
    }

    #[inline(never)]
    fn route_long(self) -> Route {
        if self.form() == TREE {
            let is_paid_for = self.is_unique() && (self.flat().is_some() || self.earn() > self.len() / 2);
            return if is_paid_for { Route::Copy(self, 0) } else { Route::Tree(self) };
        }
        if self.form() == LISTING {
            return self.completed().route(0);
        }
        let (owner, wear) = (self.owner().unwrap_or(&self), self.wear());
        if wear < MAX_WEAR {
            owner.set_wear(wear + 1);
            return Route::Copy(self, wear + 1);
        }
        if !owner.fields().header.flag() {
            owner.attach_twin();
        }
        let twin = annexes().twins.borrow()[&owner.bits()].0.clone();
        Route::Tree(tree::slice(&twin, self.range_in(owner)))
    }

    /// Where a view is in its owner.
    pub(super) fn range_in(&self, owner: &Self) -> Range<usize> {
        let start = (self.fields().elements.addr() - owner.storage().addr()) / size_of::<Value>();
        start..start + self.len()
    }

    #[inline(always)]
    pub(super) fn wear(&self) -> u16 {
        self.owner().unwrap_or(self).fields().header.slots() >> WEAR_SHIFT
    }

    /// Only for an array that is its own owner, and has no twin.
    #[inline(always)]
    pub(super) fn set_wear(&self, wear: u16) {
        self.fields().header.describe(false, wear << WEAR_SHIFT | OWN);
    }

    /// Without its capacity, generated code will not change the array and leave the twin behind.
    fn attach_twin(&self) {
        let twin = tree::from_elements(self.own_elements());
        // SAFETY: nothing borrows the field, and `detach_annex` puts it back before the size is needed.
        let capacity = unsafe { std::mem::take(&mut (*self.layout()).capacity) };
        annexes().twins.borrow_mut().insert(self.bits(), (twin, capacity));
        self.fields().header.set_flag();
    }

    pub(super) fn with_twin(&self, visit: impl FnOnce(&Self)) {
        if self.form() == OWN && self.fields().header.flag() {
            visit(&annexes().twins.borrow()[&self.bits()].0);
        }
    }

    #[inline(always)]
    pub(super) fn forget_twin(&self) {
        if self.fields().header.flag() {
            self.detach_annex();
        }
    }

    /// Gives the twin. A tree, which must be dead, still holds its mirror.
    #[inline(never)]
    pub(super) fn detach_annex(&self) -> Option<Self> {
        let header = &self.fields().header;
        if !header.flag() {
            return None;
        }
        header.describe(false, header.slots());
        if self.form() == TREE {
            annexes().mirrors.update(|count| count - 1);
            return None;
        }
        let (twin, capacity) = annexes().twins.borrow_mut().remove(&self.bits())?;
        // SAFETY: nothing borrows the field.
        unsafe { (*self.layout()).capacity = capacity };
        Some(twin)
    }

    fn account(&self) -> *mut Account {
        self.storage().cast::<tree::Parts>().wrapping_add(1).cast()
    }

    /// A tree's credit.
    pub(super) fn credit(&self) -> usize {
        // SAFETY: a tree has an account, which is never borrowed.
        unsafe { (*self.account()).credit.as_number() }.map_or(0, |credit| credit.to_bits() as usize)
    }

    /// A count's bits, unconverted, are those of some number.
    pub(super) fn set_credit(&self, credit: usize) {
        // SAFETY: as for `credit`. The old one is a number, and needs no release.
        unsafe { (&raw mut (*self.account()).credit).write(f64::from_bits(credit as u64).into()) };
    }

    fn earn(&self) -> usize {
        self.set_credit(self.credit() + 1);
        self.credit()
    }

    /// Counts a read from a tree, and tells whether there have been enough.
    #[inline]
    pub(super) fn pays_for_mirror(&self) -> bool {
        let (credit, mirrors) = (self.earn(), annexes().mirrors.get());
        credit > 4 + self.len() / ELEMENTS_PER_READ
            && (mirrors < CHEAP_MIRRORS
                || mirrors * self.len() < CHEAP_MIRROR_WORDS
                || credit > 2 * self.len())
    }

    /// Gives a tree its mirror, and tells where the elements are in that.
    pub(super) fn mirror(&self) -> *mut Value {
        let mirror = Words::uninitialized(self.len());
        let start = mirror.start().cast::<Value>();
        let mut end = start;
        // SAFETY: the mirror has room for every chunk. The tree keeps it, and the elements, alive.
        unsafe {
            tree::for_each_chunk(self, &mut |chunk| {
                end.copy_from_nonoverlapping(chunk.as_ptr(), chunk.len());
                end = end.add(chunk.len());
            });
            (*self.account()).mirror = mirror.into();
        }
        self.fields().header.set_flag();
        annexes().mirrors.update(|count| count + 1);
        start
    }
}
