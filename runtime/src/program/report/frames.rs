//! A trace as lines, with its repeats folded and its middle left out if it is still long.
//!
//! It folds frames and not steps, so the lines do not depend on what was inlined. A trace may stand for many
//! millions of frames, which are never all held at once.

use std::collections::{BTreeMap, VecDeque};

use super::{FAINT, painted, printable};
use crate::trace::{Frame, Trace};

/// The longest group of frames that is recognised as repeating.
const MAX_PERIOD: usize = 24;
const LOOKAHEAD: usize = 4 * MAX_PERIOD;
const FIRST_LINES: usize = 30;
const LAST_LINES: usize = 10;

/// A position in the list of different frames.
type FrameId = usize;

#[derive(Clone, Copy)]
enum Line {
    Frame(FrameId),
    Repeat { frames: usize, times: usize },
    LeftOut,
}

pub(super) fn lines(trace: &Trace) -> Vec<String> {
    let (mut texts, mut ids, mut steps) = (Vec::new(), BTreeMap::new(), BTreeMap::new());
    let mut id_of = |frame: &Frame| {
        *ids.entry(frame_text(frame)).or_insert_with_key(|text| {
            texts.push(text.clone());
            texts.len() - 1
        })
    };
    for (step, _) in trace.steps() {
        steps
            .entry(step.identity())
            .or_insert_with(|| step.frames().iter().map(&mut id_of).collect::<Vec<_>>());
    }
    let frames =
        trace.steps().iter().flat_map(|(step, count)| std::iter::repeat_n(&steps[&step.identity()], *count));

    let mut kept = Vec::new();
    fold(frames.flatten().copied(), |line| {
        kept.push(line);
        if kept.len() > FIRST_LINES + 1 + LAST_LINES {
            kept.remove(FIRST_LINES);
            kept[FIRST_LINES] = Line::LeftOut;
        }
    });
    let text = |line| match line {
        Line::Frame(id) => texts[id].clone(),
        Line::Repeat { frames: 1, times } => {
            painted(FAINT, &format!("  ... that frame {times} times in all"))
        }
        Line::Repeat { frames, times } => {
            painted(FAINT, &format!("  ... those {frames} frames {times} times in all"))
        }
        Line::LeftOut => painted(FAINT, "  ... more frames are left out"),
    };
    kept.into_iter().map(text).collect()
}

fn fold(mut frames: impl Iterator<Item = FrameId>, mut emit: impl FnMut(Line)) {
    let mut ahead = VecDeque::new();
    let mut refill =
        |ahead: &mut VecDeque<FrameId>| ahead.extend(frames.by_ref().take(LOOKAHEAD - ahead.len()));
    refill(&mut ahead);
    while !ahead.is_empty() {
        let group: Vec<FrameId> = ahead.iter().take(period(&ahead)).copied().collect();
        let mut times = 0;
        while ahead.iter().take(group.len()).eq(&group) {
            ahead.drain(..group.len());
            refill(&mut ahead);
            times += 1;
        }
        group.iter().for_each(|&id| emit(Line::Frame(id)));
        if times > 1 {
            emit(Line::Repeat { frames: group.len(), times });
        }
    }
}

/// The length of the shortest group whose repeats reach the furthest, or 1 if none repeats.
fn period(frames: &VecDeque<FrameId>) -> usize {
    let reach =
        |period| period + frames.iter().zip(frames.iter().skip(period)).take_while(|(a, b)| a == b).count();
    let repeating = (1..=MAX_PERIOD).rev().filter(|&period| reach(period) >= 2 * period);
    repeating.max_by_key(|&period| reach(period)).unwrap_or(1)
}

fn frame_text(frame: &Frame) -> String {
    let place = frame.place.as_ref().map(|(file, line, column)| format!(" ({file}:{line}:{column})"));
    let place = place.map(|place| painted(FAINT, &place)).unwrap_or_default();
    format!("  at {}{place}", printable(&frame.function))
}
