//! Numbered lines, for the modules that parse a sequence of them.

use crate::collection::Sequence;
use crate::value::typed::Role;
use crate::value::{Array, Error, Object, Outcome, Str, Stream, Thrown, Typed, Value};

/// A place in a stream of lines. It moves on only when it is told to, so a parser never waits for a line too many.
#[derive(Clone)]
pub struct Cursor {
    pub rest: Stream,
    /// The number of the first line of `rest`, from 1.
    pub number: usize,
}

impl Cursor {
    /// A string is taken as a whole text, and not as lines of one character each.
    pub fn start(lines: Sequence) -> Self {
        let lines = match lines.downcast_ref::<Str>() {
            Some(text) => text.as_str().lines().map(Value::from).collect::<Array>().upcast(),
            None => lines,
        };
        Self { rest: lines.into_stream(), number: 1 }
    }

    #[inline]
    pub fn line(&self) -> Outcome<Option<Str>> {
        if self.rest.is_empty() {
            return Ok(None);
        }
        let line = self.rest.value()?.require::<Str>(Role::Argument)?;
        // Files that have been joined have a byte-order mark at the start of each.
        Ok(Some(match line.as_str().strip_prefix('\u{feff}') {
            Some(unmarked) => unmarked.into(),
            None => line,
        }))
    }

    #[inline]
    pub fn advance(self) -> Outcome<Self> {
        Ok(Self { rest: self.rest.into_next()?, number: self.number + 1 })
    }

    /// The path of the file, if the lines come straight from one, and otherwise null.
    pub fn path(&self) -> Value {
        super::io::path_of_lines(&self.rest).map_or(Value::NULL, Value::from)
    }
}

/// Throws an error about a line. Its details start with the path, unless that is null.
#[cold]
pub fn fault(error_type: &str, path: &Value, line: usize, more: &Object) -> Thrown {
    let mut details = Object::default();
    if !path.is_null() {
        details.insert(&"path".into(), path.clone());
    }
    details.insert(&"line".into(), line.into());
    let others = more.entries().filter(|(key, _)| key.as_str() != "line");
    details.extend(others.map(|(key, value)| (key.clone(), value.clone())));
    Error::new(error_type.into(), details).throw()
}
