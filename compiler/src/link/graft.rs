//! What every format does alike: choose the stub, find the imports in it, and fill in its payload.

use std::mem::offset_of;

use kpc_runtime::abi::Payload;
use memchr::memmem;
use object::{I32, LittleEndian as LE};
use rustc_hash::FxHashMap;
use sha2::{Digest, Sha256};

use super::{Fault, LinkOptions, Stub, append, overwrite, records};
use kpc_image::{Addresses, Image, Placed};

const _: () = assert!(Stub::BLANK_PAYLOAD.len() == size_of::<Payload>());

/// Within this size, every offset and size in a file fits in 32 bits, however much padding it gets.
const MAX_BYTES: usize = 2 << 30;
/// What a function takes in any format's symbol table, besides its name.
const SYMBOL_BYTES: usize = 32;
/// An entry in the list of pointers.
type Offset = u32;

/// The stub has a `main` of its own.
const ENTRY_NAME: &str = "kp_entry";

/// An image, and the stub that it is to join.
pub struct Graft<'a> {
    image: &'a Image,
    stub: &'a [u8],
    /// Where the payload is in the stub's file.
    pub payload_offset: usize,
    /// The distance from the payload to each of the image's imports.
    imports: Vec<i32>,
    pub keeps_symbols: bool,
}

/// The addresses that a format has chosen.
#[derive(Clone, Copy)]
pub struct Layout {
    pub payload: u64,
    pub code: u64,
    pub data: u64,
}

/// All that is new in an executable.
pub struct Parts {
    /// The data ends with the list of its pointers.
    pub sections: Placed,
    payload: [u8; size_of::<Payload>()],
}

/// A function, for a symbol table.
pub struct Symbol<'a> {
    pub name: &'a str,
    /// Where it starts in the code.
    pub offset: u64,
    pub size: u64,
}

impl<'a> Graft<'a> {
    pub fn choose(image: &'a Image, stubs: &[Stub<'a>], options: LinkOptions) -> Result<Self, Fault> {
        let mut fault = Fault::stub(if options.is_static { "none is static" } else { "none is dynamic" });
        for stub in stubs.iter().filter(|stub| stub.is_static == options.is_static) {
            let numbers: FxHashMap<&str, usize> = stub.symbols.split(' ').zip(0..).collect();
            if let Some(name) = image.imports.iter().find(|name| !numbers.contains_key(name.as_str())) {
                fault = Fault::Stub(format!("it lacks {name}"));
                continue;
            }
            let payload_offset = memmem::find(stub.executable, Stub::BLANK_PAYLOAD.as_bytes())
                .ok_or_else(|| Fault::stub("it has no place for the payload"))?;
            let table_offset = payload_offset + size_of::<Payload>();
            let table: &[I32<LE>] = records(stub.executable, table_offset, stub.symbols.split(' ').count())?;
            let imports = image.imports.iter().map(|name| table[numbers[name.as_str()]].get(LE)).collect();
            let keeps_symbols = options.keep_symbols;
            let graft = Self { image, stub: stub.executable, payload_offset, imports, keeps_symbols };
            if graft.total_size() > MAX_BYTES {
                return Err(Fault::TooLarge("an executable can be 2 GiB at most"));
            }
            return Ok(graft);
        }
        Err(fault)
    }

    pub fn stub(&self) -> &'a [u8] {
        self.stub
    }

    pub fn code_size(&self) -> u64 {
        self.image.code.bytes.len() as u64
    }

    /// The executable's size, but for headers and padding.
    fn total_size(&self) -> usize {
        let Image { code, data, debug, .. } = self.image;
        let debug: usize = debug.iter().map(|(_, section)| section.bytes.len()).sum();
        let symbols: usize = self.symbols().map(|symbol| symbol.name.len() + SYMBOL_BYTES).sum();
        let pointers = self.image.pointers().len() * size_of::<Offset>();
        self.stub.len() + code.bytes.len() + data.bytes.len() + pointers + debug + symbols
    }

    pub fn symbols(&self) -> impl Iterator<Item = Symbol<'a>> {
        self.image.functions.iter().enumerate().map(|(index, function)| Symbol {
            name: if index == self.image.entry { ENTRY_NAME } else { &function.name },
            offset: function.offset as u64,
            size: function.size as u64,
        })
    }

    pub fn place(&self, Layout { payload: origin, code, data }: Layout) -> Result<Parts, Fault> {
        let imports =
            self.imports.iter().map(|&distance| origin.wrapping_add_signed(distance.into())).collect();
        let mut sections = self.image.place(&Addresses { code, data, imports, origin })?;
        let pointers: Vec<u8> =
            self.image.pointers().flat_map(|offset| (offset as Offset).to_le_bytes()).collect();
        let list = data + append(&mut sections.data, size_of::<Offset>(), &pointers) as u64;
        let entry = code + self.image.functions[self.image.entry].offset as u64;

        let mut payload = [0; size_of::<Payload>()];
        for (field, number) in [
            (offset_of!(Payload, entry), entry - origin),
            (offset_of!(Payload, data), data - origin),
            (offset_of!(Payload, pointers), list - origin),
            (offset_of!(Payload, pointer_count), self.image.pointers().len() as u64),
        ] {
            overwrite(&mut payload, field, &number.to_le_bytes())?;
        }
        Ok(Parts { sections, payload })
    }

    /// The first `length` bytes of the stub, with the payload filled in.
    pub fn start_file(&self, length: usize, parts: &Parts) -> Result<Vec<u8>, Fault> {
        let mut file = Vec::with_capacity(self.total_size());
        file.extend_from_slice(records(self.stub, 0, length)?);
        overwrite(&mut file, self.payload_offset, &parts.payload)?;
        Ok(file)
    }
}

impl Parts {
    /// The executable's build id, which is as long as the stub's, up to 32 bytes. Debuggers and profilers cache
    /// what they learn under it, so it must differ wherever the files do.
    pub fn build_id(&self, stub_id: &[u8]) -> Vec<u8> {
        let Placed { code, data, debug } = &self.sections;
        let mut digest = Sha256::new();
        for part in
            [stub_id, &self.payload, code, data].into_iter().chain(debug.iter().map(|(_, bytes)| &bytes[..]))
        {
            digest.update((part.len() as u64).to_le_bytes());
            digest.update(part);
        }
        digest.finalize().into_iter().take(stub_id.len()).collect()
    }
}
