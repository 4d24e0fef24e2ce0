//! The runtime's tables of names and sites. They hold only what generated code refers to.

use std::mem::offset_of;

use cranelift_entity::SecondaryMap;
use kpc_runtime::abi::{self, NameId, SiteId};
use rustc_hash::FxHashMap;

use super::data::Data;
use crate::ir::{Name, Site, Sites};
use crate::load::trace_name;
use crate::source::{FileId, Sources};

/// A larger file was written by a program, and its lines would tell a reader little.
const MAX_SOURCE_BYTES: usize = 1 << 20;

pub struct Tables<'a> {
    ir: &'a Sites,
    sources: &'a Sources,
    has_source: bool,
    text: String,
    names: Vec<abi::Name>,
    sites: Vec<abi::Site>,
    name_ids: SecondaryMap<Name, Option<NameId>>,
    site_ids: SecondaryMap<Site, Option<SiteId>>,
    file_ids: FxHashMap<FileId, NameId>,
}

impl<'a> Tables<'a> {
    pub fn new(ir: &'a Sites, sources: &'a Sources, has_source: bool) -> Self {
        let (text, names, sites, name_ids, site_ids, file_ids) = Default::default();
        Self { ir, sources, has_source, text, names, sites, name_ids, site_ids, file_ids }
    }

    pub fn name(&mut self, name: Name) -> NameId {
        let names = &self.ir.names;
        let outward = std::iter::successors(Some(name), |&name| names[name].0);
        let missing: Vec<Name> = outward.take_while(|&name| self.name_ids[name].is_none()).collect();
        for name in missing.into_iter().rev() {
            let (parent, part) = &names[name];
            let parent = parent.and_then(|parent| self.name_ids[parent]).unwrap_or(NameId::NONE);
            self.name_ids[name] = Some(self.add_name(parent, part));
        }
        self.name_ids[name].expect("the name has been added")
    }

    pub fn add_name(&mut self, parent: NameId, part: &str) -> NameId {
        self.names.push(abi::Name { parent, start: self.text.len() as u32, length: part.len() as u32 });
        self.text.push_str(part);
        NameId(self.names.len() as u32 - 1)
    }

    fn file(&mut self, file: FileId) -> NameId {
        if !self.file_ids.contains_key(&file) {
            let id = self.add_name(NameId::NONE, trace_name(self.sources, file));
            let source = Some(self.sources.text(file))
                .filter(|text| self.has_source && text.len() <= MAX_SOURCE_BYTES);
            self.add_name(NameId::NONE, source.unwrap_or(""));
            self.file_ids.insert(file, id);
        }
        self.file_ids[&file]
    }

    /// The site's number, unless none of its frames would show in a trace.
    pub fn site(&mut self, site: Site) -> Option<SiteId> {
        let outward = std::iter::successors(Some(site), |&site| self.ir[site].caller);
        let missing: Vec<Site> = outward.take_while(|&site| self.site_ids[site].is_none()).collect();
        for site in missing.into_iter().rev() {
            self.site_ids[site] = Some(self.add_site(site));
        }
        self.site_ids[site].filter(|&id| id != SiteId::NONE)
    }

    fn add_site(&mut self, site: Site) -> SiteId {
        let frame = self.ir[site];
        let caller = frame.caller.and_then(|caller| self.site_ids[caller]).unwrap_or(SiteId::NONE);
        let (file, line, column) = match frame.place {
            Some(place) => {
                let position = self.sources.position(place.file, place.start);
                (self.file(place.file), position.line, position.column)
            }
            None if frame.is_listed => (NameId::NONE, 0, 0),
            None => return caller,
        };
        let function = self.name(frame.function);
        self.sites.push(abi::Site {
            function,
            file,
            line,
            column,
            caller,
            is_listed: frame.is_listed.into(),
        });
        SiteId(self.sites.len() as u32 - 1)
    }

    pub fn site_count(&self) -> usize {
        self.sites.len()
    }

    /// Gives the offsets of the text, the names and the sites.
    pub fn write(&self, data: &mut Data) -> [usize; 3] {
        let text = data.append(self.text.as_bytes());
        let names = write_table(data, &self.names, |name| {
            [
                (offset_of!(abi::Name, parent), name.parent.0),
                (offset_of!(abi::Name, start), name.start),
                (offset_of!(abi::Name, length), name.length),
            ]
        });
        let sites = write_table(data, &self.sites, |site| {
            [
                (offset_of!(abi::Site, function), site.function.0),
                (offset_of!(abi::Site, file), site.file.0),
                (offset_of!(abi::Site, line), site.line),
                (offset_of!(abi::Site, column), site.column),
                (offset_of!(abi::Site, caller), site.caller.0),
                (offset_of!(abi::Site, is_listed), site.is_listed),
            ]
        });
        [text, names, sites]
    }
}

fn write_table<T, const N: usize>(
    data: &mut Data,
    rows: &[T],
    fields: impl Fn(&T) -> [(usize, u32); N],
) -> usize {
    let table = data.reserve(size_of_val(rows));
    for (index, row) in rows.iter().enumerate() {
        for (offset, number) in fields(row) {
            data.write_u32(table + index * size_of::<T>() + offset, number);
        }
    }
    table
}
