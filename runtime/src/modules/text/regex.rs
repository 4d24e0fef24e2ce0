//! Regular expressions, and the objects that describe their matches.

use std::cell::OnceCell;
use std::ops::Range;

use regress::{Flags, Match};

use crate::builtin::builtins;
use crate::value::opaque::{Opaque, Regex};
use crate::value::shape::KnownKeys;
use crate::value::{Array, Object, Outcome, Str, Value, throw};

builtins! {
    pub static METHODS in "newRegex";

    /// An object `{match:, index:, numberedGroups:, namedGroups:}` for each match, from left to right.
    /// The index counts code points from 1, and a group that took no part is null.
    pure findAll(regex: &Regex, string: &Str) -> Array = |regex, string| engine(regex).find_all(string.as_str());
    /// The same kind of object if the whole string matches, and otherwise null.
    pure match(regex: &Regex, string: &Str) -> Value =
        |regex, string| engine(regex).match_whole(regex.pattern().as_str(), string.as_str());
}

/// Any program that looks up a method at run time links the two above. Behind this trait, the engine is linked
/// only into those that make a regex.
trait Engine {
    fn find_all(&self, text: &str) -> Array;
    fn match_whole(&self, pattern: &str, text: &str) -> Value;
}

fn engine(regex: &Regex) -> &dyn Engine {
    regex.compiled().get::<Box<dyn Engine>>().as_ref()
}

struct Compiled {
    flags: Flags,
    anywhere: regress::Regex,
    /// Anchored at both ends, so that it backtracks until the whole text matches.
    whole: OnceCell<Option<regress::Regex>>,
}

pub(super) fn compile(pattern: Str) -> Outcome<Regex> {
    // The strict syntax has `\p{…}` and `\u{…}`. The older one allows such things as `\-` and a lone `{`.
    let attempt = |unicode| {
        let flags = Flags { unicode, ..Flags::default() };
        let anywhere = regress::Regex::with_flags(pattern.as_str(), flags)?;
        Ok::<_, regress::Error>(Compiled { flags, anywhere, whole: OnceCell::new() })
    };
    let needs_strict = [r"\p{", r"\P{", r"\u{"].into_iter().any(|escape| pattern.as_str().contains(escape));
    match attempt(true).or_else(|error| if needs_strict { Err(error) } else { attempt(false) }) {
        Ok(compiled) => Ok(Regex::new(pattern, Opaque::new(Box::new(compiled) as Box<dyn Engine>))),
        Err(error) => {
            Err(throw("invalidRegex", [("pattern", pattern.into()), ("reason", error.text.as_str().into())]))
        }
    }
}

impl Engine for Compiled {
    fn find_all(&self, text: &str) -> Array {
        let (mut counted_to, mut index) = (0, 1);
        let describe_next = |found: Match| {
            index += text[counted_to..found.start()].chars().count();
            counted_to = found.start();
            describe(&found, text, index)
        };
        self.anywhere.find_iter(text).map(describe_next).collect()
    }

    fn match_whole(&self, pattern: &str, text: &str) -> Value {
        let anchor = || regress::Regex::with_flags(&format!("^(?:{pattern})$"), self.flags).ok();
        // Anchoring fails only for a pattern that is nested as deeply as the engine allows.
        let regex = self.whole.get_or_init(anchor).as_ref().unwrap_or(&self.anywhere);
        let found = regex.find(text).filter(|found| found.range() == (0..text.len()));
        found.map_or(Value::NULL, |found| describe(&found, text, 1))
    }
}

fn describe(found: &Match, text: &str, index: usize) -> Value {
    static KEYS: KnownKeys<4> = KnownKeys::new(["match", "index", "numberedGroups", "namedGroups"]);
    let part = |range: Option<Range<usize>>| range.map_or(Value::NULL, |range| text[range].into());
    let numbered: Array = found.captures.iter().cloned().map(part).collect();
    let named: Object = found.named_groups().map(|(name, range)| (name, part(range))).collect();
    Object::with_keys(&KEYS, [found.as_str(text).into(), index.into(), numbered.into(), named.into()]).into()
}
