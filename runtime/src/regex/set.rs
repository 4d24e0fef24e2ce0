//! Sets of characters, as a class or an escape gives them.

use std::ops::RangeInclusive;

pub(super) const LINE_ENDS: [char; 4] = ['\n', '\r', '\u{2028}', '\u{2029}'];

/// JavaScript's white space, which is what `\s` matches.
pub fn is_space(character: char) -> bool {
    character == '\u{feff}' || (character.is_whitespace() && character != '\u{85}')
}

pub(super) fn is_word(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

/// One item of a class.
pub(super) enum Member {
    Range(RangeInclusive<char>),
    /// `\d`, `\w` and their kin, whose members past ASCII may be none.
    Test {
        passes: fn(char) -> bool,
        is_ascii: bool,
    },
    /// A pattern for one character, which needs the Unicode tables: `\p{…}`, or anything that ignores case.
    Pattern(Box<regress::Regex>),
}

impl Member {
    fn contains(&self, character: char) -> bool {
        match self {
            Self::Range(range) => range.contains(&character),
            Self::Test { passes, .. } => passes(character),
            Self::Pattern(regex) => regex.find(character.encode_utf8(&mut [0; 4])).is_some(),
        }
    }

    fn is_ascii(&self) -> bool {
        match self {
            Self::Range(range) => range.end().is_ascii(),
            Self::Test { is_ascii, .. } => *is_ascii,
            Self::Pattern(_) => false,
        }
    }
}

pub(super) struct Set {
    /// By byte, and false for every byte that is not ASCII.
    ascii: [bool; 256],
    /// The members that have characters past ASCII.
    wide: Vec<Member>,
    is_negated: bool,
}

impl Set {
    pub(super) fn new(mut members: Vec<Member>, is_negated: bool) -> Self {
        crate::hosted::poll();
        let has = |byte: u8| members.iter().any(|member| member.contains(byte.into())) != is_negated;
        let ascii = std::array::from_fn(|byte| byte < 0x80 && has(byte as u8));
        members.retain(|member| !member.is_ascii());
        Self { ascii, wide: members, is_negated }
    }

    /// About how much memory the set holds.
    pub(super) fn bytes(&self) -> usize {
        const PATTERN_BYTES: usize = 4 << 10;
        let bytes =
            |member| if matches!(member, &Member::Pattern(_)) { PATTERN_BYTES } else { size_of::<Member>() };
        size_of::<Self>() + self.wide.iter().map(bytes).sum::<usize>()
    }

    /// Whether a member may start with this byte.
    pub(super) fn may_start_with(&self, byte: u8) -> bool {
        self.ascii[usize::from(byte)]
            || (matches!(byte, 0xc2..=0xf4) && (self.is_negated || !self.wide.is_empty()))
    }

    fn contains(&self, character: char) -> bool {
        if character.is_ascii() {
            self.ascii[character as usize]
        } else {
            crate::hosted::poll();
            self.wide.iter().any(|member| member.contains(character)) != self.is_negated
        }
    }

    /// The position after the character at this one, if that is a member.
    #[inline(always)]
    pub(super) fn step(&self, text: &str, position: usize) -> Option<usize> {
        match *text.as_bytes().get(position)? {
            byte if self.ascii[usize::from(byte)] => Some(position + 1),
            ..0x80 => None,
            _ => self.step_wide(text, position),
        }
    }

    #[inline(never)]
    fn step_wide(&self, text: &str, position: usize) -> Option<usize> {
        text[position..]
            .chars()
            .next()
            .filter(|&next| self.contains(next))
            .map(|next| position + next.len_utf8())
    }

    pub(super) fn step_back(&self, text: &str, position: usize) -> Option<usize> {
        text[..position]
            .chars()
            .next_back()
            .filter(|&last| self.contains(last))
            .map(|last| position - last.len_utf8())
    }

    /// The position after all the members that follow this one.
    #[inline(always)]
    pub(super) fn skip(&self, text: &str, mut position: usize) -> usize {
        while let Some(next) = self.step(text, position) {
            position = next;
        }
        position
    }
}
