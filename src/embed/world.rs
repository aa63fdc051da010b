//! All that an embedded program can reach: a buffer for its output, a clock, and the host's functions.

use super::compiler::Program;
use super::engine::Limits;
use super::error::Error;
use super::value::Value;
use super::{decode, encode};
use crate::guard::shielded;
use std::collections::VecDeque;
use std::time::Instant;
use subtl_compiler::types::Ty;
use subtl_runtime::host::{Channel, Token};
use subtl_runtime::number::big;
use subtl_runtime::{Cause, Failure, Fault, Host, Number};

/// A queue with room for more tokens than this is given up once it is empty.
const MAX_KEPT_TOKENS: usize = 1 << 12;

pub struct World {
    pub program: Program,
    pub output: String,
    limits: Limits,
    started: Instant,
    /// One value at a time is in transit, in either direction.
    tokens: VecDeque<Token>,
    sent_bytes: usize,
    has_host_failed: bool,
}

impl World {
    pub fn new(program: Program, limits: Limits) -> World {
        let (output, tokens, sent_bytes, has_host_failed) = Default::default();
        World { program, output, limits, started: Instant::now(), tokens, sent_bytes, has_host_failed }
    }

    /// Readies a value for the program to receive at this type, or says why it does not fit.
    pub fn supply(&mut self, value: &Value, ty: Ty) -> Result<(), String> {
        encode::encode(&self.program.0.interface.schema, value, ty, &mut self.tokens).inspect_err(|_| self.clear())
    }

    /// The value of this type that the program has sent.
    pub fn collect(&mut self, ty: Ty) -> Result<Value, Fault> {
        let value = decode::decode(&self.program.0.interface.schema, ty, &mut self.tokens, self.limits.max_heap);
        self.clear();
        value
    }

    /// Also forgets whatever the failed run left in transit.
    pub fn explain(&mut self, failure: Failure) -> Error {
        self.clear();
        let is_hosts = std::mem::take(&mut self.has_host_failed);
        Error::failed(failure, is_hosts, &self.program.0.sources, &self.program.0.outline)
    }

    fn clear(&mut self) {
        self.tokens.clear();
        self.tokens.shrink_to(MAX_KEPT_TOKENS);
        self.sent_bytes = 0;
    }
}

impl Channel for World {
    fn send(&mut self, token: Token) -> Result<(), Fault> {
        self.sent_bytes += size_of::<Token>()
            + match &token {
                Token::String(text) => text.len(),
                Token::Number(Number::Big(n)) => big::bits(n) / 8,
                Token::Number(Number::Rat(q)) => (big::bits(q.numerator()) + big::bits(q.denominator().as_ibig())) / 8,
                Token::Number(_) => 0,
            };
        self.tokens.push_back(token);
        if self.sent_bytes > self.limits.max_heap { Err(decode::too_large()) } else { Ok(()) }
    }

    fn receive(&mut self) -> Option<Token> {
        self.tokens.pop_front()
    }

    /// Compiled code is waiting, and a panic cannot unwind through it.
    fn call(&mut self, function: u32) -> Result<(), Fault> {
        let Program(compiled) = self.program.clone();
        let signature = &compiled.interface.host_functions[function as usize];
        let answer = shielded(|| {
            let argument = self.collect(signature.param)?;
            let result = compiled.host_functions[function as usize](argument);
            let supply =
                |value| self.supply(&value, signature.result).map_err(|why| format!("its result does not fit: {why}"));
            Ok::<_, Fault>(result.and_then(supply))
        });
        answer.unwrap_or_else(|message| Ok(Err(format!("it panicked: {message}"))))?.map_err(|reason| {
            self.has_host_failed = true;
            Fault::new(Cause::Failed, format!("in the host's `{}`: {reason}", signature.name))
        })
    }
}

impl Host for World {
    fn write(&mut self, text: &str) -> Result<(), Fault> {
        if self.output.len() + text.len() > self.limits.max_output {
            let limit = self.limits.max_output;
            return Err(Fault::new(Cause::OutOfMemory, format!("the output is over its limit of {limit} bytes")));
        }
        self.output.push_str(text);
        Ok(())
    }

    fn read_line(&mut self) -> Result<Option<String>, Fault> {
        Ok(None)
    }

    fn read_file(&mut self, path: &str) -> Result<String, Fault> {
        Err(Fault::new(Cause::Io, format!("cannot read {path:?}: an embedded program has no files")))
    }

    fn args(&self) -> &[String] {
        &[]
    }

    fn clock(&mut self) -> f64 {
        self.started.elapsed().as_secs_f64()
    }

    fn channel(&mut self) -> Option<&mut dyn Channel> {
        Some(self)
    }
}
