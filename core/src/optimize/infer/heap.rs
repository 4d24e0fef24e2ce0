//! What the program's objects, collections and variables hold.
//!
//! The values that meet in some variable share a *region*, which gives one answer for each of their parts. Regions
//! only ever merge, so the whole takes nearly linear time. A value is *foreign* if code that the analysis does not
//! follow made it, and nothing is then known of its parts. A region has *escaped* if such code can reach it: its
//! functions may be called with anything, and its mutable parts may come to hold anything.

use std::collections::BTreeSet;
use std::mem;

use cranelift_entity::{EntitySet, PrimaryMap, entity_impl};
use kpc_runtime::abi::{Kind, Kinds};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{BuiltinId, Const, FuncId, Keys, Type, entity};

entity!(Region "region");

/// The kinds of value that may hold others, or be called.
const FOLLOWED: Kinds = Kinds(
    Kinds::ANY.0
        & !Kinds::of(&[Kind::Null, Kind::Boolean, Kind::Number, Kind::String, Kind::Regex]).or(Kinds::TYPE).0,
);

/// The values that may turn up in some place.
#[derive(Clone, Copy, Default)]
pub struct Possible {
    pub of_type: Type,
    pub provenance: Provenance,
}

/// Where such of those values come from as have parts.
#[derive(Clone, Copy, Default)]
pub struct Provenance {
    region: Option<Region>,
    pub is_foreign: bool,
}

impl Possible {
    pub const NONE: Self = Self::plain(Type::NONE);
    pub const FOREIGN: Self =
        Self { of_type: Type::ANY, provenance: Provenance { region: None, is_foreign: true } };

    /// Values that have no parts.
    pub const fn plain(of_type: Type) -> Self {
        Self { of_type, provenance: Provenance { region: None, is_foreign: false } }
    }

    /// Values of the same provenance and another type.
    pub fn retyped(self, of_type: impl Into<Type>) -> Self {
        let of_type = of_type.into();
        if of_type.may_be(FOLLOWED) { Self { of_type, ..self } } else { Self::plain(of_type) }
    }

    pub fn within(self, limit: impl Into<Type>) -> Self {
        self.retyped(self.of_type & limit.into())
    }

    pub fn or_absent(self) -> Self {
        Self { of_type: self.of_type | Type::ABSENT, ..self }
    }

    /// The same values, or more if that brings `known` sooner to where it will end once it has been widened by them.
    pub fn hastening(self, known: Self) -> Self {
        let before = known.of_type.range();
        let range = before.union(self.of_type.range()).hastened(before);
        if known.of_type.may_be(Kinds::NUMBER) {
            Self { of_type: self.of_type.with_range(range), ..self }
        } else {
            self
        }
    }

    pub fn is_foreign(self) -> bool {
        self.provenance.is_foreign
    }

    pub fn has_parts(self) -> bool {
        self.provenance.is_foreign || self.provenance.region.is_some()
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Part {
    Key(Const),
    /// The properties whose keys are computed.
    OtherKey,
    Position(u32),
    /// The elements of arrays, at whatever position, and of streams and sets.
    Item,
    /// What a variable, a mutable array or a mutable set holds.
    Content,
    MapKey,
    MapValue,
    /// The details of an error.
    Details,
}

impl Part {
    fn may_be_assigned(self) -> bool {
        matches!(self, Self::Content | Self::MapKey | Self::MapValue)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Callee {
    Function(FuncId),
    Builtin(BuiltinId),
}

/// Something that is true of some of a region's values.
#[derive(Clone, Copy)]
pub enum Member {
    Shaped(Keys),
    /// An object whose keys or whose layout the compiler does not know.
    Unshaped,
    Callable(Callee),
    /// A function that only passes its arguments on to the region's others.
    Wrapper,
}

#[derive(Default)]
pub struct Contents {
    pub kinds: u32,
    pub shapes: BTreeSet<Keys>,
    pub has_unshaped: bool,
    pub callees: BTreeSet<Callee>,
    pub has_wrapper: bool,
    has_escaped: bool,
    parts: FxHashMap<Part, Possible>,
    /// The functions to look at again when any of this changes.
    readers: Vec<FuncId>,
}

impl Contents {
    fn weight(&self) -> usize {
        self.parts.len() + self.shapes.len() + self.callees.len() + self.readers.len()
    }
}

#[derive(Default)]
pub struct Heap {
    /// A region that has been merged into another points to that.
    parents: PrimaryMap<Region, Region>,
    contents: PrimaryMap<Region, Contents>,
    unmerged: Vec<[Region; 2]>,
    escaping: Vec<Region>,
    /// The function that is being analysed.
    pub reader: Option<FuncId>,
    /// The functions that have read something that has since changed.
    pub stale: EntitySet<FuncId>,
    pub escaped_callees: Vec<Callee>,
    listed_callees: FxHashSet<Callee>,
    /// Whether an error has escaped, and with it the values that its details name.
    pub has_open_errors: bool,
    /// A measure of the time taken.
    pub work: usize,
}

impl Heap {
    /// A value without any parts yet.
    pub fn new_value(&mut self, of_type: Type) -> Possible {
        let region = self.parents.push(self.parents.next_key());
        self.contents.push(Contents { kinds: of_type.kinds().0, ..Contents::default() });
        Possible { of_type, provenance: Provenance { region: Some(region), is_foreign: false } }
    }

    /// Notes that the region of an earlier new value has values of this type too.
    pub fn renew(&mut self, earlier: Possible, of_type: Type) -> Possible {
        let kinds = of_type.kinds().0;
        self.change(earlier, |contents| {
            let old = contents.kinds;
            contents.kinds |= kinds;
            contents.kinds != old
        });
        Possible { of_type, ..earlier }
    }

    fn root(&mut self, mut region: Region) -> Region {
        while self.parents[region] != region {
            self.parents[region] = self.parents[self.parents[region]];
            region = self.parents[region];
        }
        region
    }

    /// Tells whether `known` has grown. A merge of regions alone tells their readers, and is no growth.
    pub fn widen(&mut self, known: &mut Possible, more: Possible) -> bool {
        let has_grown = widen(known, more, &mut self.unmerged);
        if !self.unmerged.is_empty() {
            self.settle();
        }
        has_grown
    }

    pub fn union(&mut self, mut a: Possible, b: Possible) -> Possible {
        self.widen(&mut a, b);
        a
    }

    /// What is known of the values that are not foreign.
    pub fn contents(&mut self, values: Possible) -> Option<&Contents> {
        let region = self.root(values.provenance.region?);
        let contents = &mut self.contents[region];
        if contents.readers.last() != self.reader.as_ref() {
            contents.readers.extend(self.reader);
        }
        Some(contents)
    }

    pub fn read(&mut self, whole: Possible, part: Part) -> Possible {
        let own = self.contents(whole).map(|own| (own.parts.get(&part).copied(), own.has_escaped));
        let (held, has_escaped) = own.unwrap_or_default();
        let is_open = whole.is_foreign() || (has_escaped && part.may_be_assigned());
        self.union(held.unwrap_or_default(), if is_open { Possible::FOREIGN } else { Possible::NONE })
    }

    /// Any of several parts, none of which may be assigned.
    pub fn read_any(&mut self, whole: Possible, is_wanted: impl Fn(Part) -> bool) -> Possible {
        let parts = self.contents(whole).into_iter().flat_map(|contents| &contents.parts);
        let held: Vec<_> = parts.filter(|&(&part, _)| is_wanted(part)).map(|(_, &held)| held).collect();
        self.work += held.len();
        let start = if whole.is_foreign() { Possible::FOREIGN } else { Possible::NONE };
        held.into_iter().fold(start, |all, each| self.union(all, each))
    }

    pub fn write(&mut self, whole: Possible, part: Part, value: Possible) {
        if whole.is_foreign() && part.may_be_assigned() {
            self.escape(value);
        }
        if let Some(region) = whole.provenance.region {
            let region = self.root(region);
            self.add_part(region, part, value.within(Type::ANY));
            self.settle();
        }
    }

    pub fn add_member(&mut self, values: Possible, member: Member) {
        self.change(values, |contents| match member {
            Member::Shaped(keys) => contents.shapes.insert(keys),
            Member::Unshaped => !mem::replace(&mut contents.has_unshaped, true),
            Member::Callable(callee) => contents.callees.insert(callee),
            Member::Wrapper => !mem::replace(&mut contents.has_wrapper, true),
        });
    }

    /// `edit` tells whether it changed anything.
    fn change(&mut self, values: Possible, edit: impl FnOnce(&mut Contents) -> bool) {
        let Some(region) = values.provenance.region else { return };
        let region = self.root(region);
        if edit(&mut self.contents[region]) {
            self.announce(region);
            if mem::take(&mut self.contents[region].has_escaped) {
                self.escape(values);
            }
        }
    }

    pub fn escape(&mut self, values: Possible) {
        self.escaping.extend(values.provenance.region);
        self.settle();
    }

    fn announce(&mut self, region: Region) {
        self.stale.extend(self.contents[region].readers.drain(..));
    }

    fn add_part(&mut self, region: Region, part: Part, value: Possible) {
        let contents = &mut self.contents[region];
        if contents.has_escaped {
            self.escaping.extend(value.provenance.region);
        }
        let known = contents.parts.entry(part).or_default();
        if widen(known, value.hastening(*known), &mut self.unmerged) {
            self.announce(region);
        }
    }

    fn settle(&mut self) {
        loop {
            if let Some(regions) = self.unmerged.pop() {
                self.merge(regions);
            } else if let Some(region) = self.escaping.pop() {
                self.mark_escaped(region);
            } else {
                return;
            }
        }
    }

    fn merge(&mut self, regions: [Region; 2]) {
        let [mut small, mut large] = regions.map(|region| self.root(region));
        if small == large {
            return;
        }
        if self.contents[small].weight() > self.contents[large].weight() {
            mem::swap(&mut small, &mut large);
        }
        if self.contents[small].has_escaped || self.contents[large].has_escaped {
            self.mark_escaped(small);
            self.mark_escaped(large);
        }
        self.announce(small);
        self.parents[small] = large;
        let merged = mem::take(&mut self.contents[small]);
        let kept = &mut self.contents[large];
        let summary = |own: &Contents| (own.kinds, own.has_unshaped, own.has_wrapper, own.weight());
        let before = summary(kept);
        kept.kinds |= merged.kinds;
        kept.has_unshaped |= merged.has_unshaped;
        kept.has_wrapper |= merged.has_wrapper;
        kept.shapes.extend(merged.shapes);
        kept.callees.extend(merged.callees);
        if summary(kept) != before {
            self.announce(large);
        }
        for (part, value) in merged.parts {
            self.add_part(large, part, value);
        }
    }

    fn mark_escaped(&mut self, region: Region) {
        let region = self.root(region);
        let contents = &mut self.contents[region];
        if !mem::replace(&mut contents.has_escaped, true) {
            self.has_open_errors |= Kinds(contents.kinds).contains(Kind::Error);
            self.escaped_callees
                .extend(contents.callees.iter().filter(|&&callee| self.listed_callees.insert(callee)));
            self.escaping.extend(contents.parts.values().filter_map(|held| held.provenance.region));
            self.announce(region);
        }
    }
}

#[inline]
fn widen(known: &mut Possible, more: Possible, unmerged: &mut Vec<[Region; 2]>) -> bool {
    let summary = |of: &Possible| (of.of_type, of.provenance.is_foreign, of.provenance.region.is_some());
    let before = summary(known);
    known.of_type = known.of_type | more.of_type;
    known.provenance.is_foreign |= more.provenance.is_foreign;
    match (known.provenance.region, more.provenance.region) {
        (Some(own), Some(other)) if own != other => unmerged.push([own, other]),
        (None, other) => known.provenance.region = other,
        _ => {}
    }
    summary(known) != before
}
