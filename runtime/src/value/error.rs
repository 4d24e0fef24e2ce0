//! Errors, and how they travel: a failing call returns zero and leaves its error in the context.

use super::record::Record;
use super::typed::typed_value;
use super::{Array, Kind, Kinds, Object, Str, Type, Value};
use crate::context::context;
use crate::hosted;
use crate::program::tables::SiteId;
use crate::trace::{Trace, Unwound};

/// Says that an error is in flight. Take it with [`Thrown::catch`], or pass this on.
///
/// It has no field, not even a private one, since only then is the layout of an [`Outcome`] guaranteed.
#[must_use]
pub struct Thrown;

/// For a value, this is one word, in which zero stands for [`Thrown`].
pub type Outcome<T = Value> = Result<T, Thrown>;

/// Most errors that are caught leave no more steps than this.
const USUAL_STEPS: usize = 3;
/// A script that is being stopped may have little memory left for its trace.
const MAX_STOPPED_STEPS: usize = 64;

typed_value! {
    /// A record of the type, the details and the trace. That is an array of numbers, so that an error takes nothing from
    /// the system's allocator: each step's [identity](Unwound::identity), and how many times in a row it came.
    pub struct Error = Kinds::of(&[Kind::Error]), "Error"
}

impl Error {
    pub fn new(error_type: Str, details: Object) -> Self {
        let steps = Array::with_capacity(USUAL_STEPS * 2);
        Self(Record::plain(Kind::Error, [error_type.into(), details.into(), steps.into()]))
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

    pub fn trace(&self) -> Trace {
        let whole = |number: &Value| number.as_number().map_or(0, |number| number as usize);
        let step = |identity: usize| match identity % 2 {
            1 => Unwound::Site(SiteId((identity / 2) as u32)),
            // SAFETY: an even identity is the address of a builtin.
            _ => Unwound::Builtin(unsafe { &*std::ptr::with_exposed_provenance(identity) }),
        };
        // SAFETY: the slots are as `new` wrote them.
        let (pairs, _) = unsafe { self.slots()[2].assume_ref::<Array>() }.elements().as_chunks();
        Trace::new(pairs.iter().map(|[identity, count]| (step(whole(identity)), whole(count))).collect())
    }

    fn add_step(&self, step: Unwound) {
        let identity = Value::from(step.identity() as usize);
        // SAFETY: the slot holds an array, and no borrow of it outlives a call here.
        let steps = unsafe { &mut *self.slot(2).cast::<Array>() };
        if hosted::has_stopped() && steps.len() >= 2 * MAX_STOPPED_STEPS {
            return;
        }
        match steps.elements_mut() {
            [.., last, count] if last.bits() == identity.bits() => {
                *count = count.as_number().map_or(1.0, |count| count + 1.0).into()
            }
            _ => {
                steps.push(identity);
                steps.push(1.0.into());
            }
        }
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
    /// A script that is being stopped catches nothing.
    pub fn catch(self) -> Error {
        hosted::poll();
        self.take()
    }

    fn take(self) -> Error {
        context().error_in_flight.take().expect("an error is in flight")
    }

    /// Records that the error has left some frames.
    #[cold]
    pub fn leaving(self, frames: Unwound) -> Self {
        if hosted::is_spent() {
            return self;
        }
        let error = self.take();
        let _spent_if_failed = hosted::shield(|| {
            error.add_step(frames);
            Ok(())
        });
        error.throw()
    }
}

/// Generated code calls this as an error leaves a function.
#[cfg_attr(feature = "standalone", unsafe(no_mangle))]
pub(crate) extern "C" fn kp_unwind(site: SiteId) {
    let _in_flight = Thrown.leaving(Unwound::Site(site));
}

/// Generated code calls this when a call that it guards has failed.
#[cfg_attr(feature = "standalone", unsafe(no_mangle))]
pub(crate) extern "C" fn kp_catch() -> Value {
    // A spent instance has no error. Its code fails again at once, and only releases what it gets here.
    if hosted::is_spent() { Type::named("Error").into() } else { Thrown.take().into() }
}
