//! The encodings that text may be read from.

use std::borrow::Cow;

use super::bad_argument;
use crate::value::{Outcome, Str};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Encoding {
    Utf8,
    Utf16LittleEndian,
    Utf16BigEndian,
    Latin1,
    Windows1252,
}

/// Stands for what cannot be decoded. No UTF-8 has this byte, so whoever checks the result finds its place.
const INVALID: u8 = 0xff;

/// The characters of the bytes from 0x80 to 0x9f. The five that are unassigned stand for themselves, as on the web.
const WINDOWS_1252: [char; 32] = [
    '€', '\u{81}', '‚', 'ƒ', '„', '…', '†', '‡', 'ˆ', '‰', 'Š', '‹', 'Œ', '\u{8d}', 'Ž', '\u{8f}', '\u{90}',
    '‘', '’', '“', '”', '•', '–', '—', '˜', '™', 'š', '›', 'œ', '\u{9d}', 'ž', 'Ÿ',
];

impl Encoding {
    /// Capitals, hyphens and underscores make no difference to a name.
    pub fn named(name: &Str) -> Outcome<Self> {
        let letters = name.as_str().chars().filter(|letter| !matches!(letter, '-' | '_'));
        Ok(match letters.map(|letter| letter.to_ascii_lowercase()).collect::<String>().as_str() {
            "utf8" => Self::Utf8,
            "utf16" | "utf16le" => Self::Utf16LittleEndian,
            "utf16be" => Self::Utf16BigEndian,
            "latin1" | "iso88591" => Self::Latin1,
            "windows1252" | "cp1252" => Self::Windows1252,
            _ => {
                return Err(bad_argument(
                    name.into(),
                    "one of utf-8, utf-16le, utf-16be, latin-1, windows-1252",
                ));
            }
        })
    }

    /// The byte-order marks, each with the encoding that it announces.
    pub const MARKS: [(&[u8], Self); 3] = [
        (b"\xef\xbb\xbf", Self::Utf8),
        (b"\xff\xfe", Self::Utf16LittleEndian),
        (b"\xfe\xff", Self::Utf16BigEndian),
    ];

    /// How two bytes make a unit, in UTF-16.
    #[inline]
    fn unit(self) -> Option<fn([u8; 2]) -> u16> {
        match self {
            Self::Utf16LittleEndian => Some(u16::from_le_bytes),
            Self::Utf16BigEndian => Some(u16::from_be_bytes),
            Self::Utf8 | Self::Latin1 | Self::Windows1252 => None,
        }
    }

    /// The length of an ASCII character.
    #[inline]
    pub fn unit_bytes(self) -> usize {
        if self.unit().is_some() { 2 } else { 1 }
    }

    /// The byte at which an ASCII character first starts.
    #[inline]
    pub fn find(self, ascii: u8, bytes: &[u8]) -> Option<usize> {
        match self.unit() {
            Some(unit) => {
                bytes.as_chunks().0.iter().position(|&pair| unit(pair) == ascii.into()).map(|index| 2 * index)
            }
            None => memchr::memchr(ascii, bytes),
        }
    }

    #[inline]
    pub fn starts_with(self, ascii: u8, bytes: &[u8]) -> bool {
        match self.unit() {
            Some(unit) => bytes.first_chunk().is_some_and(|&pair| unit(pair) == ascii.into()),
            None => bytes.first() == Some(&ascii),
        }
    }

    /// The text as UTF-8 that has yet to be checked.
    #[inline]
    pub fn to_utf8(self, bytes: &[u8]) -> Cow<'_, [u8]> {
        match self.unit() {
            _ if self == Self::Utf8 => bytes.into(),
            Some(unit) => from_utf16(bytes, unit).into(),
            None => from_single_bytes(bytes, self == Self::Windows1252).into(),
        }
    }
}

fn from_single_bytes(bytes: &[u8], is_windows: bool) -> Vec<u8> {
    let character = |&byte: &u8| match byte {
        0x80..0xa0 if is_windows => WINDOWS_1252[usize::from(byte - 0x80)],
        _ => char::from(byte),
    };
    bytes.iter().map(character).collect::<String>().into_bytes()
}

fn from_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Vec<u8> {
    let (pairs, odd) = bytes.as_chunks();
    let mut utf8 = Vec::with_capacity(pairs.len());
    for decoded in char::decode_utf16(pairs.iter().copied().map(unit)) {
        match decoded {
            Ok(character) => utf8.extend(character.encode_utf8(&mut [0; 4]).as_bytes()),
            Err(_) => utf8.push(INVALID),
        }
    }
    utf8.extend(odd.iter().map(|_| INVALID));
    utf8
}
