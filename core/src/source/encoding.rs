//! Turns a file's bytes into text: UTF-8, or UTF-16 that starts with a byte-order mark.

/// Why a file is not text.
pub struct Fault {
    /// The text before the fault.
    pub readable: String,
    pub message: &'static str,
    pub label: String,
}

pub fn decode(bytes: &[u8]) -> Result<String, Fault> {
    let refuse = |message| {
        Err(Fault { readable: String::new(), message, label: "kpc cannot read this encoding".to_owned() })
    };
    match bytes {
        [0xef, 0xbb, 0xbf, rest @ ..] => decode_utf8(rest),
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] | [_, 0, 0, 0, _, 0, 0, 0, ..] => {
            refuse("this file looks like UTF-32")
        }
        [0xff, 0xfe, rest @ ..] => decode_utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => decode_utf16(rest, u16::from_be_bytes),
        _ if looks_like_utf16(bytes) => refuse("this file looks like UTF-16 without a byte-order mark"),
        _ => decode_utf8(bytes),
    }
}

/// Programs are mostly ASCII, which UTF-16 pads with one zero byte for each character.
fn looks_like_utf16(bytes: &[u8]) -> bool {
    let (units, odd_byte) = bytes.as_chunks::<2>();
    let sample = &units[..units.len().min(32)];
    let padded = sample.iter().filter(|[first, second]| (*first == 0) != (*second == 0)).count();
    odd_byte.is_empty() && padded * 2 > sample.len()
}

fn decode_utf8(bytes: &[u8]) -> Result<String, Fault> {
    let Some(chunk) = bytes.utf8_chunks().next() else { return Ok(String::new()) };
    let readable = chunk.valid().to_owned();
    match chunk.invalid() {
        [] => Ok(readable),
        [byte, ..] => Err(Fault {
            readable,
            message: "this file is not valid UTF-8",
            label: format!("the byte 0x{byte:02X} may come from Latin-1 or another older encoding"),
        }),
    }
}

fn decode_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, Fault> {
    let fault = |readable, label| Err(Fault { readable, message: "this file is not valid UTF-16", label });
    let (units, odd_byte) = bytes.as_chunks::<2>();
    let mut text = String::new();
    for decoded in char::decode_utf16(units.iter().copied().map(unit)) {
        match decoded {
            Ok(character) => text.push(character),
            Err(error) => {
                let surrogate = error.unpaired_surrogate();
                return fault(text, format!("0x{surrogate:04X} is half of a surrogate pair"));
            }
        }
    }
    if odd_byte.is_empty() { Ok(text) } else { fault(text, "the file ends inside a character".to_owned()) }
}
