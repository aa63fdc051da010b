//! `subtl coherence`.

use super::arguments::{CoherenceArguments, GraphFormat};
use super::host::ProcessHost;
use super::{Outcome, Stop, console, program};
use crate::derivations;
use crate::files::Disk;
use crate::report::{self, coherence::Derivations, coherence::Report};
use crate::sweep::Sweeper;
use subtl_compiler::check::Options;
use subtl_compiler::coherence::{Coherence, Prover, Rationed, SolverProver};
use subtl_compiler::diagnostic::Diagnostic;
use subtl_compiler::pipeline::{self, Arena};
use subtl_runtime::Cause;

pub fn main(arguments: &CoherenceArguments) -> Outcome {
    let solver = {
        let limit = arguments.solver_timeout;
        program::find_solver(arguments.solver.as_deref(), limit, limit.saturating_mul(6))?
    };
    let arena = Arena::new();
    let root = program::read(&arguments.input)?;
    let (accepted, sources) =
        program::accept(pipeline::analyse_types(&arena, &root, &[], &mut Disk, &Options::default()))?;
    let program = &accepted.monomorphic;
    let reject = |errors: Vec<Diagnostic>| program::reject(&errors, &sources);
    let mut coherence = Coherence::new(program).map_err(reject)?;

    let mut solver =
        solver.map(|solver| Rationed::new(SolverProver::new(&coherence, solver), arguments.max_comparisons));
    let sweeper = Sweeper::new(program, coherence.constants(), arguments.sweep_timeout);
    let mut sweeper = Rationed::new(sweeper, arguments.max_comparisons);
    // Asked in this order about what the built-in methods leave open.
    let mut provers: Vec<&mut dyn Prover> = Vec::new();
    provers.extend(solver.as_mut().map(|solver| solver as &mut dyn Prover));
    provers.push(&mut sweeper);

    let mut report = Report::new(&root.name, program, &sources, &mut coherence, &mut provers);
    let mut world = ProcessHost::new(arguments.args.clone(), None);
    let explore = |count| derivations::explore(program, count, &mut world, arguments.run_timeout);
    let findings = arguments.derivations.map(explore).transpose().map_err(reject)?;
    report.derivations = findings.as_ref().map(|findings| Derivations::new(findings, &program.subtyping, &sources));
    console::print(&match arguments.format {
        GraphFormat::Text => report.text(),
        GraphFormat::Json => format!("{:#}\n", report.json()),
        GraphFormat::Dot => report.dot(),
        GraphFormat::Html => report.html(),
    })?;
    if let Some(time) = sweeper.prover.time_wanted.filter(|_| report.count("tested") > 0) {
        let seconds = time.as_secs();
        console::complain(&format!(
            "note: trying every input would take about {seconds} s; `--sweep-timeout` allows more time\n"
        ));
    }
    let withheld = sweeper.withheld.max(solver.as_ref().map_or(0, |solver| solver.withheld));
    if withheld > 0 && report.count("tested") > 0 {
        let comparisons = report::counted(withheld, "comparison");
        console::complain(&format!("note: no proof was tried for {comparisons}; `--max-comparisons` allows more\n"));
    }
    if solver.is_some_and(|solver| solver.prover.solver().unanswered() > 0) && report.count("tested") > 0 {
        console::complain("note: the solver left some queries unanswered; `--solver-timeout` allows more time\n");
    }
    match report.count("tested") {
        _ if !report.is_coherent() && report.count("refuted") == 0 && matches!(arguments.format, GraphFormat::Dot) => {
            Err(Stop::Rejected.because("another derivation disagrees, which the other formats show"))
        }
        _ if !report.is_coherent() => Err(Stop::Rejected),
        tested if tested > 0 && arguments.require_proof => {
            let pairs = report::counted(tested, "pair");
            Err(Stop::Rejected.because(&format!("`--require-proof` is not met: {pairs} tested but not proved")))
        }
        _ if findings.as_ref().is_some_and(|findings| findings.original_failure == Some(Cause::Timeout)) => {
            Err(Stop::Failed.because("the program did not finish in time; `--run-timeout` allows more"))
        }
        _ => Ok(()),
    }
}
