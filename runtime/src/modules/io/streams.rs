//! The streams of an input's lines and of its bytes.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use super::input::{Claim, Decoding, Input};
use crate::context::context;
use crate::hosted::Local;
use crate::value::opaque::Opaque;
use crate::value::stream::{Recipe, Upstream};
use crate::value::{Error, Outcome, Str, Stream, Value};

type SharedInput = Rc<RefCell<Input>>;

/// Every reader of standard input shares one buffer, so that each goes on from where the last stopped.
pub(super) fn standard_input() -> &'static SharedInput {
    static INPUT: Local<OnceCell<SharedInput>> = Local::new(OnceCell::new());
    INPUT.get_or_init(|| Rc::new(Input::standard().into()))
}

fn input_from(path: Option<&Str>) -> Outcome<SharedInput> {
    Ok(match path {
        Some(path) => Rc::new(Input::open(path.as_str())?.into()),
        None => standard_input().clone(),
    })
}

pub(super) fn bytes(path: Option<&Str>) -> Outcome<Stream> {
    Bytes::after(Opaque::new(input_from(path)?))
}

struct Bytes;

impl Recipe for Bytes {
    type State = Opaque;

    fn after(input: Opaque) -> Outcome<Stream> {
        let byte = input.get::<SharedInput>().borrow_mut().byte()?;
        Ok(byte.map_or_else(Stream::empty, |byte| Stream::ready::<Self>(f64::from(byte).into(), input)))
    }
}

pub(super) fn lines(path: Option<&Str>, encoding: &Str, on_invalid: &Str) -> Outcome<Stream> {
    let decoding = Decoding::new(encoding, on_invalid)?;
    let input = input_from(path)?;
    if input.borrow().is_live() {
        context().has_live_input.set(true);
    }
    Lines::after(Opaque::new(Lines { input, decoding }))
}

/// The file that a stream reads, if it comes straight from `lines`.
pub fn path_of_lines(stream: &Stream) -> Option<Str> {
    let lines = stream.private_state::<Lines>().or_else(|| Some(stream.private_state::<Awaited>()?.0))?;
    shared(&lines).borrow().path.as_deref().map(Str::new)
}

fn shared(lines: &Opaque) -> &SharedInput {
    &lines.get::<Lines>().input
}

struct Lines {
    input: SharedInput,
    decoding: Decoding,
}

impl Recipe for Lines {
    type State = Opaque;

    fn after(lines: Opaque) -> Outcome<Stream> {
        let Self { input, decoding } = lines.get();
        let mut reader = input.borrow_mut();
        if reader.is_live() && !reader.has_line(*decoding)? {
            let claim = Opaque::new(reader.claim_line(*decoding));
            drop(reader);
            return Ok(Stream::pending::<Awaited>((lines, claim)));
        }
        let line = reader.line(*decoding)?;
        drop(reader);
        Ok(line.map_or_else(Stream::empty, |line| Stream::ready::<Self>(line.into(), lines)))
    }

    fn upstream(lines: Opaque) -> Upstream {
        let is_open =
            |lines: &Value| lines.downcast_ref().is_some_and(|lines| shared(lines).borrow_mut().is_open());
        Upstream::Input(lines.into(), is_open)
    }
}

/// A line that had not arrived when its node was made. If reading it fails, the node is there, and its parts throw.
struct Awaited;

impl Awaited {
    fn line((lines, claim): &(Opaque, Opaque)) -> Result<Option<Str>, Error> {
        shared(lines).borrow_mut().claimed_line(claim.get::<Rc<Claim>>())
    }
}

impl Recipe for Awaited {
    /// A [`Lines`], and the claim to its next line.
    type State = (Opaque, Opaque);

    fn value(state: Self::State) -> Outcome {
        Ok(Self::line(&state).map_err(Error::throw)?.map_or(Value::NULL, Value::from))
    }

    fn after(state: Self::State) -> Outcome<Stream> {
        Self::line(&state).map_err(Error::throw)?;
        Lines::after(state.0)
    }

    fn upstream((lines, _): Self::State) -> Upstream {
        Lines::upstream(lines)
    }

    fn is_there(state: Self::State) -> bool {
        !matches!(Self::line(&state), Ok(None))
    }
}
