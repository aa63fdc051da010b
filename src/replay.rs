//! One input for many runs: the world is asked each question once, by the first run that needs the answer.

use std::collections::HashMap;
use subtl_runtime::{Cause, Fault, Host};
use subtl_vm::Interrupt;

/// The most that one run may read and write, since all of it is kept.
const MAX_TRAFFIC_BYTES: usize = 256 << 20;

pub struct Recording<'w> {
    world: &'w mut dyn Host,
    lines: Tape<Result<Option<String>, Fault>>,
    files: HashMap<String, Tape<Result<String, Fault>>>,
    times: Tape<f64>,
    /// Gives the end of the input in place of the world's lines.
    pub has_no_lines: bool,
}

impl<'w> Recording<'w> {
    pub fn new(world: &'w mut dyn Host) -> Self {
        Recording { world, lines: Tape::new(), files: HashMap::new(), times: Tape::new(), has_no_lines: false }
    }

    pub fn was_asked_for_a_line(&self) -> bool {
        !self.lines.answers.is_empty()
    }

    /// The host for a new run, which `interrupt` stops.
    pub fn replay(&mut self, interrupt: Interrupt) -> Replay<'_, 'w> {
        (self.lines.position, self.times.position) = (0, 0);
        self.files.values_mut().for_each(|file| file.position = 0);
        Replay { recording: self, output: Some(String::new()), traffic: 0, interrupt }
    }
}

pub struct Replay<'r, 'w> {
    recording: &'r mut Recording<'w>,
    pub output: Option<String>,
    traffic: usize,
    interrupt: Interrupt,
}

impl Replay<'_, '_> {
    /// Keeps no output, and so allows any amount.
    pub fn muted(self) -> Self {
        Replay { output: None, ..self }
    }

    fn charge(&mut self, bytes: usize) -> Result<(), Fault> {
        self.traffic += bytes;
        if self.traffic > MAX_TRAFFIC_BYTES {
            Err(Fault::new(Cause::OutOfMemory, "the run reads or writes more than can be recorded"))
        } else {
            Ok(())
        }
    }
}

impl Host for Replay<'_, '_> {
    fn write(&mut self, text: &str) -> Result<(), Fault> {
        let Some(output) = &mut self.output else { return Ok(()) };
        output.push_str(text);
        self.charge(text.len())
    }

    fn read_line(&mut self) -> Result<Option<String>, Fault> {
        let Recording { world, lines, has_no_lines, .. } = self.recording;
        let line = lines.next(|| if *has_no_lines { Ok(None) } else { world.read_line() })?;
        self.charge(size_of_val(&line) + line.as_ref().map_or(0, String::len)).map(|()| line)
    }

    fn read_file(&mut self, path: &str) -> Result<String, Fault> {
        let Recording { world, files, .. } = self.recording;
        let text = files.entry(path.to_owned()).or_insert_with(Tape::new).next(|| world.read_file(path))?;
        self.charge(size_of_val(&text) + text.len()).map(|()| text)
    }

    fn args(&self) -> &[String] {
        self.recording.world.args()
    }

    fn clock(&mut self) -> f64 {
        // The clock has no way to fail.
        if self.charge(size_of::<f64>()).is_err() {
            self.interrupt.raise();
        }
        let Recording { world, times, .. } = self.recording;
        times.next(|| world.clock())
    }
}

/// The answers to one question, in the order in which they were given.
struct Tape<T> {
    answers: Vec<T>,
    position: usize,
}

impl<T: Clone> Tape<T> {
    fn new() -> Self {
        Tape { answers: Vec::new(), position: 0 }
    }

    fn next(&mut self, ask: impl FnOnce() -> T) -> T {
        if self.position == self.answers.len() {
            self.answers.push(ask());
        }
        self.position += 1;
        self.answers[self.position - 1].clone()
    }
}
