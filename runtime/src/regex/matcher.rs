//! Runs a program on a text, by backtracking.

use std::cell::{OnceCell, RefCell};
use std::ops::ControlFlow;

use hashbrown::HashMap;

use super::program::{Instruction, Opening, Program, Variant};
use super::set::{LINE_ENDS, Set, is_word};
use super::syntax::{Assertion, Tree};
use super::{Found, UNSET};
use crate::hosted::{self, IS_HOSTED};

/// A search may take this many steps for each byte, and one for each instruction, before it starts to remember.
const SPARE_STEPS: usize = 16;
/// A longer trail is not worth keeping for the next search.
const MAX_KEPT_TRAIL: usize = 256;

pub(super) struct Matcher {
    tree: Tree,
    /// By the two fields of a [`Variant`]. Each is compiled when it is first needed.
    programs: [[OnceCell<Program>; 2]; 2],
    scratch: RefCell<Scratch>,
    /// Whether to remember from the start, which only tests ask for.
    pub(super) always_remembers: bool,
}

#[derive(Default)]
struct Scratch {
    slots: Vec<usize>,
    trail: Vec<Mark>,
    visits: Visits,
}

impl Scratch {
    #[inline(always)]
    fn bytes(&self) -> usize {
        self.trail.len() * size_of::<Mark>() + self.visits.bits.capacity() * size_of::<[usize; 3]>()
    }
}

/// Lends the scratch to a search, and leaves it fit for the next even if this one is halted.
struct InUse<'a>(&'a mut Scratch);

impl Drop for InUse<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        if IS_HOSTED && std::thread::panicking() {
            self.0.slots.fill(UNSET);
            (self.0.trail, self.0.visits) = Default::default();
        }
    }
}

/// What a failure goes back to.
#[derive(Clone, Copy)]
enum Mark {
    Resume {
        index: usize,
        position: usize,
    },
    /// A run that ends at `position`, and may give back as far as `least`. `index` is what follows it.
    Shorten {
        index: usize,
        position: usize,
        least: usize,
    },
    Restore {
        slot: usize,
        offset: usize,
    },
}

/// Where a search has been.
#[derive(Default)]
struct Visits {
    /// For a meeting and 32 positions, two bits each: a round that is still empty has another future than one that is not.
    bits: HashMap<(usize, usize), u64>,
    furthest: usize,
}

impl Visits {
    #[inline(never)]
    fn is_first(&mut self, meeting: usize, position: usize, is_round_empty: bool) -> bool {
        self.furthest = self.furthest.max(position);
        let bits = self.bits.entry((meeting, position / 32)).or_default();
        let bit = 1 << (position % 32 * 2 + usize::from(is_round_empty));
        std::mem::replace(bits, *bits | bit) & bit == 0
    }

    /// Visits past the end of a match were all failures, and stay true. Those at its end may have led to it.
    fn forget_match(&mut self, end: usize, meeting_count: usize) {
        if self.furthest <= end {
            self.bits = HashMap::new();
            return;
        }
        for meeting in 0..meeting_count {
            if let Some(bits) = self.bits.get_mut(&(meeting, end / 32)) {
                *bits &= !(0b11 << (end % 32 * 2));
            }
        }
    }
}

struct OutOfSteps;

impl Matcher {
    pub(super) fn new(tree: Tree) -> Self {
        let scratch = Scratch { slots: vec![UNSET; 2 * (tree.group_count + 1) + 1], ..Scratch::default() };
        Self { tree, programs: Default::default(), scratch: scratch.into(), always_remembers: false }
    }

    /// About the most that the matcher holds between searches.
    pub(super) fn bytes(&self) -> usize {
        /// For each of the programs: an instruction or two, and the bytes that may start there.
        const NODE_BYTES: usize = 512;
        let sets: usize = self.tree.sets.iter().map(Set::bytes).sum();
        (self.tree.root.size() + MAX_KEPT_TRAIL / 16) * NODE_BYTES + sets
    }

    pub(super) fn find_from(
        &self,
        text: &str,
        mut from: usize,
        visit: &mut dyn FnMut(Found) -> ControlFlow<()>,
    ) {
        self.search(text, false, |search| {
            while from <= text.len() && search.find(from)? {
                let found = Found(&search.scratch.slots);
                let (range, flow) = (found.range(), visit(found));
                from = if range.is_empty() { after_character(text, range.end) } else { range.end };
                search.reset();
                if flow.is_break() {
                    break;
                }
                if search.program.meeting_count > 0 {
                    search.scratch.visits.forget_match(range.end, search.program.meeting_count);
                }
            }
            Ok(())
        });
    }

    pub(super) fn match_whole(&self, text: &str, visit: &mut dyn FnMut(Found)) {
        self.search(text, true, |search| {
            if search.match_at(0)? {
                visit(Found(&search.scratch.slots));
                search.reset();
            }
            Ok(())
        });
    }

    /// Does a job with the quick program, and if that runs out of steps, goes on with the one that remembers.
    #[inline(always)]
    fn search(&self, text: &str, is_whole: bool, mut job: impl FnMut(&mut Search) -> Result<(), OutOfSteps>) {
        let in_use = InUse(&mut self.scratch.borrow_mut());
        let scratch = &mut *in_use.0;
        // What a back-reference matches depends on the path, so no failure can be remembered.
        let may_remember = !self.tree.has_back_reference;
        let mut remembers = self.always_remembers && may_remember;
        loop {
            let program = self.programs[usize::from(is_whole)][usize::from(remembers)]
                .get_or_init(|| Program::new(&self.tree, Variant { is_whole, remembers }));
            let steps_left = if may_remember && !remembers {
                (text.len() + 1).saturating_mul(SPARE_STEPS + program.code.len())
            } else {
                usize::MAX
            };
            let mut search = Search { program, sets: &self.tree.sets, text, scratch, steps_left };
            if job(&mut search).is_ok() {
                break;
            }
            search.reset();
            remembers = true;
        }
        if remembers || scratch.trail.capacity() > MAX_KEPT_TRAIL {
            (scratch.trail, scratch.visits) = Default::default();
        }
    }
}

fn after_character(text: &str, position: usize) -> usize {
    position + text[position..].chars().next().map_or(1, char::len_utf8)
}

struct Search<'a> {
    program: &'a Program,
    sets: &'a [Set],
    text: &'a str,
    scratch: &'a mut Scratch,
    steps_left: usize,
}

impl Search<'_> {
    /// A failure leaves the slots as it found them, so only a match needs this.
    fn reset(&mut self) {
        self.scratch.slots.fill(UNSET);
        self.scratch.trail.clear();
    }

    #[inline(always)]
    fn spend(&mut self, steps: usize) -> Result<(), OutOfSteps> {
        hosted::expect_bytes(self.scratch.bytes());
        self.steps_left = self.steps_left.checked_sub(steps).ok_or(OutOfSteps)?;
        Ok(())
    }

    /// Whether there is a match that starts at or after a position.
    fn find(&mut self, mut start: usize) -> Result<bool, OutOfSteps> {
        let (text, program) = (self.text, self.program);
        let first = &program.starts[0];
        while start <= text.len() {
            let mut failed_up_to = start;
            match program.opening {
                Opening::Anchored => return Ok(start == 0 && self.match_at(0)?),
                Opening::Byte(byte) => {
                    let Some(skipped) = memchr::memchr(byte, &text.as_bytes()[start..]) else { break };
                    start += skipped;
                    failed_up_to = start;
                }
                _ if !first.fit(text, start) || !text.is_char_boundary(start) => {
                    start += 1;
                    continue;
                }
                Opening::Run { set, ref then } => {
                    failed_up_to = self.sets[set].skip(text, start);
                    self.spend(failed_up_to - start)?;
                    if !then.fit(text, failed_up_to) {
                        start = failed_up_to + 1;
                        continue;
                    }
                }
                Opening::Other => {}
            }
            if self.match_at(start)? {
                return Ok(true);
            }
            start = failed_up_to + 1;
        }
        Ok(false)
    }

    #[inline(always)]
    fn match_at(&mut self, start: usize) -> Result<bool, OutOfSteps> {
        let Some(end) = self.run(0, start)? else { return Ok(false) };
        (self.scratch.slots[0], self.scratch.slots[1]) = (start, end);
        Ok(true)
    }

    /// Runs from an instruction to an `Accept`, and gives the position there.
    fn run(&mut self, mut index: usize, mut position: usize) -> Result<Option<usize>, OutOfSteps> {
        let (Program { code, starts, .. }, sets, text) = (self.program, self.sets, self.text);
        let (bytes, floor) = (text.as_bytes(), self.scratch.trail.len());
        loop {
            let instruction = &code[index];
            index += 1;
            let reached = match *instruction {
                Instruction::Byte(byte) => (bytes.get(position) == Some(&byte)).then_some(position + 1),
                Instruction::Text(ref wanted) => read(bytes, position, wanted),
                Instruction::Set(set) => sets[set].step(text, position),
                Instruction::Run { set, min, max, may_give_back } => {
                    self.take_run(&sets[set], (min, max), may_give_back.then_some(index), position)?
                }
                Instruction::TextBefore(ref wanted) => read_back(bytes, position, wanted),
                Instruction::SetBefore(set) => sets[set].step_back(text, position),
                Instruction::Fork(first, second) => {
                    index = if starts[first].fit(text, position) { first } else { second };
                    if index == first && starts[second].fit(text, position) {
                        self.scratch.trail.push(Mark::Resume { index: second, position });
                    }
                    continue;
                }
                Instruction::Jump(target) => {
                    self.spend(1)?;
                    index = target;
                    continue;
                }
                Instruction::Save(slot) => {
                    self.set_slot(slot, position);
                    continue;
                }
                Instruction::Clear(ref slots) => {
                    for slot in slots.clone() {
                        self.set_slot(slot, UNSET);
                    }
                    continue;
                }
                Instruction::EndRound => (!self.is_round_empty(position)).then_some(position),
                Instruction::Assert(assertion) => holds(assertion, text, position).then_some(position),
                Instruction::Look { is_negated, after } => {
                    let body = std::mem::replace(&mut index, after);
                    (self.look(body, position)? != is_negated).then_some(position)
                }
                Instruction::BackReference { group, is_backward } => {
                    let wanted = &bytes[Found(&self.scratch.slots).group(group).unwrap_or_default()];
                    if is_backward {
                        read_back(bytes, position, wanted)
                    } else {
                        read(bytes, position, wanted)
                    }
                }
                Instruction::Meet(meeting) => {
                    let is_round_empty = self.is_round_empty(position);
                    self.scratch.visits.is_first(meeting, position, is_round_empty).then_some(position)
                }
                Instruction::Accept => return Ok(Some(position)),
            };
            if let Some(reached) = reached {
                position = reached;
            } else {
                self.spend(1)?;
                let Some(resumed) = self.go_back(floor) else { return Ok(None) };
                (index, position) = resumed;
            }
        }
    }

    #[inline(always)]
    fn set_slot(&mut self, slot: usize, offset: usize) {
        let offset = std::mem::replace(&mut self.scratch.slots[slot], offset);
        self.scratch.trail.push(Mark::Restore { slot, offset });
    }

    fn is_round_empty(&self, position: usize) -> bool {
        self.scratch.slots.last() == Some(&position)
    }

    /// `following` is the instruction after the run, if the run may have to give back to it.
    #[inline(always)]
    fn take_run(
        &mut self,
        set: &Set,
        (min, max): (usize, Option<usize>),
        following: Option<usize>,
        start: usize,
    ) -> Result<Option<usize>, OutOfSteps> {
        let text = self.text;
        let Some(least) = (0..min).try_fold(start, |position, _| set.step(text, position)) else {
            return Ok(None);
        };
        let mut position = least;
        match max {
            None => position = set.skip(text, least),
            Some(max) => {
                for _ in min..max {
                    let Some(next) = set.step(text, position) else { break };
                    position = next;
                }
            }
        }
        self.spend(position - least)?;
        if let Some(index) = following.filter(|_| position > least) {
            self.scratch.trail.push(Mark::Shorten { index, position, least });
        }
        Ok(Some(position))
    }

    /// Undoes the latest choice above a floor of the trail, and gives the instruction and the position to go on from.
    #[inline(always)]
    fn go_back(&mut self, floor: usize) -> Option<(usize, usize)> {
        let (Scratch { slots, trail, .. }, text) = (&mut *self.scratch, self.text);
        while trail.len() > floor {
            match trail.pop()? {
                Mark::Resume { index, position } => return Some((index, position)),
                Mark::Restore { slot, offset } => slots[slot] = offset,
                Mark::Shorten { index, position, least } => {
                    let next = &self.program.starts[index];
                    let fits = |&end: &usize| next.fit(text, end) && text.is_char_boundary(end);
                    if let Some(position) = (least..position).rfind(fits) {
                        trail.push(Mark::Shorten { index, position, least });
                        return Some((index, position));
                    }
                }
            }
        }
        None
    }

    /// Whether a look-around's body matches. If so it keeps its groups, but no other way through it is ever tried.
    #[inline(never)]
    fn look(&mut self, body: usize, position: usize) -> Result<bool, OutOfSteps> {
        let (floor, round_slot) = (self.scratch.trail.len(), self.scratch.slots.len() - 1);
        // A visit inside may have led to a match, so those of each look are its own.
        let outer = (std::mem::take(&mut self.scratch.visits), self.scratch.slots[round_slot]);
        let end = self.run(body, position)?;
        (self.scratch.visits, self.scratch.slots[round_slot]) = outer;
        self.scratch.trail.extract_if(floor.., |mark| !matches!(mark, Mark::Restore { .. })).for_each(drop);
        Ok(end.is_some())
    }
}

/// Compares by the byte, since most texts are short and most comparisons fail at once.
#[inline(always)]
fn read(text: &[u8], position: usize, wanted: &[u8]) -> Option<usize> {
    let end = position + wanted.len();
    text.get(position..end)?.iter().zip(wanted).all(|(a, b)| a == b).then_some(end)
}

fn read_back(text: &[u8], position: usize, wanted: &[u8]) -> Option<usize> {
    text[..position].strip_suffix(wanted).map(<[u8]>::len)
}

#[inline(always)]
fn holds(assertion: Assertion, text: &str, position: usize) -> bool {
    let (before, after) = (|| text[..position].chars().next_back(), || text[position..].chars().next());
    match assertion {
        Assertion::Start => position == 0,
        Assertion::End => position == text.len(),
        Assertion::LineStart => before().is_none_or(|character| LINE_ENDS.contains(&character)),
        Assertion::LineEnd => after().is_none_or(|character| LINE_ENDS.contains(&character)),
        Assertion::Boundary { is_wanted, folds_case } => {
            // The long s and the kelvin sign are other cases of ASCII letters.
            let is_in_word =
                |character| is_word(character) || (folds_case && matches!(character, 'ſ' | '\u{212a}'));
            (before().is_some_and(is_in_word) != after().is_some_and(is_in_word)) == is_wanted
        }
    }
}
