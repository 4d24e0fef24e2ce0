//! Compiles a pattern's tree to instructions, and works out which bytes can come first at each.
//!
//! `a(b|c)*` becomes:
//!
//! ```text
//! 0 Byte a       3 Save 2       6 Jump 8       9 Jump 1
//! 1 Fork 2, 10   4 Fork 5, 7    7 Byte c      10 Accept
//! 2 Clear 2..4   5 Byte b       8 Save 3
//! ```

use std::ops::Range;

use super::syntax::{Assertion, Node, Repeat, Tree};

/// Alternatives share their common starts only to this depth, which bounds the recursion.
const MAX_SHARING_DEPTH: usize = 32;
/// Stands for the end of the text, since UTF-8 never has this byte.
const END: u8 = 0xff;

pub(super) enum Instruction {
    Byte(u8),
    Text(Box<[u8]>),
    Set(usize),
    /// As many members of a set as there are, from `min` to `max`. It gives some back if what follows needs that.
    Run {
        set: usize,
        min: usize,
        max: Option<usize>,
        may_give_back: bool,
    },
    /// These two read backwards, for a look-behind.
    TextBefore(Box<[u8]>),
    SetBefore(usize),
    /// Goes to the first target, and to the second if that fails.
    Fork(usize, usize),
    Jump(usize),
    /// Keeps the position in a slot. A group has two, and the last slot is where the latest round of a loop began.
    Save(usize),
    Clear(Range<usize>),
    /// Fails if the round has matched nothing. One slot serves nested loops, as an inner round is part of the outer.
    EndRound,
    Assert(Assertion),
    /// The body comes next, and has an `Accept` of its own.
    Look {
        is_negated: bool,
        after: usize,
    },
    BackReference {
        group: usize,
        is_backward: bool,
    },
    /// Paths meet here. Fails if the search has been here before at this position, since that must have failed.
    Meet(usize),
    Accept,
}

/// A set of bytes, which may include the end of the text.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Bytes([u64; 4]);

impl Bytes {
    const ALL: Self = Self([u64::MAX; 4]);

    fn of(bytes: impl IntoIterator<Item = u8>) -> Self {
        let mut set = Self::default();
        for byte in bytes {
            set.0[usize::from(byte / 64)] |= 1 << (byte % 64);
        }
        set
    }

    fn or(self, other: Self) -> Self {
        Self(std::array::from_fn(|word| self.0[word] | other.0[word]))
    }

    fn overlaps(self, other: Self) -> bool {
        (0..4).any(|word| self.0[word] & other.0[word] != 0)
    }

    #[inline(always)]
    fn contains(&self, byte: u8) -> bool {
        self.0[usize::from(byte / 64)] >> (byte % 64) & 1 != 0
    }

    /// Whether the text has one of these at a position.
    #[inline(always)]
    pub(super) fn fit(&self, text: &str, position: usize) -> bool {
        self.contains(text.as_bytes().get(position).copied().unwrap_or(END))
    }

    /// The one member, if there is no other.
    fn only(self) -> Option<u8> {
        let count: u32 = self.0.iter().map(|word| word.count_ones()).sum();
        (0..END).find(|&byte| count == 1 && self.contains(byte))
    }
}

#[derive(Clone, Copy)]
pub(super) struct Variant {
    /// Whether a match must reach the end of the text.
    pub(super) is_whole: bool,
    /// Whether the program has `Meet`s, and no `Run` without a bound, so that a search repeats no work.
    pub(super) remembers: bool,
}

pub(super) struct Program {
    pub(super) code: Vec<Instruction>,
    /// For each instruction, what the text must have next if it is to lead to a match.
    pub(super) starts: Vec<Bytes>,
    pub(super) meeting_count: usize,
    pub(super) opening: Opening,
}

/// What a search can tell from the way that the program opens.
#[derive(Clone, Copy)]
pub(super) enum Opening {
    /// A match starts where the text does.
    Anchored,
    Byte(u8),
    /// A run with no upper bound. If it fails from one position, it fails from the later ones in the same run.
    /// `then` is what must follow the whole run.
    Run {
        set: usize,
        then: Bytes,
    },
    Other,
}

impl Program {
    pub(super) fn new(tree: &Tree, variant: Variant) -> Self {
        let round_slot = 2 * (tree.group_count + 1);
        let mut writer =
            Writer { code: Vec::new(), variant, round_slot, meeting_count: 0, is_backward: false, depth: 0 };
        writer.node(&tree.root);
        if variant.is_whole {
            writer.code.push(Instruction::Assert(Assertion::End));
        }
        writer.code.push(Instruction::Accept);
        let Writer { mut code, meeting_count, .. } = writer;

        let sets: Vec<Bytes> = tree
            .sets
            .iter()
            .map(|set| Bytes::of((0..END).filter(|&byte| set.may_start_with(byte))))
            .collect();
        let starts = starts(&code, &sets);
        for (instruction, &following) in code.iter_mut().zip(&starts[1..]) {
            if let Instruction::Run { set, min, max, may_give_back } = instruction {
                *may_give_back = *max != Some(*min) && sets[*set].overlaps(following);
            }
        }
        let opening = opening(&code, &starts, tree);
        Self { code, starts, meeting_count, opening }
    }
}

fn starts(code: &[Instruction], sets: &[Bytes]) -> Vec<Bytes> {
    let (mut starts, mut is_settled) = (vec![Bytes::default(); code.len()], false);
    // Only loops jump back, so each pass settles one level of them.
    while !std::mem::replace(&mut is_settled, true) {
        for (index, instruction) in code.iter().enumerate().rev() {
            use Instruction::*;
            let start = match *instruction {
                Byte(byte) => Bytes::of([byte]),
                Text(ref text) => Bytes::of([text[0]]),
                Run { set, min: 0, .. } => sets[set].or(starts[index + 1]),
                Set(set) | Run { set, .. } => sets[set],
                Fork(first, second) => starts[first].or(starts[second]),
                Jump(target) | Look { after: target, .. } => starts[target],
                Assert(Assertion::End) => Bytes::of([END]),
                Save(_) | Clear(_) | EndRound | Assert(_) | Meet(_) => starts[index + 1],
                TextBefore(_) | SetBefore(_) | BackReference { .. } | Accept => Bytes::ALL,
            };
            is_settled &= std::mem::replace(&mut starts[index], start) == start;
        }
    }
    starts
}

fn opening(code: &[Instruction], starts: &[Bytes], tree: &Tree) -> Opening {
    let first = code.iter().take_while(|instruction| matches!(instruction, Instruction::Save(_))).count();
    match code[first] {
        Instruction::Assert(Assertion::Start) => Opening::Anchored,
        Instruction::Run { set, max: None, may_give_back, .. } if !tree.has_back_reference => {
            Opening::Run { set, then: if may_give_back { Bytes::ALL } else { starts[first + 1] } }
        }
        _ => starts[0].only().map_or(Opening::Other, Opening::Byte),
    }
}

struct Writer {
    code: Vec<Instruction>,
    variant: Variant,
    round_slot: usize,
    meeting_count: usize,
    is_backward: bool,
    /// How many shared starts of alternatives the writer is inside.
    depth: usize,
}

/// One of a choice's options: some text, and then the rest.
struct Alternative<'a> {
    text: &'a str,
    rest: &'a [Node],
}

impl Alternative<'_> {
    fn initial(&self) -> Option<char> {
        self.text.chars().next()
    }
}

impl Writer {
    /// Leaves a place for an instruction whose target is not known yet.
    fn reserve(&mut self) -> usize {
        self.code.push(Instruction::Accept);
        self.code.len() - 1
    }

    fn meet(&mut self) {
        if self.variant.remembers {
            self.code.push(Instruction::Meet(self.meeting_count));
            self.meeting_count += 1;
        }
    }

    fn node(&mut self, node: &Node) {
        let is_backward = self.is_backward;
        match *node {
            Node::Text(ref text) => self.text(text),
            Node::Set(set) if is_backward => self.code.push(Instruction::SetBefore(set)),
            Node::Set(set) => self.code.push(Instruction::Set(set)),
            Node::Choice(ref options) => {
                let alternatives = options.iter().map(|option| match option.as_slice() {
                    [Node::Text(text), rest @ ..] if !is_backward => Alternative { text, rest },
                    rest => Alternative { text: "", rest },
                });
                self.choice(&mut alternatives.collect::<Vec<_>>());
            }
            Node::Group(number, ref body) => {
                self.code.push(Instruction::Save(2 * number + usize::from(is_backward)));
                self.node(body);
                self.code.push(Instruction::Save(2 * number + usize::from(!is_backward)));
            }
            Node::Repeat(ref repeat) => self.repeat(repeat),
            Node::Assertion(assertion) => self.code.push(Instruction::Assert(assertion)),
            Node::Look { ref body, is_behind, is_negated } => {
                let look = self.reserve();
                self.is_backward = is_behind;
                self.node(body);
                self.is_backward = is_backward;
                self.code.push(Instruction::Accept);
                self.code[look] = Instruction::Look { is_negated, after: self.code.len() };
            }
            Node::BackReference(group) => self.code.push(Instruction::BackReference { group, is_backward }),
        }
    }

    fn text(&mut self, text: &str) {
        match text.as_bytes() {
            [] => {}
            bytes if self.is_backward => self.code.push(Instruction::TextBefore(bytes.into())),
            &[byte] => self.code.push(Instruction::Byte(byte)),
            bytes => self.code.push(Instruction::Text(bytes.into())),
        }
    }

    /// Neighbours that start with different characters cannot both match, so their order is free. Those that start
    /// alike are brought together, which makes a list of words a tree.
    fn choice(&mut self, alternatives: &mut [Alternative]) {
        let may_share = self.depth < MAX_SHARING_DEPTH;
        for run in alternatives.chunk_by_mut(|a, b| !a.text.is_empty() && !b.text.is_empty()) {
            run.sort_by_key(Alternative::initial);
        }
        let mut branches = alternatives
            .chunk_by_mut(|a, b| may_share && !a.text.is_empty() && a.initial() == b.initial())
            .peekable();
        let mut exits = Vec::new();
        while let Some(branch) = branches.next() {
            let fork = branches.peek().map(|_| self.reserve());
            self.branch(branch);
            if let Some(fork) = fork {
                exits.push(self.reserve());
                self.code[fork] = Instruction::Fork(fork + 1, self.code.len());
            }
        }
        for &exit in &exits {
            self.code[exit] = Instruction::Jump(self.code.len());
        }
        if !exits.is_empty() {
            self.meet();
        }
    }

    /// One alternative, or several that start with the same character.
    fn branch(&mut self, alternatives: &mut [Alternative]) {
        let first = alternatives[0].text;
        let common =
            |other: &Alternative| first.bytes().zip(other.text.bytes()).take_while(|(a, b)| a == b).count();
        let shared = first.floor_char_boundary(alternatives.iter().map(common).min().unwrap_or(0));
        self.text(&first[..shared]);
        match alternatives {
            [only] if self.is_backward => only.rest.iter().rev().for_each(|node| self.node(node)),
            [only] => only.rest.iter().for_each(|node| self.node(node)),
            _ => {
                for alternative in &mut *alternatives {
                    alternative.text = &alternative.text[shared..];
                }
                self.depth += 1;
                self.choice(alternatives);
                self.depth -= 1;
            }
        }
    }

    fn repeat(&mut self, repeat: &Repeat) {
        let Repeat { min, max, is_greedy, .. } = *repeat;
        if let Node::Set(set) = repeat.body
            && (is_greedy || max == Some(min))
            && !self.is_backward
            && (max.is_some() || !self.variant.remembers)
        {
            self.code.push(Instruction::Run { set, min, max, may_give_back: true });
            return self.meet();
        }
        for _ in 0..min {
            self.round(repeat);
        }
        let top = self.code.len();
        if max.is_none() {
            self.meet();
        }
        let (may_be_empty, mut forks) = (repeat.body.may_be_empty(), Vec::new());
        for _ in 0..max.map_or(1, |max| max - min) {
            forks.push(self.reserve());
            if may_be_empty {
                self.code.push(Instruction::Save(self.round_slot));
            }
            self.round(repeat);
            if may_be_empty {
                self.code.push(Instruction::EndRound);
            }
        }
        if max.is_none() {
            self.code.push(Instruction::Jump(top));
        }
        let exit = self.code.len();
        for fork in forks {
            self.code[fork] =
                if is_greedy { Instruction::Fork(fork + 1, exit) } else { Instruction::Fork(exit, fork + 1) };
        }
        if max.is_some() {
            self.meet();
        }
    }

    /// Each round forgets the groups of the one before.
    fn round(&mut self, Repeat { body, groups, .. }: &Repeat) {
        if !groups.is_empty() {
            self.code.push(Instruction::Clear(2 * groups.start..2 * groups.end));
        }
        self.node(body);
    }
}
