//! Messages on standard input and output. The reader of `lsp-server` stops for good at a bad message and allocates
//! whatever length a header claims, so only its writer is used.

use lsp_server::{ErrorCode, Message, Notification, Request};
use serde_json::{Value, json};
use std::io::{self, BufRead, Read, Write};
use std::sync::mpsc::{self, Receiver};
use std::thread;

const MAX_HEADER_BYTES: u64 = 4096;

/// Ends when the input does.
pub fn incoming() -> Receiver<Message> {
    let (sender, receiver) = mpsc::channel();
    thread::spawn(move || {
        let mut input = io::stdin().lock();
        let mut messages = std::iter::from_fn(|| read_body(&mut input)).filter_map(|body| decode(&body));
        messages.try_for_each(|message| sender.send(message))
    });
    receiver
}

/// A client that has stopped listening closes our input too, and that is what ends the server.
pub fn send(message: impl Into<Message>) {
    _ = message.into().write(&mut io::stdout().lock());
}

pub fn notify<N: lsp_types::notification::Notification>(params: N::Params) {
    send(Notification::new(N::METHOD.to_owned(), params));
}

/// For a request whose answer does not matter.
pub fn ask<R: lsp_types::request::Request>(id: String, params: R::Params) {
    send(Request::new(id.into(), R::METHOD.to_owned(), params));
}

/// Passes over whatever comes before a header with a length.
fn read_body(input: &mut impl BufRead) -> Option<Vec<u8>> {
    let mut length = None;
    loop {
        let mut line = Vec::new();
        input.take(MAX_HEADER_BYTES).read_until(b'\n', &mut line).ok().filter(|&count| count > 0)?;
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        match (line.rsplit_once("content-length:"), length) {
            (Some((_, value)), _) => length = value.trim().parse::<u64>().ok(),
            (None, Some(length)) if line.trim().is_empty() => {
                let mut body = Vec::new();
                let count = input.take(length).read_to_end(&mut body).ok()?;
                return (count as u64 == length).then_some(body);
            }
            _ => {}
        }
    }
}

/// Answers what is not a message.
fn decode(body: &[u8]) -> Option<Message> {
    let value: Value = match serde_json::from_slice(body) {
        Ok(value) => value,
        Err(error) => return refuse(&Value::Null, ErrorCode::ParseError, &error.to_string()),
    };
    let (id, is_answer) = (value["id"].clone(), value.get("result").or(value.get("error")).is_some());
    match serde_json::from_value(value) {
        _ if is_answer => None,
        Ok(message @ Message::Request(_)) => Some(message),
        Ok(message @ Message::Notification(_)) if id.is_null() => Some(message),
        _ => refuse(&id, ErrorCode::InvalidRequest, "this is neither a request nor a notification"),
    }
}

/// A `Response` cannot have a null id.
fn refuse(id: &Value, code: ErrorCode, message: &str) -> Option<Message> {
    let text = json!({"jsonrpc": "2.0", "id": id, "error": {"code": code as i32, "message": message}}).to_string();
    let mut output = io::stdout().lock();
    _ = write!(output, "Content-Length: {}\r\n\r\n{text}", text.len()).and_then(|()| output.flush());
    None
}
