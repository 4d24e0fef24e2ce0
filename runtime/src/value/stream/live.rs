//! Streams over live input, such as a pipe, whose next element may not have arrived.
//!
//! The language has many things make the next node before they give this one: `where`, `running`, `flatten`, `chunk`
//! and array patterns. None of them must wait for it. Two devices see to that, and a file needs neither.
//!
//! - A *pending* node stands for a line that has not come. It waits when it is first examined, and then *settles*, in
//!   place, as a node or as the end. A stage with one element for each of its input's, such as `transform`, makes a
//!   pending node from a pending one. Settling runs none of the program, so no effect changes its order.
//! - A stage such as `where` must run the program to learn whether it has a next node, so it can make no pending one.
//!   While its input is open, a later stage puts off looking [`Ahead`] into it until it needs that node.

use std::ptr::from_ref;

use super::{NEXT_SLOT, Recipe, STATE_SLOT, State, Steps, Stream};
use crate::context::context;
use crate::value::record::Record;
use crate::value::typed::typed_value;
use crate::value::{Kind, Kinds, Outcome, Value, Var};

/// How many stages are searched for live input. Each stage asks for each element, so this keeps a long chain linear.
const MAX_STAGES: usize = 32;

pub enum Upstream {
    Unknown,
    /// The tail is pending if this stream's is.
    Follows(Stream),
    /// Making the tail examines more of this stream.
    Examines(Stream),
    /// The tail is read from outside the program. The function tells whether more may yet be written there.
    Input(Value, fn(&Value) -> bool),
}

/// # Safety
/// The node must be of this recipe, and its tail not yet computed.
pub(super) unsafe fn upstream<R: Recipe>(node: &Stream) -> Upstream {
    // SAFETY: by the caller's promise.
    R::upstream(unsafe { R::State::load(node.slot(STATE_SLOT)) })
}

/// # Safety
/// The node must be a pending one of this recipe.
unsafe fn settle<R: Recipe>(node: &Stream) {
    // SAFETY: by the caller's promise. An empty stream may have slots, which only freeing reads.
    unsafe {
        if R::is_there(R::State::load(node.slot(STATE_SLOT))) {
            (*node.address::<Record>()).descriptor = from_ref(const { &Steps::of::<R>() }).cast();
        } else {
            node.record().header.set_kind(Kind::EmptyStream);
        }
    }
}

impl Stream {
    /// A lazy node that may yet prove to be the end.
    #[cold]
    pub fn pending<R: Recipe>(state: R::State) -> Self {
        Self::with_steps::<R>(
            const { &Steps { settle: Some(settle::<R>), ..Steps::of::<R>() } },
            Value::ABSENT,
            state,
        )
    }

    /// A lazy node, or the end, as this stream is. The recipe's upstream must be to follow it.
    #[inline(always)]
    pub fn followed<R: Recipe>(self, state: impl FnOnce(Self) -> R::State) -> Self {
        if self.has_ended() {
            Self::empty()
        } else if self.is_pending() {
            Self::pending::<R>(state(self))
        } else {
            Self::lazy::<R>(state(self))
        }
    }

    #[inline(always)]
    pub(super) fn is_pending(&self) -> bool {
        !self.has_ended() && self.steps().settle.is_some()
    }

    /// Settles the nodes that this one follows first, so that a long chain takes no stack.
    #[cold]
    #[inline(never)]
    pub(super) fn settle(&self) {
        let mut chain = Vec::new();
        let mut next = Some(self.clone());
        while let Some(node) = next.take().filter(Self::is_pending) {
            // SAFETY: these are the node's own steps, and nothing of a pending node is computed.
            if let Upstream::Follows(input) = unsafe { (node.steps().upstream)(&node) } {
                next = Some(input);
            }
            chain.push(node);
        }
        for node in chain.iter().rev() {
            // SAFETY: these are the node's own steps.
            node.steps().settle.inspect(|settle| unsafe { settle(node) });
        }
    }

    /// The tail of a node, for a stage that does not need it yet.
    #[inline(always)]
    pub fn ahead(&self) -> Outcome<Ahead> {
        if self.tail_may_wait() { Ok(Ahead::put_off(self.clone())) } else { self.next().map(Ahead::from) }
    }

    /// The same, for a stage that is done with this node.
    #[inline(always)]
    pub fn into_ahead(self) -> Outcome<Ahead> {
        if self.tail_may_wait() { Ok(Ahead::put_off(self)) } else { self.into_next().map(Ahead::from) }
    }

    /// Whether making the tail may wait for input.
    #[inline(always)]
    pub fn tail_may_wait(&self) -> bool {
        context().has_live_input.get() && self.computed(NEXT_SLOT).is_none() && self.examines_open_input()
    }

    /// Whether the tail comes from another stream, or from input.
    pub fn has_upstream(&self) -> bool {
        // SAFETY: these are the node's own steps, and the tail is not computed.
        let is_unknown = || matches!(unsafe { (self.steps().upstream)(self) }, Upstream::Unknown);
        !self.has_ended() && (self.computed(NEXT_SLOT).is_some() || !is_unknown())
    }

    #[inline(never)]
    fn examines_open_input(&self) -> bool {
        let (mut node, mut examines) = (self.clone(), false);
        for _ in 0..MAX_STAGES {
            if node.has_ended() {
                break;
            }
            node = match node.computed(NEXT_SLOT) {
                Some(_) if !examines => break,
                Some(next) => Self(next.clone()),
                // SAFETY: these are the node's own steps, and the tail is not computed.
                None => match unsafe { (node.steps().upstream)(&node) } {
                    Upstream::Unknown => break,
                    Upstream::Input(input, is_open) => return examines && is_open(&input),
                    Upstream::Follows(input) => input,
                    Upstream::Examines(input) => {
                        examines = true;
                        input
                    }
                },
            };
        }
        false
    }
}

/// Generated code calls this before it asks whether a pending node is empty.
#[cfg_attr(feature = "standalone", unsafe(no_mangle))]
pub(crate) extern "C" fn kp_settle(node: std::mem::ManuallyDrop<Stream>) {
    node.settle();
}

typed_value! {
    /// The tail of a node, or if making that has been put off, a `Var` that holds the node.
    pub struct Ahead = Kinds::STREAM.or(Kinds::of(&[Kind::Var])), "Stream"
}

impl Ahead {
    #[cold]
    fn put_off(node: Stream) -> Self {
        Self(Var::new(node.into()).into())
    }

    /// The tail, or the node before it.
    #[inline(always)]
    fn stream(self) -> Result<Stream, Stream> {
        // SAFETY: the variable holds a stream.
        self.0.downcast().map_err(|held| unsafe { held.assume::<Var>().get().assume() })
    }

    /// Whether examining the tail may wait for input.
    #[inline(always)]
    pub fn may_wait(&self) -> bool {
        self.downcast_ref::<Stream>().is_none_or(Stream::is_pending)
    }

    #[inline(always)]
    pub fn reach(self) -> Outcome<Stream> {
        self.stream().or_else(Stream::into_next)
    }

    /// For a stage whose tail comes from this.
    pub fn upstream(self) -> Upstream {
        Upstream::Examines(self.stream().unwrap_or_else(|before| before))
    }
}

impl From<Stream> for Ahead {
    #[inline(always)]
    fn from(tail: Stream) -> Self {
        Self(tail.into())
    }
}
