//! A small editor.

use crate::support;
use crate::text::{position_of, range};
use lsp_server::Message;
use serde_json::{Value, json};
use std::collections::VecDeque;
use std::io::{BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdin, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

pub const URI: &str = "untitled:Untitled-1";
/// Only so that a server that never answers fails its test.
const PATIENCE: Duration = Duration::from_secs(300);

pub struct Client {
    server: Child,
    input: Option<ChildStdin>,
    output: Receiver<Value>,
    /// What came while an answer was awaited.
    unread: VecDeque<Value>,
    last_id: i32,
}

pub fn uri_of(path: &Path) -> String {
    let escape = |byte: u8| match byte {
        b'/' | b'.' | b'-' | b'_' | b'0'..=b'9' | b'a'..=b'z' | b'A'..=b'Z' => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    format!("file://{}", String::from_iter(support::text_of(path).bytes().map(escape)))
}

impl Client {
    pub fn uninitialised() -> Client {
        let mut command = support::command(&["lsp", "--stdio"]);
        let mut server = command.stdin(Stdio::piped()).stderr(Stdio::inherit()).spawn().unwrap();
        let (mut stream, (sender, output)) = (BufReader::new(server.stdout.take().unwrap()), mpsc::channel());
        std::thread::spawn(move || std::iter::from_fn(|| read(&mut stream)).try_for_each(|it| sender.send(it)));
        Client { input: server.stdin.take(), server, output, unread: VecDeque::new(), last_id: 0 }
    }

    pub fn initialised(params: Value) -> (Client, Value) {
        let mut client = Client::uninitialised();
        let result = client.request("initialize", params);
        client.notify("initialized", json!({}));
        (client, result)
    }

    pub fn new() -> Client {
        Client::initialised(json!({"capabilities": {}})).0
    }

    pub fn with(text: &str) -> Client {
        let mut client = Client::new();
        client.open(URI, text);
        client
    }

    pub fn write(&mut self, bytes: &[u8]) {
        self.input.as_mut().unwrap().write_all(bytes).unwrap();
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        let mut bytes = Vec::new();
        Message::from(lsp_server::Notification::new(method.to_owned(), params)).write(&mut bytes).unwrap();
        self.write(&bytes);
    }

    /// The whole response.
    pub fn exchange(&mut self, method: &str, params: Value) -> Value {
        self.last_id += 1;
        let (id, mut bytes) = (self.last_id, Vec::new());
        Message::from(lsp_server::Request::new(id.into(), method.to_owned(), params)).write(&mut bytes).unwrap();
        self.write(&bytes);
        self.wait_for(|message| message["id"] == id)
    }

    pub fn request(&mut self, method: &str, params: Value) -> Value {
        let response = self.exchange(method, params.clone());
        response.get("result").unwrap_or_else(|| panic!("{method} {params}: {response}")).clone()
    }

    pub fn wait_for(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        loop {
            if let Some(index) = self.unread.iter().position(&is_wanted) {
                return self.unread.remove(index).unwrap();
            }
            self.unread.push_back(self.output.recv_timeout(PATIENCE).expect("the server goes on"));
        }
    }

    pub fn open(&mut self, uri: &str, text: &str) {
        let item = json!({"uri": uri, "languageId": "subtl", "version": 1, "text": text});
        self.notify("textDocument/didOpen", json!({"textDocument": item}));
    }

    pub fn change(&mut self, uri: &str, version: i32, changes: Value) {
        let params = json!({"textDocument": {"uri": uri, "version": version}, "contentChanges": changes});
        self.notify("textDocument/didChange", params);
    }

    pub fn close(&mut self, uri: &str) {
        self.notify("textDocument/didClose", json!({"textDocument": {"uri": uri}}));
    }

    /// The parameters of the next publication for this document.
    pub fn published(&mut self, uri: &str) -> Value {
        self.wait_for(|it| it["method"] == "textDocument/publishDiagnostics" && it["params"]["uri"] == uri)["params"]
            .take()
    }

    pub fn diagnostics(&mut self, uri: &str) -> Vec<Value> {
        items(self.published(uri)["diagnostics"].take())
    }

    pub fn at(&mut self, method: &str, uri: &str, position: Value) -> Value {
        self.request(&format!("textDocument/{method}"), json!({"textDocument": {"uri": uri}, "position": position}))
    }

    /// Asks at the `$` in a new text.
    pub fn at_mark(&mut self, method: &str, marked: &str) -> Value {
        self.open(URI, &marked.replace(['$', '^'], ""));
        self.at(method, URI, position_of(marked, '$'))
    }

    pub fn hints_in(&mut self, uri: &str, range: Value) -> Vec<Value> {
        items(self.request("textDocument/inlayHint", json!({"textDocument": {"uri": uri}, "range": range})))
    }

    pub fn hints(&mut self, uri: &str) -> Vec<Value> {
        self.hints_in(uri, range((0, 0), (u32::MAX, 0)))
    }

    pub fn actions(&mut self, uri: &str, range: Value) -> Vec<Value> {
        let params = json!({"textDocument": {"uri": uri}, "range": range, "context": {"diagnostics": []}});
        items(self.request("textDocument/codeAction", params))
    }

    pub fn end_input(&mut self) {
        self.input = None;
    }

    pub fn exit_code(&mut self) -> Option<i32> {
        self.server.wait().unwrap().code()
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        _ = self.server.kill();
        _ = self.server.wait();
    }
}

pub fn items(list: Value) -> Vec<Value> {
    serde_json::from_value(list).expect("a list")
}

/// Strict, so that anything but protocol on standard output ends the conversation.
fn read(stream: &mut impl std::io::BufRead) -> Option<Value> {
    let mut header = String::new();
    (0..2).try_for_each(|_| stream.read_line(&mut header).ok().map(drop))?;
    let mut body = vec![0; header.strip_prefix("Content-Length: ")?.strip_suffix("\r\n\r\n")?.parse().ok()?];
    stream.read_exact(&mut body).ok()?;
    serde_json::from_slice(&body).ok()
}
