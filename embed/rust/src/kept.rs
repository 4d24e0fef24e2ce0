//! Holding a value without borrowing its instance.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use kpc_runtime::hosted as rt;

use crate::machine::Machine;
use crate::watch::lock;

/// A value that can be stored anywhere, and sent to any thread. Only [its instance](crate::Instance::get) can read it.
#[derive(Clone)]
pub struct Kept(Arc<Reference>);

struct Reference {
    bits: u64,
    home: Arc<Released>,
}

/// The references that have been given up, which the instance drops at its next call.
#[derive(Default)]
pub(crate) struct Released {
    all: Mutex<Vec<u64>>,
    has_any: AtomicBool,
}

impl Kept {
    pub(crate) fn new(machine: &Machine, value: rt::Value) -> Self {
        Self(Arc::new(Reference { bits: value.into_bits(), home: machine.released.clone() }))
    }

    pub(crate) fn get(&self, machine: &Machine) -> Option<rt::Value> {
        // SAFETY: this holds a reference, and the value is the machine's own.
        let held = || std::mem::ManuallyDrop::new(unsafe { rt::Value::from_bits(self.0.bits) });
        Arc::ptr_eq(&self.0.home, &machine.released).then(|| rt::Value::clone(&held()))
    }
}

impl Drop for Reference {
    fn drop(&mut self) {
        lock(&self.home.all).push(self.bits);
        self.home.has_any.store(true, Relaxed);
    }
}

impl Released {
    #[inline(always)]
    pub fn drop_values(&self, machine: &Machine) {
        if self.has_any.load(Relaxed) {
            self.drop_all(machine);
        }
    }

    #[cold]
    fn drop_all(&self, machine: &Machine) {
        self.has_any.store(false, Relaxed);
        let (all, _entered) = (std::mem::take(&mut *lock(&self.all)), machine.enter());
        for bits in all {
            // SAFETY: each word is a reference that has been given up.
            drop(unsafe { rt::Value::from_bits(bits) });
        }
    }
}
