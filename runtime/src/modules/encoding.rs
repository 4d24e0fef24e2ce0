//! The encodings that text may be read from.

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
pub const INVALID: u8 = 0xff;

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

    /// Appends bytes as UTF-8 that has yet to be checked, and tells how many it took. Unless they are the last,
    /// it leaves any that start an unfinished character.
    pub fn convert(self, bytes: &[u8], is_last: bool, utf8: &mut Vec<u8>) -> usize {
        match self {
            Self::Utf8 => utf8.extend(bytes),
            Self::Utf16LittleEndian => return convert_utf16(bytes, u16::from_le_bytes, is_last, utf8),
            Self::Utf16BigEndian => return convert_utf16(bytes, u16::from_be_bytes, is_last, utf8),
            Self::Latin1 | Self::Windows1252 => {
                for &byte in bytes {
                    let is_special = self == Self::Windows1252 && (0x80..0xa0).contains(&byte);
                    push(utf8, if is_special { WINDOWS_1252[usize::from(byte - 0x80)] } else { byte.into() });
                }
            }
        }
        bytes.len()
    }
}

fn convert_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16, is_last: bool, utf8: &mut Vec<u8>) -> usize {
    let (mut pairs, odd) = bytes.as_chunks();
    if let [whole @ .., last] = pairs
        && !is_last
        && (0xd800..0xdc00).contains(&unit(*last))
    {
        pairs = whole;
    }
    for decoded in char::decode_utf16(pairs.iter().copied().map(unit)) {
        match decoded {
            Ok(character) => push(utf8, character),
            Err(_) => utf8.push(INVALID),
        }
    }
    if is_last && !odd.is_empty() {
        utf8.push(INVALID);
        return bytes.len();
    }
    size_of_val(pairs)
}

fn push(utf8: &mut Vec<u8>, character: char) {
    utf8.extend(character.encode_utf8(&mut [0; 4]).as_bytes());
}
