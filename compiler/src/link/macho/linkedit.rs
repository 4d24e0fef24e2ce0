//! Writes `__LINKEDIT`: the loader's tables as the stub has them, and then the symbols.

use object::macho::{self, DyldInfoCommand, DysymtabCommand, LinkeditDataCommand, Nlist64, SymtabCommand};
use object::read::macho::Nlist;
use object::{LittleEndian as LE, Pod, U16, U32, U64, bytes_of_slice};

use crate::link::graft::Graft;
use crate::link::{Fault, append, append_name, records};

const ALIGNMENT: usize = 8;

/// The commands that each name one table, which holds nothing that changes.
const PLAIN_TABLES: [u32; 4] = [
    macho::LC_DYLD_EXPORTS_TRIE,
    macho::LC_SEGMENT_SPLIT_INFO,
    macho::LC_FUNCTION_STARTS,
    macho::LC_DATA_IN_CODE,
];

/// Adds the tables to the file, in the order that Apple's tools demand, and points the commands at them. `code` is
/// the number and the address of the program's code section.
pub fn write(
    graft: &Graft,
    code: (u8, u64),
    commands: &mut [Vec<u8>],
    file: &mut Vec<u8>,
) -> Result<(), Fault> {
    if find::<LinkeditDataCommand<LE>>(commands, macho::LC_DYLD_CHAINED_FIXUPS).is_some() {
        return Err(Fault::stub("it has chained fixups, which list every segment"));
    }
    let mut copy = |offset: &mut U32<LE>, size: U32<LE>| {
        if offset.get(LE) != 0 {
            let table = records(graft.stub(), offset.get(LE) as usize, size.get(LE) as usize)?;
            offset.set(LE, append(file, ALIGNMENT, table) as u32);
        }
        Ok::<_, Fault>(())
    };
    let info: &mut DyldInfoCommand<LE> = require(commands, macho::LC_DYLD_INFO_ONLY)?;
    copy(&mut info.rebase_off, info.rebase_size)?;
    copy(&mut info.bind_off, info.bind_size)?;
    copy(&mut info.weak_bind_off, info.weak_bind_size)?;
    copy(&mut info.lazy_bind_off, info.lazy_bind_size)?;
    copy(&mut info.export_off, info.export_size)?;
    for kind in PLAIN_TABLES {
        if let Some(table) = find::<LinkeditDataCommand<LE>>(commands, kind) {
            copy(&mut table.dataoff, table.datasize)?;
        }
    }
    write_symbols(graft, code, commands, file)
}

/// Local symbols come first. They are dropped or added to, so the others change their indices.
fn write_symbols(
    graft: &Graft,
    (code_section, code): (u8, u64),
    commands: &mut [Vec<u8>],
    file: &mut Vec<u8>,
) -> Result<(), Fault> {
    let stub = graft.stub();
    let mut table: SymtabCommand<LE> = *require(commands, macho::LC_SYMTAB)?;
    let groups: &mut DysymtabCommand<LE> = require(commands, macho::LC_DYSYMTAB)?;
    let runtime = table.symbols::<super::Header, _>(LE, stub)?;
    let old_locals = groups.nlocalsym.get(LE);

    // By custom the first name is a space, so that no real one is at zero or one.
    let mut names = b" \0".to_vec();
    let mut symbols = Vec::new();
    if graft.keeps_symbols {
        symbols.extend(graft.symbols().map(|symbol| Nlist64 {
            n_strx: U32::new(LE, append_name(&mut names, format!("_{}", symbol.name).as_bytes())),
            n_type: macho::N_SECT,
            n_sect: code_section,
            n_desc: U16::default(),
            n_value: U64::new(LE, code + symbol.offset),
        }));
    }
    let locals = if graft.keeps_symbols { symbols.len() as u32 + old_locals } else { 0 };
    for symbol in runtime.iter().skip(if graft.keeps_symbols { 0 } else { old_locals as usize }) {
        let name = append_name(&mut names, symbol.name(LE, runtime.strings())?);
        symbols.push(Nlist64 { n_strx: U32::new(LE, name), ..*symbol });
    }
    let renumber = |index: U32<LE>| match index.get(LE) {
        special if special & (macho::INDIRECT_SYMBOL_LOCAL | macho::INDIRECT_SYMBOL_ABS) != 0 => index,
        local if local < old_locals => U32::new(LE, macho::INDIRECT_SYMBOL_LOCAL),
        other => U32::new(LE, other - old_locals + locals),
    };
    let indirect =
        records(stub, groups.indirectsymoff.get(LE) as usize, groups.nindirectsyms.get(LE) as usize)?;
    let indirect: Vec<U32<LE>> = indirect.iter().copied().map(renumber).collect();

    table.symoff.set(LE, append(file, ALIGNMENT, bytes_of_slice(&symbols)) as u32);
    table.nsyms.set(LE, symbols.len() as u32);
    groups.nlocalsym.set(LE, locals);
    (groups.iextdefsym, groups.iundefsym) = (renumber(groups.iextdefsym), renumber(groups.iundefsym));
    groups.indirectsymoff.set(LE, append(file, ALIGNMENT, bytes_of_slice(&indirect)) as u32);
    append(&mut names, ALIGNMENT, &[]);
    table.stroff.set(LE, append(file, ALIGNMENT, &names) as u32);
    table.strsize.set(LE, names.len() as u32);
    *require(commands, macho::LC_SYMTAB)? = table;
    Ok(())
}

fn find<T: Pod>(commands: &mut [Vec<u8>], kind: u32) -> Option<&mut T> {
    let command = commands.iter_mut().find(|command| command.starts_with(&kind.to_le_bytes()))?;
    Some(object::from_bytes_mut(command).ok()?.0)
}

fn require<T: Pod>(commands: &mut [Vec<u8>], kind: u32) -> Result<&mut T, Fault> {
    find(commands, kind).ok_or_else(|| Fault::Stub(format!("it lacks the load command {kind:#x}")))
}
