//! How a C compiler links the stubs. The build script follows it for the host, and kpc for other targets.
//!
//! A stub is the runtime library and a few lines of assembly: `main`, the blank payload, and a table of the symbols
//! that programs may import. The table is all that keeps those symbols, so it decides how large the stub is.

use std::path::Path;
use std::{fs, thread};

use object::read::archive::ArchiveFile;

use super::driver::{Driver, LIBRARY};
use super::target::{System, Target};
use super::{Bundle, Stub};

/// The small stub has the core library, and of the built-in modules only these.
const SMALL_MODULES: [&str; 4] = ["support", "io", "json", "math"];

/// Each stub has all that the one before it has. A program gets the first that has what it imports.
const SIZES: [&str; 4] = ["small", "modules", "regexes", "full"];

/// Puts each of ELF's placeholders in a segment of its own, after all the others.
const LINKER_SCRIPT: &str = "SECTIONS {
  .kp_text ALIGN(0x10000) + 0x10000 : { KEEP(*(.kp_text)) }
  .kp_data ALIGN(0x10000) + 0x10000 : { KEEP(*(.kp_data)) }
} INSERT AFTER .bss;
";

pub struct StubRecipe<'a> {
    pub driver: &'a Driver,
    /// For the static stubs, which are left out if it fails: many systems have no static C library.
    pub static_driver: Option<&'a Driver>,
    /// The runtime's version.
    pub version: &'a str,
    pub library: &'a [u8],
    /// Where to work.
    pub folder: &'a Path,
}

impl StubRecipe<'_> {
    /// Gives the file of a [`Bundle`], or what went wrong.
    pub fn link(&self) -> Result<Vec<u8>, String> {
        let target = self.driver.target;
        let full = exported_symbols(self.library, target).map_err(|cause| cause.to_string())?;
        let tables: [Vec<&str>; SIZES.len()] = std::array::from_fn(|size| {
            full.iter().copied().filter(|symbol| least_size(symbol, &full) <= size).collect()
        });
        self.write(LIBRARY, self.library)?;
        self.write("stub.ld", LINKER_SCRIPT.as_bytes())?;
        for (size, table) in SIZES.iter().zip(&tables) {
            self.write(&format!("{size}.s"), assembly(target, table)?.as_bytes())?;
        }

        let (dynamic, fixed) = thread::scope(|scope| {
            let fixed =
                scope.spawn(|| SIZES.iter().map(|size| self.link_static(size)).collect::<Option<Vec<_>>>());
            let dynamic = SIZES.iter().zip(&tables).map(|(size, table)| self.link_dynamic(size, table.len()));
            (dynamic.collect::<Result<Vec<_>, _>>(), fixed.join().unwrap_or_default())
        });
        let tables = tables.map(|table| table.join(" "));
        let mut linked: Vec<_> =
            tables.iter().zip(dynamic?).map(|(table, stub)| (false, table, stub)).collect();
        linked.extend(tables.iter().zip(fixed.unwrap_or_default()).map(|(table, stub)| (true, table, stub)));
        let stubs = linked.iter().map(|&(is_static, symbols, ref executable)| Stub {
            is_static,
            symbols,
            executable,
        });
        Ok(Bundle { version: self.version, target: target.name(), stubs: stubs.collect() }.write())
    }

    fn write(&self, name: &str, contents: &[u8]) -> Result<(), String> {
        fs::write(self.folder.join(name), contents).map_err(|cause| format!("cannot write {name}: {cause}"))
    }

    fn link_dynamic(&self, size: &str, symbol_count: usize) -> Result<Vec<u8>, String> {
        let mut stub =
            self.driver.link(self.folder, &format!("{size}.s"), size, &arguments(self.driver, "-pie"))?;
        if has_table_of_instructions(self.driver.target) {
            decode_table(&mut stub, symbol_count).ok_or("it left out the table of symbols")?;
        }
        Ok(stub)
    }

    fn link_static(&self, size: &str) -> Option<Vec<u8>> {
        let driver = self.static_driver.filter(|driver| driver.target.is_linux())?;
        let (input, output) = (format!("{size}.s"), format!("{size}-static"));
        // Not every C library can relocate itself: for RISC-V, glibc 2.36 cannot.
        let mut kinds = ["-static-pie", "-static"].into_iter();
        kinds.find_map(|kind| driver.link(self.folder, &input, &output, &arguments(driver, kind)).ok())
    }
}

/// `kind` is how to link for Linux. The stub keeps its symbols, for `-g`, but nothing else for debuggers.
fn arguments(driver: &Driver, kind: &'static str) -> Vec<&'static str> {
    match driver.target.system() {
        System::Linux => vec![kind, "-Wl,-S,--build-id=sha1,-z,relro,-z,now,-T,stub.ld"],
        System::Windows if driver.is("zig") => vec![],
        System::Windows => vec!["-Wl,-S,--build-id,--dynamicbase,--nxcompat"],
        System::MacOs if driver.is("zig") => vec!["-Wl,-S,-headerpad,0x1000"],
        System::MacOs => vec!["-Wl,-S,-headerpad,0x1000,-no_fixup_chains"],
    }
}

/// The runtime's own symbols, in order. They come from the library's index, so there is no list to keep up.
fn exported_symbols(library: &[u8], target: Target) -> object::Result<Vec<&str>> {
    let mut names = Vec::new();
    for symbol in ArchiveFile::parse(library)?.symbols()?.into_iter().flatten() {
        let name = str::from_utf8(symbol?.name()).ok().and_then(|name| name.strip_prefix(prefix(target)));
        names.extend(name.filter(|name| name.starts_with("kp_")));
    }
    names.sort_unstable();
    names.dedup();
    Ok(names)
}

/// The position in [`SIZES`] of the first stub to have a symbol. The regex engine and the time zones are the large parts.
///
/// A builtin's symbols hold its owner: nothing for the core library, or a module, or for a method its constructor.
fn least_size(symbol: &str, all: &[&str]) -> usize {
    let builtin = symbol.strip_prefix("kp_call_").or_else(|| symbol.strip_prefix("kp_value_"));
    let owner = builtin.and_then(|rest| rest.split('_').next()).unwrap_or_default();
    let is_core_function = all.binary_search(&format!("kp_call__{owner}").as_str()).is_ok();
    match owner {
        _ if !owner.starts_with(char::is_lowercase) || is_core_function || SMALL_MODULES.contains(&owner) => {
            0
        }
        "text" if symbol.ends_with("_newRegex") => 2,
        "time" => 3,
        _ => 1,
    }
}

/// What the system puts before the name of a C symbol.
fn prefix(target: Target) -> &'static str {
    if target.system() == System::MacOs { "_" } else { "" }
}

/// `main` passes its arguments on to the runtime's `kp_start`, with the payload as a third.
fn assembly(target: Target, symbols: &[&str]) -> Result<String, String> {
    let (prefix, blank) = (prefix(target), Stub::BLANK_PAYLOAD);
    let pass_payload = match (target.processor(), target.system()) {
        ("x86_64", System::Windows) => "lea 1f(%rip), %r8\njmp",
        ("x86_64", _) => "lea 1f(%rip), %rdx\njmp",
        ("aarch64", _) => "adr x2, 1f\nb",
        ("riscv64", _) => "lla a2, 1f\ntail",
        (other, _) => return Err(format!("there are no stubs for {other}")),
    };
    let mut text = format!(
        ".text\n.p2align 4\n.globl {prefix}main\n{prefix}main:\n{pass_payload} {prefix}kp_start\n\
         .p2align 3\n1:\nkp_payload:\n.ascii \"{blank}\"\n"
    );
    for symbol in symbols {
        text += &if has_table_of_instructions(target) {
            format!("leaq {prefix}{symbol}(%rip), %rax\n")
        } else {
            format!(".long {prefix}{symbol} - kp_payload\n")
        };
    }
    if target.is_linux() {
        text += ".section .kp_text, \"ax\"\n.quad 0\n.section .kp_data, \"aw\"\n.quad 0\n";
        text += ".section .note.GNU-stack, \"\", %progbits\n";
    }
    Ok(text)
}

/// For Intel Macs, the assembler gives the distance to a symbol of another file only in an instruction.
fn has_table_of_instructions(target: Target) -> bool {
    (target.processor(), target.system()) == ("x86_64", System::MacOs)
}

/// Turns such a table into the usual one, in the same place.
fn decode_table(executable: &mut [u8], count: usize) -> Option<()> {
    /// The last four count from the instruction's end.
    const LEA_BYTES: usize = 7;
    let blank = Stub::BLANK_PAYLOAD.as_bytes();
    let payload = executable.windows(blank.len()).position(|window| window == blank)?;
    let table = executable[payload + blank.len()..].get_mut(..count * LEA_BYTES)?;
    for index in 0..count {
        let end = (index + 1) * LEA_BYTES;
        let distance = i32::from_le_bytes(*table[..end].last_chunk()?) + (blank.len() + end) as i32;
        table.as_chunks_mut().0[index] = distance.to_le_bytes();
    }
    Some(())
}
