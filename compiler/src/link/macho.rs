//! Executables for macOS.
//!
//! `__LINKEDIT` must be the last segment, so the program's go before it, and it is written anew. No earlier segment
//! changes its index, so the loader's tables hold as they are. The stub has room for more load commands.

mod linkedit;
mod signature;

use object::macho::{self, LinkeditDataCommand, MachHeader64, Section64, SegmentCommand64, UuidCommand};
use object::read::macho::{LoadCommandData, MachHeader, Segment as _};
use object::{LittleEndian as LE, U32, U64, bytes_of, bytes_of_slice};

use super::graft::{Graft, Layout, Parts};
use super::{Fault, append, overwrite, padded, records};
use kpc_image::ALIGNMENT;

type Header = MachHeader64<LE>;
type Segment = SegmentCommand64<LE>;

/// That of Apple's processors, and a multiple of Intel's.
const PAGE: u64 = 0x4000;

const CODE: u32 = macho::S_ATTR_PURE_INSTRUCTIONS | macho::S_ATTR_SOME_INSTRUCTIONS;

/// The file as it grows, and its load commands.
struct Writer {
    file: Vec<u8>,
    commands: Vec<Vec<u8>>,
    next_address: u64,
}

pub fn link(graft: &Graft) -> Result<Vec<u8>, Fault> {
    let stub = graft.stub();
    let mut header = *Header::parse(stub, 0)?;
    let commands: Vec<LoadCommandData<LE>> = header.load_commands(LE, stub, 0)?.collect::<Result<_, _>>()?;
    let mut segments: Vec<&Segment> = Vec::new();
    for command in &commands {
        segments.extend(command.segment_64()?.map(|(segment, _)| segment));
    }
    let text = segments.iter().find(|segment| segment.name() == macho::SEG_TEXT.as_bytes());
    let last = segments.last().filter(|segment| segment.name() == macho::SEG_LINKEDIT.as_bytes());
    let (Some(text), Some(last)) = (text, last) else { return Err(Fault::stub("it lacks a segment")) };

    let code = last.vmaddr(LE);
    let layout = Layout {
        payload: text.vmaddr(LE) + graft.payload_offset as u64,
        code,
        data: code + graft.code_size().next_multiple_of(PAGE),
    };
    let parts = graft.place(layout)?;
    let file = graft.start_file(last.fileoff(LE) as usize, &parts)?;
    let mut writer = Writer { file, commands: Vec::new(), next_address: code };
    let added = writer.add_program(&parts);

    let code_section = segments.iter().map(|segment| segment.nsects(LE)).sum::<u32>() + 1;
    let linkedit_start = writer.file.len();
    let mut linkedit_command = 0;
    for &command in &commands {
        if command.segment_64()?.is_some_and(|(segment, _)| std::ptr::eq(segment, *last)) {
            writer.commands.extend(added.iter().cloned());
            linkedit_command = writer.commands.len();
        }
        match command.cmd() {
            macho::LC_UUID => writer.commands.push(renewed_uuid(*command.data()?, &parts)),
            macho::LC_CODE_SIGNATURE => {}
            _ => writer.commands.push(command.raw_data().to_vec()),
        }
    }
    linkedit::write(graft, (code_section as u8, code), &mut writer.commands, &mut writer.file)?;

    // The signature covers the commands, which must already tell where it is.
    let signature_size = writer.announce_signature();
    let linkedit_size = (writer.file.len() + signature_size - linkedit_start) as u64;
    let segment = Segment {
        vmaddr: U64::new(LE, writer.next_address),
        vmsize: U64::new(LE, linkedit_size.next_multiple_of(PAGE)),
        fileoff: U64::new(LE, linkedit_start as u64),
        filesize: U64::new(LE, linkedit_size),
        ..**last
    };
    writer.commands[linkedit_command] = bytes_of(&segment).to_vec();
    writer.write_commands(&mut header)?;
    signature::sign(&mut writer.file, text.filesize(LE));
    Ok(writer.file)
}

fn renewed_uuid(mut command: UuidCommand<LE>, parts: &Parts) -> Vec<u8> {
    let id = parts.build_id(&command.uuid);
    command.uuid.copy_from_slice(&id);
    bytes_of(&command).to_vec()
}

impl Writer {
    /// Adds the program's segments, and gives their commands.
    fn add_program(&mut self, parts: &Parts) -> Vec<Vec<u8>> {
        let (read, write, execute) = (macho::VM_PROT_READ, macho::VM_PROT_WRITE, macho::VM_PROT_EXECUTE);
        let sections = &parts.sections;
        let mut commands = vec![
            self.add_segment("__KPTEXT", read | execute, CODE, &[("__text".to_owned(), &sections.code)]),
            self.add_segment(
                "__KPDATA",
                read | write,
                macho::S_REGULAR,
                &[("__data".to_owned(), &sections.data)],
            ),
        ];
        if !sections.debug.is_empty() {
            let debug: Vec<_> =
                sections.debug.iter().map(|(name, bytes)| (debug_name(name), bytes)).collect();
            commands.push(self.add_segment("__DWARF", read, macho::S_ATTR_DEBUG, &debug));
        }
        commands
    }

    fn add_segment(
        &mut self,
        name: &str,
        rights: u32,
        flags: u32,
        contents: &[(String, &Vec<u8>)],
    ) -> Vec<u8> {
        let (start, address) = (self.file.len(), self.next_address);
        let mut sections = Vec::new();
        for (section_name, bytes) in contents {
            let offset = append(&mut self.file, ALIGNMENT, bytes);
            sections.push(Section64 {
                sectname: padded(section_name),
                segname: padded(name),
                addr: U64::new(LE, address + (offset - start) as u64),
                size: U64::new(LE, bytes.len() as u64),
                offset: U32::new(LE, offset as u32),
                align: U32::new(LE, ALIGNMENT.ilog2()),
                reloff: U32::default(),
                nreloc: U32::default(),
                flags: U32::new(LE, flags),
                reserved1: U32::default(),
                reserved2: U32::default(),
                reserved3: U32::default(),
            });
        }
        let size = ((self.file.len() - start) as u64).next_multiple_of(PAGE);
        self.file.resize(start + size as usize, 0);
        self.next_address += size;
        let segment = Segment {
            cmd: U32::new(LE, macho::LC_SEGMENT_64),
            cmdsize: U32::new(LE, (size_of::<Segment>() + size_of_val(&sections[..])) as u32),
            segname: padded(name),
            vmaddr: U64::new(LE, address),
            vmsize: U64::new(LE, size),
            fileoff: U64::new(LE, start as u64),
            filesize: U64::new(LE, size),
            maxprot: U32::new(LE, rights),
            initprot: U32::new(LE, rights),
            nsects: U32::new(LE, sections.len() as u32),
            flags: U32::default(),
        };
        [bytes_of(&segment), bytes_of_slice(&sections)].concat()
    }

    /// Adds the command for a signature that is to end the file, and gives its size.
    fn announce_signature(&mut self) -> usize {
        let offset = append(&mut self.file, signature::ALIGNMENT, &[]);
        let size = signature::size(offset);
        let command = LinkeditDataCommand {
            cmd: U32::new(LE, macho::LC_CODE_SIGNATURE),
            cmdsize: U32::new(LE, size_of::<LinkeditDataCommand<LE>>() as u32),
            dataoff: U32::new(LE, offset as u32),
            datasize: U32::new(LE, size as u32),
        };
        self.commands.push(bytes_of(&command).to_vec());
        size
    }

    fn write_commands(&mut self, header: &mut Header) -> Result<(), Fault> {
        let (commands, old_size) = (self.commands.concat(), header.sizeofcmds(LE) as usize);
        let padding: &[u8] = records(&self.file, size_of::<Header>() + old_size, commands.len() - old_size)?;
        if padding.iter().any(|&byte| byte != 0) {
            return Err(Fault::stub("it has no room for more load commands"));
        }
        header.ncmds.set(LE, self.commands.len() as u32);
        header.sizeofcmds.set(LE, commands.len() as u32);
        overwrite(&mut self.file, 0, &[bytes_of(header), &commands].concat())
    }
}

/// `__debug_info` for `.debug_info`.
pub fn debug_name(elf_name: &str) -> String {
    elf_name.replace('.', "__")
}
