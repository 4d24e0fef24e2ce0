//! The messages between the two sides, as JSON.
//!
//! A *tape* lists the parts of a value, each after its own parts, which it names by their positions. So sharing is
//! kept, and neither side recurses. The last node is the whole.

use kenpali::{Error, Result};
use serde::{Deserialize, Serialize};

pub type Tape = Vec<Node>;
/// A position in the tape.
type Part = usize;

/// An `id` is of a value in JavaScript's table if the tape comes from there, and otherwise a handle.
#[derive(Serialize, Deserialize)]
#[serde(tag = "is", rename_all = "camelCase")]
pub enum Node {
    Null,
    Boolean {
        value: bool,
    },
    /// As text, since JSON lacks some numbers.
    Number {
        value: String,
    },
    String {
        value: String,
    },
    Array {
        elements: Vec<Part>,
    },
    Object {
        entries: Vec<(String, Part)>,
    },
    /// A value that the reader of the tape had given out.
    Yours {
        id: u64,
    },
    Function {
        id: u64,
        name: String,
    },
    Stream {
        id: u64,
        value: Part,
        next: Part,
        display: Option<Part>,
    },
    EmptyStream {
        id: u64,
    },
    Error {
        id: u64,
        name: String,
        details: Part,
        calls: Part,
    },
    BuiltinType {
        name: String,
    },
    Class {
        id: u64,
        name: String,
        protocols: Vec<Part>,
    },
    Protocol {
        id: u64,
        name: String,
        protocols: Vec<Part>,
    },
    Instance {
        id: u64,
        class: Part,
        properties: Part,
    },
}

/// What the native side tells JavaScript.
#[derive(Serialize)]
pub struct Reply {
    #[serde(flatten)]
    pub message: Message,
    /// JavaScript's values that the instance has let go of.
    pub released: Vec<u64>,
}

#[derive(Serialize)]
#[serde(tag = "is", rename_all = "camelCase")]
pub enum Message {
    Value {
        tape: Tape,
    },
    Thrown {
        tape: Tape,
    },
    /// An error that no script made.
    Fault {
        name: String,
        message: String,
        details: serde_json::Value,
        calls: Vec<String>,
    },
    /// The tape is of an array: an object of named arguments, and the positional ones.
    Call {
        id: u64,
        tape: Tape,
    },
    Write {
        line: String,
    },
}

/// How JavaScript answers a call or a write.
#[derive(Deserialize)]
#[serde(tag = "is", rename_all = "camelCase")]
pub enum Answer {
    Value {
        tape: Tape,
    },
    Thrown {
        tape: Tape,
    },
    /// It threw something other than a Kenpali error, which no script may catch.
    Abort,
}

impl Message {
    pub fn fault(error: &Error) -> Self {
        let calls = error.calls().iter().map(|call| call.function.clone()).collect();
        Self::Fault {
            name: error.error_type().to_owned(),
            message: error.message().to_owned(),
            details: error.details().clone().into(),
            calls,
        }
    }
}

impl Reply {
    pub fn plain(error: &Error) -> Self {
        Self { message: Message::fault(error), released: Vec::new() }
    }

    pub fn write(&self) -> String {
        serde_json::to_string(self).expect("a reply is plain data")
    }
}

pub fn parse<T: serde::de::DeserializeOwned>(json: &str) -> Result<T> {
    serde_json::from_str(json)
        .map_err(|cause| Error::new("invalidEncoding", format!("a value cannot be passed: {cause}")))
}
