//! Source files, and places in them.

mod encoding;
#[cfg(test)]
mod tests;

use std::ops::Range;

/// The largest file accepted. Decoding can triple a file's size, and offsets must still fit in a `u32`.
pub const MAX_FILE_MIB: usize = 256;

/// How many bytes of text share one stored count of code points.
const CHECKPOINT_BYTES: usize = 64;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FileId(u32);

/// A range of bytes in a file's decoded text. The end is exclusive.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(file: FileId, range: Range<usize>) -> Self {
        Self { file, start: range.start as u32, end: range.end as u32 }
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    pub fn is_empty(self) -> bool {
        self.start == self.end
    }

    /// Whether a cursor is in the span, or at either end.
    pub fn touches(self, file: FileId, offset: u32) -> bool {
        self.file == file && (self.start..=self.end).contains(&offset)
    }

    /// The span from the start of this one to the end of `last`.
    pub fn to(self, last: Span) -> Self {
        Self { end: last.end, ..self }
    }

    /// The empty span just before this one.
    pub fn before(self) -> Self {
        Self { end: self.start, ..self }
    }

    /// The empty span just after this one.
    pub fn after(self) -> Self {
        Self { start: self.end, ..self }
    }
}

/// A place as an editor shows it: both numbers start at 1, and columns count code points.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Position {
    pub line: u32,
    pub column: u32,
}

/// Why a file's bytes cannot be a source.
#[derive(Debug)]
pub enum Refusal {
    TooLarge {
        name: String,
    },
    /// The span is where reading stopped.
    NotText {
        span: Span,
        message: &'static str,
        label: String,
    },
}

/// Every file of one compilation.
#[derive(Debug, Default)]
pub struct Sources {
    files: Vec<File>,
}

impl Sources {
    /// Decodes a file and keeps its text, without a byte-order mark and with each CRLF turned into LF.
    pub fn add(&mut self, name: &str, bytes: &[u8]) -> Result<FileId, Refusal> {
        if bytes.len() > MAX_FILE_MIB << 20 {
            return Err(Refusal::TooLarge { name: name.to_owned() });
        }
        match encoding::decode(bytes) {
            Ok(text) => Ok(self.insert(name, text)),
            Err(fault) => {
                // The readable part is kept, so that the message can show where reading stopped.
                let file = self.insert(name, fault.readable + "\u{fffd}");
                let end = self.text(file).len();
                let span = Span::new(file, end - char::REPLACEMENT_CHARACTER.len_utf8()..end);
                Err(Refusal::NotText { span, message: fault.message, label: fault.label })
            }
        }
    }

    /// Every file, in the order that they were added.
    pub fn files(&self) -> impl Iterator<Item = FileId> + use<> {
        (0..self.files.len() as u32).map(FileId)
    }

    pub fn name(&self, file: FileId) -> &str {
        &self.file(file).name
    }

    pub fn text(&self, file: FileId) -> &str {
        &self.file(file).text
    }

    pub fn position(&self, file: FileId, offset: u32) -> Position {
        let line_starts = &self.file(file).line_starts;
        let line = line_starts.partition_point(|&start| start <= offset);
        let column = self.chars_before(file, offset) - self.chars_before(file, line_starts[line - 1]) + 1;
        Position { line: line as u32, column }
    }

    /// The number of code points before a byte offset, in constant time.
    pub fn chars_before(&self, file: FileId, offset: u32) -> u32 {
        let File { text, checkpoints, .. } = self.file(file);
        let checkpoint = offset as usize / CHECKPOINT_BYTES;
        checkpoints[checkpoint]
            + count_chars(&text.as_bytes()[checkpoint * CHECKPOINT_BYTES..offset as usize])
    }

    fn file(&self, file: FileId) -> &File {
        &self.files[file.0 as usize]
    }

    fn insert(&mut self, name: &str, text: String) -> FileId {
        self.files.push(File::new(name, text.replace("\r\n", "\n")));
        FileId(self.files.len() as u32 - 1)
    }
}

#[derive(Debug)]
struct File {
    name: String,
    text: String,
    line_starts: Vec<u32>,
    /// The number of code points before each multiple of [`CHECKPOINT_BYTES`].
    checkpoints: Vec<u32>,
}

impl File {
    fn new(name: &str, text: String) -> Self {
        let mut line_starts = vec![0];
        line_starts.extend(text.match_indices('\n').map(|(offset, _)| offset as u32 + 1));
        let mut checkpoints = vec![0];
        checkpoints.extend(text.as_bytes().chunks(CHECKPOINT_BYTES).scan(0, |total, chunk| {
            *total += count_chars(chunk);
            Some(*total)
        }));
        Self { name: name.to_owned(), text, line_starts, checkpoints }
    }
}

/// Counts the code points that start in a slice of UTF-8, which may be cut anywhere.
fn count_chars(bytes: &[u8]) -> u32 {
    bytes.iter().filter(|&&byte| byte & 0b1100_0000 != 0b1000_0000).count() as u32
}
