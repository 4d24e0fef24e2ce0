//! Streams: linked nodes whose value and tail are each computed at most once, when first asked for.

mod live;
mod state;

use std::any::TypeId;
use std::mem::ManuallyDrop;
use std::ptr::from_ref;

pub(crate) use self::live::kp_settle;
pub use self::live::{Ahead, Upstream};
pub use self::state::State;
use super::record::{RECORD_WORDS, Record};
use super::typed::typed_value;
use super::{Array, Kind, Kinds, Outcome, Value, heap};
use crate::program::stack;

/// A node's slots: its value and its tail, absent until computed, and then the state that computes them.
/// The header's flag says that the program has asked for the value, which is when `display` shows it.
pub const VALUE_SLOT: usize = 0;
pub const NEXT_SLOT: usize = 1;
const STATE_SLOT: usize = 2;

/// How one kind of node computes its value and its tail.
pub trait Recipe: 'static {
    type State: State;

    /// Recipes that make only [`Stream::ready`] nodes leave this out.
    fn value(_state: Self::State) -> Outcome {
        unreachable!("a ready node has its value")
    }

    /// Whether the tail depends on the node's value. Such a recipe has `next` and not `after`.
    const READS_NODE: bool = false;

    /// The tail of a node that is gone.
    fn after(_state: Self::State) -> Outcome<Stream> {
        unreachable!("the recipe reads its node")
    }

    #[inline(always)]
    fn next(_node: &Stream, state: Self::State) -> Outcome<Stream> {
        Self::after(state)
    }

    /// A faster way to read a node that is gone, and all after it, into an array.
    const GATHER: Option<Gather<Self::State>> = None;

    /// Where the tail comes from, if that may be [live input](live).
    fn upstream(_state: Self::State) -> Upstream {
        Upstream::Unknown
    }

    /// Whether a [pending](Stream::pending) node proves to be a node. This may wait, but must run none of the program.
    fn is_there(_state: Self::State) -> bool {
        unreachable!("the recipe makes no pending nodes")
    }
}

pub type Gather<S> = fn(S) -> Outcome<Array>;

/// A recipe with its types erased, as a node's descriptor.
#[repr(C)]
pub struct Steps {
    /// Only a pending node has this. Generated code looks for it in the first word.
    settle: Option<unsafe fn(&Stream)>,
    upstream: unsafe fn(&Stream) -> Upstream,
    recipe: TypeId,
    value: unsafe fn(&Stream) -> Outcome,
    next: unsafe fn(&Stream) -> Outcome<Stream>,
    leave: unsafe fn(Stream) -> Outcome<Stream>,
    gather: Option<unsafe fn(Stream) -> Outcome<Array>>,
}

impl Steps {
    pub const fn of<R: Recipe>() -> Self {
        Self {
            settle: None,
            upstream: live::upstream::<R>,
            recipe: TypeId::of::<R>(),
            value: compute_value::<R>,
            next: compute_next::<R>,
            leave: leave::<R>,
            gather: if R::GATHER.is_some() { Some(gather::<R>) } else { None },
        }
    }
}

/// # Safety
/// The node must be of this recipe, and its value not yet computed, so that its state is still there.
unsafe fn compute_value<R: Recipe>(node: &Stream) -> Outcome {
    stack::check()?;
    // SAFETY: by the caller's promise.
    unsafe { Ok(node.remember::<R>(VALUE_SLOT, R::value(R::State::load(node.slot(STATE_SLOT)))?)) }
}

/// # Safety
/// The same, for the tail.
unsafe fn compute_next<R: Recipe>(node: &Stream) -> Outcome<Stream> {
    stack::check()?;
    // SAFETY: by the caller's promise.
    unsafe {
        let next = R::next(node, R::State::load(node.slot(STATE_SLOT)))?;
        Ok(Stream(node.remember::<R>(NEXT_SLOT, next.into())))
    }
}

/// Frees the node before it computes the tail, so that its input is unique in turn and the tail takes its block.
///
/// # Safety
/// The same, and nothing else may hold the node.
unsafe fn leave<R: Recipe>(node: Stream) -> Outcome<Stream> {
    // SAFETY: by the caller's promise. Each slot that holds a reference is read once.
    unsafe {
        if R::READS_NODE {
            return compute_next::<R>(&node);
        }
        stack::check()?;
        let node = ManuallyDrop::new(node);
        let (value, state) = (node.slot(VALUE_SLOT).read(), R::State::take(node.slot(STATE_SLOT)));
        heap::deallocate(node.address(), RECORD_WORDS + STATE_SLOT + R::State::SLOTS);
        drop(value);
        R::after(state)
    }
}

/// # Safety
/// As for [`leave`], and the recipe must have a way to gather.
unsafe fn gather<R: Recipe>(node: Stream) -> Outcome<Array> {
    stack::check()?;
    // SAFETY: by the caller's promise.
    let (state, gather) = unsafe { (R::State::load(node.slot(STATE_SLOT)), R::GATHER.unwrap_unchecked()) };
    drop(node);
    gather(state)
}

typed_value!(pub struct Stream = Kinds::STREAM, "Stream");

impl Stream {
    /// Each empty stream is a new one, since streams are equal only to themselves.
    pub fn empty() -> Self {
        Self(Record::plain(Kind::EmptyStream, []))
    }

    #[inline(always)]
    pub fn lazy<R: Recipe>(state: R::State) -> Self {
        Self::ready::<R>(Value::ABSENT, state)
    }

    #[inline(always)]
    pub fn ready<R: Recipe>(value: Value, state: R::State) -> Self {
        Self::with_steps::<R>(const { &Steps::of::<R>() }, value, state)
    }

    #[inline(always)]
    fn with_steps<R: Recipe>(steps: &'static Steps, value: Value, state: R::State) -> Self {
        // SAFETY: every slot is written at once.
        unsafe {
            let node =
                Record::uninitialized(Kind::Stream, from_ref(steps).cast(), STATE_SLOT + R::State::SLOTS);
            node.slot(VALUE_SLOT).write(value);
            node.slot(NEXT_SLOT).write(Value::ABSENT);
            state.store(node.slot(STATE_SLOT));
            Self(node)
        }
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        if self.is_pending() {
            self.settle();
        }
        self.has_ended()
    }

    /// Whether the stream is known to be empty. A pending node is not.
    #[inline(always)]
    fn has_ended(&self) -> bool {
        // SAFETY: a stream is a record.
        unsafe { self.record() }.header.kind() == Kind::EmptyStream
    }

    #[inline(always)]
    fn computed(&self, slot: usize) -> Option<&Value> {
        assert!(!self.has_ended(), "an empty stream has no value and no tail");
        // SAFETY: a node has both slots, and a computed one never changes.
        Some(unsafe { &*self.slot(slot) }).filter(|value| !value.is_absent())
    }

    /// The value of a stream that is not empty.
    #[inline]
    pub fn value(&self) -> Outcome {
        let value = self.value_unseen()?;
        self.header().inspect(|header| header.set_flag());
        Ok(value)
    }

    /// The value, for the node's own use: `display` still counts it as not asked for.
    #[inline]
    pub fn value_unseen(&self) -> Outcome {
        // SAFETY: these are the node's own steps, and the value is not computed.
        self.computed(VALUE_SLOT)
            .map_or_else(|| unsafe { (self.steps().value)(self) }, |value| Ok(value.clone()))
    }

    /// The tail of a stream that is not empty.
    #[inline]
    pub fn next(&self) -> Outcome<Self> {
        // A stream that is its own tail has nothing left to compute, and no end.
        crate::hosted::poll();
        // SAFETY: these are the node's own steps, and the tail is not computed.
        self.computed(NEXT_SLOT)
            .map_or_else(|| unsafe { (self.steps().next)(self) }, |next| Ok(Self(next.clone())))
    }

    /// The same, for a walk that is done with this node.
    #[inline]
    pub fn into_next(self) -> Outcome<Self> {
        if self.is_unique() && self.computed(NEXT_SLOT).is_none() {
            // SAFETY: these are the node's own steps, and both conditions hold.
            unsafe { (self.steps().leave)(self) }
        } else {
            self.next()
        }
    }

    #[inline(always)]
    fn steps(&self) -> &'static Steps {
        // SAFETY: a node's descriptor is its steps.
        unsafe { &*self.record().descriptor.cast() }
    }

    /// Keeps a result, unless computing it has asked for it again and that inner answer was kept first.
    ///
    /// # Safety
    /// The node must be of this recipe.
    #[inline(always)]
    unsafe fn remember<R: Recipe>(&self, slot: usize, result: Value) -> Value {
        // SAFETY: an absent slot holds no reference. The state is never borrowed, and is not needed again.
        unsafe {
            if !(*self.slot(slot)).is_absent() {
                return (*self.slot(slot)).clone();
            }
            self.slot(slot).write(result.clone());
            if !(*self.slot(VALUE_SLOT + NEXT_SLOT - slot)).is_absent() {
                for slot in STATE_SLOT..STATE_SLOT + R::State::SLOTS {
                    drop(self.slot(slot).replace(Value::NULL));
                }
            }
        }
        result
    }

    /// Records how far a node has got with its tail, so that it holds less and a retry repeats nothing.
    #[inline]
    pub fn resume_from<R: Recipe>(&self, state: R::State) {
        if self.computed(NEXT_SLOT).is_none() {
            assert!(self.steps().recipe == TypeId::of::<R>(), "a node's state suits its recipe");
            // SAFETY: the state is of the node's own type, is never borrowed, and is replaced at once.
            unsafe {
                (0..R::State::SLOTS).for_each(|slot| self.slot(STATE_SLOT + slot).drop_in_place());
                state.store(self.slot(STATE_SLOT));
            }
        }
    }

    /// All the elements, if nothing else holds the node and its recipe can read them in bulk.
    pub fn gathered(self) -> Result<Outcome<Array>, Self> {
        let is_fresh = !self.is_empty() && self.is_unique() && self.computed(NEXT_SLOT).is_none();
        match is_fresh.then(|| self.steps().gather).flatten() {
            // SAFETY: these are the node's own steps, and the conditions hold.
            Some(gather) => Ok(unsafe { gather(self) }),
            None => Err(self),
        }
    }

    #[inline]
    pub fn follows<R: Recipe>(&self) -> bool {
        !self.has_ended() && self.steps().recipe == TypeId::of::<R>()
    }

    /// The state of a node of this recipe, if its tail is not computed.
    #[inline]
    pub fn state<R: Recipe>(&self) -> Option<R::State> {
        // SAFETY: the state is of the node's own type, and is kept until the tail is computed.
        (self.follows::<R>() && self.computed(NEXT_SLOT).is_none())
            .then(|| unsafe { R::State::load(self.slot(STATE_SLOT)) })
    }

    /// The same, if also nothing else holds the node.
    pub fn private_state<R: Recipe>(&self) -> Option<R::State> {
        if self.is_unique() { self.state::<R>() } else { None }
    }

    /// Has a node of one recipe go on by another, from the same state.
    pub fn switch<Old: Recipe, New: Recipe<State = Old::State>>(&self) {
        if self.follows::<Old>() {
            let steps: &'static Steps = const { &Steps::of::<New>() };
            // SAFETY: the new steps read the same state, and nothing borrows the descriptor.
            unsafe { (*self.address::<Record>()).descriptor = from_ref(steps).cast() };
        }
    }

    /// The value if the program has asked for it, and the tail if it is computed.
    pub fn known_parts(&self) -> (Option<Value>, Option<Self>) {
        let is_seen = self.header().is_some_and(|header| header.flag());
        (self.computed(VALUE_SLOT).filter(|_| is_seen).cloned(), self.computed(NEXT_SLOT).cloned().map(Self))
    }
}
