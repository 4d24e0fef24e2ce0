//! Errors, and how they travel: a failing call returns zero and leaves its error in the context.

use std::cell::RefCell;

use super::opaque::Opaque;
use super::record::Record;
use super::typed::typed_value;
use super::{Kind, Kinds, Object, Str, Value};
use crate::context::context;
use crate::program::tables::SiteId;
use crate::trace::{Trace, Unwound};

/// Says that an error is in flight. Take it with [`Thrown::catch`], or pass this on.
///
/// It has no field, not even a private one, since only then is the layout of an [`Outcome`] guaranteed.
#[must_use]
pub struct Thrown;

/// For a value, this is one word, in which zero stands for [`Thrown`].
pub type Outcome<T = Value> = Result<T, Thrown>;

typed_value!(pub struct Error = Kinds::of(&[Kind::Error]), "Error");

impl Error {
    pub fn new(error_type: Str, details: Object) -> Self {
        let trace = Opaque::new(RefCell::<Trace>::default());
        Self(Record::plain(Kind::Error, [error_type.into(), details.into(), trace.into()]))
    }

    #[cold]
    pub fn with<const N: usize>(error_type: &str, details: [(&str, Value); N]) -> Self {
        Self::from_details(error_type, &details)
    }

    #[inline(never)]
    fn from_details(error_type: &str, details: &[(&str, Value)]) -> Self {
        Self::new(error_type.into(), details.iter().cloned().collect())
    }

    pub fn error_type(&self) -> &Str {
        // SAFETY: the slots are as `new` wrote them.
        unsafe { self.slots()[0].assume_ref() }
    }

    pub fn details(&self) -> &Object {
        // SAFETY: the slots are as `new` wrote them.
        unsafe { self.slots()[1].assume_ref() }
    }

    pub fn trace(&self) -> &RefCell<Trace> {
        // SAFETY: the slots are as `new` wrote them.
        unsafe { self.slots()[2].assume_ref::<Opaque>() }.get()
    }

    pub fn throw(self) -> Thrown {
        context().tail_calls.withdraw();
        context().error_in_flight.set(Some(self));
        Thrown
    }
}

#[cold]
pub fn throw<const N: usize>(error_type: &str, details: [(&str, Value); N]) -> Thrown {
    Error::with(error_type, details).throw()
}

impl Thrown {
    pub fn catch(self) -> Error {
        context().error_in_flight.take().expect("an error is in flight")
    }

    /// Records that the error has left some frames.
    #[cold]
    pub fn leaving(self, frames: Unwound) -> Self {
        let error = self.catch();
        error.trace().borrow_mut().push(frames);
        error.throw()
    }
}

/// Generated code calls this as an error leaves a function.
#[unsafe(no_mangle)]
extern "C" fn kp_unwind(site: SiteId) {
    let _in_flight = Thrown.leaving(Unwound::Site(site));
}

/// Generated code calls this when a call that it guards has failed.
#[unsafe(no_mangle)]
extern "C" fn kp_catch() -> Error {
    Thrown.catch()
}
