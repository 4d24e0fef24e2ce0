//! Regexes as values, and the objects that describe their matches.

use std::cell::RefCell;
use std::ops::{ControlFlow, Range};

use hashbrown::HashMap;

use crate::builtin::builtins;
use crate::context::context;
use crate::hosted::{self, IS_HOSTED};
use crate::modules::{MAX_SAFE_INTEGER, whole_between};
use crate::regex::{self, Flags, Found};
use crate::value::opaque::{Opaque, Regex};
use crate::value::shape::KnownKeys;
use crate::value::{Array, Object, Outcome, Str, Value, throw};

/// The compiled patterns are forgotten when there are this many, or when their text is this long in all.
const MAX_KEPT_PATTERNS: usize = 256;
const MAX_KEPT_BYTES: usize = 16 << 10;
/// Nothing stops a pattern while it is being compiled.
const MAX_HOSTED_PATTERN_BYTES: usize = 16 << 10;
const UNSTOPPABLE: &str = "an embedded script may not use a pattern whose search could not be stopped";

builtins! {
    pub static METHODS in "newRegex";

    /// An object `{match:, index:, numberedGroups:, namedGroups:}` for each match, from left to right.
    /// The index counts code points from 1, and a group that took no part is null.
    pure findAll(regex: &Regex, string: &Str) -> Array = find_all;
    /// An object such as `findAll` gives if the whole string matches, and otherwise null.
    pure match(regex: &Regex, string: &Str) -> Value = |regex, string| engine(regex).match_whole(string);
    /// An object such as `findAll` gives for the first match that starts at an index or later, or null. It reads no further.
    acts find(regex: &Regex, string: &Str, from: f64 [named] = 1) -> Value = find;
    /// Whether there is a match anywhere in the string.
    pure test(regex: &Regex, string: &Str) -> bool = |regex, string| !ranges(regex, string.as_str(), 1).is_empty();
    /// The parts of the string between the matches. An empty match at the edge of a part cuts nothing.
    pure split(regex: &Regex, string: &Str) -> Array = split;
}

/// Any program that looks up a method at run time links those above. Behind this trait, the engine is linked
/// only into those that make a regex.
trait Engine {
    /// Visits the bytes and the object of each match after so many code points. The visitor must not use the regex.
    fn describe_each(
        &self,
        string: &Str,
        skipped: usize,
        visit: &mut dyn FnMut(Range<usize>, Value) -> ControlFlow<()>,
    );
    fn ranges(&self, text: &str, limit: usize) -> Vec<Range<usize>>;
    fn match_whole(&self, string: &Str) -> Value;
}

fn engine(regex: &Regex) -> &dyn Engine {
    regex.compiled().get::<Box<dyn Engine>>().as_ref()
}

fn find_all(regex: &Regex, string: &Str) -> Array {
    let mut all = Array::default();
    engine(regex).describe_each(string, 0, &mut |_, described| {
        all.push(described);
        ControlFlow::Continue(())
    });
    all
}

fn find(regex: &Regex, string: &Str, from: f64) -> Outcome {
    let (skipped, mut first) = (whole_between(from, 1, MAX_SAFE_INTEGER)? as usize - 1, Value::NULL);
    if skipped <= string.char_count() {
        engine(regex).describe_each(string, skipped, &mut |_, described| {
            first = described;
            ControlFlow::Break(())
        });
    }
    Ok(first)
}

fn split(regex: &Regex, string: &Str) -> Array {
    let (text, mut parts, mut start) = (string.as_str(), Array::default(), 0);
    for range in ranges(regex, text, usize::MAX) {
        if !range.is_empty() || (start < range.start && range.end < text.len()) {
            parts.push(text[start..range.start].into());
            start = range.end;
        }
    }
    parts.push(text[start..].into());
    parts
}

/// The bytes of the first matches, up to a number of them.
pub(super) fn ranges(regex: &Regex, text: &str, limit: usize) -> Vec<Range<usize>> {
    engine(regex).ranges(text, limit)
}

/// The bytes and the object of every match.
pub(super) fn matches(regex: &Regex, string: &Str) -> Vec<(Range<usize>, Value)> {
    let mut all = Vec::new();
    engine(regex).describe_each(string, 0, &mut |range, described| {
        all.push((range, described));
        ControlFlow::Continue(())
    });
    all
}

#[inline]
pub(super) fn match_object(text: Value, index: usize, numbered: Array, named: Object) -> Value {
    static KEYS: KnownKeys<4> = KnownKeys::new(["match", "index", "numberedGroups", "namedGroups"]);
    Object::with_keys(&KEYS, [text, index.into(), numbered.into(), named.into()]).into()
}

/// A pattern that matches just this text, even between square brackets.
pub(super) fn escape(string: &Str) -> Str {
    let mut pattern = String::new();
    for character in string.as_str().chars() {
        match character {
            // The strict syntax allows `\-` only between square brackets.
            '-' => pattern.push_str(r"\x2d"),
            _ if r"\^$.*+?()[]{}|".contains(character) => pattern.extend(['\\', character]),
            _ => pattern.push(character),
        }
    }
    Str::new(&pattern)
}

/// The latest patterns, so that one which is written where it is used is compiled once.
#[derive(Default)]
struct Kept {
    compiled: HashMap<Flags, HashMap<Box<str>, Opaque>>,
    count: usize,
    bytes: usize,
}

pub(super) fn compile(pattern: Str, ignore_case: bool, multiline: bool, dot_all: bool) -> Outcome<Regex> {
    let flags = Flags { ignore_case, multiline, dot_all };
    let kept = context().regexes.take().unwrap_or_else(|| Opaque::new(RefCell::<Kept>::default()));
    let compiled = kept.get::<RefCell<Kept>>().borrow_mut().compile(pattern.as_str(), flags);
    context().regexes.set(Some(kept));
    match compiled {
        Ok(compiled) => Ok(Regex::new(pattern, compiled)),
        Err(reason) => {
            Err(throw("invalidRegex", [("pattern", pattern.into()), ("reason", reason.as_str().into())]))
        }
    }
}

impl Kept {
    fn compile(&mut self, pattern: &str, flags: Flags) -> Result<Opaque, String> {
        if let Some(known) = self.compiled.get(&flags).and_then(|patterns| patterns.get(pattern)) {
            return Ok(known.clone());
        }
        if IS_HOSTED && pattern.len() > MAX_HOSTED_PATTERN_BYTES {
            return Err(format!(
                "an embedded script's pattern may have {MAX_HOSTED_PATTERN_BYTES} bytes at most"
            ));
        }
        let regex = regex::Regex::new(pattern, flags)?;
        let owned_bytes = if IS_HOSTED { regex.bytes().ok_or(UNSTOPPABLE)? } else { 0 };
        let engine: Box<dyn Engine> = Box::new(Compiled::new(regex));
        let compiled = Opaque::owning(engine, owned_bytes);
        // One long pattern must not push out the others that a loop uses, so it counts for only a part.
        let bytes = pattern.len().min(MAX_KEPT_BYTES / 4);
        if self.count == MAX_KEPT_PATTERNS || self.bytes + bytes > MAX_KEPT_BYTES {
            *self = Self::default();
        }
        (self.count, self.bytes) = (self.count + 1, self.bytes + bytes);
        self.compiled.entry(flags).or_default().insert(pattern.into(), compiled.clone());
        Ok(compiled)
    }
}

struct Compiled {
    regex: regex::Regex,
    /// Each named group's name and number. Groups in different alternatives may share a name.
    named: Vec<(Str, usize)>,
    /// `namedGroups` for a match in which none took part.
    unmatched: Object,
}

impl Compiled {
    fn new(regex: regex::Regex) -> Self {
        let numbered = regex.names().iter().zip(1..);
        let named: Vec<_> =
            numbered.filter_map(|(name, number)| Some((Str::new(name.as_ref()?), number))).collect();
        let unmatched = named.iter().map(|(name, _)| (name.clone(), Value::NULL)).collect();
        Self { regex, named, unmatched }
    }

    fn describe(&self, found: Found, string: &Str, index: usize) -> Value {
        let text = string.as_str();
        let part =
            |range: Range<usize>| if range.len() == text.len() { string.into() } else { text[range].into() };
        let group_count = self.regex.names().len();
        let mut numbered = Array::with_capacity(group_count);
        for number in 1..=group_count {
            numbered.push(found.group(number).map_or(Value::NULL, part));
        }
        let mut named = self.unmatched.clone();
        for (name, number) in &self.named {
            if let Some(group) = numbered.get(number - 1).filter(|group| !group.is_null()) {
                named.insert(name, group.clone());
            }
        }
        match_object(part(found.range()), index, numbered, named)
    }
}

impl Engine for Compiled {
    fn describe_each(
        &self,
        string: &Str,
        skipped: usize,
        visit: &mut dyn FnMut(Range<usize>, Value) -> ControlFlow<()>,
    ) {
        let (text, is_ascii) = (string.as_str(), string.byte_count() == string.char_count());
        let (mut counted_to, mut index) =
            (if skipped == 0 { 0 } else { string.byte_offset(skipped) }, skipped + 1);
        self.regex.find_from(text, counted_to, &mut |found| {
            let passed = &text[counted_to..found.range().start];
            index += if is_ascii { passed.len() } else { passed.chars().count() };
            counted_to += passed.len();
            visit(found.range(), self.describe(found, string, index))
        });
    }

    fn ranges(&self, text: &str, limit: usize) -> Vec<Range<usize>> {
        let mut ranges = Vec::new();
        self.regex.find_from(text, 0, &mut |found| {
            hosted::expect_bytes(size_of_val(&ranges[..]));
            ranges.push(found.range());
            if ranges.len() < limit { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        ranges
    }

    fn match_whole(&self, string: &Str) -> Value {
        let mut described = Value::NULL;
        self.regex.match_whole(string.as_str(), &mut |found| described = self.describe(found, string, 1));
        described
    }
}
