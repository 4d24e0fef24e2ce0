//! DWARF for `-g`: line tables, and the Kenpali function, inlined or not, that each instruction belongs to.

mod scopes;
mod sections;

use std::ops::Range;

use gimli::write::{
    self, Address, AttributeValue, DwarfUnit, LineProgram, LineString, RangeList, UnitEntryId,
};
use gimli::{DwAt, Encoding, Format, LineEncoding};

use self::scopes::Scope;
use crate::diagnostic::shorten;
use crate::ir::{Name, Site, Sites};
use crate::source::{Sources, Span};
use kpc_image::Section;

/// The newest version that every target's tools read.
const ENCODING: Encoding = Encoding { format: Format::Dwarf32, version: 4, address_size: 8 };

/// A name holds those of all enclosing functions, so whole ones would grow quadratically with nesting.
const MAX_NAME_CHARS: usize = 200;

/// Where the machine code of one function came from.
pub struct CodeMap {
    /// Its place among the image's functions.
    pub index: usize,
    /// The function's own frame, at its definition.
    pub site: Site,
    pub size: u32,
    /// The offsets, in order, at which each site's code starts.
    pub starts: Vec<(u32, Site)>,
}

/// The debug sections, by name.
pub fn describe(functions: &[CodeMap], sites: &Sites, sources: &Sources) -> Vec<(&'static str, Section)> {
    let Some(main) = functions.iter().find_map(|function| place(sites, function.site)) else {
        return Vec::new();
    };
    let mut describer = Describer::new(sources.name(main.file), sites, sources);
    for function in functions {
        describer.function(function);
    }
    let code = functions.iter().map(|function| code_range(function.index, 0..function.size)).collect();
    describer.set_ranges(describer.dwarf.unit.root(), code);
    sections::write(&mut describer.dwarf)
}

struct Describer<'a> {
    dwarf: DwarfUnit,
    sites: &'a Sites,
    sources: &'a Sources,
}

impl<'a> Describer<'a> {
    fn new(main_file: &str, sites: &'a Sites, sources: &'a Sources) -> Self {
        // A relative folder keeps the build reproducible, and debuggers resolve it from where they run.
        let folder = ".";
        let mut dwarf = DwarfUnit::new(ENCODING);
        dwarf.unit.line_program = LineProgram::new(
            ENCODING,
            LineEncoding::default(),
            LineString::String(folder.into()),
            None,
            LineString::String(main_file.into()),
            None,
        );
        let root = dwarf.unit.root();
        let mut describer = Self { dwarf, sites, sources };
        describer.set_text(root, gimli::DW_AT_producer, concat!("kpc ", env!("CARGO_PKG_VERSION")));
        describer.set_text(root, gimli::DW_AT_name, main_file);
        describer.set_text(root, gimli::DW_AT_comp_dir, folder);
        // DWARF has no code for Kenpali, and debuggers take C's names as they are.
        describer.set(root, gimli::DW_AT_language, AttributeValue::Language(gimli::DW_LANG_C99));
        describer.set(root, gimli::DW_AT_low_pc, AttributeValue::Address(Address::Constant(0)));
        describer
    }

    fn function(&mut self, function: &CodeMap) {
        let ranges = code_ranges(function);
        self.lines(function, &ranges);

        let entry = self.dwarf.unit.add(self.dwarf.unit.root(), gimli::DW_TAG_subprogram);
        self.set_name(entry, self.sites[function.site].function);
        self.set_place(entry, function.site, [gimli::DW_AT_decl_file, gimli::DW_AT_decl_line]);
        self.set(entry, gimli::DW_AT_low_pc, AttributeValue::Address(address(function.index, 0)));
        self.set(entry, gimli::DW_AT_high_pc, AttributeValue::Udata(function.size.into()));

        let mut entries = Vec::new();
        for Scope { parent, name, call, ranges } in scopes::inlined(&ranges, self.sites) {
            let parent = parent.map_or(entry, |index| entries[index]);
            let inlined = self.dwarf.unit.add(parent, gimli::DW_TAG_inlined_subroutine);
            self.set_name(inlined, name);
            self.set_place(inlined, call, [gimli::DW_AT_call_file, gimli::DW_AT_call_line]);
            self.set_ranges(
                inlined,
                ranges.into_iter().map(|range| code_range(function.index, range)).collect(),
            );
            entries.push(inlined);
        }
    }

    fn lines(&mut self, function: &CodeMap, ranges: &[(Range<u32>, Site)]) {
        self.dwarf.unit.line_program.begin_sequence(Some(address(function.index, 0)));
        for (range, site) in ranges {
            let Some(span) = place(self.sites, *site) else { continue };
            let (file, position) = (self.file(span), self.sources.position(span.file, span.start));
            let program = &mut self.dwarf.unit.line_program;
            let row = program.row();
            (row.address_offset, row.file) = (range.start.into(), file);
            (row.line, row.column) = (position.line.into(), position.column.into());
            program.generate_row();
        }
        self.dwarf.unit.line_program.end_sequence(function.size.into());
    }

    fn file(&mut self, span: Span) -> write::FileId {
        let program = &mut self.dwarf.unit.line_program;
        let name = LineString::String(self.sources.name(span.file).into());
        program.add_file(name, program.default_directory(), None)
    }

    fn set(&mut self, entry: UnitEntryId, attribute: DwAt, value: AttributeValue) {
        self.dwarf.unit.get_mut(entry).set(attribute, value);
    }

    fn set_text(&mut self, entry: UnitEntryId, attribute: DwAt, text: &str) {
        // A name from Kenpali JSON can hold any character, and a DWARF string ends at a zero.
        let text = self.dwarf.strings.add(text.replace('\0', " "));
        self.set(entry, attribute, AttributeValue::StringRef(text));
    }

    fn set_name(&mut self, entry: UnitEntryId, name: Name) {
        self.set_text(entry, gimli::DW_AT_name, &shorten(&self.sites.text(name), MAX_NAME_CHARS));
    }

    fn set_place(&mut self, entry: UnitEntryId, site: Site, [file_attribute, line_attribute]: [DwAt; 2]) {
        let Some(span) = place(self.sites, site) else { return };
        let (file, line) = (self.file(span), self.sources.position(span.file, span.start).line);
        self.set(entry, file_attribute, AttributeValue::FileIndex(Some(file)));
        self.set(entry, line_attribute, AttributeValue::Udata(line.into()));
    }

    fn set_ranges(&mut self, entry: UnitEntryId, ranges: Vec<write::Range>) {
        let list = self.dwarf.unit.ranges.add(RangeList(ranges));
        self.set(entry, gimli::DW_AT_ranges, AttributeValue::RangeListRef(list));
    }
}

/// The innermost place in the source. Code from a builtin counts as its caller's.
fn place(sites: &Sites, site: Site) -> Option<Span> {
    std::iter::successors(Some(site), |&site| sites[site].caller).find_map(|site| sites[site].place)
}

/// Ranges that cover the whole function, none of them empty. The prologue goes with the definition.
fn code_ranges(function: &CodeMap) -> Vec<(Range<u32>, Site)> {
    let mut starts = vec![(0, function.site)];
    starts.extend(&function.starts);
    starts.dedup_by_key(|(_, site)| *site);
    let ends = starts.iter().skip(1).map(|&(start, _)| start).chain([function.size]);
    let ranges = starts.iter().zip(ends).map(|(&(start, site), end)| (start..end, site));
    ranges.filter(|(range, _)| !range.is_empty()).collect()
}

fn address(function: usize, offset: u32) -> Address {
    Address::Symbol { symbol: function, addend: offset.into() }
}

fn code_range(function: usize, range: Range<u32>) -> write::Range {
    write::Range::StartEnd { begin: address(function, range.start), end: address(function, range.end) }
}
