//! Writes DWARF as sections of an image, with a fix for each address and each offset into another section.

use gimli::write::{DwarfUnit, EndianVec, RelocateWriter, Relocation, RelocationTarget, Sections};
use gimli::{LittleEndian, SectionId};

use kpc_image::{Base, Encoding, Fix, Section};

/// Every target is little-endian.
#[derive(Clone)]
struct Draft {
    bytes: EndianVec<LittleEndian>,
    relocations: Vec<Relocation>,
}

impl RelocateWriter for Draft {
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

pub fn write(dwarf: &mut DwarfUnit) -> Vec<(&'static str, Section)> {
    let mut all = Sections::new(Draft { bytes: EndianVec::new(LittleEndian), relocations: Vec::new() });
    dwarf.write(&mut all).expect("the DWARF is well formed");

    let (mut ids, mut drafts) = (Vec::new(), Vec::new());
    let Ok(()) = all.for_each_mut(|id, draft| {
        if !draft.bytes.slice().is_empty() {
            ids.push(id);
            drafts.push((draft.bytes.take(), std::mem::take(&mut draft.relocations)));
        }
        Ok::<_, std::convert::Infallible>(())
    });
    let sections = drafts.into_iter().map(|(bytes, relocations)| Section {
        bytes,
        fixes: relocations.iter().map(|relocation| fix(relocation, &ids)).collect(),
    });
    ids.iter().map(|id| id.name()).zip(sections).collect()
}

fn fix(&Relocation { offset, target, addend, .. }: &Relocation, sections: &[SectionId]) -> Fix {
    let (encoding, base) = match target {
        RelocationTarget::Symbol(function) => (Encoding::Pointer, Base::Function(function)),
        RelocationTarget::Section(id) => {
            let index =
                sections.iter().position(|&each| each == id).expect("what is referred to is not empty");
            (Encoding::SectionOffset, Base::Debug(index))
        }
    };
    Fix { offset, encoding, base, addend }
}
