//! Runs one program in every way, and compares each with the reference evaluator.

use crate::generator::SHAPES;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::Duration;
use subtl_compiler::core::{self, Program};
use subtl_compiler::diagnostic::Diagnostic;
use subtl_compiler::pipeline::{self, Accepted, Arena};
use subtl_compiler::source::{Loader, SourceText};
use subtl_compiler::{check, eval, lower, print};
use subtl_runtime::host::CapturingHost;
use subtl_runtime::{Cause, Failure};
use subtl_vm::{Machine, Options, Tier};

/// Far more than any generated program needs. The shrinker may make one that never ends.
const MAX_STEPS: u64 = 20_000_000;
const MAX_TIME: Duration = Duration::from_secs(20);

/// Cranelift takes half a second for one program in a debug build, so there only one program in this many is compiled.
const COMPILE_PERIOD: u64 = if cfg!(debug_assertions) { 20 } else { 1 };

pub struct Fault {
    /// What must stay the same while the program is shrunk.
    pub kind: String,
    pub detail: String,
}

/// What the programs did, which shows whether they test anything.
#[derive(Debug, Default)]
pub struct Tally {
    finished: u64,
    failed: u64,
    lines_printed: u64,
    osr_entries: u64,
    collections: u64,
}

#[derive(Debug, PartialEq)]
struct Outcome {
    output: String,
    failure: Option<Failure>,
}

/// Each coercion mode is interpreted, and then run in one of the two tiers that compile; one of those two runs has
/// `gc_stress`. Compiling takes most of the time, so the seed chooses among the combinations.
pub fn examine(source: &str, seed: u64, tally: &mut Tally) -> Result<(), Fault> {
    let arena = Arena::new();
    let accepted = stage("check", || accept(&arena, source, false))?;
    let program = &accepted.monomorphic;
    let expected = stage("eval", || evaluate(program))?;
    *(if expected.failure.is_some() { &mut tally.failed } else { &mut tally.finished }) += 1;
    tally.lines_printed += expected.output.lines().count() as u64;

    for (mode, naive) in [("optimised", false), ("naive", true)] {
        let compile = || pipeline::compile(program, naive).map_err(|errors| rejection(&errors[0], ""));
        let code = Arc::new(stage(&format!("compile, {mode}"), compile)?);
        let compiling = if (seed & 1 == 1) == naive { Tier::Jit } else { Tier::Auto };
        let stress_compiled = (seed & 2 == 2) == naive;
        let runs = [(Tier::Vm, !stress_compiled), (compiling, stress_compiled)];
        for &(tier, gc_stress) in &runs[..if (seed / 4).is_multiple_of(COMPILE_PERIOD) { 2 } else { 1 }] {
            stage(&format!("{tier:?}, {mode}{}", if gc_stress { ", gc stress" } else { "" }), || {
                let options =
                    Options { tier, gc_stress, jit_stress: true, timeout: Some(MAX_TIME), ..Options::default() };
                let mut machine = Machine::new(Arc::clone(&code), options).expect("a machine starts");
                let found = Outcome::of(|host| machine.run(host));
                tally.osr_entries += machine.stats().osr_entries;
                tally.collections += machine.stats().collections;
                found.must_equal(&expected)
            })?;
        }
    }

    stage("counting", || count(program, seed & 1 == 1, &expected))?;
    stage("elaborate", || {
        let explicit = accept(&arena, &print::elaborate(program), true)?;
        evaluate(&explicit.monomorphic)?.without_positions().must_equal(&expected.without_positions())
    })
}

/// The counters of `subtl bench` change no result, though their marks take the place of the trace.
fn count(program: &Program<'_>, naive_coercions: bool, expected: &Outcome) -> Result<(), Fault> {
    let options = lower::Options { naive_coercions, counts_coercions: true, ..lower::Options::default() };
    let code = pipeline::compile_with(program, &options).map_err(|errors| rejection(&errors[0], ""))?;
    let options = Options { tier: Tier::Vm, timeout: Some(MAX_TIME), ..Options::default() };
    let mut machine = Machine::new(Arc::new(code), options).expect("a machine starts");
    let untraced = |Outcome { output, failure }: &Outcome| Outcome {
        output: output.clone(),
        failure: failure.as_ref().map(|failure| Failure::new(failure.fault.clone())),
    };
    untraced(&Outcome::of(|host| machine.run(host))).must_equal(&untraced(expected))
}

/// Names the stage in any fault of it, and makes a fault of a panic.
fn stage<T>(name: &str, work: impl FnOnce() -> Result<T, Fault>) -> Result<T, Fault> {
    let outcome = catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let message = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        let detail = message.unwrap_or_default().to_string();
        Err(Fault { kind: format!("panic: {}", gist(&detail)), detail })
    });
    outcome.map_err(|fault| Fault { kind: format!("{name}: {}", fault.kind), ..fault })
}

/// The start of a message, without the numbers that change as a program shrinks.
fn gist(message: &str) -> String {
    message.chars().take_while(|&c| c != '\n').filter(|c| !c.is_ascii_digit()).take(200).collect()
}

fn rejection(error: &Diagnostic, culprit: &str) -> Fault {
    Fault { kind: gist(&error.message), detail: format!("{} ({}) at `{culprit}`", error.message, error.label) }
}

fn accept<'a>(arena: &'a Arena, source: &str, explicit: bool) -> Result<Accepted<'a>, Fault> {
    let root = SourceText::unsaved("generated", source);
    let analysis = pipeline::analyse(arena, &root, &[], &mut Shapes, &check::Options { explicit });
    let Some(accepted) = analysis.accepted else {
        let error = &analysis.diagnostics[0];
        return Err(rejection(
            error,
            analysis.sources.file(error.span).map_or("", |_| analysis.sources.text(error.span)),
        ));
    };
    for program in [&accepted.program, &accepted.monomorphic] {
        core::verify(program).map_err(|error| Fault { kind: gist(&error.message), detail: error.to_string() })?;
    }
    Ok(accepted)
}

struct Shapes;

impl Loader for Shapes {
    fn import(&mut self, _: &SourceText, path: &str) -> Result<SourceText, String> {
        Ok(SourceText { name: path.to_string(), identity: path.to_string(), text: SHAPES.to_string() })
    }
}

fn evaluate(program: &Program<'_>) -> Result<Outcome, Fault> {
    let limits = eval::Limits { steps: Some(MAX_STEPS), ..eval::Limits::default() };
    let outcome = Outcome::of(|host| eval::run(program, host, &limits));
    match outcome.failure.as_ref().map(|failure| failure.fault.cause) {
        Some(cause @ (Cause::Timeout | Cause::StackOverflow | Cause::OutOfMemory)) => {
            Err(Fault { kind: "a limit was reached".to_string(), detail: cause.name().to_string() })
        }
        _ => Ok(outcome),
    }
}

impl Outcome {
    fn of(run: impl FnOnce(&mut CapturingHost) -> Result<(), Failure>) -> Outcome {
        let mut host = CapturingHost::default();
        let failure = run(&mut host).err();
        Outcome { output: host.output, failure }
    }

    /// Another text of the program has other positions, and other names for the types that a failed cast mentions.
    fn without_positions(self) -> Outcome {
        let plain = |fault: subtl_runtime::Fault| if fault.cause == Cause::Cast { Cause::Cast.into() } else { fault };
        Outcome { failure: self.failure.map(|failure| Failure::new(plain(failure.fault))), ..self }
    }

    fn must_equal(&self, expected: &Outcome) -> Result<(), Fault> {
        let [fault, expected_fault] = [self, expected].map(|outcome| outcome.failure.as_ref().map(|it| &it.fault));
        let kind = match () {
            _ if self == expected => return Ok(()),
            _ if fault != expected_fault => "another failure",
            _ if self.output != expected.output => "other output",
            _ => "another trace",
        };
        let line = self.output.lines().zip(expected.output.lines()).take_while(|(a, b)| a == b).count();
        let [found, expected] =
            [self, expected].map(|it| format!("{:?}, {:?}", it.output.lines().nth(line), it.failure));
        Err(Fault {
            kind: kind.to_string(),
            detail: format!("line {}\nexpected {expected}\n   found {found}", line + 1),
        })
    }
}

impl Tally {
    pub fn assert_varied(&self, programs: u64) {
        assert!(self.finished > programs / 2, "too few programs run to their end: {self:?}");
        assert!(self.failed > programs / 20, "too few programs fail: {self:?}");
        assert!(self.lines_printed > programs * 10, "the programs print too little: {self:?}");
        assert!(self.collections > programs, "the collector hardly ran: {self:?}");
        if cfg!(all(target_arch = "x86_64", unix)) {
            assert!(
                self.osr_entries > programs / COMPILE_PERIOD / 4,
                "too few loops were compiled while they ran: {self:?}"
            );
        }
    }
}
