//! The stages in which each value depends on the one before: `running`, its two kin that make pairs, and `sliding`.
//!
//! As in the library, a move computes the current value and moves the input, and the new node's value then takes in
//! the element that the input has just left. All but `running` begin by moving past their first nodes.
//!
//! ```text
//! running(a, start, f)   =>   advance: a.advance; is_behind = true
//!                             value:   if is_behind { state = f(a.previous, state) }; is_behind = false
//! ```

use super::cuts::drop_first;
use super::held::{Held, Starts};
use super::sources::Pending;
use super::stage::{Asked, Lookahead, Pipeline, Size, Stage};
use crate::ir::{Arithmetic, Block, Builder, Const, Known, Op, Operand, Slot};
use crate::optimize::expand::with_number;

/// A window of a constant size up to this is kept in variables.
const MAX_UNPACKED: f64 = 4.0;

/// What a stage keeps of the elements so far.
enum Memory {
    /// `running`.
    State {
        state: Slot,
        next: Held,
    },
    /// `withRunning`.
    StateAfter {
        state: Slot,
        next: Held,
        latest: Slot,
    },
    /// `withPreviousRunning`.
    StateBefore {
        state: Slot,
        next: Held,
        latest: Slot,
        has_latest: Slot,
    },
    /// `sliding`, by a size that is rounded down.
    Window {
        array: Slot,
        size: Held,
    },
    UnpackedWindow(Vec<Slot>),
}

pub fn states(builder: &mut Builder, stage: Known, input: Pipeline, start: Operand, next: Held) -> Pipeline {
    let (state, latest) = (builder.slot(start), builder.slot(Const::UNDEFINED));
    let memory = match stage {
        Known::Running => Memory::State { state, next },
        Known::WithRunning => Memory::StateAfter { state, next, latest },
        _ => Memory::StateBefore { state, next, latest, has_latest: builder.slot(Const::FALSE) },
    };
    Running::start(builder, input, memory)
}

pub fn windows(builder: &mut Builder, starts: Starts, input: Pipeline, size: Operand) -> Pipeline {
    let known = size.constant().and_then(|size| builder.module.constants.as_number(size));
    let memory = match known.filter(|size| (1.0..=MAX_UNPACKED).contains(size)) {
        Some(size) => {
            Memory::UnpackedWindow((0..size as usize).map(|_| builder.slot(Const::UNDEFINED)).collect())
        }
        None => {
            let (empty, size) = (builder.array(&[]), builder.floor(size));
            Memory::Window { array: builder.slot(empty), size: starts.hold(builder, size) }
        }
    };
    let growing = Running::start(builder, input, memory);
    let unfilled = with_number(builder, Arithmetic::Subtract, size, 1.0);
    drop_first(builder, growing, unfilled)
}

impl Memory {
    fn take_in(&self, builder: &mut Builder, element: Operand) {
        let update = |builder: &mut Builder, state: Slot, next: &Held, element| {
            let before = builder.read(state);
            let after = next.call_with_state(builder, element, before);
            builder.write(state, after);
        };
        match *self {
            Self::State { state, ref next } => update(builder, state, next, element),
            Self::StateAfter { state, ref next, latest } => {
                update(builder, state, next, element);
                builder.write(latest, element);
            }
            Self::StateBefore { state, ref next, latest, has_latest } => {
                let (has_earlier, earlier) = (builder.read(has_latest), builder.read(latest));
                builder.when(has_earlier, |builder| update(builder, state, next, earlier));
                builder.write(latest, element);
                builder.write(has_latest, Const::TRUE);
            }
            Self::Window { array, ref size } => {
                let (window, size) = (builder.read(array), size.get(builder));
                let length = builder.emit(Op::Length, [window]);
                let is_full = builder.at_most(size, length);
                builder.when(is_full, |builder| {
                    let [one, zero] = [1.0, 0.0].map(|number| builder.number(number));
                    let kept = builder.builtin(Known::PatternSlice, [window, one, zero]);
                    builder.write(array, kept);
                });
                builder.push(array, element);
            }
            Self::UnpackedWindow(ref slots) => builder.shift(slots, element),
        }
    }

    fn value(&self, builder: &mut Builder) -> Operand {
        let parts = match *self {
            Self::State { state: whole, .. } | Self::Window { array: whole, .. } => {
                return builder.read(whole);
            }
            Self::StateAfter { state, latest, .. } | Self::StateBefore { state, latest, .. } => {
                &[state, latest]
            }
            Self::UnpackedWindow(ref slots) => &slots[..],
        };
        let parts: Vec<_> = parts.iter().map(|&slot| builder.read(slot)).collect();
        builder.array(&parts)
    }
}

struct Running {
    input: Lookahead,
    memory: Memory,
    pending: Pending,
    has_ended: Slot,
}

impl Running {
    fn start(builder: &mut Builder, input: Pipeline, memory: Memory) -> Pipeline {
        let (input, pending) = (Lookahead::new(builder, input), Pending::none(builder));
        let running = Self { input, memory, pending, has_ended: builder.slot(Const::FALSE) };
        let has_first = builder.completes(|builder, empty| {
            if !matches!(running.memory, Memory::State { .. }) {
                running.advance(builder, Asked::Yes, empty);
            }
        });
        Pipeline::new(running, has_first)
    }

    fn catch_up(&self, builder: &mut Builder) {
        self.pending.catch_up(builder, |builder| {
            let element = self.input.stage.previous(builder);
            self.memory.take_in(builder, element);
        });
    }
}

impl Stage for Running {
    fn value(&self, builder: &mut Builder) -> Operand {
        self.catch_up(builder);
        self.memory.value(builder)
    }

    fn advance(&self, builder: &mut Builder, asked: Asked, end: Block) {
        builder.write(self.has_ended, Const::TRUE);
        self.input.leave_if_ended(builder, end);
        builder.write(self.has_ended, Const::FALSE);
        if asked == Asked::No {
            self.catch_up(builder);
        }
        self.input.advance(builder, Asked::No);
        self.pending.put_off(builder);
    }

    fn previous(&self, builder: &mut Builder) -> Operand {
        let has_ended = builder.read(self.has_ended);
        builder.when(has_ended, |builder| self.catch_up(builder));
        self.memory.value(builder)
    }

    fn starts_with_value(&self) -> bool {
        matches!(self.memory, Memory::State { .. } | Memory::StateBefore { .. })
    }

    fn size(&self, builder: &mut Builder) -> Option<Size> {
        Some(self.input.stage.size(builder)?.map(|later| with_number(builder, Arithmetic::Add, later, 1.0)))
    }
}
