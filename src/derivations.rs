//! Runs a program's other typing derivations on the virtual machine, each with the input that the first run had.

use crate::replay::Recording;
use std::sync::Arc;
use std::time::{Duration, Instant};
use subtl_compiler::core::Program;
use subtl_compiler::derivations::{self, Findings, Run};
use subtl_compiler::diagnostic::Diagnostic;
use subtl_compiler::pipeline;
use subtl_runtime::{Failure, Host};
use subtl_vm::{Interrupt, Machine, Options};

/// Another derivation may take this many times as long as the program itself, and [`GRACE`] besides.
const MAX_SLOWDOWN: u32 = 10;
const GRACE: Duration = Duration::from_secs(1);

/// `world` is only read. `limit` is for the program's own run.
pub fn explore(
    program: &Program<'_>,
    count: u64,
    world: &mut dyn Host,
    limit: Duration,
) -> Result<Findings, Vec<Diagnostic>> {
    let mut recording = Recording::new(world);
    let mut later_limit = None;
    derivations::explore(program, count, &mut |derivation| {
        let code = Arc::new(pipeline::compile(derivation, false)?);
        let interrupt = Interrupt::default();
        let mut host = recording.replay(interrupt.clone());
        let timeout = Some(later_limit.unwrap_or(limit));
        let options = Options { timeout, interrupt: Some(interrupt), ..Options::default() };
        let start = Instant::now();
        let outcome = Machine::new(code, options).map_err(Failure::new).and_then(|mut machine| machine.run(&mut host));
        later_limit.get_or_insert(start.elapsed() * MAX_SLOWDOWN + GRACE);
        Ok(Run { output: host.output.unwrap_or_default(), failure: outcome.err() })
    })
}
