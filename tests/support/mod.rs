//! Runs the `subtl` binary as a user would.

// Each test program uses its own share of this.
#![allow(dead_code)]

pub mod case;

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

pub const BINARY: &str = env!("CARGO_BIN_EXE_subtl");
pub const TIERS: [&str; 4] = ["auto", "vm", "jit", "eval"];

#[derive(Debug, PartialEq)]
pub struct Finished {
    /// `None` after a signal.
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

impl From<Output> for Finished {
    fn from(output: Output) -> Finished {
        let text = |bytes| String::from_utf8(bytes).expect("output is UTF-8");
        Finished { code: output.status.code(), out: text(output.stdout), err: text(output.stderr) }
    }
}

pub fn command(arguments: &[&str]) -> Command {
    let mut command = Command::new(BINARY);
    command.args(arguments).stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

pub fn subtl(arguments: &[&str]) -> Finished {
    command(arguments).output().expect("the binary starts").into()
}

pub fn with_input(arguments: &[&str], input: &[u8]) -> Finished {
    let mut child = command(arguments).stdin(Stdio::piped()).spawn().expect("the binary starts");
    child.stdin.take().expect("it is piped").write_all(input).expect("the input is read");
    child.wait_with_output().expect("the binary ends").into()
}

#[track_caller]
pub fn assert_stops(finished: Finished, code: i32, message: &str) {
    assert!(finished.code == Some(code) && finished.err.contains(message), "no `{message}` in {finished:?}");
}

pub fn repeated(count: usize, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect()
}

/// The files under `folder` with this extension, in order. Folders named `lib` hold imports, and are left out.
pub fn files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let mut found = Vec::new();
    let mut pending = vec![PathBuf::from(folder)];
    while let Some(path) = pending.pop() {
        if path.is_dir() && !path.ends_with("lib") {
            pending.extend(fs::read_dir(&path).expect("the folder opens").map(|entry| entry.expect("an entry").path()));
        } else if path.extension().is_some_and(|found| found == extension) {
            found.push(path);
        }
    }
    assert!(!found.is_empty(), "`{folder}` has no .{extension} file");
    found.sort();
    found
}

pub fn text_of(path: &Path) -> &str {
    path.to_str().expect("the path is UTF-8")
}
