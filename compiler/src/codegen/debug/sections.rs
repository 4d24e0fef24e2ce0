//! Puts DWARF into an object file's sections, with the relocations that each format expects.

use cranelift_module::FuncId;
use cranelift_object::ObjectProduct;
use cranelift_object::object::write::{self as object, Object, StandardSegment};
use cranelift_object::object::{
    BinaryFormat, RelocationEncoding, RelocationFlags, RelocationKind, SectionKind,
};
use gimli::LittleEndian;
use gimli::write::{DwarfUnit, EndianVec, RelocateWriter, Relocation, RelocationTarget, Sections};
use rustc_hash::FxHashMap;

/// Every target is little-endian.
#[derive(Clone)]
struct Section {
    bytes: EndianVec<LittleEndian>,
    relocations: Vec<Relocation>,
}

impl RelocateWriter for Section {
    type Writer = EndianVec<LittleEndian>;

    fn writer(&self) -> &Self::Writer {
        &self.bytes
    }

    fn writer_mut(&mut self) -> &mut Self::Writer {
        &mut self.bytes
    }

    fn relocate(&mut self, relocation: Relocation) {
        self.relocations.push(relocation);
    }
}

pub fn write(dwarf: &mut DwarfUnit, product: &mut ObjectProduct) {
    let mut sections =
        Sections::new(Section { bytes: EndianVec::new(LittleEndian), relocations: Vec::new() });
    dwarf.write(&mut sections).expect("the DWARF is well formed");

    let mut ids = FxHashMap::default();
    let mut relocations = Vec::new();
    let Ok(()) = sections.for_each(|id, section| {
        if !section.bytes.slice().is_empty() {
            let added = add_section(&mut product.object, id.name(), section.bytes.slice());
            ids.insert(id, added);
            relocations.extend(section.relocations.iter().map(|relocation| (added, *relocation)));
        }
        Ok::<_, std::convert::Infallible>(())
    });

    for (section, Relocation { offset, size, target, addend, .. }) in relocations {
        let (symbol, base, kind) = match (target, product.object.format()) {
            (RelocationTarget::Symbol(index), _) => {
                let function = product.function_symbol(FuncId::from_u32(index as u32));
                let (symbol, base) =
                    product.object.symbol_section_and_offset(function).expect("it is defined");
                (symbol, base as i64, RelocationKind::Absolute)
            }
            // Apple's linker does not merge debug sections, so offsets into them are final.
            (RelocationTarget::Section(_), BinaryFormat::MachO) => {
                let bytes = &mut product.object.section_mut(section).data_mut()[offset..][..size.into()];
                bytes.copy_from_slice(&addend.to_le_bytes()[..size.into()]);
                continue;
            }
            (RelocationTarget::Section(id), format) => {
                let is_coff = format == BinaryFormat::Coff;
                let kind = if is_coff { RelocationKind::SectionOffset } else { RelocationKind::Absolute };
                (product.object.section_symbol(ids[&id]), 0, kind)
            }
        };
        let flags = RelocationFlags::Generic { kind, encoding: RelocationEncoding::Generic, size: size * 8 };
        let relocation = object::Relocation { offset: offset as u64, symbol, addend: base + addend, flags };
        product.object.add_relocation(section, relocation).expect("every format has these relocations");
    }
}

fn add_section(object: &mut Object, name: &str, bytes: &[u8]) -> object::SectionId {
    let name = if object.format() == BinaryFormat::MachO { name.replace('.', "__") } else { name.to_owned() };
    let segment = object.segment_name(StandardSegment::Debug).to_vec();
    let id = object.add_section(segment, name.into_bytes(), SectionKind::Debug);
    object.set_section_data(id, bytes.to_vec(), 1);
    id
}
