//! The bytes of a data object, with the addresses that the linker fills in. Every target is little-endian.

use cranelift_module::{DataDescription, DataId, FuncId};
use kpc_runtime::abi::WORD;

/// The contents of a word, which only the linker may know.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Word {
    Bits(u64),
    /// An address in a data object.
    Address(DataId, usize),
}

pub struct Image {
    bytes: Vec<u8>,
    description: DataDescription,
}

impl Image {
    pub fn new() -> Self {
        Self { bytes: Vec::new(), description: DataDescription::new() }
    }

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
                let data = self.description.import_global_value(data.into());
                self.description.write_data_addr(offset as u32, data, addend as i64);
            }
        }
    }

    pub fn write_function(&mut self, offset: usize, function: FuncId) {
        let function = self.description.import_function(function.into());
        self.description.write_function_addr(offset as u32, function);
    }

    pub fn finish(mut self) -> DataDescription {
        self.description.set_align(WORD as u64);
        self.description.define(self.bytes.into());
        self.description
    }
}
