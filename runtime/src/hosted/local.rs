//! Statics of which each instance has its own.

use std::any::Any;
use std::cell::RefCell;
use std::ops::Deref;
use std::ptr::from_ref;
use std::rc::Rc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use super::{IS_HOSTED, hosting};
use crate::value::heap::Unshared;

/// In an executable this is a plain static. In an instance it starts as the default of its type.
pub struct Local<T> {
    only: Unshared<T>,
    /// Its place among each instance's, or zero until it is first used.
    number: AtomicUsize,
}

pub(super) struct Locals(RefCell<Vec<Option<Rc<dyn Any>>>>);

impl Locals {
    pub(super) const fn new() -> Self {
        Self(RefCell::new(Vec::new()))
    }
}

impl<T: Default + 'static> Local<T> {
    pub const fn new(initial: T) -> Self {
        Self { only: Unshared(initial), number: AtomicUsize::new(0) }
    }

    fn own(&self) -> &T {
        static NEXT_NUMBER: AtomicUsize = AtomicUsize::new(1);
        if self.number.load(Relaxed) == 0 {
            _ = self.number.compare_exchange(0, NEXT_NUMBER.fetch_add(1, Relaxed), Relaxed, Relaxed);
        }
        let (number, mut all) = (self.number.load(Relaxed), hosting().locals.0.borrow_mut());
        if all.len() <= number {
            all.resize(number + 1, None);
        }
        let own = all[number].get_or_insert_with(|| Rc::new(T::default()));
        // SAFETY: only this static has the number, and the instance keeps what is there for as long as it lives.
        unsafe { &*from_ref(&**own).cast() }
    }
}

impl<T: Default + 'static> Deref for Local<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        if IS_HOSTED { self.own() } else { &self.only }
    }
}
