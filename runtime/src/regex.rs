//! Regular expressions with JavaScript's syntax and results, over code points.
//!
//! A pattern is read by `syntax`, compiled by `program` and run by `matcher`, which backtracks as JavaScript specifies.
//! An automaton would not do: it has no look-around, and fills groups differently inside loops. Backtracking is
//! quickest on ordinary input, and a search that takes too many steps starts again, remembering where it has been.
//! That bounds it by the text's length times the pattern's, unless the pattern has look-around or a back-reference.
//!
//! What `syntax` does not read goes to the `regress` crate: every invalid pattern, so that the messages are its, and
//! rarities such as octal escapes and `(?i:…)`. It also supplies the Unicode properties.

mod matcher;
mod program;
mod set;
mod syntax;
#[cfg(test)]
mod tests;

use std::cell::OnceCell;
use std::ops::{ControlFlow, Range};

use self::matcher::Matcher;
pub use self::set::is_space;

pub struct Regex {
    /// The name of each group, from the first.
    names: Vec<Option<String>>,
    engine: Engine,
}

/// JavaScript's `i`, `m` and `s`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Flags {
    pub ignore_case: bool,
    pub multiline: bool,
    pub dot_all: bool,
}

impl Flags {
    fn for_regress(self, unicode: bool) -> regress::Flags {
        let Self { ignore_case, multiline, dot_all } = self;
        regress::Flags { icase: ignore_case, multiline, dot_all, unicode, ..regress::Flags::default() }
    }
}

enum Engine {
    Own(Box<Matcher>),
    Regress(Box<Regress>),
}

/// Where a match and each of its groups start and end, in bytes.
#[derive(Clone, Copy)]
pub struct Found<'a>(&'a [usize]);

/// The offset of a group that took no part.
const UNSET: usize = usize::MAX;

impl Found<'_> {
    pub fn range(self) -> Range<usize> {
        self.0[0]..self.0[1]
    }

    /// Groups count from one.
    pub fn group(self, number: usize) -> Option<Range<usize>> {
        let (start, end) = (self.0[2 * number], self.0[2 * number + 1]);
        (start != UNSET && end != UNSET).then_some(start..end)
    }
}

impl Regex {
    /// The error is the reason, in words.
    pub fn new(pattern: &str, flags: Flags) -> Result<Self, String> {
        let names = syntax::group_names(pattern);
        let engine = match syntax::parse(pattern, flags, &names) {
            Some(tree) => Engine::Own(Box::new(Matcher::new(tree))),
            None => Engine::Regress(Box::new(Regress::new(pattern, flags)?)),
        };
        Ok(Self { names, engine })
    }

    /// About the most memory that the regex holds, unless it goes to `regress`, which nothing can measure or stop.
    pub fn bytes(&self) -> Option<usize> {
        if let Engine::Own(matcher) = &self.engine { Some(matcher.bytes()) } else { None }
    }

    pub fn names(&self) -> &[Option<String>] {
        &self.names
    }

    /// Visits the matches that start at or after a byte, from left to right. The visitor must not use this regex.
    pub fn find_from(&self, text: &str, from: usize, visit: &mut dyn FnMut(Found) -> ControlFlow<()>) {
        match &self.engine {
            Engine::Own(matcher) => matcher.find_from(text, from, visit),
            Engine::Regress(regress) => {
                _ = regress
                    .anywhere
                    .find_from(text, from)
                    .try_for_each(|found| visit(Found(&offsets(&found))));
            }
        }
    }

    /// Visits the match of the whole text, if there is one.
    pub fn match_whole(&self, text: &str, visit: &mut dyn FnMut(Found)) {
        match &self.engine {
            Engine::Own(matcher) => matcher.match_whole(text, visit),
            Engine::Regress(regress) => {
                if let Some(found) = regress.match_whole(text) {
                    visit(Found(&offsets(&found)));
                }
            }
        }
    }
}

struct Regress {
    pattern: String,
    flags: regress::Flags,
    anywhere: regress::Regex,
    /// Anchored at both ends, so that it backtracks until the whole text matches.
    whole: OnceCell<Option<regress::Regex>>,
}

impl Regress {
    fn new(pattern: &str, flags: Flags) -> Result<Self, String> {
        let attempt = |unicode| {
            let flags = flags.for_regress(unicode);
            let anywhere = regress::Regex::with_flags(pattern, flags).map_err(|error| error.text)?;
            Ok(Self { pattern: pattern.to_owned(), flags, anywhere, whole: OnceCell::new() })
        };
        attempt(true).or_else(|reason| if syntax::is_strict(pattern) { Err(reason) } else { attempt(false) })
    }

    fn match_whole(&self, text: &str) -> Option<regress::Match> {
        let anchor =
            || regress::Regex::with_flags(&format!("(?<![^])(?:{})(?![^])", self.pattern), self.flags).ok();
        // Anchoring fails only for a pattern that is nested as deeply as the engine allows.
        let regex = self.whole.get_or_init(anchor).as_ref().unwrap_or(&self.anywhere);
        regex.find(text).filter(|found| found.range() == (0..text.len()))
    }
}

fn offsets(found: &regress::Match) -> Vec<usize> {
    found.groups().flat_map(|group| group.map_or([UNSET; 2], |range| [range.start, range.end])).collect()
}
