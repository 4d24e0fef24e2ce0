//! Object files, for `--emit obj` and `--linker`. Each fix becomes a relocation.

use object::write::{MachOBuildVersion, Object, Relocation, SectionId, StandardSection, StandardSegment};
use object::write::{Symbol, SymbolId, SymbolSection};
use object::{
    Architecture, BinaryFormat, Endianness, FileFlags, RelocationEncoding, RelocationFlags, RelocationKind,
    SectionKind, SymbolFlags, SymbolKind, SymbolScope, elf, macho,
};
use target_lexicon::Triple;

use super::macho::debug_name;
use kpc_core::diagnostic::Diagnostic;
use kpc_image::{ALIGNMENT, Base, Encoding, Fix, Image};

/// The data has a symbol for each piece of this size, because an addend for Apple's processors has only 24 bits.
const DATA_PIECE: usize = 4 << 20;

struct Writer<'a> {
    image: &'a Image,
    object: Object<'a>,
    code: SectionId,
    debug: Vec<SectionId>,
    functions: Vec<SymbolId>,
    data_pieces: Vec<SymbolId>,
    imports: Vec<SymbolId>,
}

/// An object file that defines `main`.
pub fn object_file(image: &Image, target: &Triple) -> Result<Vec<u8>, Diagnostic> {
    write(image, target).map_err(|cause| {
        Diagnostic::error("codeGenerationFailed", format!("kpc could not write an object file: {cause}"))
    })
}

fn write(image: &Image, target: &Triple) -> object::write::Result<Vec<u8>> {
    let mut object = empty_object(target);
    let [code, data] = [StandardSection::Text, StandardSection::Data].map(|kind| object.section_id(kind));
    object.set_section_data(code, &image.code.bytes[..], ALIGNMENT as u64);
    object.set_section_data(data, &image.data.bytes[..], ALIGNMENT as u64);
    let (debug, functions, data_pieces, imports) = Default::default();
    let mut writer = Writer { image, object, code, debug, functions, data_pieces, imports };
    writer.add_debug_sections();
    writer.add_symbols(data);

    let debug = writer.debug.clone().into_iter().zip(image.debug.iter().map(|(_, section)| section));
    for (id, section) in [(code, &image.code), (data, &image.data)].into_iter().chain(debug) {
        for &fix in &section.fixes {
            writer.relocate(id, fix)?;
        }
    }
    if writer.object.format() == BinaryFormat::Elf {
        // Without it, the stack would be executable.
        writer.object.add_section(Vec::new(), b".note.GNU-stack".to_vec(), SectionKind::Linker);
    }
    writer.object.write()
}

fn empty_object(target: &Triple) -> Object<'static> {
    let format = match target.binary_format {
        target_lexicon::BinaryFormat::Coff => BinaryFormat::Coff,
        target_lexicon::BinaryFormat::Macho => BinaryFormat::MachO,
        _ => BinaryFormat::Elf,
    };
    let architecture = match target.architecture {
        target_lexicon::Architecture::X86_64 => Architecture::X86_64,
        target_lexicon::Architecture::Aarch64(_) => Architecture::Aarch64,
        target_lexicon::Architecture::Riscv64(_) => Architecture::Riscv64,
        _ => Architecture::Unknown,
    };
    let mut object = Object::new(format, architecture, Endianness::Little);
    object.add_file_symbol(b"program".to_vec());
    if architecture == Architecture::Riscv64 {
        let e_flags = elf::EF_RISCV_FLOAT_ABI_DOUBLE | elf::EF_RISCV_RVC;
        object.flags = FileFlags::Elf { os_abi: elf::ELFOSABI_NONE, abi_version: 0, e_flags };
    }
    if format == BinaryFormat::MachO {
        // Apple's linker warns of an object that names no platform.
        let mut version = MachOBuildVersion::default();
        version.platform = macho::PLATFORM_MACOS;
        object.set_macho_build_version(version);
    }
    object
}

impl Writer<'_> {
    fn is_macho(&self) -> bool {
        self.object.format() == BinaryFormat::MachO
    }

    fn add_debug_sections(&mut self) {
        for (name, section) in &self.image.debug {
            let name = if self.is_macho() { debug_name(name) } else { (*name).to_owned() };
            let segment = self.object.segment_name(StandardSegment::Debug).to_vec();
            let id = self.object.add_section(segment, name.into_bytes(), SectionKind::Debug);
            self.object.set_section_data(id, &section.bytes[..], 1);
            self.debug.push(id);
        }
    }

    fn add_symbols(&mut self, data: SectionId) {
        for (index, function) in self.image.functions.iter().enumerate() {
            let mut symbol =
                local(&function.name, SymbolKind::Text, self.code, function.offset, function.size);
            if index == self.image.entry {
                symbol.scope = SymbolScope::Dynamic;
            }
            self.functions.push(self.object.add_symbol(symbol));
        }
        for (index, piece) in self.image.data.bytes.chunks(DATA_PIECE).enumerate() {
            let name = if index == 0 { "kp_statics".to_owned() } else { format!("kp_statics.{index}") };
            let symbol = local(&name, SymbolKind::Data, data, index * DATA_PIECE, piece.len());
            self.data_pieces.push(self.object.add_symbol(symbol));
        }
        for name in &self.image.imports {
            // The `object` crate gives Mach-O's underscore only to symbols of a known kind. Any will do.
            let symbol = local(name, SymbolKind::Text, self.code, 0, 0);
            let symbol = Symbol { scope: SymbolScope::Unknown, section: SymbolSection::Undefined, ..symbol };
            self.imports.push(self.object.add_symbol(symbol));
        }
    }

    fn relocate(&mut self, section: SectionId, fix: Fix) -> object::write::Result<()> {
        let (symbol, addend) = match fix.base {
            // Apple's linker does not merge debug sections, so offsets into them are final.
            Base::Debug(_) if self.is_macho() => {
                let field = &mut self.object.section_mut(section).data_mut()[fix.offset..][..4];
                field.copy_from_slice(&(fix.addend as u32).to_le_bytes());
                return Ok(());
            }
            Base::Debug(index) => (self.object.section_symbol(self.debug[index]), fix.addend),
            Base::Function(index) if self.debug.contains(&section) => (
                self.object.section_symbol(self.code),
                self.image.functions[index].offset as i64 + fix.addend,
            ),
            Base::Function(index) => (self.functions[index], fix.addend),
            Base::Data => {
                let piece = (fix.addend as usize / DATA_PIECE).min(self.data_pieces.len() - 1);
                (self.data_pieces[piece], fix.addend - (piece * DATA_PIECE) as i64)
            }
            Base::Import(index) => (self.imports[index], fix.addend),
        };
        // A relocation counts from the start of its field.
        let is_x86 = matches!(fix.encoding, Encoding::X86Call | Encoding::X86Address);
        let addend = if is_x86 { addend - 4 } else { addend };
        let (offset, flags) = (fix.offset as u64, self.flags(fix.encoding));
        self.object.add_relocation(section, Relocation { offset, symbol, addend, flags })?;
        if fix.encoding == Encoding::RiscvAddress {
            // The second instruction's relocation names the first instruction.
            let label = local(&format!(".L{offset}"), SymbolKind::Label, section, fix.offset, 0);
            let symbol = self.object.add_symbol(label);
            let flags = RelocationFlags::Elf { r_type: elf::R_RISCV_PCREL_LO12_I };
            self.object
                .add_relocation(section, Relocation { offset: offset + 4, symbol, addend: 0, flags })?;
        }
        Ok(())
    }

    fn flags(&self, encoding: Encoding) -> RelocationFlags {
        use {RelocationEncoding as Field, RelocationKind as Kind};
        let generic = |kind, encoding, size| RelocationFlags::Generic { kind, encoding, size };
        let elf = |r_type| RelocationFlags::Elf { r_type };
        let macho = |r_type, r_pcrel| RelocationFlags::MachO { r_type, r_pcrel, r_length: 2 };
        match (encoding, self.object.format()) {
            (Encoding::Pointer, _) => generic(Kind::Absolute, Field::Generic, 64),
            (Encoding::SectionOffset, BinaryFormat::Coff) => generic(Kind::SectionOffset, Field::Generic, 32),
            (Encoding::SectionOffset, _) => generic(Kind::Absolute, Field::Generic, 32),
            (Encoding::X86Call, _) => generic(Kind::Relative, Field::X86Branch, 32),
            (Encoding::X86Address, _) => generic(Kind::Relative, Field::X86RipRelative, 32),
            (Encoding::Arm64Call, _) => generic(Kind::Relative, Field::AArch64Call, 26),
            (Encoding::Arm64Page, BinaryFormat::MachO) => macho(macho::ARM64_RELOC_PAGE21, true),
            (Encoding::Arm64Page, _) => elf(elf::R_AARCH64_ADR_PREL_PG_HI21),
            (Encoding::Arm64PageOffset, BinaryFormat::MachO) => macho(macho::ARM64_RELOC_PAGEOFF12, false),
            (Encoding::Arm64PageOffset, _) => elf(elf::R_AARCH64_ADD_ABS_LO12_NC),
            (Encoding::RiscvCall, _) => elf(elf::R_RISCV_CALL_PLT),
            (Encoding::RiscvAddress, _) => elf(elf::R_RISCV_PCREL_HI20),
        }
    }
}

fn local(name: &str, kind: SymbolKind, section: SectionId, offset: usize, size: usize) -> Symbol {
    Symbol {
        name: name.into(),
        value: offset as u64,
        size: size as u64,
        kind,
        scope: SymbolScope::Compilation,
        weak: false,
        section: SymbolSection::Section(section),
        flags: SymbolFlags::None,
    }
}
