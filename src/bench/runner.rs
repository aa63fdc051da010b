//! Single runs, each on a new machine, with the same input and with the output thrown away.

use super::Counts;
use crate::replay::Recording;
use std::fmt;
use std::sync::Arc;
use std::time::{Duration, Instant};
use subtl_compiler::core::Program;
use subtl_compiler::count::Legend;
use subtl_compiler::diagnostic::Diagnostic;
use subtl_compiler::{eval, lower, pipeline};
use subtl_runtime::bytecode::Verified;
use subtl_runtime::{Cause, Failure};
use subtl_vm::{Interrupt, Machine, Options, Tier};

#[derive(Clone, Copy)]
pub struct Mode {
    /// `None` is the evaluator, which converts in one way only: rule by rule.
    tier: Option<Tier>,
    pub naive: bool,
}

impl Mode {
    /// The first is how `subtl run` runs a program.
    pub const ALL: [Mode; 7] = [
        Mode { tier: Some(Tier::Auto), naive: false },
        Mode { tier: Some(Tier::Auto), naive: true },
        Mode { tier: Some(Tier::Jit), naive: false },
        Mode { tier: Some(Tier::Jit), naive: true },
        Mode { tier: Some(Tier::Vm), naive: false },
        Mode { tier: Some(Tier::Vm), naive: true },
        Mode { tier: None, naive: true },
    ];

    /// These two are as `subtl run` takes them.
    pub fn tier(self) -> &'static str {
        match self.tier {
            Some(Tier::Auto) => "auto",
            Some(Tier::Jit) => "jit",
            Some(Tier::Vm) => "vm",
            None => "eval",
        }
    }

    pub fn coercions(self) -> &'static str {
        if self.naive { "naive" } else { "optimized" }
    }
}

impl fmt::Display for Mode {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.tier.is_some() {
            write!(out, "{} ({})", self.tier(), self.coercions())
        } else {
            out.write_str(self.tier())
        }
    }
}

#[derive(Clone, PartialEq)]
pub enum Ending {
    Finished,
    /// By the program's own error, or at a limit.
    Stopped(Failure),
    Skipped,
}

impl Ending {
    pub fn cause(&self) -> Option<Cause> {
        if let Ending::Stopped(failure) = self { Some(failure.fault.cause) } else { None }
    }

    /// Only a full recording interrupts a run.
    pub fn is_cut_short(&self) -> bool {
        matches!(self.cause(), Some(Cause::Timeout | Cause::Interrupted))
    }

    fn of(outcome: Result<(), Failure>) -> Ending {
        outcome.map_or_else(Ending::Stopped, |()| Ending::Finished)
    }
}

pub struct Run {
    pub time: Duration,
    pub ending: Ending,
    pub allocated_bytes: u64,
}

/// The program in one coercion mode.
pub struct Code {
    timed: Arc<Verified>,
    counted: Arc<Verified>,
    legend: Legend,
}

impl Code {
    pub fn compile(program: &Program<'_>, naive_coercions: bool) -> Result<Code, Vec<Diagnostic>> {
        let options = lower::Options { naive_coercions, counts_coercions: true, ..lower::Options::default() };
        let (counted, legend) = pipeline::compile_with_legend(program, &options)?;
        Ok(Code { timed: Arc::new(pipeline::compile(program, naive_coercions)?), counted: Arc::new(counted), legend })
    }
}

pub struct Runner<'r, 'a> {
    pub program: &'r Program<'a>,
    /// Optimised, then naive.
    pub code: [Code; 2],
    pub recording: Recording<'r>,
    pub max_heap: Option<usize>,
}

impl Runner<'_, '_> {
    pub(super) fn time(&mut self, mode: Mode, timeout: Option<Duration>) -> Run {
        match mode.tier {
            Some(tier) => self.execute(self.code[usize::from(mode.naive)].timed.clone(), tier, timeout).0,
            None => self.evaluate(timeout),
        }
    }

    pub(super) fn count(&mut self, naive: bool, timeout: Duration) -> Counts {
        let counted = self.code[usize::from(naive)].counted.clone();
        let (run, counters) = self.execute(counted, Tier::Auto, Some(timeout));
        let legend = &self.code[usize::from(naive)].legend;
        let allocated_bytes = run.allocated_bytes.saturating_sub(legend.overhead_bytes(&counters));
        Counts { costs: legend.costs(&counters), ending: run.ending, allocated_bytes }
    }

    fn execute(&mut self, code: Arc<Verified>, tier: Tier, timeout: Option<Duration>) -> (Run, Vec<u64>) {
        let interrupt = Interrupt::default();
        let mut host = self.recording.replay(interrupt.clone()).muted();
        let interrupt = timeout.map(|_| interrupt);
        let options = Options { tier, timeout, interrupt, max_heap: self.max_heap, ..Options::default() };
        let (blank, start) = (vec![0; code.counters as usize], Instant::now());
        let mut machine = Machine::new(code, options).map_err(Failure::new);
        let outcome = machine.as_mut().map_err(|failure| failure.clone()).and_then(|machine| machine.run(&mut host));
        let time = start.elapsed();
        let (allocated_bytes, counters) =
            machine.map_or((0, blank), |machine| (machine.stats().allocated_bytes, machine.counters().to_vec()));
        (Run { time, ending: Ending::of(outcome), allocated_bytes }, counters)
    }

    fn evaluate(&mut self, timeout: Option<Duration>) -> Run {
        let mut host = self.recording.replay(Interrupt::default()).muted();
        let limits = eval::Limits { timeout, max_heap: self.max_heap, ..eval::Limits::default() };
        let start = Instant::now();
        let mut evaluator = eval::Evaluator::new(self.program, &mut host, &limits);
        let ending = Ending::of(evaluator.execute(self.program.main));
        Run { time: start.elapsed(), ending, allocated_bytes: evaluator.allocated_bytes() }
    }
}
