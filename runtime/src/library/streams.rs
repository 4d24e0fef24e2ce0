//! Streams that a program spells out node by node, and the methods of every stream.

use super::types::displayed;
use crate::builtin::builtins;
use crate::value::stream::{Recipe, Steps};
use crate::value::typed::{Role, typed_value};
use crate::value::{Function, Kind, Kinds, Outcome, Str, Stream, Typed, Value, throw};

typed_value!(pub struct Node = Kinds::of(&[Kind::Stream]), "Stream");
typed_value!(struct End = Kinds::of(&[Kind::EmptyStream]), "Stream");

builtins! {
    pub static FUNCTIONS in "";

    /// A stream whose first element comes from `value` and whose tail comes from `next`, each when first needed.
    pure newStream(value: Function [named], next: Function [named]) -> Node = explicit_stream;
    /// A stream without elements.
    pure emptyStream() -> End = || End(Stream::empty().into());
}

builtins! {
    pub static STREAM_METHODS in "newStream";

    /// Whether the stream has no elements. Nothing is forced.
    pure isEmpty(stream: &Stream) -> bool = Stream::is_empty;
    /// The elements that have been asked for so far, as text.
    acts display(stream: &Stream) -> Str = |stream| displayed(stream);
    /// The first element. An empty stream lacks this method.
    acts value(stream: &Node) -> Value = |node| is_node(node, "value").and_then(|()| node.upcast_ref::<Stream>().value());
    /// The stream after the first element. An empty stream lacks this method.
    acts next(stream: Node) -> Stream = |node| is_node(&node, "next").and_then(|()| node.upcast::<Stream>().into_next());
}

/// A pending node may prove to be the end, which lacks the method.
#[inline(always)]
fn is_node(node: &Node, method: &str) -> Outcome<()> {
    if node.upcast_ref::<Stream>().is_empty() {
        return Err(throw("missingProperty", [("value", node.into()), ("key", method.into())]));
    }
    Ok(())
}

pub fn explicit_stream(value: Function, next: Function) -> Node {
    Node(Stream::lazy::<Explicit>((value, next)).into())
}

pub fn ready_stream(value: Value, next: Function) -> Node {
    Node(Stream::ready::<ExplicitTail>(value, next).into())
}

struct Explicit;

impl Recipe for Explicit {
    type State = (Function, Function);

    fn value((value, _): Self::State) -> Outcome {
        value.call([])
    }

    fn after((_, next): Self::State) -> Outcome<Stream> {
        ExplicitTail::after(next)
    }
}

struct ExplicitTail;

/// Generated code makes the nodes of [`ready_stream`] itself, with this as their descriptor.
#[cfg_attr(feature = "standalone", unsafe(export_name = "kp_ready_steps"))]
static READY_STEPS: Steps = ready_steps();

pub const fn ready_steps() -> Steps {
    Steps::of::<ExplicitTail>()
}

impl Recipe for ExplicitTail {
    type State = Function;

    #[inline(always)]
    fn after(next: Function) -> Outcome<Stream> {
        next.call([])?.require(Role::Result)
    }
}
