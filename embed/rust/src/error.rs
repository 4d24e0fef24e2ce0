//! Errors as plain data.

use std::fmt;

use kpc_runtime::hosted::{self as rt, Stop, Thrown};
use serde::Serialize;
use serde_json::{Map, Value as Json};

use crate::machine::Machine;
use crate::{Kept, Limits, serialize};

const MAX_FRAMES: usize = 1000;
/// The details are cut short after about this many bytes, or at this depth.
const MAX_DETAIL_BYTES: usize = 1 << 20;
const MAX_DETAIL_DEPTH: usize = 32;
const MAX_PREVIEW_CHARS: usize = 200;
const CUT: &str = "...";

/// The result of anything that may fail.
pub type Result<T> = std::result::Result<T, Error>;

/// An error that a script threw, a limit that it passed, or a fault in its source.
///
/// One that a host's function gets from a script, and returns, reaches the script again as the very same error.
#[derive(Clone)]
pub struct Error(Box<Contents>);

#[derive(Clone)]
struct Contents {
    error_type: String,
    message: String,
    details: Map<String, Json>,
    frames: Vec<Frame>,
    place: Option<Place>,
    original: Option<Kept>,
}

/// A function that an error left.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Frame {
    /// Its name, as in the error's `calls`.
    pub function: String,
    /// How far it had got. A builtin has no place.
    pub place: Option<Place>,
}

/// A place in a script.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The name that the source was given.
    pub file: String,
    /// It counts from 1.
    pub line: u32,
    /// It counts code points, from 1.
    pub column: u32,
}

impl Error {
    /// An error for a host's function to return. The message is also the detail `message`.
    pub fn new(error_type: impl Into<String>, message: impl Into<String>) -> Self {
        let message = message.into();
        let details = Map::from_iter([("message".to_owned(), message.as_str().into())]);
        Self::with_details(error_type.into(), message, details)
    }

    pub(crate) fn with_details(error_type: String, message: String, details: Map<String, Json>) -> Self {
        Self(Box::new(Contents {
            error_type,
            message,
            details,
            frames: Vec::new(),
            place: None,
            original: None,
        }))
    }

    /// Adds a property to the details. One that JSON cannot hold is null.
    #[must_use]
    pub fn detail(mut self, key: &str, value: impl Serialize) -> Self {
        self.0.details.insert(key.to_owned(), serde_json::to_value(value).unwrap_or_default());
        self.0.original = None;
        self
    }

    /// Such as `wrongType` or `timeLimitExceeded`.
    pub fn error_type(&self) -> &str {
        &self.0.error_type
    }

    /// A sentence for people.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The details. A value that JSON cannot hold is the start of its `display` text, and past 1 MiB each is `"..."`.
    pub fn details(&self) -> &Map<String, Json> {
        &self.0.details
    }

    /// The first 1,000 functions that the error left, innermost first.
    pub fn calls(&self) -> &[Frame] {
        &self.0.frames
    }

    /// Where in a script it happened.
    pub fn place(&self) -> Option<&Place> {
        self.0.place.as_ref()
    }

    pub(crate) fn original(&self) -> Option<&Kept> {
        self.0.original.as_ref()
    }

    #[cfg(feature = "compiler")]
    pub(crate) fn at(mut self, place: Option<Place>) -> Self {
        self.0.place = place;
        self
    }

    #[cold]
    pub(crate) fn out_of_memory(cause: impl fmt::Display) -> Self {
        Self::new("outOfMemory", format!("the system has refused memory: {cause}"))
    }

    pub(crate) fn of_stop(stop: Stop, limits: Limits) -> Self {
        match stop {
            Stop::TimeLimit => {
                let seconds = limits.time.unwrap_or_default().as_secs_f64();
                Self::new("timeLimitExceeded", format!("the script ran past its time limit of {seconds} s"))
                    .detail("limitSeconds", seconds)
            }
            Stop::MemoryLimit => {
                let mib = limits.memory.unwrap_or_default() as f64 / f64::from(1 << 20);
                Self::new(
                    "memoryLimitExceeded",
                    format!("the script needs more than its memory limit of {mib} MiB"),
                )
                .detail("limitMib", mib)
            }
            Stop::Cancelled => Self::new("cancelled", "the script was cancelled"),
            Stop::Exit(status) => {
                Self::new("exited", format!("the script exited with {status}")).detail("status", status)
            }
            Stop::HostPanic => Self::new("hostPanicked", "a function of the host's panicked"),
            Stop::OutOfMemory => Self::new("outOfMemory", "the script needs more memory than can be had"),
            Stop::Bug => Self::new("internalError", "this is a bug in kpc, not in the script"),
        }
    }

    /// The machine must be running.
    pub(crate) fn describe(machine: &Machine, error: &rt::Error) -> Self {
        let details = Summary { bytes_left: MAX_DETAIL_BYTES }.object(error.details(), 0);
        let mut described =
            Self::with_details(error.error_type().as_str().to_owned(), rt::one_line(error), details);
        described.0.original = Some(Kept::new(machine, error.into()));
        described.with_trace_of(Some(error))
    }

    /// One that is only on its way back to a script, and so needs no description.
    pub(crate) fn holding(machine: &Machine, error: &rt::Error) -> Self {
        let error_type = error.error_type().as_str();
        let mut held = Self::with_details(error_type.to_owned(), error_type.to_owned(), Map::new());
        held.0.original = Some(Kept::new(machine, error.into()));
        held
    }

    pub(crate) fn with_trace_of(mut self, error: Option<&rt::Error>) -> Self {
        let Some(trace) = error.map(rt::Error::trace) else { return self };
        let steps = trace.steps().iter().flat_map(|&(step, count)| std::iter::repeat_n(step, count));
        for frame in steps.flat_map(rt::Unwound::frames).take(MAX_FRAMES) {
            let place = frame.place.map(|(file, line, column)| Place { file, line, column });
            self.0.place = self.0.place.take().or_else(|| place.clone());
            if frame.is_listed {
                self.0.frames.push(Frame { function: frame.function, place });
            }
        }
        self
    }

    /// The machine must be entered.
    pub(crate) fn to_raw(&self, machine: &Machine) -> rt::Error {
        let original = self.0.original.as_ref().and_then(|original| original.get(machine)?.downcast().ok());
        original.unwrap_or_else(|| {
            let details =
                serialize::to_raw(machine, &self.0.details).ok().and_then(|details| details.downcast().ok());
            rt::Error::new(self.error_type().into(), details.unwrap_or_default())
        })
    }

    #[cold]
    pub(crate) fn throw(self, machine: &Machine) -> Thrown {
        self.to_raw(machine).throw()
    }
}

/// Makes JSON of a bounded size from values of any size.
struct Summary {
    bytes_left: usize,
}

impl Summary {
    fn take(&mut self, bytes: usize) -> bool {
        self.bytes_left = self.bytes_left.saturating_sub(size_of::<Json>() + bytes);
        self.bytes_left > 0
    }

    fn value(&mut self, value: &rt::Value, depth: usize) -> Json {
        let text = value.downcast_ref::<rt::Str>();
        if !self.take(text.map_or(0, rt::Str::byte_count)) || depth > MAX_DETAIL_DEPTH {
            CUT.into()
        } else if let Some(text) = text {
            text.as_str().into()
        } else if let Some(number) = value.as_number().filter(|number| number.is_finite()) {
            crate::deserialize::as_integer(number).map_or_else(|| number.into(), Json::from)
        } else if let Some(array) = value.downcast_ref::<rt::Array>() {
            let mut elements = (0..array.len()).filter_map(|position| array.get(position));
            std::iter::from_fn(|| {
                elements.next().filter(|_| self.bytes_left > 0).map(|each| self.value(each, depth + 1))
            })
            .collect()
        } else if let Some(object) = value.downcast_ref() {
            self.object(object, depth).into()
        } else if let Some(error) = value.downcast_ref::<rt::Error>() {
            let (error_type, details) =
                (self.value(error.error_type(), depth), self.object(error.details(), depth));
            serde_json::json!({"type": error_type, "details": details})
        } else if value.is_null() || value.as_bool().is_some() {
            value.as_bool().into()
        } else {
            self.take(MAX_PREVIEW_CHARS);
            rt::preview(value, MAX_PREVIEW_CHARS).into()
        }
    }

    fn object(&mut self, object: &rt::Object, depth: usize) -> Map<String, Json> {
        /// An error's own keys are worth having, even after a huge value.
        const MIN_KEYS: usize = 16;
        const MAX_KEY_BYTES: usize = 1 << 10;
        let mut map = Map::new();
        for (key, value) in object.entries() {
            let is_spared = depth == 0 && map.len() < MIN_KEYS && key.byte_count() <= MAX_KEY_BYTES;
            if !self.take(key.byte_count()) && !is_spared {
                break;
            }
            self.bytes_left = self.bytes_left.max(if is_spared { MAX_KEY_BYTES } else { 0 });
            map.insert(key.as_str().to_owned(), self.value(value, depth + 1));
        }
        map
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        if let Some(Place { file, line, column }) = self.place() {
            write!(formatter, "{file}:{line}:{column}: ")?;
        }
        formatter.write_str(self.message())
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "error[{}]: {self}", self.error_type())
    }
}

impl std::error::Error for Error {}

impl serde::ser::Error for Error {
    fn custom<T: fmt::Display>(message: T) -> Self {
        Self::new("conversionFailed", message.to_string())
    }
}

impl serde::de::Error for Error {
    fn custom<T: fmt::Display>(message: T) -> Self {
        Self::new("conversionFailed", message.to_string())
    }
}
