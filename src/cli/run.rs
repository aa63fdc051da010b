//! `subtl run`.

use super::arguments::{Run, Tier};
use super::host::ProcessHost;
use super::last_resort::Deadline;
use super::{Outcome, Stop, console, program};
use crate::report;
use std::sync::Arc;
use subtl_compiler::core::Program;
use subtl_compiler::eval;
use subtl_compiler::pipeline::Arena;
use subtl_compiler::source::Outline;
use subtl_runtime::bytecode::Verified;
use subtl_runtime::{Cause, Failure};
use subtl_vm::{Machine, Stats};

pub fn main(arguments: &Run) -> Outcome {
    let arena = Arena::new();
    let (accepted, sources) = program::load(&arena, &arguments.input)?;
    let mut host = ProcessHost::new(arguments.args.clone(), arguments.max_heap);
    let (outcome, stats) = match machine_tier(arguments.tier) {
        Some(tier) => execute(program::compile(&accepted, &sources, arguments.coercions)?, tier, arguments, &mut host),
        None => evaluate(&accepted.monomorphic, arguments, &mut host),
    };
    let flushed = host.flush().map_err(Failure::new);
    let failure = outcome.and(flushed).err().filter(|failure| failure.fault.cause != Cause::OutputClosed);
    if let Some(failure) = &failure {
        console::complain(&report::failure(failure, &sources, &Outline::of(&accepted.program), console::style()));
    }
    if arguments.stats {
        console::complain(&listed(stats));
    }
    failure.map_or(Ok(()), |_| Err(Stop::Failed))
}

fn machine_tier(tier: Tier) -> Option<subtl_vm::Tier> {
    match tier {
        Tier::Auto => Some(subtl_vm::Tier::Auto),
        Tier::Vm => Some(subtl_vm::Tier::Vm),
        Tier::Jit => Some(subtl_vm::Tier::Jit),
        Tier::Eval => None,
    }
}

fn execute(code: Verified, tier: subtl_vm::Tier, run: &Run, host: &mut ProcessHost) -> (Result<(), Failure>, Stats) {
    let &Run { max_heap, timeout, gc_stress, .. } = run;
    let options = subtl_vm::Options { tier, max_heap, timeout, gc_stress, ..Default::default() };
    match Machine::new(Arc::new(code), options) {
        Ok(mut machine) => {
            let _deadline = timeout.and_then(Deadline::after);
            (machine.run(host), machine.stats())
        }
        Err(fault) => (Err(Failure::new(fault)), Stats::default()),
    }
}

fn evaluate(program: &Program<'_>, run: &Run, host: &mut ProcessHost) -> (Result<(), Failure>, Stats) {
    let limits = eval::Limits { timeout: run.timeout, max_heap: run.max_heap, ..Default::default() };
    let mut evaluator = eval::Evaluator::new(program, host, &limits);
    let _deadline = run.timeout.and_then(Deadline::after);
    (evaluator.execute(program.main), Stats { allocated_bytes: evaluator.allocated_bytes(), ..Stats::default() })
}

fn listed(stats: Stats) -> String {
    let counts = [
        ("jit_functions", stats.jit_functions),
        ("osr_entries", stats.osr_entries),
        ("allocated_bytes", stats.allocated_bytes),
        ("collections", stats.collections),
    ];
    counts.map(|(name, count)| format!("{name}: {count}\n")).concat()
}
