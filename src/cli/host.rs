//! The world of a program run from the command line.

use super::console;
use crate::files;
use std::fs::File;
use std::io::{self, BufRead, BufReader, ErrorKind, IsTerminal, Read, Stdin};
use std::time::Instant;
use subtl_runtime::{Cause, Fault, Host};

const BUFFER_BYTES: usize = 32 << 10;
/// The most that one line or one file may hold, unless the heap is smaller still.
const MAX_READ_BYTES: usize = 1 << 30;

pub struct ProcessHost {
    args: Vec<String>,
    started: Instant,
    input: Option<BufReader<Stdin>>,
    max_read: usize,
    pending: Vec<u8>,
    flushes_lines: bool,
}

impl ProcessHost {
    pub fn new(args: Vec<String>, max_heap: Option<usize>) -> Self {
        ProcessHost {
            args,
            started: Instant::now(),
            input: None,
            max_read: max_heap.map_or(MAX_READ_BYTES, |bytes| bytes.min(MAX_READ_BYTES)),
            pending: Vec::new(),
            flushes_lines: io::stdout().is_terminal(),
        }
    }

    pub fn flush(&mut self) -> Result<(), Fault> {
        let written = console::write_through(&self.pending);
        self.pending.clear();
        written.map_err(|error| match error.kind() {
            ErrorKind::BrokenPipe => Cause::OutputClosed.into(),
            _ => Fault::new(Cause::Io, console::cannot_write(&error)),
        })
    }

    fn text(&self, read: io::Result<usize>, bytes: Vec<u8>, name: &str) -> Result<String, Fault> {
        let fault = |cause, reason: &str| Fault::new(cause, format!("cannot read {name}: {reason}"));
        match read {
            Err(error) => Err(fault(Cause::Io, &files::describe(&error))),
            Ok(count) if count > self.max_read => {
                Err(fault(Cause::OutOfMemory, &format!("it has more than {} bytes", self.max_read)))
            }
            Ok(_) => String::from_utf8(bytes).map_err(|_| fault(Cause::Io, "it is not UTF-8 text")),
        }
    }
}

impl Host for ProcessHost {
    fn write(&mut self, text: &str) -> Result<(), Fault> {
        self.pending.extend_from_slice(text.as_bytes());
        let is_due = self.pending.len() >= BUFFER_BYTES || (self.flushes_lines && text.contains(['\n', '\r']));
        if is_due { self.flush() } else { Ok(()) }
    }

    fn read_line(&mut self) -> Result<Option<String>, Fault> {
        // Whoever supplies the input may be waiting for a prompt. A line that has already arrived proves otherwise.
        if self.input.as_ref().is_none_or(|input| !input.buffer().contains(&b'\n')) {
            self.flush()?;
        }
        let input = self.input.get_or_insert_with(|| BufReader::with_capacity(BUFFER_BYTES, io::stdin()));
        let mut bytes = Vec::new();
        let read = input.take(self.max_read as u64 + 1).read_until(b'\n', &mut bytes);
        let mut line = self.text(read, bytes, "a line of input")?;
        if line.is_empty() {
            return Ok(None);
        }
        line.truncate(line.strip_suffix("\r\n").or(line.strip_suffix('\n')).unwrap_or(&line).len());
        Ok(Some(line))
    }

    fn read_file(&mut self, path: &str) -> Result<String, Fault> {
        let mut bytes = Vec::new();
        let read = File::open(path).and_then(|file| file.take(self.max_read as u64 + 1).read_to_end(&mut bytes));
        self.text(read, bytes, &format!("{path:?}"))
    }

    fn args(&self) -> &[String] {
        &self.args
    }

    fn clock(&mut self) -> f64 {
        self.started.elapsed().as_secs_f64()
    }
}
