//! Executables for Windows.
//!
//! The program's sections follow the stub's. If their headers do not fit, the contents of every section move along
//! the file, which changes no address. With `-g` there is DWARF and a COFF symbol table, as MinGW's tools expect.

use object::pe::{self, ImageDebugDirectory, ImageNtHeaders64, ImageSectionHeader, ImageSymbol};
use object::read::pe::PeFile64;
use object::{LittleEndian as LE, U16, U32, bytes_of, bytes_of_slice};

use super::graft::{Graft, Layout, Parts};
use super::{Fault, append, append_name, overwrite, padded, records};

const CODE: u32 = pe::IMAGE_SCN_CNT_CODE | pe::IMAGE_SCN_MEM_READ | pe::IMAGE_SCN_MEM_EXECUTE;
const READABLE: u32 = pe::IMAGE_SCN_CNT_INITIALIZED_DATA | pe::IMAGE_SCN_MEM_READ;
const DATA: u32 = READABLE | pe::IMAGE_SCN_MEM_WRITE;
const DEBUG: u32 = READABLE | pe::IMAGE_SCN_MEM_DISCARDABLE;

/// Where a CodeView record has its GUID, after the signature.
const GUID: std::ops::Range<usize> = 4..20;
/// The table of long names starts with its own size.
const NAMES_SIZE_BYTES: usize = 4;

struct Writer {
    file: Vec<u8>,
    headers: ImageNtHeaders64,
    sections: Vec<ImageSectionHeader>,
    /// The names that are too long for a section's header or a symbol.
    names: Vec<u8>,
}

pub fn link(graft: &Graft) -> Result<Vec<u8>, Fault> {
    let stub = PeFile64::parse(graft.stub())?;
    let headers = *stub.nt_headers();
    let sections: Vec<ImageSectionHeader> = stub.section_table().iter().copied().collect();
    let layout = lay_out(graft, &headers, &sections)?;
    let parts = graft.place(layout)?;

    let ends = sections.iter().map(|each| each.pointer_to_raw_data.get(LE) + each.size_of_raw_data.get(LE));
    let file = graft.start_file(ends.max().unwrap_or(0) as usize, &parts)?;
    let (mut symbols, names) = symbol_table(graft, &headers)?;
    let mut writer = Writer { file, headers, sections, names };

    let headers_offset = stub.dos_header().nt_headers_offset() as usize;
    let table_offset = headers_offset
        + std::mem::offset_of!(ImageNtHeaders64, optional_header)
        + usize::from(headers.file_header.size_of_optional_header.get(LE));
    let count = writer.sections.len() + 2 + parts.sections.debug.len();
    let shift = writer.make_room(table_offset + count * size_of::<ImageSectionHeader>())?;
    writer.renew_debug_directory(&stub, graft.stub(), shift, &parts)?;

    writer.add_section(".kptext", CODE, &parts.sections.code);
    if graft.keeps_symbols {
        let code_section = writer.sections.len() as u16;
        symbols
            .extend(graft.symbols().map(|each| writer.function_symbol(each.name, code_section, each.offset)));
    }
    writer.add_section(".kpdata", DATA, &parts.sections.data);
    for (name, bytes) in &parts.sections.debug {
        writer.add_section(name, DEBUG, bytes);
    }
    writer.add_symbols(&symbols)?;

    let Writer { mut file, mut headers, sections, .. } = writer;
    headers.file_header.number_of_sections.set(LE, sections.len() as u16);
    // Only a driver needs one.
    headers.optional_header.check_sum.set(LE, 0);
    overwrite(&mut file, headers_offset, bytes_of(&headers))?;
    overwrite(&mut file, table_offset, bytes_of_slice(&sections))?;
    Ok(file)
}

fn lay_out(
    graft: &Graft,
    headers: &ImageNtHeaders64,
    sections: &[ImageSectionHeader],
) -> Result<Layout, Fault> {
    let payload = sections.iter().find_map(|section| {
        let within = (graft.payload_offset as u32).checked_sub(section.pointer_to_raw_data.get(LE))?;
        (within < section.size_of_raw_data.get(LE)).then(|| section.virtual_address.get(LE) + within)
    });
    let payload = payload.ok_or_else(|| Fault::stub("its payload is not loaded"))?;
    let base = headers.optional_header.image_base.get(LE);
    let page = u64::from(headers.optional_header.section_alignment.get(LE));
    let code = base + u64::from(headers.optional_header.size_of_image.get(LE));
    Ok(Layout {
        payload: base + u64::from(payload),
        code,
        data: (code + graft.code_size()).next_multiple_of(page),
    })
}

/// The stub's symbols, if they are wanted, and its long names.
fn symbol_table(graft: &Graft, headers: &ImageNtHeaders64) -> Result<(Vec<ImageSymbol>, Vec<u8>), Fault> {
    let offset = headers.file_header.pointer_to_symbol_table.get(LE) as usize;
    if offset == 0 || !graft.keeps_symbols {
        return Ok((Vec::new(), vec![0; NAMES_SIZE_BYTES]));
    }
    let symbols = records(graft.stub(), offset, headers.file_header.number_of_symbols.get(LE) as usize)?;
    let names_offset = offset + size_of_val(symbols);
    let names_size = records::<U32<LE>>(graft.stub(), names_offset, 1)?[0].get(LE);
    Ok((symbols.to_vec(), records(graft.stub(), names_offset, names_size as usize)?.to_vec()))
}

impl Writer {
    fn file_alignment(&self) -> usize {
        self.headers.optional_header.file_alignment.get(LE) as usize
    }

    /// Grows the headers to at least `size` bytes, and gives how far the rest of the file has moved.
    fn make_room(&mut self, size: usize) -> Result<u32, Fault> {
        let old = self.headers.optional_header.size_of_headers.get(LE) as usize;
        let new = size.next_multiple_of(self.file_alignment()).max(old);
        if self.sections.iter().any(|section| (section.virtual_address.get(LE) as usize) < new) {
            return Err(Fault::stub("it has no room for more sections"));
        }
        self.file.splice(old..old, vec![0; new - old]);
        self.headers.optional_header.size_of_headers.set(LE, new as u32);
        let shift = (new - old) as u32;
        for section in self.sections.iter_mut().filter(|section| section.size_of_raw_data.get(LE) > 0) {
            increase(&mut section.pointer_to_raw_data, shift);
        }
        Ok(shift)
    }

    /// Its entries hold offsets in the file, and one of them leads to the build id.
    fn renew_debug_directory(
        &mut self,
        stub: &PeFile64,
        stub_bytes: &[u8],
        shift: u32,
        parts: &Parts,
    ) -> Result<(), Fault> {
        let Some(directory) = stub.data_directory(pe::IMAGE_DIRECTORY_ENTRY_DEBUG) else { return Ok(()) };
        let (offset, size) = directory.file_range(&stub.section_table())?;
        let count = size as usize / size_of::<ImageDebugDirectory>();
        let mut entries: Vec<ImageDebugDirectory> = records(stub_bytes, offset as usize, count)?.to_vec();
        for entry in entries.iter_mut().filter(|entry| entry.size_of_data.get(LE) > 0) {
            if entry.typ.get(LE) == pe::IMAGE_DEBUG_TYPE_CODEVIEW {
                let guid = entry.pointer_to_raw_data.get(LE) as usize + GUID.start;
                let id = parts.build_id(records(stub_bytes, guid, GUID.len())?);
                overwrite(&mut self.file, guid + shift as usize, &id)?;
            }
            increase(&mut entry.pointer_to_raw_data, shift);
        }
        overwrite(&mut self.file, (offset + shift) as usize, bytes_of_slice(&entries))
    }

    fn add_section(&mut self, name: &str, characteristics: u32, bytes: &[u8]) {
        let alignment = self.file_alignment();
        let offset = append(&mut self.file, alignment, bytes);
        let raw_size = (append(&mut self.file, alignment, &[]) - offset) as u32;
        let name = if name.len() > pe::IMAGE_SIZEOF_SHORT_NAME {
            padded(&format!("/{}", append_name(&mut self.names, name.as_bytes())))
        } else {
            padded(name)
        };
        let optional = &mut self.headers.optional_header;
        self.sections.push(ImageSectionHeader {
            name,
            virtual_size: U32::new(LE, bytes.len() as u32),
            virtual_address: optional.size_of_image,
            size_of_raw_data: U32::new(LE, raw_size),
            pointer_to_raw_data: U32::new(LE, offset as u32),
            characteristics: U32::new(LE, characteristics),
            ..ImageSectionHeader::default()
        });
        let size_in_memory = (bytes.len() as u32).next_multiple_of(optional.section_alignment.get(LE));
        increase(&mut optional.size_of_image, size_in_memory);
        let is_code = characteristics == CODE;
        increase(
            if is_code { &mut optional.size_of_code } else { &mut optional.size_of_initialized_data },
            raw_size,
        );
    }

    fn function_symbol(&mut self, name: &str, section: u16, offset: u64) -> ImageSymbol {
        // Four zeros and then an offset stand for a long name.
        let name = u64::from(append_name(&mut self.names, name.as_bytes())) << 32;
        ImageSymbol {
            name: name.to_le_bytes(),
            value: U32::new(LE, offset as u32),
            section_number: U16::new(LE, section),
            typ: U16::new(LE, pe::IMAGE_SYM_DTYPE_FUNCTION << pe::IMAGE_SYM_DTYPE_SHIFT),
            storage_class: pe::IMAGE_SYM_CLASS_STATIC,
            number_of_aux_symbols: 0,
        }
    }

    fn add_symbols(&mut self, symbols: &[ImageSymbol]) -> Result<(), Fault> {
        let header = &mut self.headers.file_header;
        header.number_of_symbols.set(LE, symbols.len() as u32);
        header.pointer_to_symbol_table.set(LE, 0);
        if !symbols.is_empty() {
            header.pointer_to_symbol_table.set(LE, append(&mut self.file, 1, bytes_of_slice(symbols)) as u32);
            let names = append(&mut self.file, 1, &self.names);
            overwrite(&mut self.file, names, &(self.names.len() as u32).to_le_bytes())?;
        }
        Ok(())
    }
}

fn increase(field: &mut U32<LE>, amount: u32) {
    field.set(LE, field.get(LE) + amount);
}
