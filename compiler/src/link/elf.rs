//! Executables for Linux.
//!
//! The table of segments cannot grow, so a stub's last two segments are placeholders, with one section each. They
//! become the program's code and data. Every byte that is added is in a section, which is all that `strip` keeps.

use object::elf::{self, FileHeader64, NoteHeader64, ProgramHeader64, SectionHeader64, Sym64};
use object::read::elf::{FileHeader, ProgramHeader, SectionHeader, SectionTable, Sym};
use object::{LittleEndian as LE, U16, U32, U64, bytes_of, bytes_of_slice};

use super::graft::{Graft, Layout, Parts};
use super::{Fault, append, append_name, overwrite};
use kpc_image::ALIGNMENT;

type Header = FileHeader64<LE>;
type Segment = ProgramHeader64<LE>;
type Section = SectionHeader64<LE>;

/// The smallest page of any system. Where pages are larger, segments share them in the file.
const FILE_ALIGNMENT: u64 = 4096;
const TABLE_ALIGNMENT: usize = 8;

/// A placeholder, by its indices.
#[derive(Clone, Copy)]
struct Placeholder {
    segment: usize,
    section: usize,
}

struct Writer<'a> {
    stub: &'a [u8],
    stub_sections: SectionTable<'a, Header>,
    file: Vec<u8>,
    segments: Vec<Segment>,
    sections: Vec<Section>,
    /// It starts with the empty name of section 0.
    section_names: Vec<u8>,
}

pub fn link(graft: &Graft) -> Result<Vec<u8>, Fault> {
    let stub = graft.stub();
    let header = Header::parse(stub)?;
    let (segments, sections) = (header.program_headers(LE, stub)?, header.sections(LE, stub)?);
    let loads: Vec<usize> =
        (0..segments.len()).filter(|&at| segments[at].p_type(LE) == elf::PT_LOAD).collect();
    let [runtime @ .., code, data] = &loads[..] else { return Err(no_placeholders()) };
    let code = placeholder(".kp_text", *code, segments, &sections)?;
    let data = placeholder(".kp_data", *data, segments, &sections)?;
    let runtime: Vec<&Segment> = runtime.iter().map(|&index| &segments[index]).collect();

    let file_end = runtime.iter().map(|load| load.p_offset(LE) + load.p_filesz(LE)).max().unwrap_or(0);
    let (layout, code_offset) = lay_out(graft, &runtime, file_end)?;
    let parts = graft.place(layout)?;
    let mut writer = Writer {
        stub,
        stub_sections: sections,
        file: graft.start_file(file_end as usize, &parts)?,
        segments: segments.to_vec(),
        sections: Vec::new(),
        section_names: Vec::new(),
    };
    writer.copy_loaded_sections(data.section)?;
    writer.file.resize(code_offset as usize, 0);
    writer.fill(code, layout.code, &parts.sections.code);
    writer.fill(data, layout.data, &parts.sections.data);
    writer.renew_build_id(&parts)?;
    writer.copy_riscv_attributes()?;
    for (name, bytes) in &parts.sections.debug {
        writer.add_section(name, elf::SHT_PROGBITS, 1, bytes);
    }
    if graft.keeps_symbols {
        writer.add_symbols(graft, code.section, layout.code)?;
    }
    writer.finish(*header)
}

fn no_placeholders() -> Fault {
    Fault::stub("it does not end with two spare segments")
}

fn placeholder(
    name: &str,
    segment: usize,
    segments: &[Segment],
    sections: &SectionTable<Header>,
) -> Result<Placeholder, Fault> {
    let (index, section) = sections.section_by_name(LE, name.as_bytes()).ok_or_else(no_placeholders)?;
    let extent = (segments[segment].p_vaddr(LE), segments[segment].p_memsz(LE));
    if extent == (section.sh_addr(LE), section.sh_size(LE)) {
        Ok(Placeholder { segment, section: index.0 })
    } else {
        Err(no_placeholders())
    }
}

/// Gives the code's offset in the file too.
fn lay_out(graft: &Graft, runtime: &[&Segment], file_end: u64) -> Result<(Layout, u64), Fault> {
    let payload_offset = graft.payload_offset as u64;
    let text = runtime
        .iter()
        .find(|load| (load.p_offset(LE)..load.p_offset(LE) + load.p_filesz(LE)).contains(&payload_offset));
    let text = text.ok_or_else(|| Fault::stub("its payload is not loaded"))?;
    let text_shift = text.p_vaddr(LE).wrapping_sub(text.p_offset(LE));
    let page = runtime.iter().map(|load| load.p_align(LE)).fold(FILE_ALIGNMENT, u64::max);
    let memory_end = runtime.iter().map(|load| load.p_vaddr(LE) + load.p_memsz(LE)).max().unwrap_or(0);

    let mut code_offset = file_end.next_multiple_of(FILE_ALIGNMENT);
    if graft.keeps_symbols {
        // perf finds symbols and lines by offset, and takes all code to be as far from its address as `.text` is.
        code_offset = code_offset.max(memory_end.next_multiple_of(page).wrapping_sub(text_shift));
    }
    // A segment starts a new page, and is as far into it as its bytes are into a page of the file.
    let address = |after: u64, offset: u64| after.next_multiple_of(page) + offset % page;
    let code = address(memory_end, code_offset);
    let data_offset = (code_offset + graft.code_size()).next_multiple_of(FILE_ALIGNMENT);
    let data = address(code + graft.code_size(), data_offset);
    Ok((Layout { payload: payload_offset.wrapping_add(text_shift), code, data }, code_offset))
}

impl Writer<'_> {
    /// Keeps the sections up to `last`, under the same indices.
    fn copy_loaded_sections(&mut self, last: usize) -> Result<(), Fault> {
        for (index, section) in self.stub_sections.enumerate() {
            if index.0 > last {
                if section.sh_flags(LE) & u64::from(elf::SHF_ALLOC) != 0 {
                    return Err(no_placeholders());
                }
                continue;
            }
            let mut copy = *section;
            let name = self.stub_sections.section_name(LE, section)?;
            copy.sh_name.set(LE, append_name(&mut self.section_names, name));
            // The relocations of a static executable name its symbol table, though they use none of it.
            if copy.sh_link(LE) as usize > last {
                copy.sh_link.set(LE, 0);
            }
            self.sections.push(copy);
        }
        Ok(())
    }

    /// RISC-V lists its extensions in a section that is not loaded, and yet has a segment.
    fn copy_riscv_attributes(&mut self) -> Result<(), Fault> {
        const NAME: &str = ".riscv.attributes";
        let Some((_, section)) = self.stub_sections.section_by_name(LE, NAME.as_bytes()) else {
            return Ok(());
        };
        let offset = self.add_section(NAME, section.sh_type(LE), 1, section.data(LE, self.stub)?).sh_offset;
        for segment in &mut self.segments {
            if segment.p_type(LE) == elf::PT_RISCV_ATTRIBUTES {
                segment.p_offset = offset;
            }
        }
        Ok(())
    }

    fn fill(&mut self, placeholder: Placeholder, address: u64, bytes: &[u8]) {
        let offset = append(&mut self.file, FILE_ALIGNMENT as usize, bytes) as u64;
        let [offset, address, size] =
            [offset, address, bytes.len() as u64].map(|number| U64::new(LE, number));
        let section = &mut self.sections[placeholder.section];
        (section.sh_offset, section.sh_addr, section.sh_size) = (offset, address, size);
        section.sh_addralign.set(LE, ALIGNMENT as u64);
        let segment = &mut self.segments[placeholder.segment];
        (segment.p_offset, segment.p_vaddr, segment.p_paddr) = (offset, address, address);
        (segment.p_filesz, segment.p_memsz) = (size, size);
    }

    fn renew_build_id(&mut self, parts: &Parts) -> Result<(), Fault> {
        let note = self.stub_sections.section_by_name(LE, b".note.gnu.build-id");
        let (_, note) = note.ok_or_else(|| Fault::stub("it has no build id"))?;
        let start = size_of::<NoteHeader64<LE>>() + b"GNU\0".len();
        let stub_id = note.data(LE, self.stub)?.get(start..).unwrap_or_default();
        overwrite(&mut self.file, note.sh_offset(LE) as usize + start, &parts.build_id(stub_id))
    }

    /// Adds a section that is not loaded.
    fn add_section(&mut self, name: &str, kind: u32, alignment: usize, bytes: &[u8]) -> &mut Section {
        let name = append_name(&mut self.section_names, name.as_bytes());
        self.sections.push_mut(Section {
            sh_name: U32::new(LE, name),
            sh_type: U32::new(LE, kind),
            sh_flags: U64::default(),
            sh_addr: U64::default(),
            sh_offset: U64::new(LE, append(&mut self.file, alignment, bytes) as u64),
            sh_size: U64::new(LE, bytes.len() as u64),
            sh_link: U32::default(),
            sh_info: U32::default(),
            sh_addralign: U64::new(LE, alignment as u64),
            sh_entsize: U64::default(),
        })
    }

    fn add_symbols(&mut self, graft: &Graft, code_section: usize, code: u64) -> Result<(), Fault> {
        let mut names = vec![0];
        // Local symbols must come first, and the program's all are.
        let mut symbols = vec![Sym64::<LE>::default()];
        for symbol in graft.symbols() {
            symbols.push(Sym64 {
                st_name: U32::new(LE, append_name(&mut names, symbol.name.as_bytes())),
                st_info: elf::STB_LOCAL << 4 | elf::STT_FUNC,
                st_other: elf::STV_DEFAULT,
                st_shndx: U16::new(LE, code_section as u16),
                st_value: U64::new(LE, code + symbol.offset),
                st_size: U64::new(LE, symbol.size),
            });
        }
        let runtime = self.stub_sections.symbols(LE, self.stub, elf::SHT_SYMTAB)?;
        let changed_sections = code_section as u16..elf::SHN_LORESERVE;
        for symbol in runtime.iter().skip(1).filter(|symbol| !changed_sections.contains(&symbol.st_shndx(LE)))
        {
            let name = append_name(&mut names, runtime.symbol_name(LE, symbol)?);
            symbols.push(Sym64 { st_name: U32::new(LE, name), ..*symbol });
        }

        let names_index = self.sections.len() as u32;
        self.add_section(".strtab", elf::SHT_STRTAB, 1, &names);
        let table = self.add_section(".symtab", elf::SHT_SYMTAB, TABLE_ALIGNMENT, bytes_of_slice(&symbols));
        table.sh_link.set(LE, names_index);
        table.sh_info.set(LE, symbols.iter().take_while(|symbol| symbol.is_local()).count() as u32);
        table.sh_entsize.set(LE, size_of::<Sym64<LE>>() as u64);
        Ok(())
    }

    fn finish(mut self, mut header: Header) -> Result<Vec<u8>, Fault> {
        const NAME: &str = ".shstrtab";
        header.e_shstrndx.set(LE, self.sections.len() as u16);
        // The table of names ends with its own.
        let names = [&self.section_names, NAME.as_bytes(), &[0]].concat();
        self.add_section(NAME, elf::SHT_STRTAB, 1, &names);
        header.e_shnum.set(LE, self.sections.len() as u16);
        header
            .e_shoff
            .set(LE, append(&mut self.file, TABLE_ALIGNMENT, bytes_of_slice(&self.sections)) as u64);
        overwrite(&mut self.file, 0, bytes_of(&header))?;
        overwrite(&mut self.file, header.e_phoff(LE) as usize, bytes_of_slice(&self.segments))?;
        Ok(self.file)
    }
}
