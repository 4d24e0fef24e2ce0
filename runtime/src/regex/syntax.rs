//! Reads a pattern into a tree. It gives up on anything invalid or rare, and never accepts what `regress` would refuse.

use std::ops::Range;

use hashbrown::{HashMap, HashSet};

use super::Flags;
use super::set::{LINE_ENDS, Member, Set, is_space, is_word};

const MAX_DEPTH: usize = 100;
/// Counted repetitions are written out, and may add this many nodes.
const MAX_COPIES: usize = 100_000;

pub(super) struct Tree {
    pub(super) root: Node,
    pub(super) sets: Vec<Set>,
    pub(super) group_count: usize,
    pub(super) has_back_reference: bool,
}

pub(super) enum Node {
    Text(String),
    /// An index into the tree's sets.
    Set(usize),
    /// Alternatives, each a sequence.
    Choice(Vec<Vec<Node>>),
    Group(usize, Box<Node>),
    Repeat(Box<Repeat>),
    Assertion(Assertion),
    Look {
        body: Box<Node>,
        is_behind: bool,
        is_negated: bool,
    },
    BackReference(usize),
}

pub(super) struct Repeat {
    pub(super) body: Node,
    pub(super) min: usize,
    pub(super) max: Option<usize>,
    pub(super) is_greedy: bool,
    /// The numbers of the groups in the body.
    pub(super) groups: Range<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Assertion {
    Start,
    End,
    LineStart,
    LineEnd,
    Boundary { is_wanted: bool, folds_case: bool },
}

impl Node {
    pub(super) fn may_be_empty(&self) -> bool {
        match self {
            Self::Text(_) | Self::Set(_) => false,
            Self::Choice(options) => options.iter().any(|option| option.iter().all(Self::may_be_empty)),
            Self::Group(_, body) => body.may_be_empty(),
            Self::Repeat(repeat) => repeat.min == 0 || repeat.body.may_be_empty(),
            Self::Assertion(_) | Self::Look { .. } | Self::BackReference(_) => true,
        }
    }

    /// How many nodes there are once the repetitions are written out.
    pub(super) fn size(&self) -> usize {
        let inside = match self {
            Self::Choice(options) => {
                options.iter().flatten().map(Self::size).fold(options.len(), usize::saturating_add)
            }
            Self::Group(_, body) | Self::Look { body, .. } => body.size(),
            Self::Repeat(repeat) => {
                repeat.body.size().saturating_mul(repeat.max.unwrap_or(repeat.min.saturating_add(1)))
            }
            _ => 0,
        };
        inside.saturating_add(1)
    }
}

/// The strict syntax has `\p{…}` and `\u{…}`. The older one allows such things as `\-` and a lone `{`.
pub(super) fn is_strict(pattern: &str) -> bool {
    [r"\p{", r"\P{", r"\u{"].into_iter().any(|escape| pattern.contains(escape))
}

/// The name of each group, in the order of their opening brackets.
pub(super) fn group_names(pattern: &str) -> Vec<Option<String>> {
    let (mut names, mut rest, mut is_in_class) = (Vec::new(), pattern.chars(), false);
    while let Some(character) = rest.next() {
        match character {
            '\\' => _ = rest.next(),
            '[' | ']' => is_in_class = character == '[',
            '(' if is_in_class => {}
            '(' if !rest.as_str().starts_with('?') => names.push(None),
            '(' => {
                if let Some(named) =
                    rest.as_str().strip_prefix("?<").filter(|named| !named.starts_with(['=', '!']))
                {
                    let Some((name, after)) = named.split_once('>') else { break };
                    names.push(Some(unescaped(name)));
                    rest = after.chars();
                }
            }
            _ => {}
        }
    }
    names
}

fn unescaped(name: &str) -> String {
    let by_regress = || {
        let found = regress::Regex::new(&format!("(?<{name}>)")).ok()?.find("")?;
        found.named_groups().next().map(|(name, _)| name.to_owned())
    };
    name.contains('\\').then(by_regress).flatten().unwrap_or_else(|| name.to_owned())
}

pub(super) fn parse(pattern: &str, flags: Flags, names: &[Option<String>]) -> Option<Tree> {
    let mut seen = HashSet::new();
    if !names.iter().flatten().all(|name| seen.insert(name)) {
        return None;
    }
    let attempt = |is_strict| {
        let (folded, sets) = Default::default();
        let mut parser = Parser {
            rest: pattern,
            names,
            flags,
            is_strict,
            folded,
            depth: 0,
            sets,
            group_count: 0,
            has_back_reference: false,
        };
        let root = parser.choice()?;
        let Parser { rest, sets, group_count, has_back_reference, .. } = parser;
        (rest.is_empty() && root.size() <= MAX_COPIES + 4 * pattern.len()).then_some(Tree {
            root,
            sets,
            group_count,
            has_back_reference,
        })
    };
    attempt(true).or_else(|| if is_strict(pattern) { None } else { attempt(false) })
}

struct Parser<'a> {
    rest: &'a str,
    names: &'a [Option<String>],
    flags: Flags,
    is_strict: bool,
    /// The sets for atoms that ignore case, by their source.
    folded: HashMap<&'a str, usize>,
    depth: usize,
    sets: Vec<Set>,
    group_count: usize,
    has_back_reference: bool,
}

/// What an escape, or an item of a class, stands for.
enum Item {
    Character(char),
    Class(Member),
}

impl From<Item> for Member {
    fn from(item: Item) -> Self {
        match item {
            Item::Character(character) => Self::Range(character..=character),
            Item::Class(member) => member,
        }
    }
}

impl<'a> Parser<'a> {
    fn take(&mut self, text: &str) -> bool {
        self.rest.strip_prefix(text).map(|rest| self.rest = rest).is_some()
    }

    fn next(&mut self) -> Option<char> {
        let character = self.rest.chars().next()?;
        self.rest = &self.rest[character.len_utf8()..];
        Some(character)
    }

    /// Takes the text up to a closing character, and that too.
    fn until(&mut self, closing: char) -> Option<&'a str> {
        let (inside, rest) = self.rest.split_once(closing)?;
        self.rest = rest;
        Some(inside)
    }

    fn number(&mut self) -> Option<usize> {
        let (digits, rest) = self.rest.split_at(self.rest.bytes().take_while(u8::is_ascii_digit).count());
        self.rest = rest;
        (!digits.is_empty()).then(|| digits.parse().unwrap_or(usize::MAX))
    }

    /// Allows something that only the older syntax has.
    fn lenient<T>(&self, meaning: T) -> Option<T> {
        (!self.is_strict).then_some(meaning)
    }

    fn set(&mut self, members: Vec<Member>, is_negated: bool) -> Node {
        self.sets.push(Set::new(members, is_negated));
        Node::Set(self.sets.len() - 1)
    }

    fn choice(&mut self) -> Option<Node> {
        self.depth = Some(self.depth + 1).filter(|&depth| depth <= MAX_DEPTH)?;
        let mut options = vec![self.sequence()?];
        while self.take("|") {
            options.push(self.sequence()?);
        }
        self.depth -= 1;
        Some(Node::Choice(options))
    }

    fn sequence(&mut self) -> Option<Vec<Node>> {
        let mut nodes = Vec::with_capacity(1);
        while !self.rest.is_empty() && !self.rest.starts_with(['|', ')']) {
            match (self.term()?, nodes.last_mut()) {
                (Node::Text(more), Some(Node::Text(text))) => text.push_str(&more),
                (node, _) => nodes.push(node),
            }
        }
        Some(nodes)
    }

    fn term(&mut self) -> Option<Node> {
        let first_group = self.group_count + 1;
        let start = self.rest;
        let mut atom = self.atom()?;
        if self.flags.ignore_case {
            atom = self.ignoring_case(atom, &start[..start.len() - self.rest.len()])?;
        }
        let Some((min, max)) = self.quantifier() else { return Some(atom) };
        let body = match atom {
            _ if max.is_some_and(|max| max < min) => return None,
            Node::Assertion(_) | Node::Look { .. } => return None,
            Node::Text(text) => {
                self.set(text.chars().map(|only| Item::Character(only).into()).collect(), false)
            }
            atom => atom,
        };
        let (is_greedy, groups) = (!self.take("?"), first_group..self.group_count + 1);
        Some(Node::Repeat(Box::new(Repeat { body, min, max, is_greedy, groups })))
    }

    fn ignoring_case(&mut self, atom: Node, source: &'a str) -> Option<Node> {
        match &atom {
            Node::Text(text) if text.bytes().any(|byte| byte.is_ascii_alphabetic() || !byte.is_ascii()) => {}
            Node::Set(_) if source != "." => {}
            _ => return Some(atom),
        }
        if !self.folded.contains_key(source) {
            let regex = regress::Regex::with_flags(source, self.flags.for_regress(self.is_strict)).ok()?;
            self.folded.insert(source, self.sets.len());
            self.set(vec![Member::Pattern(Box::new(regex))], false);
        }
        Some(Node::Set(self.folded[source]))
    }

    /// Takes nothing if there is none.
    fn quantifier(&mut self) -> Option<(usize, Option<usize>)> {
        let before = self.rest;
        let bounds = match self.next() {
            Some('*') => Some((0, None)),
            Some('+') => Some((1, None)),
            Some('?') => Some((0, Some(1))),
            Some('{') => self.number().and_then(|min| {
                let max = if self.take(",") { self.number() } else { Some(min) };
                self.take("}").then_some((min, max))
            }),
            _ => None,
        };
        if bounds.is_none() {
            self.rest = before;
        }
        bounds
    }

    fn atom(&mut self) -> Option<Node> {
        if self.quantifier().is_some() {
            return None;
        }
        Some(match self.next()? {
            '^' if self.flags.multiline => Node::Assertion(Assertion::LineStart),
            '$' if self.flags.multiline => Node::Assertion(Assertion::LineEnd),
            '^' => Node::Assertion(Assertion::Start),
            '$' => Node::Assertion(Assertion::End),
            '.' if self.flags.dot_all => self.set(Vec::new(), true),
            '.' => self.set(LINE_ENDS.map(|end| Member::Range(end..=end)).into(), true),
            '(' => self.group().filter(|_| self.take(")"))?,
            '[' => self.class()?,
            '\\' => self.escaped_atom()?,
            bracket @ (']' | '{' | '}') => self.lenient(Node::Text(bracket.into()))?,
            character => Node::Text(character.into()),
        })
    }

    fn group(&mut self) -> Option<Node> {
        if self.take("?:") {
            return self.choice();
        }
        for opening in ["?=", "?!", "?<=", "?<!"] {
            if self.take(opening) {
                let (is_behind, is_negated) = (opening.contains('<'), opening.contains('!'));
                return Some(Node::Look { body: Box::new(self.choice()?), is_behind, is_negated });
            }
        }
        if self.take("?<") {
            let name = self.until('>')?;
            if !name.chars().all(is_word) || name.chars().next()?.is_ascii_digit() {
                return None;
            }
        }
        self.group_count += 1;
        Some(Node::Group(self.group_count, Box::new(self.choice()?)))
    }

    fn escaped_atom(&mut self) -> Option<Node> {
        let folds_case = self.flags.ignore_case && self.is_strict;
        let number = if self.take("b") {
            return Some(Node::Assertion(Assertion::Boundary { is_wanted: true, folds_case }));
        } else if self.take("B") {
            return Some(Node::Assertion(Assertion::Boundary { is_wanted: false, folds_case }));
        } else if self.take("k<") {
            let wanted = self.until('>')?;
            1 + self.names.iter().position(|name| name.as_deref() == Some(wanted))?
        } else if self.rest.starts_with(|digit| matches!(digit, '1'..='9')) {
            self.number().filter(|&number| number <= self.names.len())?
        } else {
            return Some(match self.escape()? {
                Item::Character(character) => Node::Text(character.into()),
                Item::Class(member) => self.set(vec![member], false),
            });
        };
        self.has_back_reference = true;
        (!self.flags.ignore_case).then_some(Node::BackReference(number))
    }

    fn class(&mut self) -> Option<Node> {
        let (is_negated, mut members) = (self.take("^"), Vec::new());
        while !self.take("]") {
            let first = self.class_item()?;
            if self.rest.starts_with("-]") || !self.take("-") {
                members.push(first.into());
                continue;
            }
            match (first, self.class_item()?) {
                (Item::Character(low), Item::Character(high)) => {
                    members.push((low <= high).then_some(Member::Range(low..=high))?);
                }
                (first, last) => {
                    members.extend(self.lenient([first, Item::Character('-'), last])?.map(Member::from))
                }
            }
        }
        Some(self.set(members, is_negated))
    }

    fn class_item(&mut self) -> Option<Item> {
        match self.next()? {
            '\\' if self.take("b") => Some(Item::Character('\u{8}')),
            '\\' if self.take("-") => Some(Item::Character('-')),
            '\\' => self.escape(),
            character => Some(Item::Character(character)),
        }
    }

    /// The escapes that mean the same inside a class and outside.
    fn escape(&mut self) -> Option<Item> {
        let test = |passes, is_ascii| Some(Item::Class(Member::Test { passes, is_ascii }));
        let character = match self.next()? {
            'd' => return test(|character| character.is_ascii_digit(), true),
            'D' => return test(|character| !character.is_ascii_digit(), false),
            'w' => return test(is_word, true),
            'W' => return test(|character| !is_word(character), false),
            's' => return test(is_space, false),
            'S' => return test(|character| !is_space(character), false),
            letter @ ('p' | 'P') if self.take("{") => {
                let property =
                    regress::Regex::with_flags(&format!("\\{letter}{{{}}}", self.until('}')?), "u");
                return Some(Item::Class(Member::Pattern(Box::new(property.ok()?))));
            }
            'f' => '\u{c}',
            'n' => '\n',
            'r' => '\r',
            't' => '\t',
            'v' => '\u{b}',
            '0' if !self.rest.starts_with(|next: char| next.is_ascii_digit()) => '\0',
            'x' => self.code_point(2)?,
            'u' if self.take("{") => self.code_point(self.rest.find('}')?).filter(|_| self.take("}"))?,
            'u' => self.code_point(4)?,
            letter if letter.is_ascii_alphanumeric() => return None,
            special if r"^$\.*+?()[]{}|/".contains(special) => special,
            other => self.lenient(other)?,
        };
        Some(Item::Character(character))
    }

    fn code_point(&mut self, digit_count: usize) -> Option<char> {
        let (digits, rest) =
            self.rest.split_at_checked(digit_count).filter(|(digits, _)| !digits.starts_with('+'))?;
        self.rest = rest;
        char::from_u32(u32::from_str_radix(digits, 16).ok()?)
    }
}
