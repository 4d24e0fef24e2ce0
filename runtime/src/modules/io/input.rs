//! Reads a file or standard input, as bytes or as text.
//!
//! The buffer holds bytes as they came, and text is decoded as it is taken. Text loses its byte-order mark, which
//! overrides the encoding that was asked for, and CRLF becomes LF.

use std::cell::OnceCell;
use std::fs::File;
use std::io::{self, Read};
use std::rc::{Rc, Weak};
use std::time::Duration;

use super::descriptors::with_descriptor;
use crate::hosted::IS_HOSTED;
use crate::modules::encoding::Encoding;
use crate::modules::one_of;
use crate::program::os::Feed;
use crate::program::output::{self, wait_to_retry};
use crate::value::{Error, Object, Outcome, Str, Thrown, Value};

const CHUNK_BYTES: usize = 64 << 10;
/// A lone CR ends a line only if there has been no LF, and there is none in this many bytes to come.
const LINE_FEED_REACH: usize = 256 << 10;
/// A short input that is piped in comes and ends within this time, and is then read just as a file would be.
const PATIENCE: Duration = Duration::from_millis(10);

/// The right to a line that has not arrived, and then the outcome of reading it.
pub(super) type Claim = OnceCell<Result<Option<Str>, Error>>;

/// How to read text.
#[derive(Clone, Copy)]
pub(super) struct Decoding {
    encoding: Encoding,
    /// Whether U+FFFD stands in for invalid bytes.
    replaces: bool,
}

impl Decoding {
    pub(super) fn new(encoding: &Str, on_invalid: &Str) -> Outcome<Self> {
        let replaces = one_of(on_invalid, &[("error", false), ("replace", true)])?;
        Ok(Self { encoding: Encoding::named(encoding)?, replaces })
    }
}

/// A failure consumes nothing, so a stream that is asked again fails again.
pub(super) struct Input {
    /// None for standard input.
    pub(super) path: Option<String>,
    source: Box<dyn Read>,
    /// What a pipe or a terminal can be asked. A regular file has none.
    feed: Option<Feed>,
    /// Whether the writer is still there, if that has been asked since the last read.
    is_open: Option<bool>,
    /// Another reader must leave the next line to this claim, even if nothing holds that any more.
    claim: Option<(Weak<Claim>, Decoding)>,
    is_started: bool,
    is_exhausted: bool,
    marked_encoding: Option<Encoding>,
    /// Holds the bytes from `start` to `end`, which have been read but not taken.
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    /// How many of those are known to have no LF among them.
    searched: usize,
    has_line_feeds: bool,
    lines_taken: usize,
}

impl Input {
    pub(super) fn standard() -> Self {
        // An instance must not keep the lock from its host, and may move to another thread.
        let source: Box<dyn Read> =
            if IS_HOSTED { Box::new(io::stdin()) } else { Box::new(io::stdin().lock()) };
        Self::new(None, Feed::of(&io::stdin()), source)
    }

    pub(super) fn open(path: &str) -> Outcome<Self> {
        match with_descriptor(|| File::open(path)) {
            Ok(file) => Ok(Self::new(Some(path.to_owned()), Feed::of(&file), Box::new(file))),
            Err(cause) => Err(read_failed(Some(path), &cause)),
        }
    }

    fn new(path: Option<String>, feed: Option<Feed>, source: Box<dyn Read>) -> Self {
        // Only a program that names `io/lines` expects pending nodes, and an instance may have others.
        let feed = feed.filter(|_| !IS_HOSTED);
        Self {
            path,
            source,
            feed,
            is_open: None,
            claim: None,
            is_started: false,
            is_exhausted: false,
            marked_encoding: None,
            buffer: Vec::new(),
            start: 0,
            end: 0,
            searched: 0,
            has_line_feeds: false,
            lines_taken: 0,
        }
    }

    #[inline]
    pub(super) fn byte(&mut self) -> Outcome<Option<u8>> {
        self.honour_claim();
        self.is_started = true;
        if self.start == self.end && !self.read_more()? {
            return Ok(None);
        }
        let byte = self.buffer[self.start];
        self.take(1);
        Ok(Some(byte))
    }

    pub(super) fn is_live(&self) -> bool {
        self.feed.is_some()
    }

    /// Whether more may yet be written.
    pub(super) fn is_open(&mut self) -> bool {
        let Some(feed) = self.feed.filter(|_| !self.is_exhausted) else { return false };
        let patience = if self.lines_taken <= 2 { PATIENCE } else { Duration::ZERO };
        *self.is_open.get_or_insert_with(|| !feed.has_closed(patience))
    }

    /// Whether the next line, or the end, can be read without waiting.
    pub(super) fn has_line(&mut self, asked: Decoding) -> Outcome<bool> {
        self.honour_claim();
        let feed = self.feed;
        let would_wait = |patience| feed.is_some_and(|feed| !feed.is_readable(patience));
        if !self.is_started && would_wait(PATIENCE) {
            return Ok(false);
        }
        let encoding = self.settle(asked)?.encoding;
        // So long a line may end with a lone CR, which only reading it can tell.
        while !self.is_exhausted && self.waiting().len() < LINE_FEED_REACH {
            let from = self.searched - self.searched % encoding.unit_bytes();
            if let Some(offset) = encoding.find(b'\n', &self.waiting()[from..]) {
                self.searched = from + offset;
                break;
            }
            self.searched = self.waiting().len();
            if would_wait(Duration::ZERO) {
                return Ok(false);
            }
            self.read_more()?;
        }
        Ok(true)
    }

    pub(super) fn claim_line(&mut self, decoding: Decoding) -> Rc<Claim> {
        let claim = Rc::default();
        self.claim = Some((Rc::downgrade(&claim), decoding));
        claim
    }

    pub(super) fn claimed_line(&mut self, claim: &Claim) -> Result<Option<Str>, Error> {
        if claim.get().is_none() {
            self.honour_claim();
        }
        claim.get().cloned().expect("a claim is honoured before the next is made")
    }

    #[inline]
    fn honour_claim(&mut self) {
        if let Some((claim, decoding)) = self.claim.take() {
            let line = self.line(decoding).map_err(Thrown::catch);
            if let Some(claim) = claim.upgrade() {
                claim.get_or_init(|| line);
            }
        }
    }

    /// The next line without its ending, which the last one may lack.
    pub(super) fn line(&mut self, asked: Decoding) -> Outcome<Option<Str>> {
        self.honour_claim();
        let decoding = self.settle(asked)?;
        let (length, with_ending) = self.line_lengths(decoding.encoding)?;
        if with_ending == 0 {
            return Ok(None);
        }
        let line = self.decode(length, decoding, Str::new)?;
        self.take(with_ending);
        self.lines_taken += 1;
        Ok(Some(line))
    }

    pub(super) fn rest(&mut self, asked: Decoding) -> Outcome<Str> {
        self.honour_claim();
        let decoding = self.settle(asked)?;
        while self.read_more()? {}
        let unify = |text: &str| {
            if text.contains('\r') { Str::new(&text.replace("\r\n", "\n")) } else { Str::new(text) }
        };
        let text = self.decode(self.waiting().len(), decoding, unify)?;
        (self.buffer, self.start, self.end, self.searched) = (Vec::new(), 0, 0, 0);
        Ok(text)
    }

    /// Takes any byte-order mark, and gives the decoding that holds.
    #[inline]
    fn settle(&mut self, asked: Decoding) -> Outcome<Decoding> {
        if !self.is_started {
            // It never waits for more than a person has typed, unless that could still become a mark.
            let is_open = |first: &[u8]| {
                Encoding::MARKS.iter().any(|(mark, _)| mark.len() > first.len() && mark.starts_with(first))
            };
            while is_open(self.waiting()) && self.read_more()? {}
            if let Some(&(mark, encoding)) =
                Encoding::MARKS.iter().find(|(mark, _)| self.waiting().starts_with(mark))
            {
                self.marked_encoding = Some(encoding);
                self.take(mark.len());
            }
            self.is_started = true;
        }
        Ok(Decoding { encoding: self.marked_encoding.unwrap_or(asked.encoding), ..asked })
    }

    /// The bytes of the next line, without its ending and with it.
    #[inline]
    fn line_lengths(&mut self, encoding: Encoding) -> Outcome<(usize, usize)> {
        let unit = encoding.unit_bytes();
        let mut may_end_with_return = !self.has_line_feeds;
        loop {
            let (waiting, from) = (self.waiting(), self.searched - self.searched % unit);
            if let Some(position) = encoding.find(b'\n', &waiting[from..]).map(|offset| from + offset) {
                let before = position.saturating_sub(unit);
                let length =
                    if encoding.starts_with(b'\r', &waiting[before..position]) { before } else { position };
                self.has_line_feeds = true;
                return Ok((length, position + unit));
            }
            let length = waiting.len();
            if may_end_with_return && (self.is_exhausted || length >= LINE_FEED_REACH) {
                // One at the very end of what has been read may yet have an LF after it.
                let settled = if self.is_exhausted { length } else { length - 2 * unit };
                if let Some(position) = encoding.find(b'\r', &waiting[..settled]) {
                    self.searched = length;
                    return Ok((position, position + unit));
                }
                may_end_with_return = false;
            }
            self.searched = length;
            if self.is_exhausted {
                return Ok((length, length));
            }
            self.read_more()?;
        }
    }

    fn waiting(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }

    fn take(&mut self, count: usize) {
        self.start += count;
        self.searched = self.searched.saturating_sub(count);
    }

    /// Tells whether there was any more.
    fn read_more(&mut self) -> Outcome<bool> {
        if self.is_exhausted {
            return Ok(false);
        }
        output::flush_before_reading()?;
        let count = self.fill().map_err(|cause| read_failed(self.path.as_deref(), &cause))?;
        self.end += count;
        (self.is_exhausted, self.is_open) = (count == 0, None);
        Ok(count > 0)
    }

    fn fill(&mut self) -> io::Result<usize> {
        if self.start > 0 {
            self.buffer.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
        }
        if self.buffer.len() - self.end < CHUNK_BYTES / 2 {
            self.buffer.resize(self.end + CHUNK_BYTES, 0);
        }
        loop {
            match self.source.read(&mut self.buffer[self.end..]) {
                Ok(count) => return Ok(count),
                Err(cause) => wait_to_retry(cause)?,
            }
        }
    }

    #[inline]
    fn decode(&self, length: usize, decoding: Decoding, finish: impl Fn(&str) -> Str) -> Outcome<Str> {
        let bytes = decoding.encoding.to_utf8(&self.waiting()[..length]);
        match str::from_utf8(&bytes) {
            Ok(text) => Ok(finish(text)),
            Err(_) if decoding.replaces => Ok(finish(&String::from_utf8_lossy(&bytes))),
            Err(fault) => Err(self.invalid_after(&bytes[..fault.valid_up_to()])),
        }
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
