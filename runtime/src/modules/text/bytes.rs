//! Text as bytes, and back.

use crate::collection::Sequence;
use crate::modules::encoding::Encoding;
use crate::modules::whole_number;
use crate::value::typed::Role;
use crate::value::{Array, Outcome, Str, throw};

pub fn encode(string: &Str) -> Array {
    string.as_str().bytes().map(|byte| f64::from(byte).into()).collect()
}

pub fn decode(bytes: Sequence, encoding: &Str) -> Outcome<Str> {
    let (known, bytes) = (Encoding::named(encoding)?, gather(bytes)?);
    let utf8 = known.to_utf8(&bytes);
    str::from_utf8(&utf8).map(Str::new).map_err(|fault| {
        let index = String::from_utf8_lossy(&utf8[..fault.valid_up_to()]).chars().count() + 1;
        throw("invalidEncoding", [("encoding", encoding.into()), ("character", index.into())])
    })
}

/// Reads a sequence of numbers from 0 to 255.
pub fn gather(numbers: Sequence) -> Outcome<Vec<u8>> {
    let mut bytes = Vec::new();
    numbers.into_stream().drain(|number| {
        crate::hosted::expect_bytes(bytes.len());
        bytes.push(whole_number(number.require_number(Role::Argument)?, u8::MAX)?);
        Ok(())
    })?;
    Ok(bytes)
}
