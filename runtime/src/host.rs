//! The one door between a running program and the world.

use crate::Fault;

pub trait Host {
    fn write(&mut self, text: &str) -> Result<(), Fault>;
    /// The next line without its ending, or `None` at the end of the input.
    fn read_line(&mut self) -> Result<Option<String>, Fault>;
    fn read_file(&mut self, path: &str) -> Result<String, Fault>;
    fn args(&self) -> &[String];
    /// Seconds since some fixed moment.
    fn clock(&mut self) -> f64;
}

/// A host that collects output and has no input.
#[derive(Debug, Default)]
pub struct CapturingHost {
    pub output: String,
    pub args: Vec<String>,
}

impl Host for CapturingHost {
    fn write(&mut self, text: &str) -> Result<(), Fault> {
        self.output.push_str(text);
        Ok(())
    }

    fn read_line(&mut self) -> Result<Option<String>, Fault> {
        Ok(None)
    }

    fn read_file(&mut self, path: &str) -> Result<String, Fault> {
        Err(Fault::new(crate::Cause::Io, format!("cannot read {path:?}: this run has no files")))
    }

    fn args(&self) -> &[String] {
        &self.args
    }

    fn clock(&mut self) -> f64 {
        0.0
    }
}
