//! One running instance of a program.

use super::compiler::Program;
use super::error::{Error, ErrorKind, guarded};
use super::value::Value;
use super::world::World;
use std::fmt;
use std::time::Duration;
use subtl_runtime::Failure;
use subtl_runtime::bytecode::FunctionId;
use subtl_vm::Machine;

/// A program's heap, globals and machine code. Engines share nothing that changes, and each stays on its own thread.
pub struct Engine {
    /// Boxed, since it is too large to move about on a small stack.
    machine: Box<Machine>,
    world: World,
    /// How the top-level statements ended, once they have run. It is also an error after an internal one.
    start: Option<Result<(), Error>>,
}

/// What an [`Engine`] may use. By default there is no timeout, the heap may take 1 GiB, and the output 64 MiB.
#[derive(Clone, Debug)]
pub struct Limits {
    timeout: Option<Duration>,
    pub(super) max_heap: usize,
    pub(super) max_output: usize,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits { timeout: None, max_heap: 1 << 30, max_output: 64 << 20 }
    }
}

impl Limits {
    /// The time for the top-level statements, and again for each call. It does not stop a host function.
    pub fn timeout(self, timeout: Duration) -> Limits {
        Limits { timeout: Some(timeout), ..self }
    }

    /// The bytes that the program's values may take. A value that is copied to Rust may take as many again.
    pub fn max_heap(self, bytes: usize) -> Limits {
        Limits { max_heap: bytes, ..self }
    }

    /// The bytes of output that may wait for [`Engine::take_output`].
    pub fn max_output(self, bytes: usize) -> Limits {
        Limits { max_output: bytes, ..self }
    }
}

impl Engine {
    /// Makes an instance of the program. Nothing runs yet.
    pub fn new(program: &Program, limits: Limits) -> Result<Engine, Error> {
        let options =
            subtl_vm::Options { timeout: limits.timeout, max_heap: Some(limits.max_heap), ..Default::default() };
        let mut world = World::new(program.clone(), limits);
        let machine = guarded(|| {
            Machine::new(program.0.code.clone(), options)
                .map(Box::new)
                .map_err(|fault| world.explain(Failure::new(fault)))
        })?;
        Ok(Engine { machine, world, start: None })
    }

    /// Runs the top-level statements, unless they have run. If they failed, this and every call give that error.
    pub fn run(&mut self) -> Result<(), Error> {
        if self.start.is_none() {
            self.start = Some(self.execute(self.world.program.0.code.entry));
        }
        self.start.clone().unwrap_or(Ok(()))
    }

    /// Calls a function of the root file, after [`Engine::run`]. Several arguments are a tuple, and none is `()`.
    /// The argument is converted to the parameter's type as it would be in Subtl. After an error, calls can go on.
    pub fn call(&mut self, name: &str, argument: impl Into<Value>) -> Result<Value, Error> {
        self.call_with(name, &argument.into())
    }

    /// What the program has written since this was last called.
    pub fn take_output(&mut self) -> String {
        std::mem::take(&mut self.world.output)
    }

    fn call_with(&mut self, name: &str, argument: &Value) -> Result<Value, Error> {
        let Program(compiled) = self.world.program.clone();
        let refuse = |reason: &str| Error::new(ErrorKind::NotCallable, format!("cannot call `{name}`: {reason}"));
        let (export, signature) = match compiled.interface.functions.get(name) {
            Some(Ok(found)) => found,
            Some(Err(reason)) => return Err(refuse(&format!("{reason}; call it from a plain `fn`"))),
            None => return Err(refuse("the program's root file defines no such function")),
        };
        self.run()?;
        guarded(|| {
            let misfit = |reason| Error::new(ErrorKind::Mismatch, format!("cannot call `{name}`: {reason}"));
            self.world.supply(argument, signature.param).map_err(misfit)
        })?;
        self.execute(compiled.code.exports[*export])?;
        guarded(|| self.world.collect(signature.result).map_err(|fault| self.world.explain(Failure::new(fault))))
    }

    fn execute(&mut self, function: FunctionId) -> Result<(), Error> {
        let outcome = guarded(|| {
            let outcome = self.machine.call(function, &[], &mut self.world);
            outcome.map(drop).map_err(|failure| self.world.explain(failure))
        });
        // After a panic nothing is known of the heap.
        if outcome.as_ref().is_err_and(|error| error.kind() == ErrorKind::Internal) {
            self.start = Some(outcome.clone());
        }
        outcome
    }
}

impl fmt::Debug for Engine {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Engine").finish_non_exhaustive()
    }
}
