//! Makes files of an [`Image`]: an executable, or an object file for another linker.
//!
//! An executable starts as a [`Stub`]: the runtime, linked beforehand by the target's own tools, with no program
//! in it. The program's code and data are added as two more segments, and the stub's *payload* is filled in to say
//! where they are.
//!
//! ```text
//! stub:        | headers | runtime, payload: ? | runtime's data |
//! executable:  | headers | runtime, payload: * | runtime's data | code | data, list of its pointers |
//! ```
//!
//! The code holds only distances, so it needs nothing from the system's loader. The pointers in the data count
//! from the payload, and the stub corrects them as it starts. So no format's own table of relocations changes.

mod elf;
mod graft;
mod macho;
mod object_file;
mod pe;
mod stub;

use object::FileKind;

use self::graft::Graft;
pub use self::object_file::object_file;
pub use self::stub::{Bundle, Stub};
use kpc_core::diagnostic::Diagnostic;
use kpc_image::{Encoding, Image, OutOfReach};

#[derive(Debug, Clone, Copy)]
pub struct LinkOptions {
    pub is_static: bool,
    pub keep_symbols: bool,
}

/// Adds the image to the first stub of the right kind that has all its imports.
pub fn executable(image: &Image, stubs: &[Stub], options: LinkOptions) -> Result<Vec<u8>, Diagnostic> {
    let link = || {
        let graft = Graft::choose(image, stubs, options)?;
        match FileKind::parse(graft.stub())? {
            FileKind::Elf64 => elf::link(&graft),
            FileKind::Pe64 => pe::link(&graft),
            FileKind::MachO64 => macho::link(&graft),
            _ => Err(Fault::stub("it is in a format that kpc does not write")),
        }
    };
    link().map_err(Diagnostic::from)
}

enum Fault {
    /// Names the limit that the program is past.
    TooLarge(&'static str),
    /// Says what is wrong with the stub.
    Stub(String),
}

impl Fault {
    fn stub(what: &str) -> Self {
        Self::Stub(what.to_owned())
    }
}

impl From<object::Error> for Fault {
    fn from(error: object::Error) -> Self {
        Self::Stub(error.to_string())
    }
}

impl From<OutOfReach> for Fault {
    fn from(OutOfReach(encoding): OutOfReach) -> Self {
        Self::TooLarge(match encoding {
            Encoding::Arm64Call => "a call on this processor reaches only 128 MiB",
            _ => "part of it is beyond the reach of the code that uses it",
        })
    }
}

impl From<Fault> for Diagnostic {
    fn from(fault: Fault) -> Self {
        match fault {
            Fault::TooLarge(limit) => {
                Self::error("programTooLarge", format!("the program is too large to link: {limit}"))
                    .hint("move data out of the source, and read it when the program runs")
            }
            Fault::Stub(what) => {
                Self::error("invalidRuntime", format!("cannot add the program to the runtime's stub: {what}"))
                    .hint("`--linker cc` links without a stub")
            }
        }
    }
}

/// Adds zeros up to a multiple of `alignment`, and then `bytes`. Gives their offset.
fn append(file: &mut Vec<u8>, alignment: usize, bytes: &[u8]) -> usize {
    let start = file.len().next_multiple_of(alignment);
    file.resize(start, 0);
    file.extend_from_slice(bytes);
    start
}

/// Adds a name to a table of strings that end in zero, and gives its offset.
fn append_name(table: &mut Vec<u8>, name: &[u8]) -> u32 {
    let start = append(table, 1, name);
    table.push(0);
    start as u32
}

fn overwrite(file: &mut [u8], offset: usize, bytes: &[u8]) -> Result<(), Fault> {
    let place = file.get_mut(offset..).and_then(|rest| rest.get_mut(..bytes.len()));
    place.ok_or_else(cut_short)?.copy_from_slice(bytes);
    Ok(())
}

/// The `count` records at an offset in the stub.
fn records<T: object::Pod>(stub: &[u8], offset: usize, count: usize) -> Result<&[T], Fault> {
    let rest = stub.get(offset..).ok_or_else(cut_short)?;
    Ok(object::slice_from_bytes(rest, count).map_err(|()| cut_short())?.0)
}

fn cut_short() -> Fault {
    Fault::stub("it is cut short")
}

/// A name in a field of fixed width.
fn padded<const WIDTH: usize>(name: &str) -> [u8; WIDTH] {
    std::array::from_fn(|index| name.as_bytes().get(index).copied().unwrap_or(0))
}
