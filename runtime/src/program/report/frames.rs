//! A trace as lines, with its repeats folded and its middle left out if it is still long.

use super::{FAINT, painted, printable};
use crate::trace::{Frame, Trace, Unwound};

/// The longest run of steps that is recognised as repeating.
const MAX_PERIOD: usize = 32;
const FIRST_LINES: usize = 30;
const LAST_LINES: usize = 10;

type Step = (Unwound, usize);

/// Some steps, and how many times in a row they came.
struct Run<'a> {
    steps: &'a [Step],
    times: usize,
}

pub(super) fn lines(trace: &Trace) -> Vec<String> {
    let runs = runs(trace.steps());
    // Each run has a line at least, so those in the middle need not be spelled out.
    let (first, rest) = runs.split_at(runs.len().min(FIRST_LINES));
    let (skipped, last) = rest.split_at(rest.len().saturating_sub(LAST_LINES));
    let mut lines: Vec<String> = first.iter().chain(last).flat_map(Run::lines).collect();
    if !skipped.is_empty() || lines.len() > FIRST_LINES + LAST_LINES + 1 {
        let middle = FIRST_LINES..lines.len() - LAST_LINES;
        lines.splice(middle, [painted(FAINT, "  ... more frames are left out")]);
    }
    lines
}

fn runs(mut steps: &[Step]) -> Vec<Run<'_>> {
    let mut runs = Vec::new();
    while !steps.is_empty() {
        let candidates = (2..=MAX_PERIOD.min(steps.len() / 2)).map(|period| Run::at_start(steps, period));
        let repeating = candidates.filter(|run| run.times > 1).max_by_key(Run::worth);
        let run = repeating.unwrap_or(Run { steps: &steps[..1], times: 1 });
        steps = &steps[run.steps.len() * run.times..];
        runs.push(run);
    }
    runs
}

impl<'a> Run<'a> {
    fn at_start(steps: &'a [Step], period: usize) -> Self {
        let key = |&(step, count): &Step| (step.identity(), count);
        let matching = steps.iter().zip(&steps[period..]).take_while(|(a, b)| key(a) == key(b)).count();
        Self { steps: &steps[..period], times: 1 + matching / period }
    }

    /// How many steps folding it hides.
    fn worth(&self) -> usize {
        self.steps.len() * (self.times - 1)
    }

    fn lines(&self) -> Vec<String> {
        let (mut lines, mut frame_count) = (Vec::new(), 0);
        for &(step, count) in self.steps {
            let frames = step.frames();
            lines.extend(frames.iter().map(frame_line));
            lines.extend(repeat_line(frames.len(), count));
            frame_count += frames.len() * count;
        }
        lines.extend(repeat_line(frame_count, self.times));
        lines
    }
}

fn frame_line(frame: &Frame) -> String {
    let place = frame.place.as_ref().map(|(file, line, column)| format!(" ({file}:{line}:{column})"));
    format!("  at {}{}", printable(&frame.function), painted(FAINT, &place.unwrap_or_default()))
}

fn repeat_line(frames: usize, times: usize) -> Option<String> {
    let subject = if frames == 1 { "that frame".to_owned() } else { format!("those {frames} frames") };
    (times > 1).then(|| painted(FAINT, &format!("  ... {subject} {times} times in all")))
}
