//! Regexes as values, and the objects that describe their matches.

use std::cell::RefCell;
use std::ops::{ControlFlow, Range};

use hashbrown::HashMap;

use crate::builtin::builtins;
use crate::context::context;
use crate::regex::{self, Flags, Found};
use crate::value::opaque::{Opaque, Regex};
use crate::value::shape::KnownKeys;
use crate::value::{Array, Object, Outcome, Str, Value, throw};

/// The compiled patterns are forgotten when there are this many, or when their text is this long in all.
const MAX_KEPT_PATTERNS: usize = 256;
const MAX_KEPT_BYTES: usize = 16 << 10;

builtins! {
    pub static METHODS in "newRegex";

    /// An object `{match:, index:, numberedGroups:, namedGroups:}` for each match, from left to right.
    /// The index counts code points from 1, and a group that took no part is null.
    pure findAll(regex: &Regex, string: &Str) -> Array = |regex, string| engine(regex).find_all(string);
    /// The same kind of object if the whole string matches, and otherwise null.
    pure match(regex: &Regex, string: &Str) -> Value = |regex, string| engine(regex).match_whole(string);
}

/// Any program that looks up a method at run time links the two above. Behind this trait, the engine is linked
/// only into those that make a regex.
trait Engine {
    fn find_all(&self, string: &Str) -> Array;
    fn match_whole(&self, string: &Str) -> Value;
}

fn engine(regex: &Regex) -> &dyn Engine {
    regex.compiled().get::<Box<dyn Engine>>().as_ref()
}

/// The latest patterns, so that one which is written where it is used is compiled once.
#[derive(Default)]
struct Kept {
    compiled: HashMap<Flags, HashMap<Box<str>, Opaque>>,
    count: usize,
    bytes: usize,
}

pub(super) fn compile(pattern: Str) -> Outcome<Regex> {
    let flags = Flags::default();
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
        let engine: Box<dyn Engine> = Box::new(Compiled::new(regex::Regex::new(pattern, flags)?));
        let compiled = Opaque::new(engine);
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
        static KEYS: KnownKeys<4> = KnownKeys::new(["match", "index", "numberedGroups", "namedGroups"]);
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
        Object::with_keys(&KEYS, [part(found.range()), index.into(), numbered.into(), named.into()]).into()
    }
}

impl Engine for Compiled {
    fn find_all(&self, string: &Str) -> Array {
        let (text, is_ascii) = (string.as_str(), string.byte_count() == string.char_count());
        let (mut all, mut counted_to, mut index) = (Array::default(), 0, 1);
        self.regex.find_from(text, 0, &mut |found| {
            let passed = &text[counted_to..found.range().start];
            index += if is_ascii { passed.len() } else { passed.chars().count() };
            counted_to += passed.len();
            all.push(self.describe(found, string, index));
            ControlFlow::Continue(())
        });
        all
    }

    fn match_whole(&self, string: &Str) -> Value {
        let mut described = Value::NULL;
        self.regex.match_whole(string.as_str(), &mut |found| described = self.describe(found, string, 1));
        described
    }
}
