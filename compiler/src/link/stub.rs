//! Stubs, and the file that holds all those of one target. The build script shares this module.
//!
//! The file is [`MAGIC`], a CRC-32 of the rest, and then fields that each start with their length: the runtime's
//! version, the target, and three for each stub. Numbers are four bytes, little-endian.

const MAGIC: &[u8] = b"kpc stubs, format 1\n";

const STATIC: &[u8] = b"static";
const DYNAMIC: &[u8] = b"dynamic";

/// An executable that holds the runtime, and lacks a program.
///
/// Somewhere in its code is [`Stub::BLANK_PAYLOAD`]. After that comes the distance from there to each of
/// `symbols`, in four bytes. So kpc needs no symbol table, which some linkers do not write.
#[derive(Clone, Copy)]
pub struct Stub<'a> {
    /// Whether the C library is in it too.
    pub is_static: bool,
    /// What a program may import, with spaces between.
    pub symbols: &'a str,
    pub executable: &'a [u8],
}

impl Stub<'_> {
    pub const BLANK_PAYLOAD: &'static str = "kpc puts the payload right here.";
}

/// The stubs of one target, the smallest first.
pub struct Bundle<'a> {
    pub version: &'a str,
    pub target: &'a str,
    pub stubs: Vec<Stub<'a>>,
}

impl<'a> Bundle<'a> {
    pub fn is_one(file: &[u8]) -> bool {
        file.starts_with(MAGIC)
    }

    /// Reads a file, unless it is damaged.
    pub fn read(file: &'a [u8]) -> Option<Self> {
        let (checksum, fields) = file.strip_prefix(MAGIC)?.split_first_chunk()?;
        if u32::from_le_bytes(*checksum) == crc32fast::hash(fields) {
            Self::read_unchecked(file)
        } else {
            None
        }
    }

    /// Reads a file that is known to be whole, and touches only the parts that are used.
    pub fn read_unchecked(file: &'a [u8]) -> Option<Self> {
        let (_checksum, mut rest) = file.strip_prefix(MAGIC)?.split_first_chunk::<4>()?;
        let (version, target) = (take_text(&mut rest)?, take_text(&mut rest)?);
        let mut stubs = Vec::new();
        while !rest.is_empty() {
            let is_static = take(&mut rest)? == STATIC;
            stubs.push(Stub { is_static, symbols: take_text(&mut rest)?, executable: take(&mut rest)? });
        }
        Some(Self { version, target, stubs })
    }

    pub fn write(&self) -> Vec<u8> {
        let mut fields = vec![self.version.as_bytes(), self.target.as_bytes()];
        for stub in &self.stubs {
            let kind = if stub.is_static { STATIC } else { DYNAMIC };
            fields.extend([kind, stub.symbols.as_bytes(), stub.executable]);
        }
        let mut body = Vec::new();
        for field in fields {
            body.extend((field.len() as u32).to_le_bytes());
            body.extend_from_slice(field);
        }
        [MAGIC, &crc32fast::hash(&body).to_le_bytes(), &body].concat()
    }
}

fn take<'a>(rest: &mut &'a [u8]) -> Option<&'a [u8]> {
    let length = u32::from_le_bytes(*rest.split_off(..4)?.first_chunk()?);
    rest.split_off(..length as usize)
}

fn take_text<'a>(rest: &mut &'a [u8]) -> Option<&'a str> {
    str::from_utf8(take(rest)?).ok()
}
