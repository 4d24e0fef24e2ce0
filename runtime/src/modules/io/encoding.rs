//! Acts on the byte-order mark that an input may start with.

use std::io::{self, BufReader, Cursor, Read};

use crate::program::output::wait_to_retry;

const UTF8_MARK: &[u8] = b"\xef\xbb\xbf";
const LITTLE_ENDIAN_MARK: &[u8] = b"\xff\xfe";
const BIG_ENDIAN_MARK: &[u8] = b"\xfe\xff";
/// Stands for UTF-16 that is not valid. No UTF-8 has this byte, so the reader reports its place.
const INVALID: u8 = 0xff;

/// Makes a source that has not been read yet give UTF-8 without a mark.
pub(super) fn convert_to_utf8(source: &mut Box<dyn Read>) -> io::Result<()> {
    let marks = [UTF8_MARK, LITTLE_ENDIAN_MARK, BIG_ENDIAN_MARK];
    // It goes a byte at a time so that it never waits for more than a person has typed.
    let (mut first, mut is_exhausted) = (Vec::new(), false);
    while !is_exhausted && marks.iter().any(|mark| mark.len() > first.len() && mark.starts_with(&first)) {
        let byte = next_byte(source)?;
        is_exhausted = byte.is_none();
        first.extend(byte);
    }
    let rest = std::mem::replace(source, Box::new(io::empty()));
    *source = match first.as_slice() {
        _ if is_exhausted => Box::new(Cursor::new(first)),
        UTF8_MARK => rest,
        LITTLE_ENDIAN_MARK => Box::new(Utf16 { source: BufReader::new(rest), unit: u16::from_le_bytes }),
        BIG_ENDIAN_MARK => Box::new(Utf16 { source: BufReader::new(rest), unit: u16::from_be_bytes }),
        _ => Box::new(Cursor::new(first).chain(rest)),
    };
    Ok(())
}

pub(super) fn retrying(mut read: impl FnMut() -> io::Result<usize>) -> io::Result<usize> {
    loop {
        match read() {
            Ok(count) => return Ok(count),
            Err(cause) => wait_to_retry(cause)?,
        }
    }
}

fn next_byte(source: &mut impl Read) -> io::Result<Option<u8>> {
    let mut byte = [0];
    Ok((retrying(|| source.read(&mut byte))? == 1).then_some(byte[0]))
}

struct Utf16 {
    source: BufReader<Box<dyn Read>>,
    unit: fn([u8; 2]) -> u16,
}

impl Utf16 {
    /// Half a unit at the end counts as a lone surrogate.
    fn next_unit(&mut self) -> io::Result<Option<u16>> {
        let Some(first) = next_byte(&mut self.source)? else { return Ok(None) };
        Ok(Some(next_byte(&mut self.source)?.map_or(0xdc00, |second| (self.unit)([first, second]))))
    }
}

impl Read for Utf16 {
    /// The buffer must have room for a character.
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut length = 0;
        while buffer.len() - length >= char::MAX.len_utf8()
            && (length == 0 || !self.source.buffer().is_empty())
            && let Some(first) = self.next_unit()?
        {
            let second = if (0xd800..0xdc00).contains(&first) { self.next_unit()? } else { None };
            if let Some(Ok(character)) = char::decode_utf16([first].into_iter().chain(second)).next() {
                length += character.encode_utf8(&mut buffer[length..]).len();
            } else {
                buffer[length] = INVALID;
                length += 1;
            }
        }
        Ok(length)
    }
}
