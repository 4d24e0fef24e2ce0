//! The bytes of the program's data, with the addresses that are yet to be filled in. Every target is little-endian.

use cranelift_module::{DataId, FuncId, FuncOrDataId};
use kpc_runtime::abi::WORD;

/// The contents of a word, which only the linker may know.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Word {
    Bits(u64),
    /// An address in a data object.
    Address(DataId, usize),
}

#[derive(Default)]
pub struct Data {
    pub bytes: Vec<u8>,
    pub pointers: Vec<Pointer>,
}

/// A word that is to hold an address, `addend` bytes past `symbol`.
pub struct Pointer {
    pub offset: usize,
    pub symbol: FuncOrDataId,
    pub addend: usize,
}

impl Data {
    /// Adds zeros, up to a whole number of words, and gives their offset.
    pub fn reserve(&mut self, size: usize) -> usize {
        let start = self.bytes.len();
        self.bytes.resize(start + size.next_multiple_of(WORD), 0);
        start
    }

    pub fn append(&mut self, bytes: &[u8]) -> usize {
        let start = self.reserve(bytes.len());
        self.write(start, bytes);
        start
    }

    pub fn write(&mut self, offset: usize, bytes: &[u8]) {
        self.bytes[offset..][..bytes.len()].copy_from_slice(bytes);
    }

    pub fn write_u32(&mut self, offset: usize, number: u32) {
        self.write(offset, &number.to_le_bytes());
    }

    pub fn write_u64(&mut self, offset: usize, number: u64) {
        self.write(offset, &number.to_le_bytes());
    }

    pub fn write_word(&mut self, offset: usize, word: Word) {
        match word {
            Word::Bits(bits) => self.write_u64(offset, bits),
            Word::Address(data, addend) => {
                self.pointers.push(Pointer { offset, symbol: FuncOrDataId::Data(data), addend });
            }
        }
    }

    pub fn write_function(&mut self, offset: usize, function: FuncId) {
        self.pointers.push(Pointer { offset, symbol: FuncOrDataId::Func(function), addend: 0 });
    }
}
