//! A program, ready to be run and called.

use crate::interpreter::Interpreter;
use crate::interrupt::{Interrupt, Watchdog};
use crate::tiering::{Tier, Tiering};
use smallvec::SmallVec;
use std::sync::Arc;
use std::time::Duration;
use subtl_runtime::bytecode::{FunctionId, Kind, Verified};
use subtl_runtime::heap::{HeapOptions, Word, object};
use subtl_runtime::{Cause, Failure, Fault, Host, Runtime};

/// Globals, objects and compiled code last from one call to the next, also after a failure.
pub struct Machine {
    interpreter: Interpreter,
    /// Boxed, since compiled code may know its address.
    runtime: Box<Runtime>,
    interrupt: Option<Interrupt>,
    watchdog: Option<Watchdog>,
}

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub tier: Tier,
    /// The most bytes that live objects may take, if not the heap's default.
    pub max_heap: Option<usize>,
    /// For each run or call.
    pub timeout: Option<Duration>,
    pub interrupt: Option<Interrupt>,
    /// Collect at every allocation, and overwrite what is freed.
    pub gc_stress: bool,
    /// In the automatic tier, count code as hot almost at once, so that short runs move between the tiers.
    pub jit_stress: bool,
}

/// One slot of a call's arguments or results.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Slot<'a> {
    Int(i64),
    Float(f64),
    String(&'a str),
    /// A result that is some other pointer. It cannot be passed back.
    Object,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Stats {
    pub jit_functions: u64,
    /// How often a running loop moved to compiled code.
    pub osr_entries: u64,
    pub allocated_bytes: u64,
    pub collections: u64,
}

impl Machine {
    pub fn new(program: Arc<Verified>, options: Options) -> Result<Machine, Fault> {
        let max_bytes = options.max_heap.unwrap_or(HeapOptions::default().max_bytes);
        let mut runtime = Box::new(Runtime::new(program, HeapOptions { max_bytes, stress: options.gc_stress })?);
        let mut interrupt = options.interrupt;
        let watch = |timeout| Watchdog::new(timeout, interrupt.get_or_insert_default().clone());
        let watchdog = options.timeout.map(watch).transpose()?;
        runtime.heap.context.interrupt = interrupt.as_ref().map_or(std::ptr::null(), Interrupt::flag);
        let interpreter = Interpreter::new(&runtime, Tiering::new(&runtime, options.tier, options.jit_stress));
        Ok(Machine { interpreter, runtime, interrupt, watchdog })
    }

    /// Runs the program's entry.
    pub fn run(&mut self, host: &mut dyn Host) -> Result<(), Failure> {
        self.call(self.runtime.program.entry, &[], host).map(drop)
    }

    /// The arguments' kinds are checked. That they have the function's types rests on the type checker, as it does for
    /// calls within the program.
    pub fn call(
        &mut self,
        function: FunctionId,
        arguments: &[Slot],
        host: &mut dyn Host,
    ) -> Result<SmallVec<[Slot<'_>; 2]>, Failure> {
        let arguments = self.words(function, arguments).map_err(Failure::new)?;
        self.watchdog.iter().for_each(Watchdog::arm);
        // SAFETY: the arguments fit the function, and the interpreter was made for this runtime.
        let outcome =
            self.runtime.with_host(host, |runtime| unsafe { self.interpreter.call(runtime, function, &arguments) });
        self.watchdog.iter().for_each(Watchdog::disarm);
        self.interrupt.iter().for_each(Interrupt::clear);
        let slot = |(kind, &word): (&Kind, &Word)| match kind {
            Kind::Int => Slot::Int(word as i64),
            Kind::Float => Slot::Float(f64::from_bits(word)),
            // SAFETY: a result is live, and nothing collects while the machine is borrowed.
            Kind::Pointer => unsafe {
                if object::is_string(word) { Slot::String(object::text(word)) } else { Slot::Object }
            },
        };
        outcome?;
        let kinds = &self.runtime.program.function(function).results;
        Ok(kinds.iter().zip(self.interpreter.results()).map(slot).collect())
    }

    pub fn stats(&self) -> Stats {
        let (tiering, heap) = (self.interpreter.tiering(), &self.runtime.heap);
        Stats {
            jit_functions: tiering.functions_compiled(),
            osr_entries: tiering.osr_entries,
            allocated_bytes: heap.allocated_bytes(),
            collections: heap.collections(),
        }
    }

    /// The program's profiling counters.
    pub fn counters(&self) -> &[u64] {
        self.runtime.counters()
    }

    fn words(&mut self, function: FunctionId, arguments: &[Slot]) -> Result<SmallVec<[Word; 8]>, Fault> {
        let runtime = &mut self.runtime;
        // The strings of earlier calls must go even if the function itself never allocates.
        if runtime.heap.wants_collection() {
            runtime.collect(0, &mut |_| {})?;
        }
        let misfit = || Fault::new(Cause::BadArgument, "no such function takes these arguments");
        let kinds = runtime.program.functions.get(function.index()).map(|function| function.parameter_kinds());
        let kinds = kinds.filter(|kinds| kinds.len() == arguments.len()).ok_or_else(misfit)?;
        let word = |pair| match pair {
            (&Kind::Int, &Slot::Int(value)) => Ok(value as Word),
            (&Kind::Float, &Slot::Float(value)) => Ok(value.to_bits()),
            (&Kind::Pointer, &Slot::String(text)) => runtime.heap.string(text),
            _ => Err(misfit()),
        };
        kinds.iter().zip(arguments).map(word).collect()
    }
}
