//! Reads text from a file or from standard input. A byte-order mark is dropped, and CRLF becomes LF.

use std::fs::File;
use std::io::{self, Read};

use super::descriptors::with_descriptor;
use super::encoding::{self, retrying};
use crate::program::output;
use crate::value::{Error, Object, Outcome, Str, Thrown, Value};

const CHUNK_BYTES: usize = 64 << 10;

/// A failure consumes nothing, so a stream that is asked again fails again.
pub(super) struct Input {
    /// None for standard input.
    pub(super) path: Option<String>,
    source: Box<dyn Read>,
    is_started: bool,
    is_exhausted: bool,
    /// Holds the bytes from `start` to `end`, which have been read but not taken.
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    lines_taken: usize,
}

impl Input {
    pub(super) fn standard() -> Self {
        Self::new(None, Box::new(io::stdin().lock()))
    }

    pub(super) fn open(path: &str) -> Outcome<Self> {
        match with_descriptor(|| File::open(path)) {
            Ok(file) => Ok(Self::new(Some(path.to_owned()), Box::new(file))),
            Err(cause) => Err(read_failed(Some(path), &cause)),
        }
    }

    fn new(path: Option<String>, source: Box<dyn Read>) -> Self {
        let buffer = Vec::new();
        Self {
            path,
            source,
            is_started: false,
            is_exhausted: false,
            buffer,
            start: 0,
            end: 0,
            lines_taken: 0,
        }
    }

    /// The next line without its ending, which the last one may lack.
    pub(super) fn line(&mut self) -> Outcome<Option<Str>> {
        let mut searched = 0;
        let length = loop {
            let waiting = self.waiting();
            if let Some(position) = memchr::memchr(b'\n', &waiting[searched..]) {
                break searched + position + 1;
            }
            searched = waiting.len();
            if !self.read_more()? {
                break searched;
            }
        };
        if length == 0 {
            return Ok(None);
        }
        let line = self.decode(length)?;
        let line =
            Str::new(line.strip_suffix('\n').map_or(line, |line| line.strip_suffix('\r').unwrap_or(line)));
        self.start += length;
        self.lines_taken += 1;
        Ok(Some(line))
    }

    pub(super) fn rest(&mut self) -> Outcome<Str> {
        while self.read_more()? {}
        let text = self.decode(self.waiting().len())?;
        let text = if text.contains('\r') { Str::new(&text.replace("\r\n", "\n")) } else { Str::new(text) };
        (self.buffer, self.start, self.end) = (Vec::new(), 0, 0);
        Ok(text)
    }

    fn waiting(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }

    /// Tells whether there was any more.
    fn read_more(&mut self) -> Outcome<bool> {
        if self.is_exhausted {
            return Ok(false);
        }
        output::flush_before_reading()?;
        let count = self.fill().map_err(|cause| read_failed(self.path.as_deref(), &cause))?;
        self.end += count;
        self.is_exhausted = count == 0;
        Ok(count > 0)
    }

    fn fill(&mut self) -> io::Result<usize> {
        if !self.is_started {
            encoding::convert_to_utf8(&mut self.source)?;
            self.is_started = true;
        }
        if self.start > 0 {
            self.buffer.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
        }
        if self.buffer.len() - self.end < CHUNK_BYTES / 2 {
            self.buffer.resize(self.end + CHUNK_BYTES, 0);
        }
        retrying(|| self.source.read(&mut self.buffer[self.end..]))
    }

    fn decode(&self, length: usize) -> Outcome<&str> {
        let bytes = &self.waiting()[..length];
        str::from_utf8(bytes).map_err(|fault| self.invalid_after(&bytes[..fault.valid_up_to()]))
    }

    #[cold]
    fn invalid_after(&self, valid: &[u8]) -> Thrown {
        let valid = String::from_utf8_lossy(valid);
        let line = self.lines_taken + 1 + valid.matches('\n').count();
        let column = 1 + valid.chars().rev().take_while(|&character| character != '\n').count();
        failure("invalidEncoding", self.path.as_deref(), &[("line", line.into()), ("column", column.into())])
    }
}

fn read_failed(path: Option<&str>, cause: &io::Error) -> Thrown {
    failure("readFailed", path, &[("reason", output::reason(cause))])
}

fn failure(error_type: &str, path: Option<&str>, more: &[(&str, Value)]) -> Thrown {
    let details: Object =
        path.map(|path| ("path", path.into())).into_iter().chain(more.iter().cloned()).collect();
    Error::new(error_type.into(), details).throw()
}
