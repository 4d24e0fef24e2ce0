//! A compiled program that has no addresses yet, and belongs to no file format.
//!
//! An image is code, data, and the *fixes* that each needs once the addresses are known. The code is
//! position-independent: it holds only distances, so once placed it can be moved together with its data and the
//! runtime. The data holds pointers.

mod encoding;
pub mod stored;
#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};

pub use self::encoding::Encoding;

/// No function or datum needs its section to be aligned to more bytes than this.
pub const ALIGNMENT: usize = 64;

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Image {
    pub code: Section,
    /// All of it is writable.
    pub data: Section,
    /// DWARF, by the names that ELF gives its sections. It is empty without `-g`.
    #[serde(skip)]
    pub debug: Vec<(&'static str, Section)>,
    pub functions: Vec<Function>,
    /// The index of the function that takes the arguments of C's `main`.
    pub entry: usize,
    /// The runtime's symbols that fixes refer to.
    pub imports: Vec<String>,
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Section {
    pub bytes: Vec<u8>,
    pub fixes: Vec<Fix>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Function {
    pub name: String,
    /// Where it starts in the code.
    pub offset: usize,
    pub size: usize,
}

/// A field of a section that is zero, and is to refer to `addend` bytes past `base`.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Fix {
    pub offset: usize,
    pub encoding: Encoding,
    pub base: Base,
    pub addend: i64,
}

/// The start of something. An index is into the image's list of such things.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Base {
    Function(usize),
    Data,
    Debug(usize),
    Import(usize),
}

/// Where an image is to be.
pub struct Addresses {
    pub code: u64,
    pub data: u64,
    /// One for each of the image's imports.
    pub imports: Vec<u64>,
    /// What the pointers in the data count from. It is zero if these addresses are final. Otherwise whoever moves
    /// the image must add the origin's new address to each pointer.
    pub origin: u64,
}

/// The sections of an image, with every fix made.
pub struct Placed {
    pub code: Vec<u8>,
    pub data: Vec<u8>,
    pub debug: Vec<(&'static str, Vec<u8>)>,
}

/// A fix whose field is too narrow.
#[derive(Debug, PartialEq, Eq)]
pub struct OutOfReach(pub Encoding);

impl Image {
    pub fn place(&self, addresses: &Addresses) -> Result<Placed, OutOfReach> {
        let mut debug = Vec::new();
        for (name, section) in &self.debug {
            debug.push((*name, self.fixed(section, 0, 0, addresses)?));
        }
        Ok(Placed {
            code: self.fixed(&self.code, addresses.code, 0, addresses)?,
            data: self.fixed(&self.data, addresses.data, addresses.origin, addresses)?,
            debug,
        })
    }

    /// The offsets of the pointers in the data.
    pub fn pointers(&self) -> impl ExactSizeIterator<Item = usize> {
        self.data.fixes.iter().map(|fix| fix.offset)
    }

    fn fixed(
        &self,
        section: &Section,
        start: u64,
        origin: u64,
        addresses: &Addresses,
    ) -> Result<Vec<u8>, OutOfReach> {
        let mut bytes = section.bytes.clone();
        for fix in &section.fixes {
            let base = match fix.base {
                Base::Function(index) => addresses.code + self.functions[index].offset as u64,
                Base::Data => addresses.data,
                Base::Debug(_) => 0,
                Base::Import(index) => addresses.imports[index],
            };
            let target = base.wrapping_add_signed(fix.addend).wrapping_sub(origin);
            fix.encoding.write(&mut bytes[fix.offset..], start + fix.offset as u64, target)?;
        }
        Ok(bytes)
    }
}
