//! Gathers the compiled functions and the data into an [`Image`], and turns Cranelift's relocations into its fixes.

use cranelift_codegen::binemit::Reloc;
use cranelift_module::{DataId, FuncId, FuncOrDataId, ModuleDeclarations, ModuleReloc, ModuleRelocTarget};
use rustc_hash::FxHashMap;

use super::backend::Job;
use super::backend_error;
use super::data::{Data, Pointer};
use super::symbols::{ENTRY, Symbols};
use super::target::Target;
use crate::diagnostic::Diagnostic;
use kpc_image::{Base, Encoding, Fix, Function, Image};

struct Assembler<'a> {
    image: Image,
    symbols: &'a Symbols,
    bases: FxHashMap<FuncOrDataId, Base>,
}

/// The image's functions are in the order of the jobs.
pub fn assemble(symbols: &Symbols, jobs: &[Job], data: Data, target: &Target) -> Result<Image, Diagnostic> {
    let functions =
        jobs.iter().enumerate().map(|(index, job)| (FuncOrDataId::Func(job.symbol), Base::Function(index)));
    let bases = functions.chain([(FuncOrDataId::Data(symbols.statics), Base::Data)]).collect();
    let mut assembler = Assembler { image: Image::default(), symbols, bases };
    for job in jobs {
        assembler.add_function(job, target)?;
    }
    for Pointer { offset, symbol, addend } in data.pointers {
        let base = assembler.base(symbol);
        assembler.image.data.fixes.push(Fix {
            offset,
            encoding: Encoding::Pointer,
            base,
            addend: addend as i64,
        });
    }
    assembler.image.data.bytes = data.bytes;
    Ok(assembler.image)
}

impl Assembler<'_> {
    fn add_function(&mut self, job: &Job, target: &Target) -> Result<(), Diagnostic> {
        let (buffer, code) = (&job.code().buffer, &mut self.image.code.bytes);
        let offset = code.len().next_multiple_of(target.function_alignment().max(buffer.alignment) as usize);
        code.resize(offset, target.padding());
        code.extend_from_slice(buffer.data());
        let name = self.symbols.name(job.symbol).to_owned();
        if name == ENTRY {
            self.image.entry = self.image.functions.len();
        }
        self.image.functions.push(Function { name, offset, size: buffer.data().len() });
        for relocation in &job.relocations {
            self.add_fix(offset, relocation)?;
        }
        Ok(())
    }

    fn add_fix(&mut self, function_offset: usize, relocation: &ModuleReloc) -> Result<(), Diagnostic> {
        let &ModuleReloc { offset, kind, ref name, addend } = relocation;
        let symbol = match *name {
            // This is the second half of a pair, which the first one's fix covers.
            ModuleRelocTarget::FunctionOffset(_, first)
                if kind == Reloc::RiscvPCRelLo12I && first + 4 == offset =>
            {
                return Ok(());
            }
            ModuleRelocTarget::User { .. } if ModuleDeclarations::is_function(name) => {
                FuncOrDataId::Func(FuncId::from_name(name))
            }
            ModuleRelocTarget::User { .. } => FuncOrDataId::Data(DataId::from_name(name)),
            _ => return Err(backend_error(format_args!("the runtime does not supply {name}"))),
        };
        let (encoding, addend) = match (kind, symbol) {
            // Cranelift has one relocation for both, and counts from the start of the field.
            (Reloc::X86CallPCRel4, FuncOrDataId::Func(_)) => (Encoding::X86Call, addend + 4),
            (Reloc::X86CallPCRel4, FuncOrDataId::Data(_)) => (Encoding::X86Address, addend + 4),
            (Reloc::Arm64Call, _) => (Encoding::Arm64Call, addend),
            (Reloc::Aarch64AdrPrelPgHi21, _) => (Encoding::Arm64Page, addend),
            (Reloc::Aarch64AddAbsLo12Nc, _) => (Encoding::Arm64PageOffset, addend),
            (Reloc::RiscvCallPlt, _) => (Encoding::RiscvCall, addend),
            (Reloc::RiscvPCRelHi20, _) => (Encoding::RiscvAddress, addend),
            _ => return Err(backend_error(format_args!("an image has no fix for the relocation {kind}"))),
        };
        let base = self.base(symbol);
        self.image.code.fixes.push(Fix { offset: function_offset + offset as usize, encoding, base, addend });
        Ok(())
    }

    /// What the program does not define, it imports.
    fn base(&mut self, symbol: FuncOrDataId) -> Base {
        *self.bases.entry(symbol).or_insert_with(|| {
            let name = match symbol {
                FuncOrDataId::Func(function) => self.symbols.name(function),
                FuncOrDataId::Data(data) => self.symbols.data_name(data),
            };
            self.image.imports.push(name.to_owned());
            Base::Import(self.image.imports.len() - 1)
        })
    }
}
