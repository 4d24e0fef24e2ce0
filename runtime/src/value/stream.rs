//! Streams: linked nodes whose value and tail are each computed at most once, when first asked for.

use std::any::TypeId;
use std::ptr::from_ref;

use super::record::Record;
use super::typed::typed_value;
use super::{Kind, Kinds, Outcome, Typed, Value};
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

    fn next(node: &Stream, state: Self::State) -> Outcome<Stream>;
}

/// A recipe with its types erased, as a node's descriptor.
pub struct Steps {
    recipe: TypeId,
    value: unsafe fn(&Stream) -> Outcome,
    next: unsafe fn(&Stream) -> Outcome<Stream>,
}

impl Steps {
    pub const fn of<R: Recipe>() -> Self {
        Self { recipe: TypeId::of::<R>(), value: compute_value::<R>, next: compute_next::<R> }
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

/// What a node can keep in its slots: a number, a typed value, or a tuple of those.
pub trait State {
    const SLOTS: usize = 1;

    /// # Safety
    /// The slots must be uninitialised, and enough.
    unsafe fn store(self, slots: *mut Value);

    /// # Safety
    /// The slots must hold what `store` wrote.
    unsafe fn load(slots: *const Value) -> Self;
}

// SAFETY, for each of these: by the promises that the trait asks of callers.
impl<T: Typed> State for T {
    #[inline(always)]
    unsafe fn store(self, slots: *mut Value) {
        unsafe { slots.write(self.into()) }
    }

    #[inline(always)]
    unsafe fn load(slots: *const Value) -> Self {
        unsafe { (*slots).clone().assume() }
    }
}

impl State for f64 {
    #[inline(always)]
    unsafe fn store(self, slots: *mut Value) {
        unsafe { slots.write(self.into()) }
    }

    #[inline(always)]
    unsafe fn load(slots: *const Value) -> Self {
        unsafe { (*slots).as_number().unwrap_unchecked() }
    }
}

impl State for usize {
    #[inline(always)]
    unsafe fn store(self, slots: *mut Value) {
        // The bits of a count, unconverted, are those of some number. None this large is ever counted through.
        unsafe { f64::from_bits((self as u64).min(1 << 62)).store(slots) }
    }

    #[inline(always)]
    unsafe fn load(slots: *const Value) -> Self {
        unsafe { f64::load(slots) }.to_bits() as usize
    }
}

macro_rules! tuple_state {
    ($($part:ident $index:tt),*) => {
        impl<$($part: State),*> State for ($($part,)*) {
            const SLOTS: usize = [$({ assert!($part::SLOTS == 1); $index }),*].len();

            #[inline(always)]
            unsafe fn store(self, slots: *mut Value) {
                unsafe { $(self.$index.store(slots.add($index));)* }
            }

            #[inline(always)]
            unsafe fn load(slots: *const Value) -> Self {
                unsafe { ($($part::load(slots.add($index)),)*) }
            }
        }
    };
}
tuple_state!(A 0, B 1);
tuple_state!(A 0, B 1, C 2);
tuple_state!(A 0, B 1, C 2, D 3);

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
        let steps: &'static Steps = const { &Steps::of::<R>() };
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
        self.kind() == Kind::EmptyStream
    }

    #[inline(always)]
    fn computed(&self, slot: usize) -> Option<&Value> {
        assert!(!self.is_empty(), "an empty stream has no value and no tail");
        // SAFETY: a node has both slots, and a computed one never changes.
        Some(unsafe { &*self.slot(slot) }).filter(|value| !value.is_absent())
    }

    /// The value of a stream that is not empty.
    #[inline]
    pub fn value(&self) -> Outcome {
        let value = self.value_unseen()?;
        self.header().inspect(|header| header.flag.set(true));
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
        // SAFETY: these are the node's own steps, and the tail is not computed.
        self.computed(NEXT_SLOT)
            .map_or_else(|| unsafe { (self.steps().next)(self) }, |next| Ok(Self(next.clone())))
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

    /// The state of a node of this recipe, if nothing else holds the node and its tail is not computed.
    pub fn private_state<R: Recipe>(&self) -> Option<R::State> {
        let is_fresh = !self.is_empty() && self.is_unique() && self.computed(NEXT_SLOT).is_none();
        // SAFETY: the state is of the node's own type, and is kept until the tail is computed.
        (is_fresh && self.steps().recipe == TypeId::of::<R>())
            .then(|| unsafe { R::State::load(self.slot(STATE_SLOT)) })
    }

    /// The value if the program has asked for it, and the tail if it is computed.
    pub fn known_parts(&self) -> (Option<Value>, Option<Self>) {
        let is_seen = self.header().is_some_and(|header| header.flag.get());
        (self.computed(VALUE_SLOT).filter(|_| is_seen).cloned(), self.computed(NEXT_SLOT).cloned().map(Self))
    }
}
