//! The one door between a running program and the world.

use crate::{Fault, Number};

pub trait Host {
    fn write(&mut self, text: &str) -> Result<(), Fault>;
    /// The next line without its ending, or `None` at the end of the input.
    fn read_line(&mut self) -> Result<Option<String>, Fault>;
    fn read_file(&mut self, path: &str) -> Result<String, Fault>;
    fn args(&self) -> &[String];
    /// Seconds since some fixed moment.
    fn clock(&mut self) -> f64;

    fn channel(&mut self) -> Option<&mut dyn Channel> {
        None
    }
}

/// Carries whole values between a program and the Rust code that embeds it, as a run of tokens.
/// Neither side sees the other's memory, so nothing here depends on layouts or on the collector.
pub trait Channel {
    fn send(&mut self, token: Token) -> Result<(), Fault>;
    fn receive(&mut self) -> Option<Token>;
    /// Runs one of the host's functions on what has been sent. Its result is what will be received.
    fn call(&mut self, function: u32) -> Result<(), Fault>;
}

#[derive(Clone, Debug, PartialEq)]
pub enum Token {
    Number(Number),
    String(String),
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
