//! Messages on standard input and output. The crate's own reader ends at the first bad one, and trusts its length.

use std::io::{self, BufRead, Read, Write};
use std::sync::mpsc::{self, Receiver};
use std::thread;

use lsp_server::{ErrorCode, Message};
use serde_json::json;

const LENGTH_HEADER: &str = "content-length:";

/// The messages, until the input ends.
pub fn listen() -> Receiver<Message> {
    let (sender, receiver) = mpsc::channel();
    thread::spawn(move || {
        while let Some(body) = next_body(&mut io::stdin().lock()) {
            match serde_json::from_slice(&body) {
                Ok(message) => _ = sender.send(message),
                Err(cause) => refuse(&cause),
            }
        }
    });
    receiver
}

/// A header is found anywhere in a line, since what is left of a body with the wrong length may come before it.
fn next_body(input: &mut impl BufRead) -> Option<Vec<u8>> {
    let mut length = None;
    loop {
        let mut line = Vec::new();
        input.read_until(b'\n', &mut line).ok().filter(|&count| count > 0)?;
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        if let Some((_, digits)) = line.rsplit_once(LENGTH_HEADER) {
            length = digits.trim().parse().ok();
        } else if let Some(length) = length.filter(|_| line.trim().is_empty()) {
            let mut body = Vec::new();
            return input.take(length).read_to_end(&mut body).ok().map(|_| body);
        }
    }
}

/// A client that has gone will close the input too.
pub fn send(message: &Message) {
    _ = message.write(&mut io::stdout().lock());
}

fn refuse(cause: &serde_json::Error) {
    let error = json!({"code": ErrorCode::ParseError as i32, "message": cause.to_string()});
    let body = json!({"jsonrpc": "2.0", "id": null, "error": error}).to_string();
    let mut output = io::stdout().lock();
    _ = write!(output, "Content-Length: {}\r\n\r\n{body}", body.len()).and_then(|()| output.flush());
}
