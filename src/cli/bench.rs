//! `subtl bench`.

use super::arguments::{Bench, PageFormat};
use super::host::ProcessHost;
use super::{Outcome, Stop, console, program};
use crate::bench::{self, Code, Ending, Plan, Runner};
use crate::replay::Recording;
use crate::report::{self, bench::Report};
use std::io::{self, IsTerminal};
use subtl_compiler::pipeline::Arena;
use subtl_compiler::source::Outline;

pub fn main(arguments: &Bench) -> Outcome {
    let arena = Arena::new();
    let root = program::read(&arguments.input)?;
    let (accepted, sources) = program::check(&arena, &root)?;
    let program = &accepted.monomorphic;
    let compile = |naive| Code::compile(program, naive).map_err(|errors| program::reject(&errors, &sources));
    let mut world = ProcessHost::new(arguments.args.clone(), arguments.max_heap);
    let mut recording = Recording::new(&mut world);
    // Nobody would see the program's prompts.
    recording.has_no_lines = io::stdin().is_terminal();
    let mut runner =
        Runner { program, code: [compile(false)?, compile(true)?], recording, max_heap: arguments.max_heap };
    let plan = Plan { time: arguments.time, warm_ups: arguments.warmup.get(), runs: arguments.runs.map(usize::from) };
    let measurements = bench::measure(&mut runner, &plan);

    let report = Report::new(&root.name, &measurements, program.types(), &sources);
    console::print(&match arguments.format {
        PageFormat::Text => report.text(),
        PageFormat::Json => format!("{:#}\n", report.json()),
        PageFormat::Html => report.html(),
    })?;
    if runner.recording.has_no_lines && runner.recording.was_asked_for_a_line() {
        console::complain(
            "note: the program found its input empty; under `bench` it must come from a file or a pipe\n",
        );
    }
    match &measurements.timings[0].ending {
        ending if ending.is_cut_short() => Err(Stop::Failed.because("the program was cut short")),
        Ending::Stopped(failure) => {
            console::complain(&report::failure(failure, &sources, &Outline::of(&accepted.program), console::style()));
            Err(Stop::Failed)
        }
        _ => Ok(()),
    }
}
