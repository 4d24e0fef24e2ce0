//! The style: where lines break, and how far they are indented.

use std::ops::Range;

use pretty::{Arena, Doc, DocAllocator, DocBuilder};

use super::words::{Word, is_step};
use crate::syntax::token::{Bracket, TokenKind};

const INDENT: isize = 4;
/// Anything nested deeper is indented no further, which would make the text quadratic in depth.
const MAX_INDENTED_DEPTH: usize = 40;
/// A last argument or a lone step stays on its line, and breaks inside its last brackets, if no more than this much
/// comes before those.
const MAX_WIDTH_BEFORE_BLOCK: usize = 72;
const MAX_WIDTH_BEFORE_CALL: usize = 32;

type Text<'a> = DocBuilder<'a, Arena<'a>>;

struct Layout<'a> {
    arena: &'a Arena<'a>,
    words: &'a [Word<'a>],
    /// About the width of all the words before each, on one line.
    widths: Vec<usize>,
}

pub fn lay_out(words: &[Word], width: usize) -> String {
    let arena = Arena::new();
    let widths =
        words.iter().scan(0, |total, word| Some(std::mem::replace(total, *total + word.text.len() + 1)));
    let (layout, end) = (Layout { arena: &arena, words, widths: widths.collect() }, words.len() - 1);
    let mut text = arena.nil();
    for statement in layout.split(0..end, TokenKind::Semicolon) {
        let line = if statement.start == 0 { arena.nil() } else { arena.hardline() };
        text += layout.gap(statement.start, line) + layout.expression(statement, 0, true);
    }
    let text = (text + layout.comments(end) + arena.hardline()).1.pretty(width).to_string();
    // A comment at the top starts with a line break, as any other does.
    text.trim_start_matches('\n').to_owned()
}

impl<'a> Layout<'a> {
    fn kind(&self, position: usize) -> TokenKind {
        self.words[position].kind
    }

    fn width(&self, range: Range<usize>) -> usize {
        self.widths[range.end] - self.widths[range.start]
    }

    /// The positions of the words in a range that no brackets in it enclose.
    fn outer(&self, range: Range<usize>) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(range.start), |&position| {
            self.words.get(position).map(|word| word.last + 1)
        })
        .take_while(move |&position| position < range.end)
    }

    /// The parts of a range, each with the separator that ends it.
    fn split(&self, range: Range<usize>, separator: TokenKind) -> Vec<Range<usize>> {
        let ends = self
            .outer(range.clone())
            .filter(|&position| self.kind(position) == separator)
            .map(|position| position + 1);
        let mut start = range.start;
        ends.chain([range.end])
            .map(|end| std::mem::replace(&mut start, end)..end)
            .filter(|part| !part.is_empty())
            .collect()
    }

    fn steps(&self, range: Range<usize>) -> Vec<usize> {
        self.outer(range)
            .skip(1)
            .filter(|&position| is_step(self.kind(position - 1), self.kind(position)))
            .collect()
    }

    /// Text that never decides whether the code before it fits.
    fn weightless(&self, text: &'a str) -> Text<'a> {
        DocBuilder(self.arena, Doc::RenderLen(0, self.arena.alloc(Doc::BorrowedText(text))).into())
    }

    /// A line break that leaves a blank line may not indent that.
    fn new_line(&self, is_after_blank: bool) -> Text<'a> {
        if is_after_blank { self.weightless("\n") + self.arena.hardline() } else { self.arena.hardline() }
    }

    /// Blank lines are kept between statements and items, and between the comments there.
    fn keeps_blank_line(&self, position: usize) -> bool {
        position == 0
            || matches!(self.kind(position - 1), TokenKind::Semicolon | TokenKind::Comma)
            || self.kind(position) == TokenKind::End
    }

    fn comments(&self, position: usize) -> Text<'a> {
        self.arena.concat(self.words[position].comments.iter().enumerate().map(|(index, comment)| {
            let is_after_blank = comment.follows_blank_line && (index > 0 || self.keeps_blank_line(position));
            let before =
                if comment.is_trailing { self.weightless(" ") } else { self.new_line(is_after_blank) };
            before + self.weightless(comment.text)
        }))
    }

    /// What goes before a word where a line may break: its comments, or else the usual break.
    fn gap(&self, position: usize, usual: Text<'a>) -> Text<'a> {
        let word = &self.words[position];
        let is_after_blank = word.follows_blank_line && self.keeps_blank_line(position);
        if word.comments.is_empty() && !is_after_blank {
            usual
        } else {
            self.comments(position) + self.new_line(is_after_blank)
        }
    }

    fn has_gap(&self, position: usize) -> bool {
        let word = &self.words[position];
        !word.comments.is_empty() || (word.follows_blank_line && self.keeps_blank_line(position))
    }

    fn indented(text: Text<'a>, depth: usize) -> Text<'a> {
        if depth < MAX_INDENTED_DEPTH { text.nest(INDENT) } else { text }
    }

    /// A statement or an item. A pipeline that does not fit has a step to a line.
    fn expression(&self, range: Range<usize>, depth: usize, is_statement: bool) -> Text<'a> {
        let steps = self.steps(range.clone());
        let Some(&first) = steps.first() else { return self.run(range, depth) };
        let head = self.run(range.start..first, depth);
        if steps.len() == 1
            && !self.has_gap(first)
            && self.breaks_inside_step(range.start..first, first..range.end)
        {
            return head + self.arena.space() + self.run(first..range.end, depth);
        }
        use TokenKind::{Arrow, Dollar, Equals};
        let is_bare = is_statement
            && !self
                .outer(range.clone())
                .any(|position| matches!(self.kind(position), Arrow | Dollar | Equals));
        let ends = steps.iter().skip(1).copied().chain([range.end]);
        let lines = steps.iter().zip(ends).map(|(&start, end)| {
            self.gap(start, self.arena.line()) + self.run(start..end, depth + usize::from(!is_bare))
        });
        let lines = self.arena.concat(lines);
        // The steps may stay on the line that ends a tall input.
        head + if is_bare { lines } else { Self::indented(lines, depth) }.group()
    }

    /// Whether a pipeline's only step stays by its input, and leaves any breaking to its arguments.
    fn breaks_inside_step(&self, input: Range<usize>, step: Range<usize>) -> bool {
        let arguments = self.outer(step).find(|&position| self.words[position].last > position + 1);
        arguments.is_some_and(|opening| self.width(input.start..opening) <= MAX_WIDTH_BEFORE_BLOCK)
    }

    /// Words between which no line may break.
    fn run(&self, range: Range<usize>, depth: usize) -> Text<'a> {
        self.arena.concat(self.outer(range.clone()).map(|position| {
            let word = if self.words[position].last > position {
                self.brackets(position, depth)
            } else {
                self.arena.text(self.words[position].text)
            };
            if position > range.start && needs_space(self.kind(position - 1), self.kind(position)) {
                self.arena.space() + word
            } else {
                word
            }
        }))
    }

    fn brackets(&self, opening: usize, depth: usize) -> Text<'a> {
        let closing = self.words[opening].last;
        let is_call = opening > 0 && self.kind(opening - 1).ends_operand();
        let is_group = self.kind(opening) == TokenKind::Open(Bracket::Round)
            && !is_call
            && self.kind(closing + 1) != TokenKind::Arrow;
        let parts =
            self.split(opening + 1..closing, if is_group { TokenKind::Semicolon } else { TokenKind::Comma });
        let (open, close) =
            (self.arena.text(self.words[opening].text), self.arena.text(self.words[closing].text));
        let is_plain =
            self.words[closing].comments.is_empty() && !parts.iter().any(|part| self.has_gap(part.start));
        if is_plain && (parts.is_empty() || (!is_group && self.hugs(opening, &parts))) {
            let parts = parts.into_iter().map(|part| self.expression(part, depth, false));
            return open + self.arena.intersperse(parts, self.arena.space()) + close;
        }
        let is_table = self.kind(opening) == TokenKind::Open(Bracket::Square)
            && parts.iter().all(|part| part.len() == 1 + usize::from(part.end < closing));
        let between = || match (is_group, is_table) {
            (true, _) => self.arena.hardline(),
            (_, true) => self.arena.softline(),
            _ => self.arena.line(),
        };
        let mut inside = self.arena.nil();
        for part in &parts {
            let usual = if part.start == opening + 1 { self.arena.line_() } else { between() };
            inside += self.gap(part.start, usual) + self.expression(part.clone(), depth + 1, is_group);
        }
        if !is_group && !parts.is_empty() {
            inside += self.arena.text(",").flat_alt(self.arena.nil());
        }
        let last_line =
            if self.words[closing].comments.is_empty() { self.arena.line_() } else { self.arena.hardline() };
        (open + Self::indented(inside + self.comments(closing), depth) + last_line + close).group()
    }

    /// Whether a list's last part is a function, an array or an object that can break inside its own last brackets.
    fn hugs(&self, opening: usize, parts: &[Range<usize>]) -> bool {
        use TokenKind::{Arrow, Dollar, Open};
        let Some(last) = parts.last() else { return false };
        let is_function = |range: Range<usize>| {
            self.outer(range).any(|position| matches!(self.kind(position), Arrow | Dollar))
        };
        let Some(inner) =
            self.outer(last.clone()).last().filter(|&position| self.words[position].last > position + 1)
        else {
            return false;
        };
        let is_arguments = self.kind(opening) == Open(Bracket::Round);
        let is_literal = inner == last.start && self.kind(inner) != Open(Bracket::Round);
        let is_block = self.kind(inner) == Open(Bracket::Round) && !self.kind(inner - 1).ends_operand();
        let suits = if is_function(last.clone()) {
            is_block || is_arguments
        } else {
            is_literal && is_arguments && parts.len() == 1
        };
        suits
            && self.kind(opening) != Open(Bracket::Curly)
            && self.width(opening..inner)
                <= if is_block { MAX_WIDTH_BEFORE_BLOCK } else { MAX_WIDTH_BEFORE_CALL }
            && self.steps(last.clone()).is_empty()
            && !(is_arguments && is_function(opening + 1..last.start))
            && self.words[opening + 1..inner]
                .iter()
                .all(|word| word.comments.is_empty() && word.kind != TokenKind::Semicolon)
    }
}

fn needs_space(before: TokenKind, after: TokenKind) -> bool {
    use TokenKind::*;
    let is_call = after == Open(Bracket::Round) && before.ends_operand();
    !is_call
        && !matches!(after, Comma | Semicolon | Colon | Dot | Slash)
        && !matches!(before, Dot | PipeDot | Slash | Star | DoubleStar)
}
