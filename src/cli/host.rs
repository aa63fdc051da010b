//! The world of a program run from the command line.

use super::console;
use crate::files;
use std::fs::File;
use std::io::{self, BufRead, BufReader, ErrorKind, IsTerminal, Read, Stdin};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Instant;
use subtl_runtime::{Cause, Fault, Host};

const BUFFER_BYTES: usize = 32 << 10;
/// The most that one line or one file may hold, unless the heap is smaller still.
const MAX_READ_BYTES: usize = 1 << 30;

/// Output that is not yet written. It belongs to the process, so that a sudden end does not lose it.
static PENDING: Mutex<Vec<u8>> = Mutex::new(Vec::new());

/// Writes the pending output, unless writing is what the program is stuck in.
pub fn rescue_output() {
    if let Some(mut pending) = PENDING.try_lock().ok().filter(|pending| !pending.is_empty()) {
        let _ = send(&mut pending, "");
    }
}

fn pending() -> MutexGuard<'static, Vec<u8>> {
    PENDING.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Writes and empties `pending`, and then writes `more`.
fn send(pending: &mut Vec<u8>, more: &str) -> io::Result<()> {
    let written = console::write_through(pending).and_then(|()| console::write_through(more.as_bytes()));
    pending.clear();
    written
}

fn output_fault(error: io::Error) -> Fault {
    match error.kind() {
        ErrorKind::BrokenPipe => Cause::OutputClosed.into(),
        _ => Fault::new(Cause::Io, console::cannot_write(&error)),
    }
}

fn without_byte_order_mark(mut text: String) -> String {
    if text.starts_with('\u{feff}') {
        text.remove(0);
    }
    text
}

pub struct ProcessHost {
    args: Vec<String>,
    started: Instant,
    input: Option<BufReader<Stdin>>,
    max_read: usize,
    flushes_lines: bool,
}

impl ProcessHost {
    pub fn new(args: Vec<String>, max_heap: Option<usize>) -> Self {
        ProcessHost {
            args,
            started: Instant::now(),
            input: None,
            max_read: max_heap.map_or(MAX_READ_BYTES, |bytes| bytes.min(MAX_READ_BYTES)),
            flushes_lines: io::stdout().is_terminal(),
        }
    }

    pub fn flush(&mut self) -> Result<(), Fault> {
        send(&mut pending(), "").map_err(output_fault)
    }

    fn text(&self, read: io::Result<usize>, bytes: Vec<u8>, name: &str) -> Result<String, Fault> {
        let fault = |cause, reason: &str| Fault::new(cause, format!("cannot read {name}: {reason}"));
        match read {
            Err(error) => Err(fault(Cause::Io, &files::describe(&error))),
            Ok(count) if count > self.max_read => {
                Err(fault(Cause::OutOfMemory, &format!("it has more than {} bytes", self.max_read)))
            }
            Ok(_) if matches!(*bytes, [0xff, 0xfe, ..] | [0xfe, 0xff, ..]) => {
                Err(fault(Cause::Io, "it is in the UTF-16 encoding; save it as UTF-8"))
            }
            Ok(_) => String::from_utf8(bytes).map_err(|_| fault(Cause::Io, "it is not UTF-8 text")),
        }
    }
}

impl Host for ProcessHost {
    fn write(&mut self, text: &str) -> Result<(), Fault> {
        let mut pending = pending();
        if text.len() >= BUFFER_BYTES {
            return send(&mut pending, text).map_err(output_fault);
        }
        pending.extend_from_slice(text.as_bytes());
        let is_due = pending.len() >= BUFFER_BYTES || (self.flushes_lines && text.contains(['\n', '\r']));
        if is_due { send(&mut pending, "").map_err(output_fault) } else { Ok(()) }
    }

    fn read_line(&mut self) -> Result<Option<String>, Fault> {
        // Whoever supplies the input may be waiting for a prompt. A line that has already arrived proves otherwise.
        if self.input.as_ref().is_none_or(|input| !input.buffer().contains(&b'\n')) {
            self.flush()?;
        }
        let is_first = self.input.is_none();
        let input = self.input.get_or_insert_with(|| BufReader::with_capacity(BUFFER_BYTES, io::stdin()));
        let mut bytes = Vec::new();
        let read = input.take(self.max_read as u64 + 1).read_until(b'\n', &mut bytes);
        let mut line = self.text(read, bytes, "a line of input")?;
        if is_first {
            line = without_byte_order_mark(line);
        }
        if line.is_empty() {
            return Ok(None);
        }
        line.truncate(line.strip_suffix("\r\n").or(line.strip_suffix('\n')).unwrap_or(&line).len());
        Ok(Some(line))
    }

    fn read_file(&mut self, path: &str) -> Result<String, Fault> {
        let mut bytes = Vec::new();
        let read = File::open(path).and_then(|file| file.take(self.max_read as u64 + 1).read_to_end(&mut bytes));
        self.text(read, bytes, &format!("{path:?}")).map(without_byte_order_mark)
    }

    fn args(&self) -> &[String] {
        &self.args
    }

    fn clock(&mut self) -> f64 {
        self.started.elapsed().as_secs_f64()
    }
}
